namespace H2Fast.LinearAlgebra;

/// <summary>What a native library can do in place of a managed kernel.</summary>
internal enum Operation
{
    Gemm,
    Cholesky,
    Schur,
    SymmetricEigen,
    Tridiagonalise,
}

/// <summary>The size from which each operation is native. A product's size is the least of its three dimensions.</summary>
internal static class Crossovers
{
    public const int Never = int.MaxValue;

    /// <summary>A library that was asked for does all but the work that is smaller than the cost of calling it.</summary>
    public static int Forced(Operation operation) => operation == Operation.Gemm ? 16 : 3;

    /// <summary>Where OpenBLAS was measured to overtake the managed kernel of each width.</summary>
    public static int Automatic(Operation operation, VectorWidth width) => (operation, width) switch
    {
        (Operation.Schur, _) => 128,
        (_, VectorWidth.Bits128) => 64,
        _ => Never,
    };
}
