using H2Fast.Tests.Support;
using MathNet.Numerics.LinearAlgebra;
using static H2Fast.Tests.Support.Model;
using static H2Fast.Tests.Support.Plants;

namespace H2Fast.Tests.Solving;

public sealed class CertificateTests
{
    private static readonly SolverOptions Tight = new() { Bound = BoundEffort.Tight };

    private static CancellationToken Token => TestContext.Current.CancellationToken;

    [Theory]
    [InlineData(Quirks.None)]
    [InlineData(Quirks.FewDisturbances | Quirks.CrossTerm)]
    [InlineData(Quirks.SingularR | Quirks.TwinInputs)]
    [InlineData(Quirks.SingularR | Quirks.UnweightedStates)]
    [InlineData(Quirks.Stiff | Quirks.WildUnits)]
    [InlineData(Quirks.Limits | Quirks.NotCompartmental)]
    [InlineData(Quirks.Continuous | Quirks.Limits)]
    [InlineData(Quirks.Continuous | Quirks.Stiff)]
    [Trait("Category", "Slow")]
    internal void No_start_ends_below_the_bound(Quirks quirks)
    {
        int raised = 0;
        for (int seed = 0; seed < 60; seed++)
        {
            Model model = Varied(RandomPlants.Make(seed, quirks, mostStates: 5), seed);

            // The bound is never reported above its own gain's cost, so that gain must be a poor one.
            Solution poor = Solve(model, new() { MaxIterations = 0 });
            if (poor.Summary.HasGain && poor.Certificate is { Bound: double bound } certificate)
            {
                Solution best = Solve(model, new() { Starts = 6, Bound = BoundEffort.None });
                double tighter = H2.Certify(model.ToPlant(), best.Gain, null, Token).Bound ?? 0;

                Assert.InRange(bound, 0, (best.Cost + best.CostError) * (1 + 1e-12));
                Assert.True(
                    tighter < best.Cost || certificate.Limitation is not null || best.Cost < 1e-12, $"seed {seed}");
                raised += bound > certificate.LowerBound * (1 + 1e-6) ? 1 : 0;
            }
        }

        Assert.InRange(raised, 3, 60);
    }

