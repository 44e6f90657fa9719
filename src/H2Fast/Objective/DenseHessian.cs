using System.Runtime.CompilerServices;
using H2Fast.Equations;
using H2Fast.LinearAlgebra;

namespace H2Fast.Objective;

/// <summary>
/// The mn×mn Hessian of J, in which K[i, j] has index j + i·n: H = 2·S⊗Y + M + Mᵀ. The row of M for V = eᵢeⱼᵀ is
/// −2BᵀdX·FY, where dX = FᵀdX·F + VᵀE + EᵀV. These solves share one Schur form, run one in each SIMD lane, and never
/// leave Schur coordinates.
/// </summary>
internal sealed class DenseHessian(Compute compute, Workspace memory, int n, int m)
{
    private const int Tile = 32;

    private readonly SchurStein _stein = new(compute, memory, n);

    // In Schur coordinates: UᵀEᵀ, UᵀB and UᵀFY.
    private readonly Matrix _e = memory.Matrix(n, m), _b = memory.Matrix(n, m), _fy = memory.Matrix(n, n);

    /// <summary>Fills both triangles of the Hessian, exactly symmetric. False if F is not stable.</summary>
    public bool Build(Matrix f, Matrix b, Matrix eTransposed, Matrix s, Matrix y, Matrix hessian)
    {
        if (!_stein.Factor(f))
        {
            return false;
        }

        Build(_stein, b, eTransposed, s, y, hessian);
        return true;
    }

    /// <summary>The same, for a stable F that <paramref name="factored"/> holds already.</summary>
    public void Build(SchurStein factored, Matrix b, Matrix eTransposed, Matrix s, Matrix y, Matrix hessian)
    {
        hessian.RequireShape(m * n, m * n);
        s.RequireShape(m, m);
        double flops = (double)m * n * (LaneBatch.Flops(n) + (4.0 * m * n * n));
        using Profiler.Scope timing = compute.Time(Kernel.DenseHessian, flops);
        using Workspace.Scope scope = compute.Scratch.Enter();
        Compute inner = compute.Unprofiled;
        SchurBasis basis = factored.BasisFor(Gramian.Observability);
        inner.Multiply(_e, basis.UTransposed, eTransposed);
        inner.Multiply(_b, basis.UTransposed, b);

        // The basis is that of Fᵀ = UTUᵀ, so UᵀF = TᵀUᵀ.
        Matrix rotatedY = compute.Scratch.Uninitialised<double>(n, n);
        inner.Multiply(rotatedY, basis.UTransposed, y);
        inner.Multiply(_fy, basis.T, rotatedY, Product.TransposeA);

        RowsJob rows = new(basis, _e, _b, _fy, hessian);
        inner.Parallel(ref rows, compute.PartsFor(2 * flops));
        SumJob sum = new(s, y, hessian);
        inner.Parallel(ref sum, compute.PartsFor(50.0 * hessian.Rows * hessian.Rows));
    }

    /// <summary>Writes M, one batch of rows at a time.</summary>
    private readonly struct RowsJob(SchurBasis basis, Matrix e, Matrix b, Matrix fy, Matrix hessian) : IParallelJob
    {
        public void Run(Compute worker, int part, int parts)
        {
            int n = b.Rows, m = b.Columns;
            using Workspace.Scope scope = worker.Scratch.Enter();
            LaneBatch batch = new(worker, basis);
            int lanes = batch.Lanes, groups = (hessian.Rows + lanes - 1) / lanes;
            Matrix timesB = worker.Scratch.Matrix(lanes * n, m), factors = worker.Scratch.Matrix(lanes * n, 2);
            for (int group = groups * part / parts; group < groups * (part + 1) / parts; group++)
            {
                int first = group * lanes, count = Math.Min(lanes, hessian.Rows - first);
                Gather(batch, factors, first, count);
                batch.SetRankTwo(factors);
                batch.Solve();
                worker.Multiply(timesB, batch.Entries, b);
                for (int input = 0; input < m; input++)
                {
                    worker.Multiply(hessian.Block(first, input * n, count, n), batch.ColumnOfEach(timesB, input).Block(0, 0, count, n), fy, alpha: -2);
                }
            }
        }

        /// <summary>Interleaves, for each lane's gain, the two vectors whose symmetrised product is its right-hand side.</summary>
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        private void Gather(in LaneBatch batch, in Matrix factors, int first, int count)
        {
            Span<double> states = factors.Column(0), inputs = factors.Column(1);
            for (int lane = 0; lane < count; lane++)
            {
                (int input, int state) = Math.DivRem(first + lane, b.Rows);
                Span<double> unit = basis.UTransposed.Column(state), weights = e.Column(input);
                for (int row = 0, index = lane; row < unit.Length; row++, index += batch.Lanes)
                {
                    (states[index], inputs[index]) = (unit[row], weights[row]);
                }
            }
        }
    }

    /// <summary>Turns M into H, one strip of columns and its mirror image at a time.</summary>
    private readonly struct SumJob(Matrix s, Matrix y, Matrix hessian) : IParallelJob
    {
        public void Run(Compute worker, int part, int parts)
        {
            int size = hessian.Rows;
            using Workspace.Scope scope = worker.Scratch.Enter();
            Matrix buffer = worker.Scratch.Uninitialised<double>(size, Tile);
            for (int first = part * Tile; first < size; first += parts * Tile)
            {
                int columns = Math.Min(Tile, size - first), rows = size - first;
                Matrix lower = hessian.Block(first, first, rows, columns), mirrored = buffer.Block(0, 0, rows, columns);
                Transposition.Copy(hessian.Block(first, first, columns, rows), mirrored);
                worker.Vectors.Add(lower, 1, mirrored);
                for (int column = 0; column < columns; column++)
                {
                    AddKronecker(worker.Vectors, first + column);
                }

                Transposition.MirrorLower(lower.Block(0, 0, columns, columns));
                Transposition.Copy(lower.Block(columns, 0, rows - columns, columns), hessian.Block(first, first + columns, columns, rows - columns));
            }
        }

        /// <summary>Adds 2·S⊗Y to one column, from the diagonal down.</summary>
        private void AddKronecker(VectorKernels vectors, int column)
        {
            (int input, int state) = Math.DivRem(column, y.Rows);
            for (int other = input, skipped = state; other < s.Rows; other++, skipped = 0)
            {
                vectors.Add(hessian.Column(column).Slice((other * y.Rows) + skipped, y.Rows - skipped), 2 * s[other, input], y.Column(state)[skipped..]);
            }
        }
    }
}
