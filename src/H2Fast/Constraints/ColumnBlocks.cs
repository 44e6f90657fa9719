using H2Fast.LinearAlgebra;

namespace H2Fast.Constraints;

/// <summary>
/// The block-diagonal matrix P whose block for column j is yⱼS + B̄ᵀdiag(wⱼ)B̄, restricted to that column's face.
/// It is the barrier's exact Hessian, the preconditioner and the trust region's norm.
/// </summary>
internal abstract class ColumnBlocks
{
    public static ColumnBlocks Create(Compute compute, Workspace memory, Faces faces) => compute.Width switch
    {
        VectorWidth.Bits512 => new ColumnBlocks<Lanes512<double>>(compute, memory, faces),
        VectorWidth.Bits256 => new ColumnBlocks<Lanes256<double>>(compute, memory, faces),
        _ => new ColumnBlocks<Lanes128<double>>(compute, memory, faces),
    };

    /// <summary>The yⱼ, n×1, which the caller sets before factoring.</summary>
    public abstract Matrix ColumnWeights { get; }

    /// <summary>Sets yⱼ = 2Yⱼⱼ, which makes yⱼS the diagonal blocks of the Gauss–Newton Hessian.</summary>
    public void WeighBy(in Matrix y)
    {
        Span<double> weights = ColumnWeights.Column(0);
        for (int column = 0; column < weights.Length; column++)
        {
            weights[column] = 2 * double.MaxNative(y[column, column], 0);
        }
    }

    public abstract void Factor(in Matrix s, in Matrix slackWeights);

    /// <summary>result = P⁻¹·right, a direction along the faces.</summary>
    public abstract void Solve(in Matrix right, in Matrix result);

    /// <summary>Turns independent random entries into a right-hand side whose covariance is proportional to P.</summary>
    public abstract void Colour(in Matrix noise);

    /// <summary>Keeps a direction's free entries and sets the rest so that it runs along the faces.</summary>
    public abstract void Project(in Matrix direction);
}

/// <summary>The blocks of neighbouring columns are factored together, one in each SIMD lane.</summary>
internal sealed unsafe class ColumnBlocks<TLanes>(Compute compute, Workspace memory, Faces faces) : ColumnBlocks
    where TLanes : unmanaged, ILanes<TLanes, double>
{
    private readonly long[] _starts = new long[faces.Groups.Length];
    private Matrix _factors;
    private double _factorFlops, _solveFlops;
    private int _facesVersion;

    private enum BlockTask
    {
        Factor,
        Solve,
        Colour,
        Project,
    }

    public override Matrix ColumnWeights { get; } = memory.Matrix(faces.Map.Problem.States, 1);

    public override void Factor(in Matrix s, in Matrix slackWeights)
    {
        if (_facesVersion != faces.Version)
        {
            LayOut();
        }

        s.RequireShape(faces.Centre.Columns, faces.Centre.Columns);
        slackWeights.RequireShape(faces.Centre.Rows, faces.Map.Count);
        using Profiler.Scope timing = compute.Time(Kernel.BlockFactor, _factorFlops);
        Run(BlockTask.Factor, s, slackWeights, 4 * _factorFlops);
    }

    public override void Solve(in Matrix right, in Matrix result)
    {
        right.RequireShape(result.Rows, result.Columns);
        using Profiler.Scope timing = compute.Time(Kernel.BlockSolve, _solveFlops);
        Run(BlockTask.Solve, right, result, 8 * _solveFlops);
    }

    public override void Colour(in Matrix noise) => Run(BlockTask.Colour, noise, noise, 0);

    public override void Project(in Matrix direction) => Run(BlockTask.Project, direction, direction, 0);

    private void LayOut()
    {
        long vectors = 0;
        _factorFlops = 0;
        for (int group = 0; group < _starts.Length; group++)
        {
            long size = faces.Groups[group].Inputs.Rows;
            _starts[group] = vectors;
            vectors += size * (size + 1) / 2;
            _factorFlops += TLanes.Count * size * ((size * size / 3.0) + (2 * faces.Map.Pairs / faces.Centre.Columns));
        }

        _solveFlops = 4.0 * TLanes.Count * vectors;
        int lines = checked((int)((vectors * sizeof(TLanes) / Workspace.Alignment) + 1));
        if (_factors.Columns < lines)
        {
            MemoryBudget.Check((double)lines * Workspace.Alignment, "This plant's preconditioner", "Fewer inputs or a sparse pattern would shrink it.");
            _factors = memory.Uninitialised<double>(1, Math.Max(lines, (int)Math.Min(int.MaxValue, 2L * _factors.Columns)));
        }

        _facesVersion = faces.Version;
    }

    private void Run(BlockTask task, in Matrix first, in Matrix second, double work)
    {
        if (task != BlockTask.Factor)
        {
            second.RequireShape(faces.Centre.Rows, faces.Centre.Columns);
        }

        if (task != BlockTask.Project && _facesVersion != faces.Version)
        {
            throw new InvalidOperationException("The blocks were factored for other faces.");
        }

        Job job = new(this, task, first, second);
        compute.Parallel(ref job, compute.PartsFor(work));
    }

    private void RunPart(Workspace scratch, BlockTask task, in Matrix first, in Matrix second, int part, int parts)
    {
        using Workspace.Scope scope = scratch.Enter();
        int inputs = faces.Centre.Columns;
        TLanes* work = (TLanes*)scratch.Uninitialised<double>(5 * inputs * TLanes.Count, 1).Pointer;
        ReadOnlySpan<FaceGroup> groups = faces.Groups;
        for (int index = groups.Length * part / parts; index < groups.Length * (part + 1) / parts; index++)
        {
            ref readonly FaceGroup group = ref groups[index];
            FaceBlock<TLanes> block = new((TLanes*)_factors.Pointer + _starts[index], group);
            if (task == BlockTask.Factor)
            {
                BlockAssembly<TLanes> assembly = new(block, group, faces.Map, (TLanes*)second.Pointer + index, second.Stride / TLanes.Count, work);
                assembly.Run(((TLanes*)ColumnWeights.Pointer)[index], first);
                block.Factor(work);
                continue;
            }

            Gather(group, (TLanes*)first.Pointer + index, first.Stride / TLanes.Count, work);
            if (task == BlockTask.Solve)
            {
                block.Solve(work);
            }
            else if (task == BlockTask.Colour)
            {
                block.Colour(work);
            }
            else
            {
                block.Project(work);
            }

            Scatter(group, work, (TLanes*)second.Pointer + index, second.Stride / TLanes.Count, inputs);
        }
    }

    private static void Gather(in FaceGroup group, TLanes* source, nint step, TLanes* work)
    {
        int* inputs = group.Inputs.Pointer;
        for (int position = 0; position < group.Inputs.Rows; position++)
        {
            work[position] = source[inputs[position] * step];
        }
    }

    private static void Scatter(in FaceGroup group, TLanes* work, TLanes* target, nint step, int inputCount)
    {
        int* inputs = group.Inputs.Pointer;
        for (int input = 0; group.Inputs.Rows < inputCount && input < inputCount; input++)
        {
            target[input * step] = default;
        }

        for (int position = 0; position < group.Inputs.Rows; position++)
        {
            target[inputs[position] * step] = work[position];
        }
    }

    private readonly struct Job(ColumnBlocks<TLanes> blocks, BlockTask task, Matrix first, Matrix second) : IParallelJob
    {
        public void Run(Compute worker, int part, int parts) => blocks.RunPart(worker.Scratch, task, first, second, part, parts);
    }
}
