using System.Globalization;
using System.Text.RegularExpressions;
using H2Fast.Tests.Support;
using MathNet.Numerics.LinearAlgebra;
using static H2Fast.Tests.Support.Model;
using static H2Fast.Tests.Support.Plants;

namespace H2Fast.Tests.Solving;

/// <summary>What is said around an answer is true, and is said only as far as it is proved.</summary>
public sealed partial class ClaimTests
{
    private static readonly Model Tied = Weighted(
        Of(new[,] { { 0.6, 0, 0.01 }, { 0.2, 0.6, 0.01 }, { 0.1, 0.3, 0.8 } }),
        Of(new[,] { { 1.0 }, { 1 }, { 0 } }));

    private static CancellationToken Token => TestContext.Current.CancellationToken;

    [Fact]
    public void No_bound_or_global_minimum_of_a_mixed_plant_is_beaten_by_other_starts()
    {
        int bounded = 0, global = 0;
        Assert.All(Enumerable.Range(7000, 60), seed =>
        {
            Plant plant = MixedPlants.Make(seed);
            Solution answer = H2.Solve(plant, new() { Threads = 1 }, null, Token);
            if (!answer.Summary.HasGain)
            {
                return;
            }

            // A bound is never reported above its own gain's cost, so it is also found beside a poor gain.
            Solution poor = H2.Solve(plant, new() { MaxIterations = 0, Threads = 1 }, null, Token);
            Solution best = H2.Solve(plant, new() { Starts = 12, Bound = BoundEffort.None, Threads = 1 }, null, Token);
            double reached = (best.Cost + best.CostError) * (1 + 1e-9);
            foreach (Certificate certificate in new[] { answer.Certificate, poor.Certificate })
            {
                Assert.InRange(Math.Max(certificate.Bound ?? 0, certificate.LowerBound ?? 0), 0, reached);
            }

            bool isGlobal = answer.Optimality == OptimalityKind.GlobalMinimum;
            Assert.True(!isGlobal || (answer.Analysis.IsFeasible && answer.Cost * (1 - 1e-6) <= reached));
            bounded += answer.CertifiedBound is null ? 0 : 1;
            global += isGlobal ? 1 : 0;
        });

        Assert.True(bounded > 25 && global > 5, $"{bounded} bounded, {global} global");
    }

    [Fact]
    public void A_free_input_in_continuous_time_gets_no_bound_and_proves_nothing()
    {
        Plant plant = new(new[,] { { -0.7, 0.3 }, { 0.3, -0.3 } }, new[] { 1.0, 0 }, TimeDomain.Continuous);
        plant.SetWeights(1, 0).SetDisturbance(new[] { 1.0, 1 }).Constraints = ConstraintSet.None;

        Solution solution = H2.Solve(plant, null, null, Token);

        Assert.Equal((null, null), (solution.CertifiedBound, solution.Certificate.LowerBound));
        Assert.Null(H2.LowerBound(plant, new double[1, 2]));
        Assert.NotEqual(OptimalityKind.GlobalMinimum, solution.Optimality);
    }

    [Fact]
    public void A_gain_that_breaks_a_constraint_is_no_minimum_however_cheap()
    {
        SolverOptions relaxed = new() { Method = Method.Sipm, Paper = new() { Relaxation = 1e-2 } };

        Solution solution = Solve(Thermal, relaxed);

        Assert.InRange(Thermal.Violation(Of(solution.Gain)), 1e-3, 1e-2);
        Assert.InRange(solution.Cost, 0, Solve(Thermal).CertifiedBound!.Value);
        Assert.Equal((OptimalityKind.FailedCheck, false), (solution.Optimality, solution.Certificate.ProvesGlobal));
    }

    [Theory]
    [InlineData(Storage.Dense)]
    [InlineData(Storage.Sparse)]
    public void A_loop_is_stable_only_beyond_rounding(Storage storage)
    {
        // Two compartments exchange at the rate 1, and the gain is the only leak.
        Plant plant = new(new[,] { { -1.0, 1 }, { 1, -1 } }, new[] { 1.0, 0 }, TimeDomain.Continuous);
        (bool, bool) Judge(double leak)
        {
            GainAnalysis found = H2.Check(plant, new[,] { { leak, 0 } }, new() { Storage = storage });
            return (found.IsStable, found.IsAtEdgeOfStability);
        }

        Assert.Equal((true, false), Judge(1e-9));
        Assert.Equal((false, true), Judge(4e-16));
        Assert.Equal((false, true), Judge(0));
        Assert.Equal((false, false), Judge(-1e-9));
    }

