using System.Runtime.CompilerServices;

namespace H2Fast.LinearAlgebra;

/// <summary>
/// γI − F = (I + L)D(I + U), with no pivoting. That is stable for an H-matrix, such as γI − F for a non-negative F and
/// a |γ| above its spectral radius. For such an F, all pivots are positive exactly when γ is above that radius.
/// </summary>
internal sealed class SparseLu(Workspace memory, LuPattern pattern)
{
    // Fill fades with distance. Entries below this are dropped before they become denormal, which is very slow.
    private const double Faint = 1e-60;

    // How many steps pass between looks at the clock.
    private const int StepsBetweenChecks = 1024;

    private readonly Matrix _values = memory.Uninitialised<double>((2 * pattern.Count) + pattern.Size, 1);

    public LuPattern Pattern => pattern;

    /// <summary>D, by step.</summary>
    public Span<double> Pivots => _values.Column(0)[(2 * pattern.Count)..];

    private Span<double> Lower => _values.Column(0)[..pattern.Count];

    private Span<double> Upper => _values.Column(0).Slice(pattern.Count, pattern.Count);

    /// <summary>The triangles that a solve with the matrix, or with its transpose, uses first and second.</summary>
    public Span<double> Triangle(bool isFirst, bool isTransposed) => isFirst != isTransposed ? Lower : Upper;

    /// <summary>Returns whether every pivot is positive.</summary>
    /// <param name="compute">Its scratch memory and deadline are used.</param>
    /// <param name="entries">F's values, in the structure that the pattern was made for.</param>
    /// <param name="gamma">γ.</param>
    public bool Factor(Compute compute, ReadOnlySpan<double> entries, double gamma)
    {
        Span<double> values = _values.Column(0);
        values.Clear();
        Pivots.Fill(gamma);
        for (int entry = 0; entry < entries.Length; entry++)
        {
            values[pattern.Slots[entry]] -= entries[entry];
        }

        using Workspace.Scope scope = compute.Scratch.Enter();
        Matrix sums = compute.Scratch.Matrix(pattern.Size, 4);
        bool isPositive = true;
        for (int step = 0; step < pattern.Size; step++)
        {
            if (step % StepsBetweenChecks == 0)
            {
                compute.Deadline.Check();
            }

            foreach (LuUpdate update in pattern.UpdatesOf(step))
            {
                Accumulate(update, sums);
            }

            isPositive &= Finish(step, sums.Column(0), sums.Column(1)) > 0;
        }

        return isPositive;
    }

    /// <summary>Overwrites one vector with the solution. <see cref="Packs"/> solves for many at once.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Solve(Span<double> x, bool isTransposed)
    {
        Span<double> first = Triangle(isFirst: true, isTransposed), second = Triangle(isFirst: false, isTransposed);
        Span<double> pivots = Pivots;
        int[] nodes = pattern.Nodes, starts = pattern.Starts, rows = pattern.RowNodes;
        for (int step = 0; step < nodes.Length; step++)
        {
            double known = x[nodes[step]];
            for (int entry = starts[step]; entry < starts[step + 1]; entry++)
            {
                x[rows[entry]] -= first[entry] * known;
            }
        }

        for (int step = nodes.Length - 1; step >= 0; step--)
        {
            double sum = x[nodes[step]] / pivots[step];
            for (int entry = starts[step]; entry < starts[step + 1]; entry++)
            {
                sum -= second[entry] * x[rows[entry]];
            }

            x[nodes[step]] = sum;
        }
    }

    private static double Kept(double entry) => Math.Abs(entry) < Faint ? 0 : entry;

    /// <summary>Adds up the columns' tails as dense vectors, and only then spreads the sum by node.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Accumulate(LuUpdate update, in Matrix sums)
    {
        Span<double> lower = Lower, upper = Upper, pivots = Pivots;
        Span<double> lowerTail = sums.Column(2)[..update.Tail], upperTail = sums.Column(3)[..update.Tail];
        int first = 0;
        for (int step = update.First; step < update.First + update.Count; step++)
        {
            first = pattern.Starts[step + 1] - update.Tail;
            Entrywise.Add(lowerTail, pivots[step] * upper[first], lower.Slice(first, update.Tail));
            Entrywise.Add(upperTail, pivots[step] * lower[first], upper.Slice(first, update.Tail));
        }

        Span<double> lowerSums = sums.Column(0), upperSums = sums.Column(1);
        ReadOnlySpan<int> nodes = pattern.RowNodes.AsSpan(first, update.Tail);
        for (int entry = 0; entry < nodes.Length; entry++)
        {
            lowerSums[nodes[entry]] += lowerTail[entry];
            upperSums[nodes[entry]] += upperTail[entry];
            lowerTail[entry] = upperTail[entry] = 0;
        }
    }

    /// <summary>Takes the sums from a step's column and row, clears them, and returns its pivot.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double Finish(int step, Span<double> lowerSums, Span<double> upperSums)
    {
        Span<double> lower = Lower, upper = Upper;
        double pivot = Pivots[step] -= lowerSums[pattern.Nodes[step]];
        double reciprocal = 1 / pivot;
        for (int entry = pattern.Starts[step]; entry < pattern.Starts[step + 1]; entry++)
        {
            int node = pattern.RowNodes[entry];
            lower[entry] = Kept((lower[entry] - lowerSums[node]) * reciprocal);
            upper[entry] = Kept((upper[entry] - upperSums[node]) * reciprocal);
            lowerSums[node] = upperSums[node] = 0;
        }

        return pivot;
    }
}
