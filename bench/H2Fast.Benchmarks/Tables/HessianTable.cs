using H2Fast.Benchmarks.Measuring;
using H2Fast.Benchmarks.Plants;
using H2Fast.Objective;
using H2Fast.Solving;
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
        using DensePath one = DensePath.For(plant.Plant.Data, new() { Threads = 1 });
        using DensePath two = DensePath.For(plant.Plant.Data, new() { Threads = 2 });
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

    private static Contender Batched(DensePath context, double[,] gain)
    {
        int n = context.Family.States, m = context.Family.Inputs;
        LinearAlgebra.MemoryBudget.Check(16.0 * m * n * m * n, "Two dense Hessians");
        DenseObjective objective = context.NewObjective(context.Memory)[0];
        DenseHessian builder = new(context.Compute, context.Memory, n, m);
        Matrix hessian = context.Memory.Matrix(m * n, m * n);
        bool Build() => objective.BuildHessian(builder, hessian);
        Matrix held = context.Hold(context.Memory, gain);
        return !context.Family.IsContinuous && objective.Evaluate(held, Accuracy.Exact) && Build()
            ? Contender.Of(() => Build())
            : throw new BenchmarkException("The batched Hessian needs a discrete plant and a gain that makes it stable.");
    }
}