    [Theory]
    [InlineData(Storage.Dense)]
    [InlineData(Storage.Sparse)]
    public void One_very_fast_drain_casts_no_doubt_on_the_slow_poles(Storage storage)
    {
        // With the first compartment held empty, the other two have the poles −1 ± 0.5.
        double[,] a = { { -1, 0.3, 0 }, { 0.4, -1, 0.5 }, { 0, 0.5, -1 } };
        Plant plant = new Plant(a, new[] { 1.0, 0, 0 }, TimeDomain.Continuous).SetWeights(1, 0);

        GainAnalysis found = H2.Check(plant, new[,] { { 3e15, 0, 0 } }, new() { Storage = storage });

        Assert.True(found.IsStable);
        Assert.Equal(-0.5, found.SpectralAbscissa!.Value, 1e-9);
        Assert.Equal(1 + (1 / 3.0), found.Cost, 1e-6);
    }

    [Theory]
    [InlineData(Storage.Dense)]
    [InlineData(Storage.Sparse)]
    public void Tied_constraints_are_priced_together_and_it_is_said(Storage storage)
    {
        Solution solution = Solve(Tied, new() { Storage = storage });
        ActiveConstraint top = solution.Analysis.ActiveConstraints[0];

        Assert.Equal([(0, 2), (1, 2)], top.Tied.Append(top).Select(member => (member.Row, member.Column)).Order());
        Assert.Equal(1, Saving(Tied, solution, [top, .. top.Tied]) / top.Multiplier, 1e-3);
        Assert.Equal(0, Saving(Tied, solution, [top]), 1e-2);
        Assert.Matches("^A − BK's flow .*tied, and priced together", top.Description);
    }

    [Fact]
    public void The_top_price_is_the_fall_in_cost_when_those_constraints_are_relaxed()
    {
        int priced = 0, tied = 0;
        Assert.All(Enumerable.Range(0, 150), seed =>
        {
            Model model = SpreadInputs(seed);
            Solution solution = Solve(model, new() { Tolerance = 1e-12 });
            if (solution is not { Ending: Ending.Optimal, Analysis.ActiveConstraints: [ActiveConstraint top, ..] }
                || top.Tied.Append(top).Any(member => member.Kind == ConstraintKind.Mass))
            {
                return;
            }

            Assert.Equal(1, Saving(model, solution, [top, .. top.Tied]) / top.Multiplier, 5e-3);
            priced++;
            tied += top.Tied.Count > 0 ? 1 : 0;
        });

        Assert.True(priced > 100 && tied > 20, $"{priced} priced, {tied} tied");
    }

    [Fact]
    public void Rounding_in_B_does_not_lift_the_bound_above_the_optimum() => Assert.All(Enumerable.Range(0, 30), seed =>
    {
        Random random = new(seed);
        Matrix<double> a = RandomPlants.Fill(6, 6, () => 0.01 + Math.Pow(random.NextDouble(), 3));
        Model clean = Weighted(0.98 * a.NormalizeColumns(1), Identity(6).SubMatrix(0, 6, 0, 2));
        clean = clean with { Constraints = ConstraintSet.Positive };
        Model noisy = clean with { B = clean.B + RandomPlants.Fill(6, 2, () => 1e-17 * (random.NextDouble() - 0.3)) };

        Solution exact = Solve(clean), rounded = Solve(noisy, new() { MaxIterations = 0 });

        Assert.Null(rounded.Certificate.Limitation);
        Assert.InRange(rounded.CertifiedBound!.Value, 0, exact.Cost);
    });

    [Fact]
    public void An_answer_of_no_control_names_its_rule_and_what_following_the_advice_costs()
    {
        // The one pump feeds both tanks, so any use of it would draw on a tank that the other does not feed.
        Model model = Weighted(Of(new[,] { { 0.9, 0 }, { 0, 0.8 } }), Of(new[,] { { 1 }, { 0.5 } }));

        Solution solution = Solve(model);

        Match advice = NoControlAdvice().Match(Assert.Single(solution.Warnings));
        double Number(int group) => double.Parse(advice.Groups[group].Value, CultureInfo.InvariantCulture);
        Matrix<double> freed = Matrix<double>.Build.Dense(2, 2);
        freed[(int)Number(1) - 1, (int)Number(2) - 1] = 1;
        Assert.Equal(model.Cost(Of(new double[1, 2])), solution.Cost, 1e-7);
        Assert.Equal(Solve(model with { AnySign = freed }).Cost, Number(3), 1e-4);
        Assert.Empty(Solve(Thermal).Warnings);
    }

