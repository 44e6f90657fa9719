using CsCheck;
using H2Fast.Tests.LinearAlgebra;
using H2Fast.Tests.Support;
using MathNet.Numerics.LinearAlgebra;
using static H2Fast.Tests.Support.Plants;

namespace H2Fast.Tests.Solving;

public sealed class RandomPlantTests
{
    private const Quirks Ordinary = Quirks.SingularR | Quirks.CrossTerm | Quirks.TwinInputs | Quirks.NotCompartmental | Quirks.Limits | Quirks.Continuous;

    [Fact]
    public void The_verdict_matches_a_search_of_every_vertex_in_any_units()
    {
        int trappedPlants = 0, unfixablePlants = 0;
        foreach ((int seed, Model plant) in Models(Ordinary, 400, mostStates: 5).Where(entry => entry.Model.Inputs <= 3))
        {
            Model model = plant with { A = plant.A * (seed % 7 == 0 ? 1.1 : 1) };
            (int[] trapped, int[] unfixable) = VertexSearch.Decide(model);
            FeasibilityVerdict verdict = H2.Feasibility(model.InUnits([.. Enumerable.Range(seed % 3, model.Inputs).Select(input => Math.Pow(1e5, (input % 3) - 1))]).ToPlant());

            Assert.True(trapped.SequenceEqual(verdict.Trapped) && unfixable.SequenceEqual(verdict.Unfixable), $"Seed {seed}: {verdict.Explanation}");
            (trappedPlants, unfixablePlants) = (trappedPlants + Math.Sign(trapped.Length), unfixablePlants + Math.Sign(unfixable.Length));
        }

        Assert.True(trappedPlants > 20 && unfixablePlants > 10);
    }

    [Theory]
    [InlineData(7, 200)]
    [InlineData(60, 40)]
    [Trait("Category", "Slow")]
    public void The_answer_is_feasible_and_no_feasible_perturbation_is_cheaper(int mostStates, int count)
    {
        foreach ((int seed, Model model, Solution solution) in Solved(Ordinary | Quirks.WildUnits, count, mostStates))
        {
            Matrix<double> gain = Model.Of(solution.Gain);
            Assert.True(solution.Status == SolveStatus.Converged && model.Violation(gain) <= 1e-12, $"Seed {seed}");
            Assert.Equal(1, model.Cost(gain) / solution.Cost, 1e-8);
            Assert.True(CheapestNearby(seed, model, gain) >= solution.Cost * (1 - 1e-8), $"Seed {seed}");
        }
    }

    [Fact]
    public void The_multipliers_balance_a_gradient_found_by_differences()
    {
        foreach ((int seed, Model model, Solution solution) in Solved(Ordinary & ~Quirks.Limits, 120))
        {
            int n = model.States;
            Matrix<double> gain = Model.Of(solution.Gain), multipliers = Model.Of(solution.Analysis.Multipliers), loop = model.A - (model.B * gain);
            Matrix<double> force = (-model.B).Stack(model.B.ColumnSums().ToRowMatrix()).TransposeThisAndMultiply(multipliers);
            Matrix<double> slacks = loop.Stack(((model.IsContinuous ? 0 : 1) - loop.ColumnSums()).ToRowMatrix());
            Random random = new(seed);
            Matrix<double> direction = RandomPlants.Fill(model.Inputs, n, () => random.NextDouble() - 0.5);
            double slope = (model.Cost(gain + (1e-7 * direction)) - model.Cost(gain - (1e-7 * direction))) / 2e-7;

            Assert.True(multipliers.Enumerate().Min() >= 0 && multipliers.PointwiseMultiply(slacks).Enumerate().Sum() < 1e-6 * solution.Cost, $"Seed {seed}");
            Assert.True(Math.Abs(slope - force.PointwiseMultiply(direction).Enumerate().Sum()) < 2e-3 * (solution.Cost + force.FrobeniusNorm()), $"Seed {seed}");
            Assert.True(solution.Analysis.Kkt is { Stationarity: < 1e-3, Complementarity: < 1e-6 }, $"Seed {seed}");
        }
    }

    [Fact]
    public void Units_change_neither_the_answer_nor_by_much_the_iterations()
    {
        int plain = 0, scaled = 0;
        foreach ((int seed, Model model, Solution solution) in Solved(Quirks.CrossTerm | Quirks.Limits, 100))
        {
            double[] units = [.. Enumerable.Range(seed % 3, model.Inputs).Select(input => Math.Pow(1.7e5, (input % 3) - 1))];
            Solution other = Solve((model with { C = model.C * 3e7, D = model.D * 3e7, G = model.G * 1e-3 }).InUnits(units));

            Assert.Equal(1, other.Cost / (9e8 * solution.Cost), 1e-7);
            (plain, scaled) = (plain + solution.Summary.Iterations, scaled + other.Summary.Iterations);
        }

        Assert.Equal(1, (double)scaled / plain, 0.1);
    }

