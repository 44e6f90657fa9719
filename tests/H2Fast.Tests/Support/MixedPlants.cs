using MathNet.Numerics.LinearAlgebra;
using static H2Fast.Tests.Support.Plants;
using static H2Fast.Tests.Support.RandomPlants;

namespace H2Fast.Tests.Support;

/// <summary>
/// Seeded small plants in which every feature may meet every other: each constraint set and kind of time, growth, dead
/// and twin inputs, singular and cross weights, few sources, limits on K, wild units, a descriptor and sampling. Many
/// have no solution.
/// </summary>
internal static class MixedPlants
{
    public static Plant Make(int seed)
    {
        (Model model, Matrix<double>? e, double? sampleTime) = Draw(seed);
        Plant plant = e is null
            ? model.ToPlant()
            : (model with { A = e * model.A, B = e * model.B, G = e * model.G }).ToPlant().SetDescriptor(e.ToArray());

        // An entry that is held at zero is stated both ways.
        Matrix<double> isFree = model.Lower.Map2(
            (lower, upper) => lower == 0 && upper == 0 ? 0.0 : 1, model.Upper, Zeros.Include);
        plant.SetPattern(isFree.ToArray());
        return sampleTime is double time ? plant.Sample(time) : plant;
    }

    /// <summary>The same plant for an independent check; null if it is sampled.</summary>
    public static Model? ModelOf(int seed) => Draw(seed) is (Model model, _, null) ? model : null;

    private static (Model Model, Matrix<double>? Descriptor, double? SampleTime) Draw(int seed)
    {
        // Random's streams for neighbouring seeds are alike, so the seed is scrambled first.
        Random random = new((int)((ulong)seed * 0x9E3779B97F4A7C15 >> 33));
        int n = random.Chance(0.05) ? random.Next(13, 33) : random.Next(1, 13);
        int m = n < 7 && random.Chance(0.15) ? n + random.Next(1, 3) : random.Next(1, Math.Min(n, 5) + 1);
        ConstraintSet set =
            random.Chance(0.55) ? ConstraintSet.Compartmental
            : random.Chance(0.65) ? ConstraintSet.Positive
            : ConstraintSet.None;
        bool isContinuous = random.Chance(0.45);

        Matrix<double> a = Rates(random, n, grows: random.Chance(set == ConstraintSet.Compartmental ? 0.15 : 0.5));
        double step = random.Between(0.3, 0.98) / Math.Max(a.Diagonal().AbsoluteMaximum(), 0.3);
        Model model = Weighted(isContinuous ? a : Identity(n) + (step * a), Inputs(random, n, m));
        model = model with { IsContinuous = isContinuous, Constraints = set, G = Sources(random, n) };
        model = WithLimits(random, WithWeights(random, WithFreeSigns(random, model)));

        double speed = isContinuous && random.Chance(0.25) ? random.Decades(4) : 1;
        model = InOtherUnits(random, model with { A = speed * model.A, B = speed * model.B });
        Matrix<double>? descriptor = random.Chance(0.15) ? Descriptor(random, n) : null;
        return (model, descriptor, isContinuous && random.Chance(0.25) ? 0.2 * random.Decades(1) / speed : null);
    }

    private static Matrix<double> Rates(Random random, int n, bool grows)
    {
        double density = random.OneOf(1.5 / n, 3.0 / n, 1), decades = random.OneOf(0, 0, 1, 4);
        double leaky = random.OneOf(0.2, 0.6, 1);
        bool isChain = random.Chance(0.7);
        Matrix<double> a = Matrix<double>.Build.Dense(n, n, (to, from) =>
            to != from && (random.Chance(density) || (isChain && to + 1 == from))
                ? random.Between(0.1, 1) * Math.Pow(10, -random.Between(0, decades))
                : 0);
        double Leak() => random.Chance(leaky) ? random.Between(0.01, 0.3) : 0;
        double Growth() => grows && random.Chance(0.4) ? random.Between(0, 0.4) : 0;
        a.SetDiagonal(a.ColumnSums().Map(outflow => Growth() - Leak() - outflow, Zeros.Include));
        return a;
    }

    /// <summary>Each is a drain or a feed, a valve, spread widely, dead, or a twin of the first.</summary>
    private static Matrix<double> Inputs(Random random, int n, int m)
    {
        Matrix<double> b = Matrix<double>.Build.Dense(n, m);
        for (int input = 0; input < m; input++)
        {
            int at = input == 0 ? 0 : random.Next(n);
            b[at, input] = random.Between(0.1, 1) * (random.Chance(0.15) ? -1 : 1);
            double least = random.OneOf(0, 0, -0.3);
            double Spread(double entry) => entry + (random.Chance(0.5) ? random.Between(least, 1) : 0);
            switch (random.Next(16))
            {
                case < 4 when input > 0 && n > 1:
                    b[(at + random.Next(1, n)) % n, input] = -b[at, input];
                    break;
                case < 6:
                    b.SetColumn(input, b.Column(input).Map(Spread, Zeros.Include));
                    break;
                case 6 when input > 0:
                    b.ClearColumn(input);
                    break;
                case 7 when input > 0:
                    b.SetColumn(input, 2 * b.Column(0));
                    break;
                default:
                    break;
            }
        }

        return b;
    }

