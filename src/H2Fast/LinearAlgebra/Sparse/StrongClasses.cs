namespace H2Fast.LinearAlgebra;

/// <summary>The sets of nodes that all reach each other, by Kosaraju's two searches.</summary>
internal static class StrongClasses
{
    /// <summary>Each node's class, numbered from 0. Entry (i, j) is an arc from j to i.</summary>
    public static int[] Of(SparseMatrix arcs)
    {
        int n = arcs.Rows;
        List<int> order = [], members = [];
        bool[] isSeen = new bool[n], isPlaced = new bool[n];
        for (int root = 0; root < n; root++)
        {
            Visit(arcs, root, isSeen, order);
        }

        // Searching backwards from the last to finish reaches exactly its own class.
        SparseMatrix reversed = arcs.Transposed();
        int[] classes = new int[n];
        for (int index = n - 1, count = 0; index >= 0; index--, members.Clear())
        {
            Visit(reversed, order[index], isPlaced, members);
            foreach (int member in members)
            {
                classes[member] = count;
            }

            count += members.Count > 0 ? 1 : 0;
        }

        return classes;
    }

    /// <summary>Depth-first search that lists each node when it is finished.</summary>
    private static void Visit(SparseMatrix arcs, int root, bool[] isSeen, List<int> finished)
    {
        if (isSeen[root])
        {
            return;
        }

        // Each entry is a node, then how many of its arcs have been tried.
        List<int> path = [root, 0];
        isSeen[root] = true;
        while (path.Count > 0)
        {
            (int at, int tried) = (path[^2], path[^1]++);
            ReadOnlySpan<int> targets = arcs.RowsOf(at);
            if (tried == targets.Length)
            {
                finished.Add(at);
                path.RemoveRange(path.Count - 2, 2);
            }
            else if (!isSeen[targets[tried]])
            {
                isSeen[targets[tried]] = true;
                path.AddRange([targets[tried], 0]);
            }
        }
    }
}
