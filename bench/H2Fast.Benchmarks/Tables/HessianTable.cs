using H2Fast.Benchmarks.Measuring;
using H2Fast.Benchmarks.Plants;
using H2Fast.Objective;
using static H2Fast.Benchmarks.Measuring.Markdown;

namespace H2Fast.Benchmarks.Tables;

/// <summary>The batched dense Hessian against one Stein solve for each gain.</summary>
internal static class HessianTable
{
    public static void Print(RunOptions options)
    {
        Heading("The dense Hessian", "The whole Hessian, its Schur form included, against mn calls of `SteinSolver` on one thread, each with its own Schur form. "
            + "The gain matters: the paper's start makes the closed loop block diagonal, and so its Schur form cheap.");
        Header("Case", "Gain", "mn", "Separate solves", "One thread", "Speed", "Target", "Two threads", "Speed-up", "Target");
        foreach (BenchCase plant in options.CasesOr(["thermal-10"], ["thermal-2"]).Select(BenchCase.Load))
        {
            if (plant.Start is not null)
            {
                PrintRow(options, plant, "start", plant.Start);
            }

            PrintRow(options, plant, "optimum", H2.Solve(plant.Plant).Gain);
        }
    }

    private static void PrintRow(RunOptions options, BenchCase plant, string gainTitle, double[,] gain)
    {
        int n = plant.Plant.StateCount, count = n * plant.Plant.InputCount;
        using PlantContext one = new(plant.Plant, new() { Threads = 1 }), two = new(plant.Plant, new() { Threads = 2 });
        using SteinSolver single = new(n, threads: 1);
        double[,] loop = plant.Plant.ClosedLoop(gain), x = new double[n, n];
        Contender separate = Contender.Of(() =>
        {
            single.Factor(loop);
            single.SolveInto(new(plant.Plant.Data.Q, n, n), x, transposed: true);
        });
        double[] times = Race.Medians(options, separate, Batched(one, gain), Batched(two, gain));
        double speed = count * times[0] / times[1], speedUp = times[1] / times[2];
        Row(plant.Name, gainTitle, count, Time(count * times[0]), Time(times[1]), Figure(speed), AtLeast(speed, 10), Time(times[2]), Figure(speedUp), AtLeast(speedUp, 1.6));
    }

    private static Contender Batched(PlantContext plant, double[,] gain)
    {
        int n = plant.Problem.States, m = plant.Problem.Inputs;
        LinearAlgebra.MemoryBudget.Check(16.0 * m * n * m * n, "Two dense Hessians");
        CostFunction cost = new(plant.Compute, plant.Memory, plant.Problem);
        plant.Hold("K", gain).CopyTo(cost.Gain);
        DenseHessian builder = new(plant.Compute, plant.Memory, n, m);
        Matrix hessian = plant.Memory.Matrix(m * n, m * n);
        bool Build() => builder.Build(cost.Loop, plant.Problem.B, cost.E, cost.S, cost.Y, hessian);
        return !plant.Problem.IsContinuous && cost.Evaluate() && Build()
            ? Contender.Of(() => Build())
            : throw new BenchmarkException("The batched Hessian needs a discrete plant and a gain that makes it stable.");
    }
}
