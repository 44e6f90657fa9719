using H2Fast.Tests.Support;
using MathNet.Numerics.LinearAlgebra;
using static H2Fast.Tests.Support.Model;
using static H2Fast.Tests.Support.Plants;

namespace H2Fast.Tests.Solving;

/// <summary>Patterns, bounds, continuous time and the lower bound.</summary>
public sealed class ExtensionTests
{
    private static CancellationToken Token => TestContext.Current.CancellationToken;

    [Fact]
    public void Fixed_entries_come_back_exactly_and_bounds_hold()
    {
        double[,] lower = { { 0.1, 0, 0, 0 }, { 0, 0, 0, 0.3 } }, upper = { { 0.1, 0.4, 0.4, 0.4 }, { 0.4, 0.4, 0.4, 0.4 } };
        Solution solution = H2.Solve(Thermal.ToPlant().SetGainBounds(lower, upper).SetPattern(new double[,] { { 1, 0, 1, 1 }, { 1, 1, 0, 1 } }), cancellation: Token);

        Assert.Equal(SolveStatus.Converged, solution.Status);
        Assert.Equal((0.1, 0.0, 0.0), (solution.Gain[0, 0], solution.Gain[0, 1], solution.Gain[1, 2]));
        Assert.All(solution.Gain.Cast<double>(), entry => Assert.InRange(entry, 0, 0.4));
        Assert.Contains(solution.Analysis.ActiveConstraints, constraint => constraint is { Kind: ConstraintKind.FixedEntry, Row: 0, Column: 1 });
    }

    [Fact]
    public void A_multiplier_is_the_fall_in_cost_for_each_unit_of_relaxation()
    {
        Model bounded = Thermal with { Upper = Matrix<double>.Build.Dense(2, 4, 0.4) };
        Solution solution = Solve(bounded, new() { Tolerance = 1e-12 });
        ActiveConstraint costliest = solution.Analysis.ActiveConstraints.First(constraint => constraint.Kind == ConstraintKind.UpperBound);
        bounded.Upper[costliest.Row, costliest.Column] += 1e-5;

        Assert.Equal(1, (solution.Cost - Solve(bounded, new() { Tolerance = 1e-12 }).Cost) / 1e-5 / costliest.Multiplier, 1e-3);
    }

    [Fact]
    public void The_verdict_takes_limits_into_account()
    {
        Assert.Equal(4, H2.Feasibility(Thermal.ToPlant().SetPattern(0)).Trapped.Count);
        Assert.NotEmpty(H2.Feasibility(Thermal.ToPlant().SetGainBounds(3, 4)).Unfixable);
    }

    [Theory]
    [InlineData(Method.Sipm)]
    [InlineData(Method.Fipm)]
    [InlineData(Method.Admm)]
    public void A_baseline_refuses_by_name_what_it_cannot_honour(Method method)
    {
        (Plant Plant, string Name)[] cases =
        [
            (Thermal.ToPlant().SetPattern(0), "pattern"), (ContinuousThermal.ToPlant(), "continuous"),
            (Thermal.ToPlant().SetGainBounds(0, double.PositiveInfinity), "Kmin"), (Thermal.ToPlant().SetGainBounds(double.NegativeInfinity, 1), "Kmax"),
        ];

        Assert.All(cases, entry =>
            Assert.Contains(entry.Name, Assert.Throws<NotSupportedException>(() => H2.Solve(entry.Plant, new() { Method = method }, null, Token)).Message, StringComparison.Ordinal));
    }

    [Theory]
    [InlineData(1e-4)]
    [InlineData(1)]
    [InlineData(1e4)]
    public void One_continuous_compartment_matches_its_closed_form(double rate)
    {
        Solution solution = Solve(Weighted(-rate * Identity(1), Identity(1)) with { IsContinuous = true });

        Assert.Equal(1, solution.Cost * (Math.Sqrt((rate * rate) + 1) + rate), 1e-8);
    }

    [Fact]
    public void Rates_may_span_eight_orders_of_magnitude()
    {
        Matrix<double> rates = Of(new[,] { { -1e4, 1e-4, 0 }, { 1e2, -1e-4, 1 }, { 9.9e3, 0, -1 } });
        Model model = Weighted(rates, Of(new[,] { { 1.0, 0 }, { 0, 1e-3 }, { 0, 0 } })) with { IsContinuous = true };
        Solution solution = Solve(model);

        Assert.Equal(SolveStatus.Converged, solution.Status);
        Assert.Equal(1, model.Cost(Of(solution.Gain)) / solution.Cost, 1e-7);
        Assert.InRange(model.Violation(Of(solution.Gain)), double.MinValue, 1e-12);
    }

    [Fact]
    public void Sampled_designs_approach_the_continuous_one()
    {
        Plant plant = ContinuousThermal.ToPlant();
        Solution continuous = H2.Solve(plant, cancellation: Token);
        Solution[] sampled = [.. new[] { 1, 0.1, 0.01, 0.001 }.Select(time => H2.Solve(plant.Sample(time), cancellation: Token))];
        double[] errors = [.. sampled.Select(solution => Math.Abs((solution.Cost / continuous.Cost) - 1))];

        Assert.All(sampled, solution => Assert.Equal(SolveStatus.Converged, solution.Status));
        Assert.All(errors.Zip(errors[1..]), pair => Assert.InRange(pair.Second, 0, pair.First / 5));
        Assert.InRange((Of(sampled[^1].Gain) - Of(continuous.Gain)).InfinityNorm(), 0, 5e-3);
    }

    [Fact]
    public void The_lower_bound_is_the_riccati_cost()
    {
        Assert.Equal(26.170315, Bound(Thermal), 1e-6);
        Assert.Equal(3.586714, Bound(Leslie), 1e-6);
        Assert.Equal(15 * Bound(Leslie), Bound(Copies(Leslie, 15)), 1e-6);
        Assert.Equal(Math.Sqrt(2) - 1, Bound(Weighted(-Identity(1), Identity(1)) with { IsContinuous = true }), 1e-10);
        Assert.Throws<ArgumentException>(() => H2.LowerBound(Thermal.ToPlant(), new double[2, 4]));

        static double Bound(Model model) => Assert.NotNull(H2.LowerBound(model.ToPlant(), Solve(model).Gain));
    }
}
