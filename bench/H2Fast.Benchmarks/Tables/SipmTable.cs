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
                using ColdSolve solve = Sipm(plant, HessianForm.Dense, threads);
                using RandomMatrices matrices = new(size);
                Action dsyevd = OpenBlas.SymmetricEigen(matrices.Symmetric(), matrices.Memory.Matrix(size, 1), matrices.Memory);
                double[] times = Race.Medians(options, solve.Contender, Contender.Native(dsyevd));
                double step = times[0] / solve.Last.Iterations;
                Row(plant.Name, size, threads, solve.Last.Iterations, Cost(solve.Last.Cost), Time(step), Time(times[1]), Figure(step / times[1]), AtMost(step / times[1], 0.75));
            }
        }

        PrintForms(options);
    }

    private static void PrintForms(RunOptions options)
    {
        Heading("The two forms of the Hessian", "Whole solves from the paper's start, on one thread.");
        Header("Case", "Entries of K", "Dense", "Matrix-free", "Ratio", "Steps", "Difference in cost");
        string[] cases = ["thermal-1", "leslie-2", "thermal-2", "leslie-3", "thermal-3", "thermal-5", "thermal-10"];
        foreach (BenchCase plant in options.CasesOr(cases, ["thermal-2"]).Select(BenchCase.Load))
        {
            using ColdSolve dense = Sipm(plant, HessianForm.Dense, 1), free = Sipm(plant, HessianForm.MatrixFree, 1);
            double[] times = Race.Medians(options, dense.Contender, free.Contender);
            string steps = $"{dense.Last.Iterations}, {free.Last.Iterations}";
            string difference = Small(Math.Abs(dense.Last.Cost - free.Last.Cost));
            int size = plant.Plant.StateCount * plant.Plant.InputCount;
            Row(plant.Name, size, Time(times[0]), Time(times[1]), Figure(times[0] / times[1]), steps, difference);
        }
    }

    private static ColdSolve Sipm(BenchCase plant, HessianForm form, int threads) => new(
        plant.Plant, new() { Method = Method.Sipm, Threads = threads, Paper = new() { Hessian = form } }, plant.Start);
}
