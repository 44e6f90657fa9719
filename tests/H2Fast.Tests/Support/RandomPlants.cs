using MathNet.Numerics.LinearAlgebra;

namespace H2Fast.Tests.Support;

/// <summary>What a random plant has beyond a sparse network with valves and closed classes.</summary>
[Flags]
internal enum Quirks
{
    None = 0,
    WildUnits = 1,
    SingularR = 2,
    CrossTerm = 4,
    FewDisturbances = 8,
    TwinInputs = 16,
    NotCompartmental = 32,
    Limits = 64,
    Continuous = 128,
    Stiff = 256,
    UnweightedStates = 512,
}

/// <summary>Seeded plants of the kinds that trouble a solver. Some are infeasible.</summary>
internal static class RandomPlants
{
    public static Model Make(int seed, Quirks quirks, int mostStates = 8)
    {
        Random random = new(seed);
        int n = random.Next(1, mostStates + 1), m = random.Next(1, (n / 2) + 3);
        Matrix<double> a = Network(random, n, quirks), b = Actuators(random, n, m, quirks);
        Matrix<double> shift = Fill(m, n, () => quirks.HasFlag(Quirks.NotCompartmental) && random.Next(3) == 0 ? random.NextDouble() - 0.5 : 0);
        Matrix<double> c = Matrix<double>.Build.Dense(n + m, n), d = Matrix<double>.Build.Dense(n + m, m);
        for (int state = 0; state < n; state++)
        {
            c[state, state] = quirks.HasFlag(Quirks.UnweightedStates) && random.Next(2) == 0 ? 0 : 0.3 + (2 * random.NextDouble());
        }

        double effort = Math.Pow(10, (2.5 * random.NextDouble()) - 1.5);
        for (int input = 0; input < m; input++)
        {
            d[n + input, input] = quirks.HasFlag(Quirks.SingularR) && !quirks.HasFlag(Quirks.Continuous) && random.Next(2) == 0 ? 0 : effort;
            c[n + input, random.Next(n)] = quirks.HasFlag(Quirks.CrossTerm) ? (4 * random.NextDouble()) - 2 : 0;
        }

        Model model = new(a + (b * shift), b, c, d) { IsContinuous = quirks.HasFlag(Quirks.Continuous) };
        model = quirks.HasFlag(Quirks.FewDisturbances) ? model with { G = Disturbances(random, n) } : model;
        model = quirks.HasFlag(Quirks.Limits) ? Limited(random, model) : model;
        if (!quirks.HasFlag(Quirks.WildUnits))
        {
            return model;
        }

        double output = Math.Pow(10, random.Next(-6, 7));
        return (model with { C = c * output, D = d * output }).InUnits([.. Enumerable.Range(0, m).Select(_ => Math.Pow(10, (10 * random.NextDouble()) - 5))]);
    }

    public static Matrix<double> Fill(int rows, int columns, Func<double> next) => Matrix<double>.Build.Dense(rows, columns, (_, _) => next());

    private static Matrix<double> Network(Random random, int n, Quirks quirks)
    {
        Matrix<double> a = Matrix<double>.Build.Dense(n, n);
        double leaky = random.Next(3) * 0.3, ring = random.Next(2) == 0 ? 1 : 0.6;
        for (int column = 0; column < n; column++)
        {
            double rate = quirks.HasFlag(Quirks.Stiff) ? Math.Pow(10, -(quirks.HasFlag(Quirks.Continuous) ? 8 : 5) * random.NextDouble()) : 1;
            a[(column + 1) % n, column] = random.NextDouble() < ring ? rate * (0.05 + (0.3 * random.NextDouble())) : 0;
            for (int arcs = random.Next(3); arcs > 0; arcs--)
            {
                a[random.Next(n), column] += rate * 0.2 * random.NextDouble();
            }

            double leak = random.NextDouble() < leaky ? rate * 0.2 * random.NextDouble() : 0;
            a[column, column] = 0;
            a[column, column] = (quirks.HasFlag(Quirks.Continuous) ? 0 : 1) - leak - a.Column(column).Sum();
        }

        return a;
    }

    private static Matrix<double> Actuators(Random random, int n, int m, Quirks quirks)
    {
        Matrix<double> b = Matrix<double>.Build.Dense(n, m);
        for (int input = 0; input < m; input++)
        {
            int at = random.Next(n), kind = random.Next(5);
            double size = b[at, input] = 0.1 + random.NextDouble();
            if (kind < 2)
            {
                b[kind == 0 ? (at + 1) % n : random.Next(n), input] -= size;
            }
            else if (kind == 2)
            {
                b[random.Next(n), input] += random.NextDouble() - 0.3;
                b[random.Next(n), input] += random.NextDouble() - 0.3;
            }

            if (quirks.HasFlag(Quirks.TwinInputs) && input > 0 && random.Next(2) == 0)
            {
                b.SetColumn(input, (b.Column(random.Next(input)) * size) + (b.Column(random.Next(input)) * random.Next(2)));
            }
        }

        return b;
    }

    private static Matrix<double> Disturbances(Random random, int n)
    {
        Matrix<double> g = Fill(n, random.Next(1, 3), () => random.Next(3) == 0 ? random.NextDouble() : 0);
        g[random.Next(n), 0] = 1;
        return g;
    }

    private static Model Limited(Random random, Model model)
    {
        Matrix<double> lower = model.Lower.Map(none => random.Next(3) == 0 ? -0.3 * random.Next(2) * random.NextDouble() : none, Zeros.Include);
        Matrix<double> upper = model.Upper.Map(none => random.Next(3) == 0 ? 0.3 * random.NextDouble() : none, Zeros.Include);
        for (int fixings = random.Next((model.States * model.Inputs / 2) + 1); fixings > 0; fixings--)
        {
            (int input, int state) = (random.Next(model.Inputs), random.Next(model.States));
            lower[input, state] = upper[input, state] = random.Next(30) == 0 ? 0.01 : 0;
        }

        return model with { Lower = lower, Upper = upper };
    }
}
