using H2Fast.LinearAlgebra;
using H2Fast.Tests.Support;
using static H2Fast.Tests.Support.Plants;

namespace H2Fast.Tests.Solving;

public sealed class PaperTests
{
    public static TheoryData<Method, string> MethodsAndBackends =>
        new(Enum.GetValues<Method>().SelectMany(method => TestBackends.All.Select(backend => (method, backend))));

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

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(5)]
    [InlineData(10)]
    [Trait("Category", "Slow")]
    public void Both_forms_of_the_Hessian_take_the_same_course(int count)
    {
        AssertSameCourse(Copies(Thermal, count), Copies(ThermalStart, count));
        AssertSameCourse(Copies(Leslie, count), Copies(LeslieStart, count));
    }

    [Fact]
    public void From_an_unsymmetric_start_near_the_saddle_both_forms_take_the_same_step()
    {
        Model model = Copies(Thermal, 3);
        double[,] saddle = Copies(Solve(Thermal).Gain, 3);
        Assert.All(Enumerable.Range(1, 20), seed =>
        {
            Random random = new(seed);
            double[,] start = Model.Of(saddle).Map(entry => entry * (1 + (0.2 * random.NextDouble()))).ToArray();
            double Fall(HessianForm form)
            {
                PaperOptions paper = new() { Hessian = form, InitialBarrier = 1e4 };
                SolverOptions options = new() { Method = Method.Sipm, Paper = paper, MaxIterations = 1 };
                Solution solution = Solve(model, options, start);
                return solution.History[0].Cost - solution.History[1].Cost;
            }

            Assert.Equal(1, Fall(HessianForm.MatrixFree) / Fall(HessianForm.Dense), 1e-2);
        });
    }

    [Fact]
    public void Both_forms_take_the_same_course_on_random_plants() => Assert.All(Enumerable.Range(1, 30), seed =>
        AssertSameCourse(RandomPlants.Make(seed, Quirks.None), start: null));

    [Theory]
    [MemberData(nameof(TestBackends.Names), MemberType = typeof(TestBackends))]
    public void A_chosen_library_does_the_floored_step(string name)
    {
        Backend backend = TestBackends.Get(name);
        Lapack? library = backend.Library;
        Operation routine =
            library?.Serves(Operation.Tridiagonalise) == false ? Operation.SymmetricEigen : Operation.Tridiagonalise;
        long? before = library?.Calls(routine);
        PaperOptions dense = new() { Hessian = HessianForm.Dense };
        SolverOptions options = new() { Method = Method.Sipm, Paper = dense, Backend = backend };

        Assert.Equal(3 * ThermalCost, Solve(Copies(Thermal, 3), options, Copies(ThermalStart, 3)).Cost, 1e-3);
        Assert.Equal(library is not null, library?.Calls(routine) > before);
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
    [Trait("Category", "Slow")]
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
        SolverOptions dense = new() { Method = Method.Sipm, Paper = new() { Hessian = HessianForm.Dense } };
        string refusal = Assert.Throws<InsufficientMemoryException>(() => new Solver(2000, 1000, dense)).Message;

        Assert.Contains("matrix-free", refusal, StringComparison.Ordinal);
        refusal = Assert.Throws<InsufficientMemoryException>(
            () => new Solver(10_001, 1, new() { Storage = Storage.Dense })).Message;
        Assert.Contains("GB", refusal, StringComparison.Ordinal);
    }

    private static void AssertSameCourse(Model model, double[,]? start)
    {
        Solution By(HessianForm form) =>
            Solve(model, new() { Method = Method.Sipm, Paper = new() { Hessian = form } }, start);
        Solution dense = By(HessianForm.Dense), free = By(HessianForm.MatrixFree);

        Assert.Equal((HessianForm.Dense, HessianForm.MatrixFree), (dense.Summary.Hessian, free.Summary.Hessian));
        Assert.Equal(dense.Ending, free.Ending);
        Assert.InRange(free.Summary.Iterations - dense.Summary.Iterations, -2, 2);
        Assert.True(!dense.Summary.HasGain || Math.Abs(free.Cost - dense.Cost) <= 1e-6);
    }
}
