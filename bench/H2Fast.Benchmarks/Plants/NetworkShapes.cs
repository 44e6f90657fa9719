using H2Fast.LinearAlgebra;

namespace H2Fast.Benchmarks.Plants;

/// <summary>Seeded compartmental networks of several shapes, in discrete time.</summary>
internal static class NetworkShapes
{
    // Each compartment passes on about this share of its mass in a step, and leaks that one.
    private const double Passed = 0.5, Leaked = 1e-3;

    public static string[] Names { get; } = ["plane", "solid", "hubs", "tree"];

    /// <summary>A, for about n compartments.</summary>
    public static SparseMatrix Flows(string shape, int n)
    {
        Random random = new(1);
        List<(int From, int To)> links = shape switch
        {
            "plane" => Lattice(n, dimensions: 2),
            "solid" => Lattice(n, dimensions: 3),
            "hubs" => Hubs(n, random),
            _ => [.. Enumerable.Range(1, n - 1).Select(node => (node, random.Next(Math.Max(0, node - 50), node)))],
        };
        links.AddRange([.. links.Select(link => (link.To, link.From))]);
        int size = links.Max(link => link.From) + 1;
        int[] degrees = new int[size];
        links.ForEach(link => degrees[link.From]++);
        SparseEntries a = new(size, size);
        foreach ((int from, int to) in links)
        {
            double flow = Passed * (0.5 + random.NextDouble()) / degrees[from];
            a.Add(to, from, flow);
            a.Add(from, from, ((1 - Leaked) / degrees[from]) - flow);
        }

        return a.ToMatrix();
    }

    private static List<(int From, int To)> Lattice(int n, int dimensions)
    {
        int side = (int)Math.Round(Math.Pow(n, 1.0 / dimensions));
        IEnumerable<int> strides = Enumerable.Range(0, dimensions).Select(axis => (int)Math.Pow(side, axis));
        return
        [
            .. from node in Enumerable.Range(0, (int)Math.Pow(side, dimensions))
               from stride in strides
               where node / stride % side < side - 1
               select (node, node + stride),
        ];
    }

    /// <summary>Each new compartment joins two others, chosen in proportion to their links.</summary>
    private static List<(int From, int To)> Hubs(int n, Random random)
    {
        List<(int From, int To)> links = [(1, 0)];
        for (int node = 2; node < n; node++)
        {
            int earlier = links.Count;
            for (int joined = 0; joined < 2; joined++)
            {
                (int from, int to) = links[random.Next(earlier)];
                links.Add((node, random.Next(2) == 0 ? from : to));
            }
        }

        return links;
    }
}
