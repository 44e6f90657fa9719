using System.Runtime.InteropServices;
using H2Fast.Equations;
using H2Fast.LinearAlgebra;

namespace H2Fast;

/// <summary>
/// Solves the Stein (discrete Lyapunov) equation AXAᵀ − X + Q = 0, or AᵀXA − X + Q = 0,
/// for a stable A and any symmetric Q.
/// One real Schur form of A serves both equations and every Q.
/// Solutions are exactly symmetric, and after its first use no method allocates.
/// An instance serves one thread at a time.
/// </summary>
public sealed class SteinSolver : IDisposable
{
    // Relative to Q's largest entry: far above the rounding in a computed GGᵀ, and far below a slip.
    private const double LargestAsymmetry = 1e-10;

    private readonly UseGuard _guard = new(nameof(SteinSolver));
    private readonly Compute _compute;
    private readonly Workspace _memory;
    private readonly SchurStein _stein;
    private readonly Matrix _matrix, _mirror;

    /// <summary>Sets aside the memory for matrices of one size.</summary>
    /// <param name="size">The number of rows of A.</param>
    /// <param name="backend">Where the dense kernels come from; null for <see cref="Backend.Auto"/>.</param>
    /// <param name="threads">The most threads to use; 0 means one for each processor.</param>
    /// <param name="vectorWidth">The width of the managed kernels.</param>
    /// <exception cref="InsufficientMemoryException">Matrices of this size would not fit in memory.</exception>
    public SteinSolver(int size, Backend? backend = null, int threads = 0, VectorWidth vectorWidth = VectorWidth.Auto)
    {
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(size);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(size, MemoryBudget.LargestDimension);
        new SolverOptions { Threads = threads, VectorWidth = vectorWidth }.Validate();
        MemoryBudget.Check(12.0 * sizeof(double) * size * size, $"A Stein equation of size {size}");
        Size = size;
        _compute = new(backend ?? Backend.Auto, vectorWidth, threads);
        _compute.Ledger.ReportToCollector();
        _memory = _compute.NewWorkspace();
        (_stein, _matrix, _mirror) = (new(_compute, _memory, size), Unpadded(), Unpadded());
    }

    /// <summary>The number of rows of A.</summary>
    public int Size { get; }

    /// <summary>The largest modulus among the eigenvalues of the last A, stable or not; NaN before the first.</summary>
    public double SpectralRadius => _stein.SpectralRadius;

    /// <summary>Solves one equation and returns X.</summary>
    /// <param name="a">A square, stable matrix.</param>
    /// <param name="q">A symmetric matrix of the same size.</param>
    /// <param name="transposed">False for AXAᵀ − X + Q = 0, true for AᵀXA − X + Q = 0.</param>
    /// <exception cref="ArgumentException">
    /// A is not stable, Q is not symmetric, a shape is wrong or an entry is not finite.
    /// </exception>
    /// <exception cref="ArithmeticException">The solution is beyond double precision.</exception>
    public static double[,] Solve(MatrixSource a, MatrixSource q, bool transposed = false)
    {
        using SteinSolver solver = new(a.Rows);
        if (!solver.Factor(a))
        {
            throw new ArgumentException(
                FormattableString.Invariant(
                    $"A is not stable: its spectral radius is {solver.SpectralRadius:G6}, and must be below 1."),
                nameof(a));
        }

        double[,] x = new double[a.Rows, a.Rows];
        solver.SolveInto(q, x, transposed);
        return x;
    }

    /// <summary>
    /// Finds A's Schur form, for all later solves.
    /// False if A is not stable: its spectral radius is 1, to within rounding, or more.
    /// </summary>
    /// <exception cref="ArgumentException">
    /// A has the wrong shape or an entry that is not finite. The last factorisation is kept.
    /// </exception>
    /// <exception cref="ArithmeticException">The QR iteration did not converge.</exception>
    public bool Factor(MatrixSource a)
    {
        using UseGuard.Use use = _guard.Enter(this);
        Load(a, "A");
        bool isStable = _stein.Factor(_matrix);
        if (!isStable && double.IsNaN(SpectralRadius))
        {
            throw new ArithmeticException("The QR iteration did not converge on A.");
        }

        return isStable;
    }

