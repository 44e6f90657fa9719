using H2Fast.LinearAlgebra;

namespace H2Fast.Equations;

/// <summary>Solves for many symmetric right-hand sides, stored one after another. Threads take whole registers of them.</summary>
internal readonly ref struct SteinBatchJob(SchurBasis basis, ReadOnlySpan<double> sources, Span<double> targets) : IParallelJob
{
    // Beyond this a register of equations outgrows the second-level cache, and the recursive solver is faster.
    private const int LargestInLanes = 96;

    private readonly ReadOnlySpan<double> _sources = sources;
    private readonly Span<double> _targets = targets;

    private int Size => basis.T.Rows;

    private int Count => _sources.Length / (Size * Size);

    public static void Solve(Compute compute, SchurBasis basis, ReadOnlySpan<double> sources, Span<double> targets)
    {
        SteinBatchJob job = new(basis, sources, targets);
        double flops = 4 * job.Count * LaneBatch.Flops(job.Size);
        using Profiler.Scope timing = compute.Time(Kernel.BatchedStein, flops);
        compute.Unprofiled.Parallel(ref job, Math.Min(compute.PartsFor(flops), job.Groups(job.GroupSize(compute))));
    }

    public void Run(Compute worker, int part, int parts)
    {
        int n = Size, group = GroupSize(worker), groups = Groups(group);
        using Workspace.Scope scope = worker.Scratch.Enter();
        Matrix single = worker.Scratch.Matrix(n, n), buffer = worker.Scratch.Matrix(n, n);
        LaneBatch batch = group > 1 ? new(worker, basis) : default;
        Matrix side = worker.Scratch.Matrix(single.Flat.Length, group > 1 ? group : 0);
        for (int index = (int)((long)groups * part / parts); index < (long)groups * (part + 1) / parts; index++)
        {
            int first = index * group, count = Math.Min(group, Count - first);
            if (count == 1)
            {
                single.CopyFrom(_sources[(first * n * n)..]);
                SchurStein.Solve(worker, basis, single);
                Deliver(single, first);
                continue;
            }

            for (int lane = 0; lane < count; lane++)
            {
                single.CopyFrom(_sources[((first + lane) * n * n)..]);
                basis.Enter(worker, single, Equation(side, lane, single.Stride), buffer);
            }

            SolveInLanes(batch, side, single.Stride);
            for (int lane = 0; lane < count; lane++)
            {
                basis.Leave(worker, Equation(side, lane, single.Stride), single, buffer);
                Deliver(single, first + lane);
            }
        }
    }

    private void SolveInLanes(in LaneBatch batch, in Matrix side, int stride)
    {
        for (int column = 0; column < Size; column++)
        {
            int rows = Math.Min(Size, column + 2);
            Transposition.Copy(side.Block(column * stride, 0, rows, batch.Lanes), batch.ColumnOfEach(batch.Entries, column).FirstColumns(rows));
        }

        batch.Solve();
        for (int column = 0; column < Size; column++)
        {
            Transposition.Copy(batch.ColumnOfEach(batch.Entries, column), side.Block(column * stride, 0, Size, batch.Lanes));
        }
    }

    /// <summary>The matrix that is stored in one column of <paramref name="side"/>.</summary>
    private unsafe Matrix Equation(in Matrix side, int lane, int stride) => new(side.Block(0, lane, stride * Size, 1).Pointer, Size, Size, stride);

    private void Deliver(in Matrix solution, int index)
    {
        for (int column = 0; column < Size; column++)
        {
            solution.Column(column).CopyTo(_targets[(((index * Size) + column) * Size)..]);
        }
    }

    private int GroupSize(Compute compute) => Size <= LargestInLanes ? LaneBatch.LanesOf(compute) : 1;

    private int Groups(int groupSize) => (Count + groupSize - 1) / groupSize;
}
