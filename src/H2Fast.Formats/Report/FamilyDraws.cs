using H2Fast.LinearAlgebra;
using H2Fast.Modelling;

namespace H2Fast.Formats.Report;

/// <summary>The plants of a family whose responses the report follows, besides the plant's own.</summary>
internal static class FamilyDraws
{
    // Following a plant takes some n³ operations, or a network about a second.
    private const double Work = 2e8;
    private const int FewestDraws = 2, MostDraws = 48;

    /// <summary>The scenarios after the first, as far as there is time, and then corners of the uncertainty.</summary>
    public static PlantData[] Of(Plant plant)
    {
        int count = (int)Math.Clamp(Work / Math.Pow(plant.StateCount, 3), FewestDraws, MostDraws);
        PlantData[] uncertain = Array.FindAll(plant.Data.Scenarios, scenario => scenario.Uncertainty.IsAny);
        return
        [
            .. plant.Data.Others.Take(Math.Max(count, ResponseCharts.MostScenarios)),
            .. Enumerable.Range(0, uncertain.Length > 0 ? count : 0)
                .Select(draw => Draw(uncertain[draw / 2 % uncertain.Length], draw, draw < 2 * uncertain.Length)),
        ];
    }

    /// <summary>
    /// The plant that sends most to the states with the highest of some weights. Each scenario's first pair of weights
    /// are all 1 and all −1, which keep the most mass and the least. The rest are random.
    /// </summary>
    private static PlantData Draw(PlantData scenario, int draw, bool isFirstPair)
    {
        PlantData data = scenario.Copy();
        data.Others = [];
        int n = data.States;
        SeededRandom random = new(draw / 2);
        double sign = draw % 2 == 0 ? 1 : -1;
        double[] mass = data.Constraints == ConstraintSet.Compartmental ? data.Mass : [];
        double[] weights = new double[n];
        for (int state = 0; state < n; state++)
        {
            weights[state] = sign * (isFirstPair ? 1 : random.NextSigned()) * data.MassUnit(state);
        }

        SparseMatrix a = data.Sparse?.A ?? SparseAlgebra.FromColumnMajor(data.A, n, n);
        ErrorBox box = ErrorBox.Of(a, data.Uncertainty, mass, data.IsContinuous ? 0 : 1);
        box.Raise(weights);
        SparseMatrix deviation = box.Deviation();
        return new Plant(data).SetA(a.Map(entry => entry.Value + deviation[entry.Row, entry.Column])).Data;
    }
}
