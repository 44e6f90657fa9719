using System.Numerics;
using H2Fast.LinearAlgebra;

namespace H2Fast.Analysis;

/// <summary>Compartments that all reach each other, and the poles that they hold.</summary>
internal sealed record LoopClass(int[] Members, Complex[] Poles);

/// <summary>
/// Eigenvalues, one strongly connected class at a time. A delay line is defective, and rounding would scatter its poles
/// over a wide circle if the classes were mixed.
/// </summary>
internal static class LoopPoles
{
    /// <summary>The dominant pole's modulus, or in continuous time its real part.</summary>
    public static double Slowest(Compute compute, Matrix loop, bool isContinuous) =>
        (loop.Rows >= PerronRoot.SmallestWorthwhile ? PerronRoot.Find(compute, loop, isContinuous) : null)
        ?? Of(compute, loop).Max(pole => isContinuous ? pole.Real : pole.Magnitude);

    public static Complex[] Of(Compute compute, Matrix loop)
    {
        List<Complex> poles = [];
        ByClass(compute, loop).ForEach(found => poles.AddRange(found.Poles));
        return [.. poles];
    }

    public static List<LoopClass> ByClass(Compute compute, Matrix loop)
    {
        int n = loop.Rows;
        List<int> order = [], members = [];
        bool[] isSeen = new bool[n], isPlaced = new bool[n];
        for (int root = 0; root < n; root++)
        {
            Visit(loop, root, backwards: false, isSeen, order);
        }

        // Kosaraju: searching backwards from the last to finish reaches exactly its own class.
        List<LoopClass> classes = [];
        for (int index = n - 1; index >= 0; index--, members.Clear())
        {
            Visit(loop, order[index], backwards: true, isPlaced, members);
            if (members.Count > 0)
            {
                Complex[] poles = members is [int only] ? [loop[only, only]] : OfClass(compute, loop, members);
                classes.Add(new([.. members], poles));
            }
        }

        return classes;
    }

    private static Complex[] OfClass(Compute compute, Matrix loop, List<int> members)
    {
        using Workspace.Scope scope = compute.Scratch.Enter();
        Matrix block = compute.Scratch.Matrix(members.Count, members.Count);
        members.Sort();
        for (int column = 0; column < block.Columns; column++)
        {
            for (int row = 0; row < block.Rows; row++)
            {
                block[row, column] = loop[members[row], members[column]];
            }
        }

        return Spectrum.Eigenvalues(compute, block);
    }

    /// <summary>Depth-first search that lists each compartment when it is finished.</summary>
    private static void Visit(Matrix loop, int root, bool backwards, bool[] isSeen, List<int> finished)
    {
        if (isSeen[root])
        {
            return;
        }

        // Each entry is a compartment, then the next neighbour to try.
        List<int> path = [root, 0];
        isSeen[root] = true;
        while (path.Count > 0)
        {
            (int at, int next) = (path[^2], path[^1]++);
            if (next == loop.Rows)
            {
                finished.Add(at);
                path.RemoveRange(path.Count - 2, 2);
            }
            else if (!isSeen[next] && (backwards ? loop[at, next] : loop[next, at]) != 0)
            {
                isSeen[next] = true;
                path.AddRange([next, 0]);
            }
        }
    }
}