    /// <summary>Solves with the last A that was factored.</summary>
    /// <param name="q">A symmetric matrix.</param>
    /// <param name="x">Receives the solution. It may be the memory of <paramref name="q"/>.</param>
    /// <param name="transposed">False for AXAᵀ − X + Q = 0, true for AᵀXA − X + Q = 0.</param>
    /// <exception cref="ArgumentException">Q is not symmetric, a shape is wrong or an entry is not finite.</exception>
    /// <exception cref="InvalidOperationException">The last A was not stable, or there has been none.</exception>
    /// <exception cref="ArithmeticException">The solution is beyond double precision.</exception>
    public void SolveInto(MatrixSource q, MatrixTarget x, bool transposed = false)
    {
        using UseGuard.Use use = _guard.Enter(this);
        SchurBasis basis = BasisFor(transposed);
        x.Require(nameof(x), Size, Size);
        Load(q, "Q");
        RequireSymmetric(_matrix, -1);
        SchurStein.Solve(_compute, basis, _matrix, _matrix);
        SchurStein.RequireFinite(_compute, _matrix);
        x.CopyFrom(_matrix, transpose: true);
    }

    /// <summary>Solves for many Q with the last A, one equation in each SIMD lane and across threads.</summary>
    /// <param name="q">Symmetric matrices of <see cref="Size"/>² values each, one after another.</param>
    /// <param name="x">
    /// Receives the solutions in the same way. It may be <paramref name="q"/> itself, but may not overlap it otherwise.
    /// </param>
    /// <param name="transposed">False for AXAᵀ − X + Q = 0, true for AᵀXA − X + Q = 0.</param>
    /// <exception cref="ArgumentException">
    /// A length is wrong, or some Q is not symmetric or not finite. Nothing has been written.
    /// </exception>
    /// <exception cref="InvalidOperationException">The last A was not stable, or there has been none.</exception>
    /// <exception cref="ArithmeticException">A solution is beyond double precision.</exception>
    public unsafe void SolveBatch(ReadOnlySpan<double> q, Span<double> x, bool transposed = false)
    {
        using UseGuard.Use use = _guard.Enter(this);
        SchurBasis basis = BasisFor(transposed);
        int area = Size * Size;
        if (q.Length % area != 0 || x.Length != q.Length || (q.Overlaps(x, out int offset) && offset != 0))
        {
            throw new ArgumentException(
                $"Both spans must hold the same whole number of {Size}×{Size} matrices, and be identical or apart. "
                    + $"They hold {q.Length} and {x.Length} values.");
        }

        fixed (double* sources = q, targets = x)
        {
            for (int index = 0; index < q.Length / area; index++)
            {
                RequireSymmetric(new(sources + (index * area), Size, Size, Size), index);
            }

            SteinBatchJob.Solve(
                _compute, basis, new(sources, Size, q.Length / Size, Size), new(targets, Size, x.Length / Size, Size));
        }
    }

    /// <summary>Frees the memory and ends the threads.</summary>
    /// <exception cref="InvalidOperationException">Another thread is using the solver.</exception>
    public void Dispose()
    {
        if (_guard.Close())
        {
            _compute.Dispose();
            _memory.Dispose();
        }
    }

    /// <summary>A matrix laid out as the caller's are, so that two are compared in one pass.</summary>
    private unsafe Matrix Unpadded() => new(_memory.Matrix(Size * Size, 1).Pointer, Size, Size, Size);

    private SchurBasis BasisFor(bool transposed) =>
        _stein.BasisFor(transposed ? Gramian.Observability : Gramian.Controllability);

    private void Load(MatrixSource source, string name)
    {
        if (source.Rows != Size || source.Columns != Size)
        {
            throw new ArgumentException($"{name} is {source.Rows}×{source.Columns}, but must be {Size}×{Size}.");
        }

        source.CopyTo(_matrix);
        if (!double.IsFinite(_compute.Vectors.LargestMagnitude(_matrix)))
        {
            source.RequireFinite(name);
        }
    }

    /// <param name="q">The matrix.</param>
    /// <param name="index">Its place in a batch, or −1.</param>
    private void RequireSymmetric(in Matrix q, int index)
    {
        double largest = _compute.Vectors.LargestMagnitude(q);
        Transposition.Copy(q, _mirror);
        if (double.IsFinite(largest)
            && MemoryMarshal.AsBytes(q.Flat).SequenceEqual(MemoryMarshal.AsBytes(_mirror.Flat)))
        {
            return;
        }

        Entrywise.AddBlock(_mirror, -1, q);
        if (!(_compute.Vectors.LargestMagnitude(_mirror) <= LargestAsymmetry * largest))
        {
            string name = index < 0 ? "Q" : $"Matrix {index + 1} of the batch";
            string fault = double.IsFinite(largest) ? "is not symmetric" : "has an entry that is not finite";
            throw new ArgumentException($"{name} {fault}.");
        }
    }
}
