using H2Fast.Tests.Support;
using MathNet.Numerics.LinearAlgebra;
using static H2Fast.Tests.Support.Plants;

namespace H2Fast.Tests.Solving;

public sealed class HardPlantTests
{
    [Theory]
    [InlineData(0, 1, false)]
    [InlineData(0, 3, false)]
    [InlineData(5, 0, false)]
    [InlineData(6, 0, true)]
    [InlineData(3, 2, true)]
    public void Slow_and_barely_disturbed_plants_converge_soon_to_the_cost_that_they_report(
        double decades, int sources, bool isContinuous)
    {
        Assert.All(Enumerable.Range(1, 16), seed =>
        {
            Model model = HardPlants.Make(seed, decades, sources, isContinuous);
            Solution solution = Solve(model);

            Assert.Equal(SolveStatus.Converged, solution.Status);
            Assert.InRange(solution.Summary.Iterations, 0, 100);
            Assert.True(model.Violation(Model.Of(solution.Gain)) <= 1e-11);
            Assert.Equal(1, model.Cost(Model.Of(solution.Gain)) / solution.Cost, 1e-4);
        });
    }

    /// <summary>At this size the powers are factored, the pole is Noda's and the bound is found roughly.</summary>
    [Fact]
    [Trait("Category", "Slow")]
    public void A_large_slow_plant_has_the_cost_pole_bound_and_history_that_dense_methods_find()
    {
        Model rooms = Rooms(17);
        Model model = Weighted(rooms.A, rooms.B.SubMatrix(0, rooms.States, 0, 6));
        Solution solution = Solve(model);
        Matrix<double> gain = Model.Of(solution.Gain), loop = model.A - (model.B * gain);
        double radius = loop.Evd(Symmetricity.Asymmetric).EigenValues.Max(pole => pole.Magnitude);
        double unconstrained = Solve(model with { Constraints = ConstraintSet.None }).Cost;

        Assert.InRange(solution.Summary.Iterations, 1, 15);
        Assert.Equal(1, model.Cost(gain) / solution.Analysis.Cost, 1e-10);
        Assert.Equal(solution.Analysis.Cost, solution.Cost, solution.CostError + solution.Analysis.CostError);
        Assert.Equal(radius, solution.Analysis.SpectralRadius!.Value, 1e-12);
        Assert.InRange(H2.LowerBound(model.ToPlant(), solution.Gain)!.Value / unconstrained, 1 - 1e-7, 1);
        Assert.All(solution.History, iteration => Assert.True(iteration.Cost >= solution.Cost * (1 - 1e-7)));
    }
}
