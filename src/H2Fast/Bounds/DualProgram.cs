using System.Numerics;
using System.Runtime.CompilerServices;
using H2Fast.LinearAlgebra;
using static H2Fast.LinearAlgebra.Entrywise;

namespace H2Fast.Bounds;

/// <summary>
/// What the rules add to the Riccati cost: for any λ ≥ 0, at least −λᵀs − ¼λᵀHλ for each source. A multiplier belongs
/// to one rule over one block of steps, s holds those slacks' sums on the Riccati path, and H says how departures from
/// that path move them. All the sources share H, and each is a row here.
/// </summary>
internal sealed class DualProgram : IDisposable
{
    // Squaring a matrix doubles its relative error, so the rounding grows with the steps covered.
    private const double RoundingPerStep = 1e-15;

    // The multipliers are swept this many at a time, so that most of the work is one product.
    private const int ChunkSize = 48;

    // Each multiplier goes this much past its best value, which speeds up the slow, smooth part of the ascent.
    private const double Overshoot = 1.5;

    private readonly Compute _compute;
    private readonly Workspace _memory;
    private readonly Matrix _slacks, _multipliers, _h, _chunk;

    /// <param name="compute">The kernels.</param>
    /// <param name="rules">The number of rules.</param>
    /// <param name="blocks">The blocks.</param>
    /// <param name="sources">The number of sources.</param>
    public DualProgram(Compute compute, int rules, TimeBlocks blocks, int sources)
    {
        _compute = compute;
        _memory = compute.NewWorkspace();
        Rules = rules;
        Blocks = blocks;
        _slacks = _memory.Matrix(sources, Size);
        _multipliers = _memory.Like(_slacks);
        _h = _memory.Matrix(Size, Size);
        _chunk = _memory.Matrix(sources, ChunkSize);
    }

    public int Rules { get; }

    public TimeBlocks Blocks { get; }

    private int Size => Rules * Blocks.Count;

    public static double BytesOf(double states, double rules, TimeBlocks blocks, double sources)
    {
        double size = rules * blocks.Count, whole = states + rules;
        return sizeof(double) * ((size * (size + (2 * sources) + (2 * whole))) + (10 * whole * whole));
    }

    /// <summary>The operations that <see cref="Build"/> takes, with its doublings.</summary>
    public static double BuildWork(double states, double rules, TimeBlocks blocks, double sources)
    {
        double whole = states + rules, carried = rules * ((0.5 * blocks.Count) + (4.5 * blocks.PerLength));
        return (5 * whole * whole * whole * blocks.LevelOf(blocks.Count - 1))
            + (2 * states * ((whole * carried) + (rules * sources)) * blocks.Count);
    }

    /// <summary>Those of one <see cref="Sweep"/>. Its vector loops are far slower than its products.</summary>
    public static double SweepWork(double rules, TimeBlocks blocks, double sources) =>
        2 * Math.Max(sources, 8) * rules * blocks.Count * ((rules * blocks.Count) + (4 * ChunkSize));

    /// <summary>
    /// Carries the covariances that make up H forward through the blocks. The rules are carried back to the sources,
    /// since they are far fewer.
    /// </summary>
    /// <param name="dynamics">One step. It is doubled as the blocks grow.</param>
    /// <param name="sources">The columns of G, none with a negative entry.</param>
    public void Build(RuleDynamics dynamics, in Matrix sources)
    {
        using Workspace memory = _compute.NewWorkspace();
        int n = sources.Rows;
        Matrix carried = memory.Matrix(n + Rules, Size), next = memory.Like(carried);
        Matrix step = dynamics.Transition.FirstColumns(n), atStart = memory.Matrix(n, Rules);
        Matrix rulesBack = memory.Matrix(n, 2 * Blocks.PerLength * Rules), masses = memory.Matrix(sources.Columns, 1);
        double rounding = RoundingPerStep * (n + Rules) * Blocks.End;
        _compute.Vectors.TransposedProduct(masses.Column(0), sources, [.. Enumerable.Repeat(1.0, n)]);
        for (int block = 0, first = 0; block < Blocks.Count; block++, first += Rules)
        {
            if (block == 0 || Blocks.LevelOf(block) > Blocks.LevelOf(block - 1))
            {
                BeginLevel(dynamics, block, rulesBack);
                dynamics.RaiseMasses(sources, masses.Column(0));
            }

            // The block begins after this many steps of its own length.
            int earlier = Blocks.LengthsBefore(block);
            dynamics.SpreadOver(earlier, rulesBack, atStart);
            Matrix own = next.Block(0, first, n + Rules, Rules);
            dynamics.Spread.Block(0, n, n + Rules, Rules).CopyTo(own);
            _compute.Multiply(own, step, atStart, beta: 1);
            _compute.Multiply(next.FirstColumns(first), step, carried.Block(0, 0, n, first));
            RuleDynamics.DropFaint(next.FirstColumns(first + Rules));

            Matrix rows = next.Block(n, 0, Rules, first + Rules);
            Transposition.Copy(rows, _h.Block(0, first, first + Rules, Rules));
            rows.CopyTo(_h.Block(first, 0, Rules, first + Rules));
            Matrix slacks = _slacks.Block(0, first, sources.Columns, Rules);
            _compute.Multiply(slacks, sources, rulesBack.Block(0, earlier * Rules, n, Rules), Product.TransposeA);
            _compute.Vectors.AddOuter(slacks, rounding * Blocks.LengthOf(block), masses.Column(0), dynamics.Sizes);
            (carried, next) = (next, carried);
        }

        // Raising s and H by their rounding can only lower the bound.
        for (int index = 0; index < Size; index++)
        {
            _h[index, index] *= 1 + (rounding * Size);
        }
    }

