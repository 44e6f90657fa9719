using System.Runtime.InteropServices;

namespace H2Fast.LinearAlgebra;

/// <summary>Neighbouring columns of L that end in the same rows, and so update a later column together.</summary>
/// <param name="First">The first of them.</param>
/// <param name="Count">How many there are.</param>
/// <param name="Tail">How many of their rows are left, from that later column's own.</param>
internal readonly record struct LuUpdate(int First, int Count, int Tail);

/// <summary>
/// The order and structure of the factors of γI − F, for every γ and every F of one structure. That is made symmetric,
/// so L's columns and U's rows share it. Steps count in the order of elimination, and nodes as F's rows do.
/// </summary>
internal sealed class LuPattern
{
    private const int None = -1;

    // Each entry has two indices here, and two values in each factorisation.
    private const int IndexBytes = 2 * sizeof(int), ValueBytes = 2 * sizeof(double);

    // All the values of one factorisation are counted by an int.
    private const double MostEntries = 1e9;

    private readonly int[] _updateStarts;
    private readonly List<LuUpdate> _updates = [];

    /// <param name="structure">F, square. Its stored zeros count.</param>
    /// <param name="factorisations">How many will be held at once.</param>
    /// <exception cref="InsufficientMemoryException">They would not fit.</exception>
    public LuPattern(SparseMatrix structure, int factorisations)
    {
        SparseMatrix graph = GraphOf(structure);
        double entryBytes = IndexBytes + (factorisations * ValueBytes);
        MinimumDegree ordering = new(graph, Math.Min(MostEntries, MemoryBudget.Available / entryBytes));
        CheckFits(ordering.Fill, ordering.Fill * entryBytes);
        int[] order = [.. ordering.Order];
        Nodes = [.. Postorder(Tree(graph, order)).Select(step => order[step])];

        int[] stepOf = Inverse(Nodes), parents = Tree(graph, Nodes);
        Starts = new int[Size + 1];
        VisitEntries(graph, stepOf, parents, (_, column) => Starts[column + 1]++);
        for (int step = 0; step < Size; step++)
        {
            Starts[step + 1] += Starts[step];
        }

        int[] next = Starts[..Size], rowSteps = new int[Starts[Size]];
        _updateStarts = new int[Size + 1];
        VisitEntries(graph, stepOf, parents, (row, column) =>
        {
            rowSteps[next[column]++] = row;
            NoteUpdate(parents, row, column, tail: Starts[column + 1] - next[column] + 1);
        });
        for (int step = 0; step < Size; step++)
        {
            _updateStarts[step + 1] = Math.Max(_updateStarts[step + 1], _updateStarts[step]);
        }

        Slots = [.. structure.Entries().Select(entry => SlotOf(rowSteps, stepOf[entry.Row], stepOf[entry.Column]))];
        RowNodes = Array.ConvertAll(rowSteps, step => Nodes[step]);
    }

    public int Size => Nodes.Length;

    /// <summary>The number of entries below the diagonal, and so also above.</summary>
    public int Count => RowNodes.Length;

    /// <summary>The node eliminated at each step.</summary>
    public int[] Nodes { get; }

    /// <summary>Where each step's entries begin.</summary>
    public int[] Starts { get; }

    /// <summary>Each entry's node. Within a step they are in the order of elimination.</summary>
    public int[] RowNodes { get; }

    /// <summary>Where each entry of F lies among L's values, then U's, then the pivots.</summary>
    public int[] Slots { get; }

    /// <summary>At least the <see cref="Count"/> that a structure would have. Beyond the most, it is rough.</summary>
    public static double FillOf(SparseMatrix structure, double most = MostEntries) =>
        new MinimumDegree(GraphOf(structure), most).Fill;

    public ReadOnlySpan<LuUpdate> UpdatesOf(int step) =>
        CollectionsMarshal.AsSpan(_updates)[_updateStarts[step].._updateStarts[step + 1]];

