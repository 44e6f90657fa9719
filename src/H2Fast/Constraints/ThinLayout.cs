using H2Fast.LinearAlgebra;

namespace H2Fast.Constraints;

/// <summary>
/// The structure that every column's <see cref="ThinBlock{TLanes}"/> shares: which rows of B̄ are sparse, an order of
/// the inputs in which those fill in little, and the few rows that are full.
/// </summary>
internal sealed class ThinLayout
{
    /// <summary>The eigenvectors of S that are kept. With fewer, the paper's N-fold plants took more steps.</summary>
    public const int Rank = 8;

    // A row with more terms than this is cheaper as an update of rank one. Usually only the rule on mass has so many.
    private const int LongestSparseRow = 16, MostFullRows = 4;

    // With more entries than this for each input, the factors are no cheaper than full ones.
    private const int MostFill = 64;

    private ThinLayout(int[] sparseRows, int[] fullRows, LuPattern pattern)
    {
        SparseRows = sparseRows;
        FullRows = fullRows;
        Inputs = pattern.Nodes;
        StepOf = EliminationTree.Inverse(Inputs);
        List<int> starts = [0], below = [];
        foreach (Front front in pattern.Fronts)
        {
            for (int pivot = 1; pivot <= front.Pivots; pivot++)
            {
                below.AddRange(pattern.FrontNodes.Slice(front.Start, front.Size)[pivot..]);
                starts.Add(below.Count);
            }
        }

        Starts = [.. starts];
        Below = [.. below.Select(input => StepOf[input])];
    }

    public int[] SparseRows { get; }

    public int[] FullRows { get; }

    /// <summary>The input at each step of the elimination.</summary>
    public int[] Inputs { get; }

    public int[] StepOf { get; }

    /// <summary>Where each step's entries of L begin in <see cref="Below"/>.</summary>
    public int[] Starts { get; }

    /// <summary>Each entry's step, ascending.</summary>
    public int[] Below { get; }

    public int MostUpdates => FullRows.Length + Rank;

    /// <summary>The vectors in one block: its mask, D⁻¹, L, and two for each update.</summary>
    public long Vectors => Below.Length + ((2L + (2 * MostUpdates)) * Inputs.Length);

    /// <summary>Null where B is too dense.</summary>
    public static ThinLayout? Of(SlackMap map)
    {
        int m = map.Inputs;
        ILookup<bool, int> rows = Enumerable.Range(0, map.Count).ToLookup(row => IsFull(map, row));
        if (rows[true].Count() > MostFullRows)
        {
            return null;
        }

        SparseEntries shared = new(m, m);
        foreach (SlackTerm[] terms in rows[false].Select(row => map.TermsOf(row).ToArray()))
        {
            Array.ForEach(terms, first => Array.ForEach(terms, second => shared.Add(first.Input, second.Input, 1)));
        }

        SparseMatrix structure = shared.ToMatrix();
        return LuPattern.FillOf(structure, MostFill * m) <= MostFill * m
            ? new([.. rows[false]], [.. rows[true]], new(structure, factorisations: 0))
            : null;
    }

    /// <summary>The step that a sparse row's update reaches after this one; past the last if there is none.</summary>
    public int After(int step) => Starts[step] < Starts[step + 1] ? Below[Starts[step]] : Inputs.Length;

    /// <summary>The first step that a row touches.</summary>
    public int FirstOf(ReadOnlySpan<SlackTerm> terms)
    {
        int first = Inputs.Length;
        foreach (SlackTerm term in terms)
        {
            first = Math.Min(first, StepOf[term.Input]);
        }

        return first;
    }

    /// <summary>The vector operations in one factorisation.</summary>
    public double FactorWork(SlackMap map)
    {
        double work = 2.0 * MostUpdates * (MostUpdates + 4) * Inputs.Length;
        foreach (int row in SparseRows)
        {
            for (int step = FirstOf(map.TermsOf(row)); step < Inputs.Length; step = After(step))
            {
                work += 4 * (2 + Starts[step + 1] - Starts[step]);
            }
        }

        return work;
    }

    private static bool IsFull(SlackMap map, int row) => map.TermsOf(row).Length > LongestSparseRow;
}
