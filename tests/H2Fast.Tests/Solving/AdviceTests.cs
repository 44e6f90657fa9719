using System.Globalization;
using System.Text.RegularExpressions;
using H2Fast.Tests.Support;
using MathNet.Numerics.LinearAlgebra;
using static H2Fast.Tests.Support.Plants;

namespace H2Fast.Tests.Solving;

public sealed partial class AdviceTests
{
    [Fact]
    public void Every_weaker_set_that_is_advised_solves_the_plant()
    {
        int advisedMass = 0, advisedNone = 0;
        Assert.All(Enumerable.Range(1, 200), seed =>
        {
            Model model = RandomPlants.Make(seed, seed % 2 == 0 ? Quirks.Continuous : Quirks.Limits);
            Random random = new(seed);
            Vector<double> units = Vector<double>.Build.Dense(model.States, _ => 1 + (9 * random.NextDouble()));
            model = model.InStateUnits(units) with { Mass = model.Mass };
            model.A[random.Next(model.States), random.Next(model.States)] -= seed % 3 == 0 ? 0.1 : 0;
            string text = Solve(model).Feasibility.Explanation;
            if (MassAdvice().Match(text) is { Success: true } advice)
            {
                double[] mass = [.. advice.Groups[1].Value.Split(',').Select(Number)];
                Assert.True(Solve(model with { Mass = Vector<double>.Build.Dense(mass) }).Summary.HasGain);
                advisedMass++;
            }

            Assert.Equal(
                Says(text, "constraints: positive") || !Says(text, "No solution"),
                Solve(model with { Constraints = ConstraintSet.Positive }).Summary.HasGain);
            if (Says(text, "constraints: none"))
            {
                Assert.True(Solve(model with { Constraints = ConstraintSet.None }).Summary.HasGain);
                advisedNone++;
            }
        });

        Assert.True(advisedMass > 20 && advisedNone > 5);
    }

    [Fact]
    public void An_infeasible_verdict_names_the_entry_or_column_and_the_amount()
    {
        double[,] b = new double[3, 1];
        Plant negative = new(new[,] { { 0.5, 0, 0 }, { -0.125, 0.5, 0 }, { 0, 0, 0.5 } }, b);
        Plant creating = new(new[,] { { 0.5, 0, 0 }, { 0.75, 0.5, 0 }, { 0, 0, 0.5 } }, b);

        Assert.Matches(@"\(2, 1\).* 0\.125", H2.Feasibility(negative).Explanation);
        Assert.Matches(@"Column 1.* 0\.25", H2.Feasibility(creating).Explanation);
    }

    [Fact]
    public void An_answer_worse_than_no_control_names_the_rule_that_costs_it()
    {
        Model model = Weighted(Model.Of(new[,] { { 0.1, 0 }, { 2, 0.1 } }), Model.Of(new[,] { { 0 }, { 0.01 } }));
        IReadOnlyList<string> warnings = Solve(model).Warnings;

        Assert.Contains(warnings, text => Says(text, "stable and positive, but creates mass"));
        Assert.Contains(warnings, text => Says(text, "worse than no control") && Says(text, "compartment 1"));
        Assert.Empty(Solve(model with { Constraints = ConstraintSet.Positive }).Warnings);
    }

    [Fact]
    public void A_transpose_is_suggested_only_if_the_rows_conserve_and_after_the_likelier_cause()
    {
        Model rows = Thermal with { A = Thermal.A.Transpose() };

        Assert.Matches("temperatures or concentrations.*transposed", Assert.Single(H2.Hints(rows.ToPlant())));
        Assert.DoesNotContain(H2.Hints((rows with { A = 1.01 * rows.A }).ToPlant()), text => Says(text, "transposed"));
        Assert.Empty(H2.Hints((rows with { Constraints = ConstraintSet.Positive }).ToPlant()));
    }

    [Theory]
    [InlineData(0.333, 0.333)]
    [InlineData(0.333, 0.335)]
    [InlineData(0.3333, 0.3333)]
    [InlineData(0.33, 0.33)]
    public void Typed_thirds_are_pointed_out_and_the_advised_rounding_closes_them(double third, double last)
    {
        double[,] a = { { third, third, third }, { third, third, third }, { last, last, last } };
        Plant plant = new(a, new double[,] { { 1 }, { -1 }, { 0 } });
        plant.Rounding = Number(RoundingAdvice().Match(Assert.Single(H2.Hints(plant))).Groups[1].Value);

        Assert.Empty(H2.Hints(plant));
        Assert.Equal([0, 1, 2], H2.Feasibility(plant).Trapped);
    }

    [Fact]
    public void So_are_thirds_that_were_cut_off()
    {
        double[,] a = { { 0.6, 0, 0 }, { 0.1, 0.666, 0.333 }, { 0, 0.333, 0.666 } };

        Assert.Matches("compartments 2 and 3.*rounding", Assert.Single(H2.Hints(new Plant(a, new double[3, 1]))));
    }

    [Fact]
    public void Sound_plants_get_no_hint() => Assert.All(Enumerable.Range(1, 300), seed =>
        Assert.Empty(H2.Hints(RandomPlants.Make(seed, (Quirks)seed & (Quirks.Stiff | Quirks.Continuous)).ToPlant())));

    private static bool Says(string text, string words) => text.Contains(words, StringComparison.Ordinal);

    private static double Number(string text) => double.Parse(text, CultureInfo.InvariantCulture);

    [GeneratedRegex(@"mass: \[([^\]]+)\]")]
    private static partial Regex MassAdvice();

    [GeneratedRegex("set rounding: ([^,]+),")]
    private static partial Regex RoundingAdvice();
}