    /// <summary>Starts from the multipliers of coarser blocks.</summary>
    /// <param name="coarser">Its program.</param>
    /// <param name="kept">For each rule here, its number there.</param>
    public void Continue(DualProgram coarser, int[] kept)
    {
        for (int block = 0; block < Blocks.Count; block++)
        {
            int first = coarser.Blocks.Containing(Blocks, block) * coarser.Rules;
            for (int rule = 0; rule < Rules; rule++)
            {
                coarser._multipliers.Column(first + kept[rule]).CopyTo(_multipliers.Column((block * Rules) + rule));
            }
        }
    }

    public bool IsUsed(int rule) =>
        Enumerable.Range(0, Blocks.Count).Any(
            block => _multipliers.Column((block * Rules) + rule).ContainsAnyExcept(0));

    /// <summary>Improves each multiplier in turn, and returns the rise in the bound.</summary>
    public double Sweep()
    {
        double rise = 0;
        for (int first = 0; first < Size; first += ChunkSize)
        {
            rise += Relax(first, SlacksOf(first, share: 0.5));
        }

        return rise;
    }

    /// <summary>The bound, worked out afresh from the multipliers.</summary>
    public double Value()
    {
        double value = 0;
        for (int first = 0; first < Size; first += ChunkSize)
        {
            Matrix slacks = SlacksOf(first, share: 0.25);
            value -= Dot(slacks, _multipliers.Block(0, first, slacks.Rows, slacks.Columns));
        }

        return value;
    }

    public void Dispose() => _memory.Dispose();

    private void BeginLevel(RuleDynamics dynamics, int block, in Matrix rulesBack)
    {
        if (block > 0)
        {
            dynamics.Double();
        }

        dynamics.CarryRulesBack(rulesBack.FirstColumns(Math.Min(rulesBack.Columns, Size)));
    }

    /// <summary>One chunk of s + share·Hλ.</summary>
    private Matrix SlacksOf(int first, double share)
    {
        Matrix slacks = _chunk.FirstColumns(Math.Min(ChunkSize, Size - first));
        Copy(_slacks.Block(0, first, slacks.Rows, slacks.Columns), slacks);
        _compute.Multiply(slacks, _multipliers, _h.Block(0, first, Size, slacks.Columns), alpha: share, beta: 1);
        return slacks;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double Relax(int first, in Matrix chunk)
    {
        Span<Vector<double>> slacks = Vectors(chunk);
        Span<Vector<double>> multipliers = Vectors(_multipliers.Block(0, first, chunk.Rows, chunk.Columns));
        int stride = slacks.Length / chunk.Columns;
        int vectors = (chunk.Rows + Vector<double>.Count - 1) / Vector<double>.Count;
        Vector<double> rise = default;
        for (int place = 0; place < chunk.Columns; place++)
        {
            ReadOnlySpan<double> couplings = _h.Column(first + place).Slice(first, chunk.Columns);
            double curvature = couplings[place], reach = curvature > 0 ? 2 * Overshoot / curvature : 0;
            for (int index = place * stride; index < (place * stride) + vectors; index++)
            {
                Vector<double> change = Vector.MaxNative(-multipliers[index], -reach * slacks[index]);
                if (change == Vector<double>.Zero)
                {
                    continue;
                }

                multipliers[index] += change;
                rise -= change * (slacks[index] + (0.25 * curvature * change));
                change *= 0.5;
                for (int later = place + 1, at = index + stride; later < couplings.Length; later++, at += stride)
                {
                    slacks[at] += couplings[later] * change;
                }
            }
        }

        return Vector.Sum(rise);
    }
}
