using H2Fast.Tests.Support;
using static H2Fast.Tests.Support.Plants;

namespace H2Fast.Tests.Solving;

public sealed class PaperTests
{
    public static TheoryData<Method, string> MethodsAndBackends =>
        new(Enum.GetValues<Method>().SelectMany(method => new[] { (method, "managed"), (method, "openblas"), (method, "lapack") }));

    [Theory]
    [MemberData(nameof(MethodsAndBackends))]
    public void Every_method_finds_the_papers_gains(Method method, string backend)
    {
        SolverOptions options = new() { Method = method, Backend = TestBackends.Get(backend) };
        Solution thermal = Solve(Thermal, options, ThermalStart), leslie = Solve(Leslie, options, LeslieStart);

        Assert.Equal((SolveStatus.Converged, SolveStatus.Converged), (thermal.Status, leslie.Status));
        Assert.Equal(ThermalCost, thermal.Cost, 1e-5);
        Assert.Equal(LeslieCost, leslie.Cost, 1e-5);
        Assert.Equal([0.6334, 0.5384, 0.6579, 0, 0, 0.5938, 0.5182, 0.5481], thermal.Gain.Cast<double>(), (expected, actual) => Math.Abs(expected - actual) < 1e-4);
        Assert.Equal([0.05197, 0.30538, 0.28027, 0.18559, 0, 0], leslie.Gain.Cast<double>(), (expected, actual) => Math.Abs(expected - actual) < 5e-4);
        Assert.InRange(Thermal.Violation(Model.Of(thermal.Gain)), double.MinValue, method == Method.Newton ? 1e-12 : 2e-9);
        Assert.Equal(method == Method.Admm ? Ending.Stationary : Ending.Optimal, thermal.Ending);
        Assert.Equal(method == Method.Admm ? 1 : 0, thermal.Warnings.Count);
    }

    [Theory]
    [InlineData(Method.Sipm)]
    [InlineData(Method.Fipm)]
    [InlineData(Method.Admm)]
    public void The_baselines_need_no_start_and_cope_with_valves(Method method)
    {
        Model valves = Weighted(Thermal.A, Model.Of(new[,] { { 0.5, 0.2, 0 }, { -0.5, 0, 0 }, { 0, 0, 0.4 }, { 0, 0, -0.4 } }));
        Solution baseline = Solve(valves, new() { Method = method });

        Assert.Equal(SolveStatus.Converged, baseline.Status);
        Assert.Equal(1, baseline.Cost / Solve(valves).Cost, 1e-4);
    }

    [Fact]
    public void Sipm_says_that_it_ended_on_a_saddle()
    {
        Solution solution = Solve(Copies(Leslie, 5), new() { Method = Method.Sipm }, Copies(LeslieStart, 5));

        Assert.Equal(5 * LeslieCost, solution.Cost, 1e-3);
        Assert.True(solution.IsSaddle);
        Assert.Contains("newton", Assert.Single(solution.Warnings), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(2)]
    [InlineData(3)]
    [InlineData(5)]
    [InlineData(10)]
    public void Newton_leaves_the_symmetric_saddle(int count)
    {
        Solution thermal = Solve(Copies(Thermal, count), start: Copies(ThermalStart, count)), leslie = Solve(Copies(Leslie, count), start: Copies(LeslieStart, count));

        Assert.Equal((SolveStatus.Converged, SolveStatus.Converged), (thermal.Status, leslie.Status));
        Assert.InRange(thermal.Cost / (count * ThermalCost), 0.99, 1 - 2e-5);
        Assert.InRange(leslie.Cost / (count * LeslieCost), 0.99, 1 - 2e-5);
    }

    [Fact]
    public void Many_starts_find_the_best_known_minima_whatever_the_threads()
    {
        SolverOptions options = new() { Starts = 32, Threads = 2 };
        Solution thermal = Solve(Copies(Thermal, 10), options), alone = Solve(Copies(Thermal, 10), options with { Threads = 1 });

        Assert.InRange(thermal.Cost, 267, 267.6870);
        Assert.InRange(Solve(Copies(Leslie, 15), options).Cost, 57, 57.540);
        Assert.Equal(32, thermal.CostsByStart.Count);
        Assert.Equal(alone.CostsByStart, thermal.CostsByStart);
        Assert.Equal(alone.Gain, thermal.Gain);
    }

    [Theory]
    [InlineData(Method.Sipm)]
    [InlineData(Method.Fipm)]
    public void Absolute_tolerances_never_pass_a_wrong_answer(Method method)
    {
        Solution solution = Solve(Thermal with { C = Thermal.C * 1e-5, D = Thermal.D * 1e-5 }, new() { Method = method, MaxIterations = 2000 });

        Assert.True(solution.Status != SolveStatus.Converged || solution.Cost < 1.001e-10 * ThermalCost);
        Assert.True(solution.Analysis is { IsFeasible: true, IsStable: true });
    }

    [Fact]
    public void Sizes_that_cannot_fit_are_refused_before_anything_is_allocated()
    {
        Assert.Contains("newton", Assert.Throws<InsufficientMemoryException>(() => new Solver(2000, 1000, new() { Method = Method.Sipm })).Message, StringComparison.Ordinal);
        Assert.Contains("GB", Assert.Throws<InsufficientMemoryException>(() => new Solver(10_001, 1)).Message, StringComparison.Ordinal);
    }
}
