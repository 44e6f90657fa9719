using System.Globalization;
using H2Fast.Modelling;

namespace H2Fast.Control;

/// <summary>Moves a feasible gain's entries to round numbers that are still feasible, one column at a time.</summary>
internal sealed class GainRounding
{
    /// <summary>The most that an entry can move, beside its compartment, and be zero to the usual tolerance.</summary>
    public const double NoiseShare = 1e-4;

    // A column that no nearby digits suit is drawn inside by a share that begins at the first, and grows by the second.
    private const double FirstShare = 1e-8, ShareGrowth = 3;

    // Each move mends at least part of a breach, and an entry seldom moves twice.
    private const int MovesForEachInput = 4;

    private readonly PlantData _plant;
    private readonly Dynamics _first;
    private readonly ColumnSlacks[] _slacks;

    public GainRounding(PlantData plant)
    {
        Dynamics[] scenarios = Array.ConvertAll(plant.Scenarios, Dynamics.Of);
        _plant = plant;
        _first = scenarios[0];
        _slacks = Array.ConvertAll(scenarios, scenario => new ColumnSlacks(scenario, scenario.Plant.Uncertainty));
    }

    /// <summary>The power of ten of the last of a number's significant digits.</summary>
    public static int LastPlace(double value, int digits) => (int)Math.Floor(Math.Log10(Math.Abs(value))) - digits + 1;

    /// <summary>
    /// A copy with zeros for the entries that move less than a share of what their compartment does, as far as that
    /// keeps the constraints. Null if there are none.
    /// </summary>
    public double[,]? WithoutNoise(double[,] gain, double share)
    {
        double[] effects = [.. Enumerable.Range(0, _plant.Inputs).Select(LargestEffect)];
        double[,]? cleaned = null;
        for (int state = 0; state < _plant.States; state++)
        {
            double[] column = ColumnOf(gain, state);
            double negligible = share * _slacks[0].RateOf(state) * _first.Scales[state];
            int[] noise = [.. Enumerable.Range(0, column.Length).Where(
                input => column[input] != 0 && Math.Abs(column[input]) * effects[input] <= negligible)];
            if (noise.Length > 0 && Zero(state, column, noise))
            {
                SetColumn(cleaned ??= (double[,])gain.Clone(), state, column);
            }
        }

        return cleaned;
    }

    /// <summary>A feasible gain whose entries end at the given places; null if some column has none.</summary>
    /// <param name="gain">K.</param>
    /// <param name="lastPlace">The power of ten at which an entry ends, from its input and its value.</param>
    /// <param name="inside">A gain well inside the constraints, where there is one. It is seldom needed.</param>
    public double[,]? Round(double[,] gain, Func<int, double, int> lastPlace, Lazy<double[,]?> inside)
    {
        double[,] rounded = new double[_plant.Inputs, _plant.States];
        for (int state = 0; state < _plant.States; state++)
        {
            double[] column = ColumnOf(gain, state);
            double[]? found = column.ContainsAnyExcept(0.0) ? Mend(state, column, lastPlace) : column;
            for (double share = FirstShare; found is null && share < ShareGrowth; share *= ShareGrowth)
            {
                found = Mend(state, Between(column, new double[column.Length], share), lastPlace)
                    ?? (inside.Value is double[,] centre
                        ? Mend(state, Between(column, ColumnOf(centre, state), share), lastPlace)
                        : null);
            }

            if (found is null)
            {
                return null;
            }

            SetColumn(rounded, state, found);
        }

        return rounded;
    }

    private static double[] ColumnOf(double[,] gain, int state)
    {
        double[] column = new double[gain.GetLength(0)];
        for (int input = 0; input < column.Length; input++)
        {
            column[input] = gain[input, state];
        }

        return column;
    }

    private static void SetColumn(double[,] gain, int state, double[] column)
    {
        for (int input = 0; input < column.Length; input++)
        {
            gain[input, state] = column[input];
        }
    }

    private static double[] Between(double[] from, double[] to, double share) =>
        [.. from.Zip(to, (first, last) => first + (Math.Min(share, 1) * (last - first)))];

    /// <summary>The decimal that is so many units of the last place from the nearest. Parsing makes it exact.</summary>
    private static double Snap(double value, int place, int units)
    {
        double count = Math.Round(value / Math.Pow(10, place)) + units;
        return double.IsFinite(count) && count != 0
            ? double.Parse(FormattableString.Invariant($"{count:F0}e{place}"), CultureInfo.InvariantCulture)
            : 0;
    }

    /// <summary>
    /// An input that moves nothing here may still act in another scenario, so none of its gains is noise.
    /// </summary>
    private double LargestEffect(int input) => _first.B.RowsOf(input).ToArray()
        .Select(row => Math.Abs(_first.B[row, input]) * _first.Scales[row])
        .DefaultIfEmpty(double.PositiveInfinity).Max();

    /// <summary>Tries them together, since they may hold each other in balance, and then singly.</summary>
    private bool Zero(int state, double[] column, int[] noise)
    {
        bool hasChanged = false;
        foreach (int[] inputs in noise.Select(input => new[] { input }).Prepend(noise))
        {
            double[] tried = [.. column];
            Array.ForEach(inputs, input => tried[input] = 0);
            if (!tried.SequenceEqual(column) && Breach(state, tried) == 0)
            {
                tried.CopyTo(column, 0);
                hasChanged = true;
            }
        }

        return hasChanged;
    }

    /// <summary>
    /// Rounds, and then moves the one entry that mends most by a unit or to zero, until none is broken.
    /// </summary>
    private double[]? Mend(int state, double[] exact, Func<int, double, int> lastPlace)
    {
        double Moved(int input, double value, int units) =>
            value == 0 ? 0 : Snap(value, lastPlace(input, value), units);

        double[] column = [.. exact.Select((value, input) => Moved(input, value, units: 0))];
        double breach = Breach(state, column), noise = NoiseShare * _slacks[0].RateOf(state) * _first.Scales[state];
        for (int moves = 0; breach > 0 && moves < MovesForEachInput * column.Length; moves++)
        {
            (int Input, double Value, double Breach) best = (-1, 0, breach);
            foreach ((int input, double value) in column.ToArray().Index().Where(entry => entry.Item != 0))
            {
                bool isNoise = Math.Abs(value) * LargestEffect(input) <= noise;
                double[] choices = [Moved(input, value, -1), Moved(input, value, 1), isNoise ? 0 : value];
                foreach (double choice in choices)
                {
                    column[input] = choice;
                    best = Breach(state, column) is double left && left < best.Breach ? (input, choice, left) : best;
                }

                column[input] = value;
            }

            if (best.Input < 0)
            {
                return null;
            }

            (column[best.Input], breach) = (best.Value, best.Breach);
        }

        return breach > 0 ? null : column;
    }

    private double Breach(int state, double[] column)
    {
        double breach = _slacks.Sum(slacks => slacks.Breach(state, column));
        for (int input = 0; input < column.Length; input++)
        {
            double allowed = Math.Clamp(column[input], _plant.Lower(input, state), _plant.Upper(input, state));
            double size = Math.Abs(allowed) + Math.Abs(column[input]);
            breach += allowed == column[input] ? 0 : Math.Abs(allowed - column[input]) / size;
        }

        return breach;
    }
}