    private static void CheckFits(double fill, double bytes)
    {
        const string Subject = "The sparse factors of this network";
        const string Advice = "Its flows join far-apart compartments, so the factors fill in.";
        MemoryBudget.Check(bytes, Subject, Advice);
        if (fill > MostEntries)
        {
            throw new InsufficientMemoryException(
                $"{Subject} would need about {MemoryBudget.Format(bytes)}, above the limit of 1e9 entries. {Advice}");
        }
    }

    private static SparseMatrix GraphOf(SparseMatrix structure)
    {
        SparseEntries links = new(structure.Rows, structure.Rows);
        foreach ((int row, int column, _) in structure.Entries())
        {
            links.Add(row, column, row == column ? 0 : 1);
            links.Add(column, row, row == column ? 0 : 1);
        }

        return links.ToMatrix();
    }

    private static int[] Inverse(int[] order)
    {
        int[] inverse = new int[order.Length];
        for (int step = 0; step < order.Length; step++)
        {
            inverse[order[step]] = step;
        }

        return inverse;
    }

    /// <summary>The elimination tree: for each step, the first later one that it updates.</summary>
    private static int[] Tree(SparseMatrix graph, int[] order)
    {
        int[] stepOf = Inverse(order), parents = [.. Enumerable.Repeat(None, order.Length)], roots = [.. parents];
        for (int step = 0; step < order.Length; step++)
        {
            foreach (int neighbour in graph.RowsOf(order[step]))
            {
                for (int below = stepOf[neighbour], above; below != None && below < step; below = above)
                {
                    above = roots[below];
                    roots[below] = step;
                    parents[below] = above == None ? step : parents[below];
                }
            }
        }

        return parents;
    }

    /// <summary>An order with the same fill in which each subtree is together, and so stays in the cache.</summary>
    private static int[] Postorder(int[] parents)
    {
        int n = parents.Length;
        int[] sizes = new int[n + 1], ends = new int[n + 1], order = new int[n];
        for (int step = 0; step < n; step++)
        {
            sizes[parents[step] == None ? n : parents[step]] += ++sizes[step];
        }

        // From the roots down, each subtree takes the last places that its parent has left.
        ends[n] = n;
        for (int step = n - 1; step >= 0; step--)
        {
            ref int end = ref ends[parents[step] == None ? n : parents[step]];
            ends[step] = end - 1;
            order[end - 1] = step;
            end -= sizes[step];
        }

        return order;
    }

    /// <summary>Row by row: a row's entries are the steps on the tree's paths up from its earlier neighbours.</summary>
    private void VisitEntries(SparseMatrix graph, int[] stepOf, int[] parents, Action<int, int> visit)
    {
        int[] visitedAt = new int[Size];
        for (int row = 0; row < Size; row++)
        {
            foreach (int neighbour in graph.RowsOf(Nodes[row]))
            {
                for (int column = stepOf[neighbour]; column < row && visitedAt[column] != row; column = parents[column])
                {
                    visitedAt[column] = row;
                    visit(row, column);
                }
            }
        }
    }

    private void NoteUpdate(int[] parents, int row, int column, int tail)
    {
        bool hasEarlier = _updateStarts[row + 1] > 0;
        if (hasEarlier && _updates[^1] is var last && last.First + last.Count == column
            && parents[column - 1] == column && last.Tail == tail)
        {
            // A column's later rows are among its parent's, so tails of one length are the same.
            _updates[^1] = last with { Count = last.Count + 1 };
            return;
        }

        _updates.Add(new(column, 1, tail));
        _updateStarts[row + 1] = _updates.Count;
    }

    private int SlotOf(int[] rowSteps, int row, int column)
    {
        (int earlier, int later) = row < column ? (row, column) : (column, row);
        return row == column
            ? (2 * rowSteps.Length) + row
            : Array.BinarySearch(rowSteps, Starts[earlier], Starts[earlier + 1] - Starts[earlier], later)
                + (row < column ? rowSteps.Length : 0);
    }
}