    private static Matrix<double> Sources(Random random, int n)
    {
        int count = random.Next(1, n + 1), first = random.Next(n);
        return random.Next(9) switch
        {
            0 => Matrix<double>.Build.Dense(n, count, (state, source) => state == (first + source) % n ? 1 : 0),
            1 => Fill(n, count, random.NextDouble),
            2 => Fill(n, count, () => random.Between(-2, 2)),
            3 => Diagonal(n, () => random.Decades(2)),
            _ => Identity(n),
        };
    }

    private static Model WithFreeSigns(Random random, Model model)
    {
        if (model.Constraints == ConstraintSet.None || !random.Chance(0.15))
        {
            return model;
        }

        Matrix<double> isFree = Fill(model.States, model.States, () => random.Chance(0.2) ? 1 : 0);
        double most = random.OneOf(0, 0.3, 0.3);
        return model with { AnySign = isFree, A = model.A - isFree.Map(free => free * random.Between(0, most)) };
    }

    private static Model WithWeights(Random random, Model model)
    {
        int n = model.States, m = model.Inputs;
        double weighted = random.OneOf(1, 1, 0.5);
        Matrix<double> states = Diagonal(n, () => random.Chance(weighted) ? random.Between(0.4, 2) : 0);
        states[0, 0] += states.L1Norm() == 0 ? 1 : 0;
        Matrix<double> inputs = Diagonal(m, () => random.Decades(0.5));
        inputs[0, 0] *= random.Chance(0.12) ? 0 : 1;
        Matrix<double> output = states.DiagonalStack(inputs);
        if (random.Chance(0.25))
        {
            // With few rows and no floor, Q, R and the whole weight are all singular.
            Matrix<double> floor = random.OneOf(0, 0.3, 0.3) * Identity(n + m);
            output = Fill(random.Next(1, n + m + 2), n + m, () => random.Between(-2, 2)).Stack(floor);
        }

        int rows = output.RowCount;
        return model with { C = output.SubMatrix(0, rows, 0, n), D = output.SubMatrix(0, rows, n, m) };
    }

    private static Model WithLimits(Random random, Model model)
    {
        int n = model.States, m = model.Inputs;
        if (random.Chance(0.3))
        {
            double lowest = random.OneOf(0, -2, -2);
            model = model with { Lower = Fill(m, n, () => random.Between(lowest, 0)) };
            model = model with { Upper = Fill(m, n, () => random.Between(0.05, 2)) };
        }

        double excluded = random.Chance(0.3) ? 0.35 : 0;
        Matrix<double> isFree = Fill(m, n, () => random.Chance(excluded) ? 0 : 1);
        Matrix<double> Masked(Matrix<double> bounds) =>
            bounds.Map2((bound, free) => free == 0 ? 0 : bound, isFree, Zeros.Include);
        return model with { Lower = Masked(model.Lower), Upper = Masked(model.Upper) };
    }

    private static Model InOtherUnits(Random random, Model model)
    {
        if (random.Chance(0.45))
        {
            double decades = random.OneOf(0.5, 1, 4), kept = random.OneOf(1, 1, 0.75);
            model = model.InStateUnits(Vector<double>.Build.Dense(model.States, _ => random.Decades(decades)));
            model.Mass.MapIndexedInplace((state, mass) => state == 0 || random.Chance(kept) ? mass : 0);
        }

        if (!random.Chance(0.25))
        {
            return model;
        }

        double output = random.Decades(3);
        double[] units = [.. Enumerable.Range(0, model.Inputs).Select(_ => random.Decades(4))];
        return (model with { C = output * model.C, D = output * model.D }).InUnits(units);
    }

    private static Matrix<double> Descriptor(Random random, int n) => random.Next(3) switch
    {
        0 => Diagonal(n, () => Math.ScaleB(1, random.Next(-6, 7))),
        1 => Diagonal(n, () => random.Decades(2)),
        _ => Identity(n) + Fill(n, n, () => random.Between(0, 0.3 / n)),
    };

    private static Matrix<double> Diagonal(int n, Func<double> next) =>
        Matrix<double>.Build.DenseDiagonal(n, n, _ => next());

    private static bool Chance(this Random random, double probability) => random.NextDouble() < probability;

    private static double Between(this Random random, double least, double most) =>
        least + ((most - least) * random.NextDouble());

    private static double Decades(this Random random, double most) => Math.Pow(10, random.Between(-most, most));

    private static double OneOf(this Random random, params double[] choices) => choices[random.Next(choices.Length)];
}
