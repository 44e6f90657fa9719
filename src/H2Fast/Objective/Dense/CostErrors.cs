using H2Fast.LinearAlgebra;
using H2Fast.Modelling;
using static H2Fast.LinearAlgebra.Entrywise;

namespace H2Fast.Objective;

/// <summary>What tr(XW) lacks: the residual of X's equation, weighted by Y. With the true Y that is exact.</summary>
/// <param name="Sum">The correction.</param>
/// <param name="Magnitude">The size of its terms before any cancel.</param>
internal readonly record struct CostDefect(double Sum, double Magnitude);

/// <summary>Estimates of the absolute error in a cost found from these X and Y. They lean to the safe side.</summary>
internal readonly struct CostErrors(LoopEquations equations, Matrix x, Matrix y, double dither)
{
    /// <summary>Rounding above this share of the cost would show in its printed digits, and is removed.</summary>
    public const double UsualTolerance = 1e-9;

    // Both margins are several times the most that was needed against costs in extended precision.
    private const double RoundingMargin = 8 * RealSchur.Epsilon;
    private const double SecondOrderMargin = 300;

    /// <summary>An error δF moves J by about 2⟨δF, XY⟩, which is large beside J where a mode is slow.</summary>
    public double Rounding()
    {
        // Where BK nearly cancels, F's rounding is that of its terms.
        LoadedPlant plant = equations.Plant;
        double rate = equations.RoundingRate + plant.LargestFeedback(equations.Gain);
        return RoundingOfWeights() + (RoundingMargin * rate * AbsoluteDot(x, y));
    }

    /// <summary>What rounding in W and in M's terms does, which no correction from the residual removes.</summary>
    public double RoundingOfWeights()
    {
        LoadedPlant plant = equations.Plant;
        double effort = 0;
        for (int input = 0; input < plant.Inputs; input++)
        {
            Span<double> gains = equations.Gain.Column(input);
            double deviation = 0;
            for (int state = 0; state < gains.Length; state++)
            {
                deviation += Math.Abs(gains[state]) * Math.Sqrt(Math.Abs(y[state, state]));
            }

            effort += Math.Sqrt(plant.R[input, input]) * deviation;
        }

        return RoundingMargin * (AbsoluteDot(x, plant.W) + AbsoluteDot(plant.Q, y) + (effort * effort));
    }

    /// <summary>
    /// What rounding in Y does to a correction. In a slow mode that the cost hardly sees, the defect cannot show it.
    /// </summary>
    public double RoundingOfCorrection(CostDefect defect) =>
        Math.Min(RoundingMargin * equations.Stiffness, 1) * defect.Magnitude;

    /// <summary>
    /// A corrected cost is wrong by the defect times Y's relative error. Y is about as wrong as X, whose error the
    /// defect measures; how far tr(MY) is from the cost measures it too.
    /// </summary>
    public double AfterCorrection(CostDefect defect, double cost)
    {
        if (defect.Magnitude == 0)
        {
            return 0;
        }

        double disagreement = Math.Abs(Dot(equations.Weight, y) - cost) + (dither * Diagonal.Sum(x));
        double relativeError = Math.Max(disagreement, defect.Magnitude) / cost;
        double firstOrder = 2 * (defect.Magnitude + disagreement);
        return Math.Min(SecondOrderMargin * relativeError * defect.Magnitude, firstOrder);
    }
}
