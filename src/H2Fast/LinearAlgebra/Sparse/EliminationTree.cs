namespace H2Fast.LinearAlgebra;

/// <summary>
/// What eliminating a graph's nodes in some order leads to: which step updates which, and how long each column of the
/// factors is. The order is rearranged, with the same fill, so that each subtree is together.
/// </summary>
internal sealed class EliminationTree
{
    public const int None = -1;

    // Below this much work for each node, factoring is cheap beside the solves, and no second order is tried.
    private const double CheapWork = 3000;

    /// <param name="graph">A symmetric structure with nothing on its diagonal.</param>
    /// <param name="order">The node to eliminate at each step.</param>
    /// <param name="mostFill">Once the fill passes this, counting stops and <see cref="Work"/> is infinite.</param>
    public EliminationTree(SparseMatrix graph, int[] order, double mostFill = double.MaxValue)
    {
        Nodes = Array.ConvertAll(Postorder(ParentsOf(graph, order)), step => order[step]);
        StepOf = Inverse(Nodes);
        Parents = ParentsOf(graph, Nodes);
        Counts = new int[Nodes.Length];
        int[] visitedAt = new int[Nodes.Length];
        for (int row = 0; row < Nodes.Length && Fill <= mostFill; row++)
        {
            Fill += CountRow(graph, row, visitedAt);
        }

        Work = Fill <= mostFill ? Counts.Sum(count => (double)count * count) : double.PositiveInfinity;
    }

    /// <summary>The node eliminated at each step.</summary>
    public int[] Nodes { get; }

    public int[] StepOf { get; }

    /// <summary>For each step, the first later one that it updates.</summary>
    public int[] Parents { get; }

    /// <summary>For each step, the entries below the diagonal.</summary>
    public int[] Counts { get; }

    /// <summary>The sum of those.</summary>
    public double Fill { get; }

    /// <summary>The multiplications in one factorisation.</summary>
    public double Work { get; }

    /// <summary>The tree of a minimum-degree order, or of nested dissection where that is less work.</summary>
    public static EliminationTree Best(SparseMatrix graph, MinimumDegree ordering)
    {
        EliminationTree local = new(graph, [.. ordering.Order]);
        return local.Work > CheapWork * graph.Columns
            && new EliminationTree(graph, NestedDissection.Order(graph), local.Fill) is var dissected
            && dissected.Work < local.Work
                ? dissected
                : local;
    }

    /// <summary>The step at which an order takes each node.</summary>
    public static int[] Inverse(int[] order)
    {
        int[] inverse = new int[order.Length];
        for (int step = 0; step < order.Length; step++)
        {
            inverse[order[step]] = step;
        }

        return inverse;
    }

    private static int[] ParentsOf(SparseMatrix graph, int[] order)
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

    /// <summary>A row's entries are the steps on the tree's paths up from its earlier neighbours.</summary>
    private int CountRow(SparseMatrix graph, int row, int[] visitedAt)
    {
        int entries = 0;
        foreach (int neighbour in graph.RowsOf(Nodes[row]))
        {
            for (int column = StepOf[neighbour]; column < row && visitedAt[column] != row; column = Parents[column])
            {
                visitedAt[column] = row;
                Counts[column]++;
                entries++;
            }
        }

        return entries;
    }
}
