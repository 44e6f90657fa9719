using H2Fast.Benchmarks.Measuring;
using H2Fast.Benchmarks.Native;
using H2Fast.Benchmarks.Plants;
using static H2Fast.Benchmarks.Measuring.Markdown;

namespace H2Fast.Benchmarks.Tables;

/// <summary>A whole SIPM step against the eigendecomposition that a plain implementation spends most of it in.</summary>
internal static class SipmTable
{
    public static void Print(RunOptions options)
    {
        Heading("A SIPM step", "A whole solve from the paper's start, divided by its steps, against one dsyevd of a random symmetric matrix "
            + $"of the Hessian's size by {OpenBlas.Description}, on the same threads.");
        Header("Case", "Hessian", "Threads", "Steps", "Cost", "One step", "dsyevd", "Ratio", "Target");
        foreach (BenchCase plant in options.CasesOr(["thermal-10", "leslie-15"], ["thermal-2"]).Select(BenchCase.Load))
        {
            int size = plant.Plant.StateCount * plant.Plant.InputCount;
            foreach (int threads in Enumerable.Range(1, Math.Min(2, Environment.ProcessorCount)))
            {
                using IDisposable limit = OpenBlas.UseThreads(threads);
                using ColdSolve solve = new(plant.Plant, new() { Method = Method.Sipm, Threads = threads }, plant.Start);
                using RandomMatrices matrices = new(size);
                Action dsyevd = OpenBlas.SymmetricEigen(matrices.Symmetric(), matrices.Memory.Matrix(size, 1), matrices.Memory);
                double[] times = Race.Medians(options, solve.Contender, Contender.Native(dsyevd));
                double step = times[0] / solve.Last.Iterations;
                Row(plant.Name, size, threads, solve.Last.Iterations, Cost(solve.Last.Cost), Time(step), Time(times[1]), Figure(step / times[1]), AtMost(step / times[1], 0.75));
            }
        }
    }
}