    [Theory]
    [InlineData(7, 600, 0.97)]
    [InlineData(60, 60, 0.8)]
    [Trait("Category", "Slow")]
    public void Ill_posed_plants_end_on_a_usable_gain_that_is_a_minimum_or_is_warned_of(
        int mostStates, int count, double convergedShare)
    {
        (int Seed, Model Model, Solution Solution)[] runs = Solved((Quirks)1023, count, mostStates);
        foreach ((int seed, Model model, Solution solution) in runs)
        {
            Matrix<double> gain = Model.Of(solution.Gain);
            Assert.True(model.Violation(gain) <= 1e-9 && solution.Analysis.IsStable, $"Seed {seed}");
            if (solution is { Status: SolveStatus.Converged, Warnings: [] })
            {
                // The check's own rounding grows with the time that mass stays, so its own cost is the mark.
                double floor = (model.Cost(gain) * (1 - 1e-6)) - (1e-15 * solution.History[0].Cost);
                Assert.True(solution.Ending == Ending.Optimal, $"Seed {seed}");
                Assert.True(CheapestNearby(seed, model, gain) >= floor, $"Seed {seed}");
            }
        }

        int converged = runs.Count(run => run.Solution.Status == SolveStatus.Converged);
        Assert.InRange(converged, convergedShare * runs.Length, runs.Length);
    }

    [Fact]
    [Trait("Category", "Slow")]
    public void The_cost_is_within_its_stated_error_however_the_solve_ends()
    {
        List<double> relativeErrors = [];
        foreach ((int seed, Model model) in Models((Quirks)1023, 250))
        {
            Solution solution = Solve(model, new() { MaxIterations = seed % 3 == 0 ? seed % 5 : null });
            if (solution.Status != SolveStatus.Infeasible)
            {
                double exact = ExactCost.Of(model, Model.Of(solution.Gain));
                Assert.True(Math.Abs(solution.Cost - exact) <= solution.CostError + 1e-100, $"Seed {seed}");
                GainAnalysis analysis = solution.Analysis;
                Assert.True(Math.Abs(analysis.Cost - exact) <= analysis.CostError + 1e-100, $"Seed {seed}");
                relativeErrors.Add(solution.CostError / (exact + 1e-100));
            }
        }

        Assert.InRange(relativeErrors.Count(error => error > 1e-8), 0, 0.05 * relativeErrors.Count);
    }

    [Fact]
    public void A_warm_solve_of_a_changed_plant_matches_a_cold_one()
    {
        foreach ((int seed, Model model, _) in Solved(Quirks.Limits | Quirks.Continuous, 100))
        {
            Plant plant = model.ToPlant();
            using Solver solver = new(model.States, model.Inputs);
            double[,] gain = new double[model.Inputs, model.States];
            Random random = new(seed);
            Model[] changes =
            [
                model, model with { A = model.A * 0.99 }, model with { B = model.B * 1.5 }, model with { D = model.D * 2 },
                model with { A = model.A.MapIndexed((row, column, entry) => row != column && random.Next(3) == 0 ? 0 : entry) },
                model with { B = model.B.Map(entry => random.Next(3) == 0 ? 0 : entry) }, model,
            ];
            foreach (Model changed in changes)
            {
                SolveSummary warm = solver.Solve(changed.Update(plant), gain, TestContext.Current.CancellationToken);
                Solution cold = Solve(changed);

                Assert.True(warm.Status == cold.Status, $"Seed {seed}: {warm}");
                Assert.True(
                    cold.Status == SolveStatus.Infeasible || (warm.Cost < cold.Cost * (1 + 1e-7) && changed.Violation(Model.Of(gain)) <= 1e-12), $"Seed {seed}: {warm}, {cold.Cost}");
            }
        }
    }

    private static IEnumerable<(int Seed, Model Model)> Models(Quirks allowed, int count, int mostStates = 7) =>
        KernelRig.Cases(Gen.Select(Gen.Int[0, 1_000_000], Gen.Int[0, 1023], Gen.Int[0, 1023]), count)
            .Select(draw => (draw.Item1, RandomPlants.Make(draw.Item1, allowed & (Quirks)(draw.Item2 & draw.Item3), mostStates)));

    /// <summary>Those that have a solution. Were there few, a test of each would pass by saying nothing.</summary>
    private static (int Seed, Model Model, Solution Solution)[] Solved(Quirks allowed, int count, int mostStates = 7)
    {
        (int, Model, Solution)[] runs =
        [
            .. Models(allowed, count, mostStates)
                .Select(entry => (entry.Seed, entry.Model, Solution: Solve(entry.Model)))
                .Where(run => run.Solution.Status != SolveStatus.Infeasible),
        ];
        Assert.InRange(runs.Length, count / 2, count);
        return runs;
    }

    /// <summary>The optimum for other weights is some other feasible gain, and each column's set is convex.</summary>
    private static double CheapestNearby(int seed, Model model, Matrix<double> gain)
    {
        Random random = new(seed);
        Model reweighted = model with { C = model.C.Map(entry => entry * 5 * random.NextDouble()) };
        Matrix<double> other = Model.Of(Solve(reweighted, new() { MaxIterations = 2 }).Gain);
        return Enumerable.Range(0, 4).Min(_ =>
            model.Cost(gain + ((other - gain) * Matrix<double>.Build.DenseDiagonal(
                model.States, model.States, _ => Math.Pow(10, -2 - (3 * random.NextDouble()))))));
    }
}
