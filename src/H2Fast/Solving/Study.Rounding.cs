using H2Fast.Control;
using H2Fast.Objective;

namespace H2Fast.Solving;

// Turns a solve's gain into numbers that can be installed. Each is judged before it is given out.
internal sealed partial class Study
{
    /// <summary>With more states or inputs than this, no interface prints the gain.</summary>
    private const int MostShown = 12;

    private const int ShownDigits = 6;

    // With more digits than this, a decimal is as exact as the gain itself.
    private const int MostDigits = 15;

    // Where zeroing the noise raises the cost, the next try takes only what is this much smaller.
    private const double NoiseShrink = 1e-3;
    private const int NoiseTries = 2;

    public bool IsShown => Math.Max(plant.States, plant.Inputs) <= MostShown;

    private GainRounding Rounding => field ??= new(plant);

    private Lazy<double[,]?> Inside => field ??= new(() => Goals.FindStart(plant, _options));

    /// <summary>
    /// The gain as it is printed: to six digits of each row's largest entry, since inputs may be in very different
    /// units. It is still feasible and stable, with more digits if it needs them. Null if it is too large to print.
    /// </summary>
    public double[,]? ShownGain(double[,] gain)
    {
        if (!IsShown || _options.Digits is not null)
        {
            return IsShown ? gain : null;
        }

        double[] largest = new double[plant.Inputs];
        for (int entry = 0; entry < gain.Length; entry++)
        {
            (int input, int state) = Math.DivRem(entry, plant.States);
            largest[input] = Math.Max(largest[input], Math.Abs(gain[input, state]));
        }

        return RoundSoundly(gain, (input, _) => GainRounding.LastPlace(largest[input], ShownDigits))?.Gain
            ?? RoundToDigits(gain, ShownDigits)?.Gain
            ?? gain;
    }

    private Solution Rounded(Solution solution)
    {
        // The other methods' gains are baselines, and are given as they are.
        if (solution.Status == SolveStatus.Converged && solution.Method == Method.Newton)
        {
            Attempt(() => RemoveNoise(solution));
        }

        if (!solution.Summary.HasGain || _options.Digits is not int wanted)
        {
            return solution;
        }

        if (RoundToDigits(solution.Gain, wanted) is not (double[,] gain, GainAnalysis analysis, int digits))
        {
            solution.Warnings =
                [.. solution.Warnings, "No rounded gain keeps the constraints, so it is given in full."];
            return solution;
        }

        Replace(solution, gain, new(analysis.Cost, analysis.CostError, analysis.IsCostEstimated));
        solution.Digits = digits;
        string more = $"No feasible, stable gain of {wanted} digits was found, so this one has {digits}.";
        solution.Warnings = digits == wanted ? solution.Warnings : [.. solution.Warnings, more];
        return solution;
    }

    private static void Replace(Solution solution, double[,] gain, CostFigure cost)
    {
        solution.Gain = gain;
        solution.Summary = solution.Summary with { Cost = cost.Value, CostError = cost.Error };
    }

    /// <summary>
    /// An interior-point method never quite reaches zero. An entry is noise if J cannot tell it from zero.
    /// </summary>
    private void RemoveNoise(Solution solution)
    {
        double share = GainRounding.NoiseShare;
        if (Path is NetworkPath network)
        {
            // A network's cost takes too long to find again. Where it sees every mode, the faintest entries are safe.
            bool isSafe = network.WorkingSet.Network.SeesEverything;
            solution.Gain =
                (isSafe ? Rounding.WithoutNoise(solution.Gain, share * NoiseShrink) : null) ?? solution.Gain;
            return;
        }

        for (int tries = 0; tries < NoiseTries; tries++, share *= NoiseShrink)
        {
            if (Rounding.WithoutNoise(solution.Gain, share) is not double[,] cleaned)
            {
                return;
            }

            if (Dense.CostWithMargin(cleaned) is CostFigure cost
                && cost.Value + cost.Error + plant.MeanFixedCost
                    <= (solution.Cost * (1 + _options.Tolerance)) + solution.CostError)
            {
                Replace(solution, cleaned, cost with { Value = cost.Value + plant.MeanFixedCost });

                // The last iterate is the answer.
                solution.History =
                    [.. solution.History.SkipLast(1), .. solution.History.TakeLast(1).Select(WithItsCost)];
                return;
            }
        }

        Iteration WithItsCost(Iteration last) => last with { Cost = solution.Cost };
    }

    private (double[,] Gain, GainAnalysis Analysis, int Digits)? RoundToDigits(double[,] gain, int fewest)
    {
        for (int digits = fewest; digits <= MostDigits; digits++)
        {
            if (RoundSoundly(gain, (_, value) => GainRounding.LastPlace(value, digits)) is var (rounded, analysis))
            {
                return (rounded, analysis, digits);
            }
        }

        return null;
    }

    private (double[,] Gain, GainAnalysis Analysis)? RoundSoundly(double[,] gain, Func<int, double, int> lastPlace) =>
        Rounding.Round(gain, lastPlace, Inside) is double[,] rounded
            && CheckLoop(rounded) is { IsSound: true } analysis
            ? (rounded, analysis)
            : null;
}
