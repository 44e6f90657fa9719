namespace H2Fast.LinearAlgebra;

/// <summary>What a native library can do in place of a managed kernel.</summary>
internal enum Operation
{
    Gemm,
    SingleGemm,
    Cholesky,
    Schur,
    SymmetricEigen,
    Tridiagonalise,
}

/// <summary>
/// The size from which each operation is native. A product's size is the least of its three dimensions.
/// </summary>
internal static class Crossovers
{
    public const int Never = int.MaxValue;

    /// <summary>
    /// A library that was asked for does all but the work that is smaller than the cost of calling it.
    /// </summary>
    public static int Forced(Operation operation) => operation is Operation.Gemm or Operation.SingleGemm ? 16 : 3;

    /// <summary>
    /// Where OpenBLAS, with its widest kernels, was measured to overtake the managed kernel of each width. Products and
    /// Cholesky factors in 256 or 512 bits never lose to it by more than a few percent.
    /// </summary>
    public static int Automatic(Operation operation, VectorWidth width) => (operation, width) switch
    {
        (Operation.Gemm or Operation.SingleGemm or Operation.Cholesky, VectorWidth.Bits128) => 32,
        (Operation.SymmetricEigen or Operation.Tridiagonalise, VectorWidth.Bits128) => 64,
        (Operation.Schur, VectorWidth.Bits128) => 150,
        (Operation.SymmetricEigen, VectorWidth.Bits256) => 256,
        (Operation.Schur, VectorWidth.Bits256) => 1024,
        (Operation.SymmetricEigen, _) => 800,
        (Operation.Schur, _) => 1800,
        _ => Never,
    };
}
