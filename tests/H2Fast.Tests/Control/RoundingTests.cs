using System.Globalization;
using H2Fast.Solving;
using H2Fast.Tests.Support;

namespace H2Fast.Tests.Control;

public sealed class RoundingTests
{
    private static CancellationToken Cancellation => TestContext.Current.CancellationToken;

    [Theory]
    [InlineData(1)]
    [InlineData(3)]
    [InlineData(6)]
    public void A_gain_of_few_digits_passes_its_check_and_has_its_own_cost(int digits)
    {
        (int solved, int longer) = (0, 0);
        Assert.All(Enumerable.Range(200 * digits, 150), seed =>
        {
            Plant plant = MixedPlants.Make(seed);
            Solution solution = H2.Solve(plant, new() { Digits = digits }, cancellation: Cancellation);
            if (solution.Ending != Ending.Optimal)
            {
                return;
            }

            solved++;
            longer += solution.Digits == digits ? 0 : 1;
            string excuse = solution.Digits is null ? "given in full" : "so this one has";
            Assert.Equal(
                solution.Digits != digits, string.Concat(solution.Warnings).Contains(excuse, StringComparison.Ordinal));
            Assert.All(
                solution.Gain.Cast<double>(), entry => Assert.Equal(entry, Rounded(entry, solution.Digits ?? 17)));
            GainAnalysis check = H2.Check(plant, solution.Gain);
            Assert.True(check is { IsFeasible: true, IsStable: true });
            Assert.Equal(check.Cost, solution.Cost, (1e-8 * check.Cost) + check.CostError + solution.CostError);
            Assert.True((MixedPlants.ModelOf(seed)?.Violation(Model.Of(solution.Gain)) ?? 0) < 1e-7);
        });
        Assert.True(solved > 40 && longer < solved / 5, $"{longer} of {solved} needed more digits.");
    }

    [Theory]
    [InlineData(Storage.Dense)]
    [InlineData(Storage.Sparse)]
    public void It_keeps_an_uncertainty_and_an_upset_on_either_path(Storage storage) => Assert.All(
        Enumerable.Range(1, 4),
        seed =>
        {
            Plant plant = Plants.Rooms(4, seed).ToPlant().SetUncertainty(0.07);
            plant.Goal = new() { MinInput = [-1], MaxInput = [1], Upset = 7 };
            Solution solution = H2.Solve(plant, new() { Digits = 2, Storage = storage }, cancellation: Cancellation);
            Assert.Equal((2, OptimalityKind.Rounded), (solution.Digits, solution.Optimality));
            Assert.True(H2.Check(plant, solution.Gain) is { IsFeasible: true, Regulation.SafeUpset: >= 7 });
        });

    [Fact]
    public void The_printed_gain_passes_its_check() => Assert.All(Enumerable.Range(2000, 200), seed =>
    {
        Plant plant = MixedPlants.Make(seed);
        using Study study = new(plant.Data, new(), Cancellation);
        Solution solution = study.Solve(start: null, progress: null);
        if (solution.Ending == Ending.Optimal && study.ShownGain(solution.Gain) is double[,] shown)
        {
            Assert.True(H2.Check(plant, shown) is { IsFeasible: true, IsStable: true });
        }
    });

    [Fact]
    public void An_entry_that_a_constraint_holds_at_zero_is_exactly_zero()
    {
        // No flow leads from the second state to the first, and the input may take none away.
        Plant plant = new(new[,] { { 0.5, 0 }, { 0.3, 0.9 } }, new[] { 1.0, 0 });
        double[,] raw = new double[1, 2];
        using Solver solver = new(2, 1);
        double cost = solver.Solve(plant, raw, Cancellation).Cost;

        Solution solution = H2.Solve(plant, cancellation: Cancellation);

        Assert.Equal((raw[0, 0], 0), (solution.Gain[0, 0], solution.Gain[0, 1]));
        Assert.Equal(cost, solution.Cost, 1e-8 * cost);
    }

    private static double Rounded(double value, int digits) =>
        double.Parse(value.ToString($"G{digits}", CultureInfo.InvariantCulture), CultureInfo.InvariantCulture);
}
