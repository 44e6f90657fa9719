using H2Fast.Tests.Support;
using MathNet.Numerics.LinearAlgebra;
using static H2Fast.Tests.Support.Model;
using static H2Fast.Tests.Support.Plants;

namespace H2Fast.Tests.Solving;

public sealed class EdgeCaseTests
{
    [Fact]
    public void One_closed_compartment_costs_the_golden_ratio()
    {
        Solution solution = Solve(Weighted(Identity(1), Identity(1)));

        Assert.Equal((1 + Math.Sqrt(5)) / 2, solution.Cost, 1e-8);
        Assert.Equal((Math.Sqrt(5) - 1) / 2, solution.Gain[0, 0], 1e-4);
    }

    [Fact]
    public void Trapped_compartments_are_named()
    {
        Plant plant = new(new[,] { { 0.5, 0, 0, 0 }, { 0.2, 0.7, 0, 0 }, { 0.3, 0.1, 0.4, 0.5 }, { 0, 0, 0.6, 0.5 } }, new double[] { 1, 0, 0, 0 })
        {
            StateNames = ["gut", "blood", "bone", "marrow"],
        };
        Solution solution = H2.Solve(plant, cancellation: TestContext.Current.CancellationToken);

        Assert.Equal(SolveStatus.Infeasible, solution.Status);
        Assert.Equal([2, 3], solution.Feasibility.Trapped);
        Assert.Contains("compartments 3 (bone) and 4 (marrow) can never drain", Assert.Throws<InvalidOperationException>(() => solution.Gain).Message, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(2e-13)]
    [InlineData(-2e-13)]
    public void A_plant_that_is_closed_up_to_rounding_is_closed(double excess)
    {
        Plant plant = new(new[,] { { 0.1 + excess, 0.2, 0.3 }, { 0.2, 0.3, 0.6 }, { 0.7, 0.5, 0.1 } }, new[] { 0.1, 0.2, -0.3 });

        Assert.Equal([0, 1, 2], H2.Feasibility(plant).Trapped);
    }

    [Fact]
    public void An_infeasible_start_is_named_and_one_on_the_boundary_is_moved_inside()
    {
        InvalidPlantException refusal = Assert.Throws<InvalidPlantException>(() => Solve(Thermal, start: (-Of(ThermalStart)).ToArray()));

        Assert.Equal("K0", refusal.Key);
        Assert.Contains("compartment", refusal.Message, StringComparison.Ordinal);
        Assert.Equal(ThermalCost, Solve(Thermal, start: new double[2, 4]).Cost, 1e-7);
    }

    [Theory]
    [InlineData(Method.Newton)]
    [InlineData(Method.Sipm)]
    [InlineData(Method.Fipm)]
    [InlineData(Method.Admm)]
    public void Every_early_stop_gives_a_usable_gain_and_its_true_cost(Method method)
    {
        Model model = Rooms(4);
        for (int limit = 0; limit < 4; limit++)
        {
            Solution solution = Solve(model, new() { Method = method, MaxIterations = limit });

            Assert.Equal((SolveStatus.IterationLimit, limit), (solution.Status, solution.Summary.Iterations));
            Assert.InRange(model.Violation(Of(solution.Gain)), double.MinValue, 2e-9);
            Assert.Equal(1, model.Cost(Of(solution.Gain)) / solution.Cost, 1e-7);
        }
    }

    [Fact]
    public void An_early_stop_is_no_worse_than_the_callers_start()
    {
        Solution best = Solve(Thermal);

        Assert.Equal(best.Cost, Solve(Thermal, new() { MaxIterations = 1 }, best.Gain).Cost, 1e-9);
    }

    [Fact]
    public void An_optimum_at_the_edge_of_stability_is_explained()
    {
        Model tanks = Weighted(Of(new[,] { { 0.5, 0 }, { 0, 1.0 } }), Identity(2));
        Solution unweighted = Solve(tanks with { C = tanks.C * Of(new[,] { { 1.0, 0 }, { 0, 0 } }) });

        Assert.Equal(SolveStatus.Converged, unweighted.Status);
        Assert.Matches("edge of stability.*compartment 2.*no weight", Assert.Single(unweighted.Warnings));
        Assert.Empty(Solve(tanks).Warnings);
    }

    [Fact]
    public void An_optimum_beyond_double_precision_is_not_called_converged()
    {
        Model tank = Weighted(Identity(1), Identity(1));

        Assert.NotEqual(SolveStatus.Converged, Solve(tank with { D = tank.D * 1e16 }).Status);
    }

    [Fact]
    public void A_free_input_in_continuous_time_is_explained()
    {
        Model free = Weighted(Of(new[,] { { -1.0, 2 }, { 1, -2 } }), Of(new[,] { { 1.0 }, { 0 } })) with { IsContinuous = true };

        Assert.Contains("costs little or nothing", Assert.Single(Solve(free with { D = free.D * 0 }).Warnings), StringComparison.Ordinal);
    }

    [Fact]
    public void A_stiff_plant_is_solved_without_a_warning()
    {
        Model model = Weighted(Of(new[,] { { 0.6, 1e-7 }, { 0.4, 1 - 1e-7 } }), Of(new[,] { { 0.5 }, { 0.0 } }));
        Solution solution = Solve(model);

        Assert.Equal(SolveStatus.Converged, solution.Status);
        Assert.Equal(1, model.Cost(Of(solution.Gain)) / solution.Cost, 1e-7);
        Assert.Empty(solution.Warnings);
    }

    [Fact]
    public void A_cost_of_zero_converges()
    {
        Model drained = Weighted(Thermal.A * 0.9, Thermal.B);

        Assert.All([Solve(drained with { C = drained.C * 0 }), Solve(drained with { G = drained.G * 0 })], solution =>
        {
            Assert.Equal(SolveStatus.Converged, solution.Status);
            Assert.InRange(solution.Cost, 0, 1e-15);
        });
    }

    [Fact]
    public void A_delay_lines_poles_are_exact()
    {
        Plant plant = Weighted(Matrix<double>.Build.Dense(40, 40, (to, from) => to == from + 1 ? 0.7 : to == from ? 0.3 : 0), Identity(40).SubMatrix(0, 40, 0, 1)).ToPlant();

        Assert.All(H2.Poles(plant, new double[1, 40]), pole => Assert.Equal(0.3, pole));
    }

    [Fact]
    public void Check_judges_any_gain()
    {
        Plant plant = Thermal.ToPlant();
        GainAnalysis start = H2.Check(plant, ThermalStart), open = H2.Check(plant, new double[2, 4]), negated = H2.Check(plant, (-Of(ThermalStart)).ToArray());

        Assert.Equal(61.2437, start.Cost, 1e-4);
        Assert.True(start is { IsFeasible: true, Kkt.Stationarity: > 0.1 });
        Assert.True(open is { IsFeasible: true, IsStable: false, Kkt: null });
        Assert.Equal(Thermal.Violation(-Of(ThermalStart)), negated.Violation, 1e-12);
        Assert.NotNull(negated.WorstConstraint);
    }

    [Theory]
    [MemberData(nameof(TestBackends.NamesAndWidths), MemberType = typeof(TestBackends))]
    [Trait("Category", "Slow")]
    public void A_larger_plant_costs_the_same_on_every_kernel_and_repeats_bit_for_bit(string backend, VectorWidth width)
    {
        Plant plant = Rooms(13).ToPlant();
        SolverOptions options = new() { Backend = TestBackends.Get(backend), VectorWidth = width, Threads = 2 };
        using Solver solver = new(plant.StateCount, plant.InputCount, options);
        double[,] gain = new double[plant.InputCount, plant.StateCount], again = (double[,])gain.Clone();
        SolveSummary summary = solver.Solve(plant, gain, TestContext.Current.CancellationToken);
        solver.Reset();
        solver.Solve(plant, again, TestContext.Current.CancellationToken);
        GainAnalysis analysis = H2.Check(plant, gain);

        Assert.Equal(SolveStatus.Converged, summary.Status);
        Assert.Equal(gain, again);
        Assert.Equal(1, analysis.Cost / summary.Cost, 1e-10);
        Assert.True(analysis is { Violation: < 1e-12, Kkt: { Stationarity: < 1e-4, Complementarity: < 1e-8 } });
    }
}