    [Fact]
    public void No_gain_on_a_fine_grid_is_below_the_bound()
    {
        for (int seed = 0; seed < 12; seed++)
        {
            Random random = new(seed);
            Matrix<double> a = RandomPlants.Fill(2, 2, () => 0.49 * random.NextDouble());
            Model model = Varied(Weighted(a, RandomPlants.Fill(2, 1, () => random.NextDouble() - 0.3)), seed);
            model = model with
            {
                D = 0.1 * (seed % 3) * model.D,
                Lower = model.Lower.Map(_ => -2.0),
                Upper = model.Upper.Map(_ => 2.0),
            };
            IEnumerable<double> steps = Enumerable.Range(-50, 101).Select(step => step / 25.0);
            double least = steps
                .SelectMany(first => steps.Select(second => Of(new[,] { { first, second } })))
                .Where(gain => model.Violation(gain) <= 0)
                .Min(model.Cost);

            Certificate certificate = H2.Certify(model.ToPlant(), new double[1, 2], Tight, Token);

            Assert.InRange(certificate.Bound!.Value, certificate.LowerBound!.Value * (1 - 1e-8), least);
        }
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void One_compartment_held_at_its_bound_is_proved_global(bool isContinuous)
    {
        // J(k) falls all the way to Kmax, and with one state no gain that varies with time does better.
        const double Most = 0.05;
        Plant plant =
            new Plant(isContinuous ? -0.01 : 0.99, 1, isContinuous ? TimeDomain.Continuous : TimeDomain.Discrete)
            .SetGainBounds(double.NegativeInfinity, Most);
        double exact = (1 + (Most * Most)) / (isContinuous ? 2 * (0.01 + Most) : 1 - Math.Pow(0.99 - Most, 2));

        Solution solution = H2.Solve(plant, Tight, null, Token);

        Assert.True(solution.IsCertified);
        Assert.InRange(solution.Certificate.LowerBound!.Value, 0, 0.5 * exact);
        Assert.InRange(solution.CertifiedBound!.Value, exact * (1 - (isContinuous ? 1e-3 : 1e-6)), exact);
    }

    [Fact]
    public void The_papers_plants_are_within_one_per_cent_of_the_best()
    {
        // A general solver on 150 single steps gives 0.342% and 0.650%.
        Assert.Equal(0.00342, Solve(Thermal, Tight).CertifiedGap!.Value, 1e-5);
        Assert.Equal(0.00650, Solve(Leslie).CertifiedGap!.Value, 1e-5);
    }

    [Fact]
    public void Where_it_does_not_apply_it_says_why_and_gives_the_Riccati_bound()
    {
        Matrix<double> mixed = Of(new double[,] { { 1 }, { -1 }, { 0 }, { 2 } });
        (Model, string)[] cases =
        [
            (Thermal with { G = mixed }, "both signs"),
            (Thermal with { AnySign = Identity(4) }, "may go negative"),
        ];
        foreach ((Model model, string cause) in cases)
        {
            Certificate certificate = Solve(model).Certificate;

            Assert.Contains(cause, certificate.Limitation);
            Assert.Equal(1, certificate.Bound!.Value / certificate.LowerBound!.Value, 1e-6);
        }
    }

    [Fact]
    public void A_Riccati_cost_that_is_not_proved_is_no_certified_bound()
    {
        Certificate certificate = Solve(Copies(Thermal, 2)).Certificate;

        Assert.Contains("costs nothing", certificate.Limitation);
        Assert.Equal((null, null, false), (certificate.Bound, certificate.Gap, certificate.ProvesGlobal));
        Assert.InRange(certificate.LowerBound!.Value, 1.9 * ThermalCost, 2 * ThermalCost);
    }

    [Fact]
    public void The_default_repeats_and_a_tight_bound_reports_as_it_rises()
    {
        List<double> bounds = [];
        Model rooms = Rooms(5);

        Solution tight = Solve(rooms, Tight with { BoundProgress = bounds.Add });

        Assert.Equal(Solve(rooms).CertifiedBound, Solve(rooms).CertifiedBound);
        Assert.Equal(bounds.Order(), bounds);
        Assert.Equal(bounds[^1], tight.CertifiedBound);
    }

    [Fact]
    public void Cancelling_keeps_the_bound_so_far()
    {
        using CancellationTokenSource stop = new();
        Plant plant = Rooms(5).ToPlant();
        Solution solution = H2.Solve(plant, Tight, null, Token);

        Certificate early =
            H2.Certify(plant, solution.Gain, Tight with { BoundProgress = _ => stop.Cancel() }, stop.Token);

        Assert.InRange(
            early.Bound!.Value, early.LowerBound!.Value * 1.001, solution.CertifiedBound!.Value * (1 - 1e-9));
    }

    [Theory]
    [InlineData(1)]
    [InlineData(3)]
    public void A_global_minimum_ends_the_starts(int threads)
    {
        Plant plant = new Plant(0.9, 1).SetGainBounds(0, 0.1);
        SolverOptions options = new() { Starts = 50, Threads = threads };

        Assert.Single(H2.Solve(plant, options, null, Token).CostsByStart);
        Assert.Equal(50, H2.Solve(plant, options with { Bound = BoundEffort.None }, null, Token).CostsByStart.Count);
    }

    /// <summary>For some seeds only positive, and for some with columns of G that have both signs.</summary>
    private static Model Varied(Model model, int seed)
    {
        Random random = new(seed);
        return model with
        {
            Constraints = seed % 4 == 1 ? ConstraintSet.Positive : model.Constraints,
            G = seed % 3 == 2 ? RandomPlants.Fill(model.States, 3, () => random.NextDouble() - 0.2) : model.G,
        };
    }
}
