using System.Numerics.Tensors;
using H2Fast.Benchmarks.Measuring;
using H2Fast.Benchmarks.Native;
using H2Fast.Benchmarks.Plants;
using H2Fast.LinearAlgebra;
using static H2Fast.Benchmarks.Measuring.Markdown;

namespace H2Fast.Benchmarks.Tables;

/// <summary>The sparse factorisation against SuiteSparse's.</summary>
internal static class FactorsTable
{
    private const double Agreement = 1e-9;

    public static void Print(RunOptions options)
    {
        using IDisposable limit = OpenBlas.UseThreads(1);
        Heading("Sparse factors", "One numerical factorisation of I − A on one thread, with the ordering given. "
            + $"UMFPACK pivots, and runs on {OpenBlas.Description}. Speed is its time over ours.");
        Umfpack.Require();
        Header("Network", "n", "Entries in L", "H2Fast", "UMFPACK", "Speed");
        foreach (int size in options.SizesOr([27_000], [200]))
        {
            Array.ForEach(NetworkShapes.Names, shape => Print(options, shape, NetworkShapes.Flows(shape, size)));
        }
    }

    private static void Print(RunOptions options, string shape, SparseMatrix a)
    {
        using Compute compute = new(Backend.Managed);
        using Workspace memory = compute.NewWorkspace();
        using Umfpack peer = new(a.Map(entry => (entry.Row == entry.Column ? 1 : 0) - entry.Value));
        SparseLu factors = new(memory, new(a, factorisations: 1));
        double[] times = Race.Medians(
            options, Contender.Of(() => factors.Factor(compute, a.Values, gamma: 1)), Contender.Native(peer.Factor));

        double[] ours = [.. Enumerable.Repeat(1.0, a.Rows)], theirs = peer.Solve(ours);
        factors.Solve(ours, isTransposed: false);
        if (!(TensorPrimitives.Distance<double>(ours, theirs) <= Agreement * TensorPrimitives.Norm<double>(theirs)))
        {
            throw new BenchmarkException($"UMFPACK's solution differs from ours on the {shape}.");
        }

        string entries = Figure(factors.Pattern.Count);
        Row(shape, Figure(a.Rows), entries, Time(times[0]), Time(times[1]), Figure(times[1] / times[0]));
    }
}
