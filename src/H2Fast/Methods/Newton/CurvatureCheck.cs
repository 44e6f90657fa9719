using H2Fast.LinearAlgebra;
using H2Fast.Modelling;
using H2Fast.Objective;
using static H2Fast.LinearAlgebra.Entrywise;

namespace H2Fast.Methods;

/// <summary>Tells a minimum from a saddle. It remembers a minimum for as long as the plant has barely moved.</summary>
internal sealed class CurvatureCheck(
    Workspace memory, Family family, IObjective objective, NewtonSystem system, int seed)
{
    // The verdict lapses when A and the cost have together moved by this share of the least curvature.
    private const double AllowedDrift = 0.1;

    private readonly Matrix[] _checkedA =
        Array.ConvertAll(family.Scenarios.ToArray(), plant => memory.Like(plant.A));

    private SeededRandom _random;
    private double _checkedCost;

    // The plant's count of changes when the cost last curved upwards; null if it did not.
    private long? _checkedChanges;

    /// <summary>The least curvature at the last minimum, relative to the preconditioner's; otherwise 1.</summary>
    public double Least { get; private set; } = 1;

    /// <summary>The direction that curves downwards, once one has been found.</summary>
    public Matrix Downward { get; } = memory.Like(objective.Gain);

    public void Begin(StartKind start)
    {
        if (start != StartKind.Warm || _checkedChanges is null)
        {
            _checkedChanges = null;
            _random = new SeededRandom(seed);
            Least = 1;
        }
    }

    public Curvature Check(in HessianModel model)
    {
        if (_checkedChanges == family.ChangesBesidesA && Drift() < AllowedDrift * Least)
        {
            return Curvature.Upward;
        }

        Curvature curvature = system.SearchCurvature(model, ref _random, Downward, out double least);
        Least = least > 0 ? least : 1;
        _checkedChanges = curvature == Curvature.Upward ? family.ChangesBesidesA : null;
        _checkedCost = objective.Cost;
        foreach (LoadedPlant plant in family.Scenarios)
        {
            Copy(plant.A, _checkedA[plant.Scenario]);
        }

        return curvature;
    }

    private double Drift()
    {
        double drift = 0;
        foreach (LoadedPlant plant in family.Scenarios)
        {
            Matrix then = _checkedA[plant.Scenario];
            double size = Dot(plant.A, plant.A);
            drift = Math.Max(drift, Math.Sqrt(Math.Abs(size + Dot(then, then) - (2 * Dot(plant.A, then))) / size));
        }

        return drift + Math.Abs((objective.Cost / _checkedCost) - 1);
    }
}