    [Theory]
    [InlineData(Storage.Dense)]
    [InlineData(Storage.Sparse)]
    public void A_sampled_design_costs_more_the_slower_it_samples(Storage storage)
    {
        Plant plant = ContinuousThermal.ToPlant();
        double previous = H2.Solve(plant, null, null, Token).Cost;
        foreach (double step in new[] { 0.01, 0.3, 1, 4, 20 })
        {
            List<double> costs = [];
            Plant sampled = plant.Sample(step);
            SolverOptions options = new() { Storage = storage, Progress = iteration => costs.Add(iteration.Cost) };
            Solution solution = H2.Solve(sampled, options, null, Token);
            using H2Objective objective = new(sampled);

            Assert.InRange(solution.Cost, previous, 2 * previous);
            Assert.Equal(1, objective.Evaluate(solution.Gain) / solution.Cost, 1e-9);
            Assert.Equal(1, H2.Check(sampled, solution.Gain, options).Cost / solution.Cost, 1e-9);
            Assert.Equal(1, solution.History[^1].Cost / solution.Cost, 1e-4);
            Assert.Equal(1, costs[^1] / solution.Cost, 0.05);
            Assert.InRange(H2.LowerBound(sampled, solution.Gain)!.Value, 0.9 * solution.Cost, solution.Cost);
            Assert.InRange(solution.CertifiedBound ?? solution.Cost, 0.9 * solution.Cost, solution.Cost);
            previous = solution.Cost;
        }
    }

    [Theory]
    [InlineData(0.05, 1)]
    [InlineData(7, 1)]
    [InlineData(0.5, 1e6)]
    public void With_no_control_sampling_leaves_the_cost_as_it_is_in_any_units(double step, double unit)
    {
        Model model = ContinuousThermal with { A = ContinuousThermal.A - (0.1 * Identity(4)) };
        Vector<double> units = Vector<double>.Build.Dense(4, state => Math.Pow(unit, state - 1));
        Plant plant = (model with { Constraints = ConstraintSet.Positive }).InStateUnits(units).ToPlant();

        double cost = H2.Check(plant.Sample(step), new double[2, 4]).Cost;

        Assert.Equal(1, cost / model.Cost(Of(new double[2, 4])), 1e-11);
    }

    /// <summary>Sparse plants whose inputs each feed several compartments, some with a pattern or bounds.</summary>
    private static Model SpreadInputs(int seed)
    {
        Random random = new(seed);
        int n = random.Next(3, 6), m = random.Next(1, 4);
        double Sometimes(double chance) => random.NextDouble() < chance ? 0.2 + random.NextDouble() : 0;
        Matrix<double> a = RandomPlants.Fill(n, n, () => Sometimes(0.35)) + Identity(n);
        Model model = Weighted(0.85 * a.NormalizeColumns(1), RandomPlants.Fill(n, m, () => Sometimes(0.5)));
        Matrix<double> upper = RandomPlants.Fill(m, n, () => seed % 3 > 0 || random.NextDouble() < 0.6 ? 9 : 0);
        return model with { Upper = upper, Lower = seed % 2 == 0 ? -upper : model.Lower };
    }

    /// <summary>
    /// The fall in cost for each unit of relaxing. A flow is relaxed by raising A's entry, which also changes the cost
    /// of the old gain, so the fall is measured from that.
    /// </summary>
    private static double Saving(Model model, Solution solution, ActiveConstraint[] constraints)
    {
        const double Step = 1e-6;
        Model relaxed = model with { A = model.A.Clone(), Lower = model.Lower.Clone(), Upper = model.Upper.Clone() };
        foreach ((ConstraintKind kind, int row, int column, _, _) in constraints)
        {
            if (kind == ConstraintKind.Flow)
            {
                // It comes out of the column's largest flow, since the rule on mass may be active too.
                relaxed.A[row, column] += Step;
                relaxed.A[(model.A - (model.B * Of(solution.Gain))).Column(column).MaximumIndex(), column] -= Step;
                continue;
            }

            relaxed.Lower[row, column] -= kind == ConstraintKind.UpperBound ? 0 : Step;
            relaxed.Upper[row, column] += kind == ConstraintKind.LowerBound ? 0 : Step;
        }

        Solution again = Solve(relaxed, new() { Tolerance = 1e-12 });
        return (relaxed.Cost(Of(solution.Gain)) - relaxed.Cost(Of(again.Gain))) / Step;
    }

    [GeneratedRegex(@"no control.*A − BK's flow.*entry \((\d), (\d)\) marked in anySign, J would fall .* to (.*)\.$")]
    private static partial Regex NoControlAdvice();
}
