using H2Fast.LinearAlgebra;
using H2Fast.Objective;

namespace H2Fast.Methods;

/// <summary>Tells a minimum from a saddle, and remembers its verdict for as long as the plant has barely moved.</summary>
internal sealed class CurvatureCheck(Engine engine)
{
    // The verdict lapses when A and the cost have together moved by this share of the least curvature.
    private const double AllowedDrift = 0.1;

    private readonly Matrix _checkedA = engine.Memory.Matrix(engine.Problem.States, engine.Problem.States);
    private SeededRandom _random;
    private double _checkedCost;
    private long _checkedRest = -1;

    /// <summary>The least curvature at the last check, relative to the preconditioner's; 1 before any.</summary>
    public double Least { get; private set; }

    public void Begin(StartKind start)
    {
        if (start != StartKind.Warm)
        {
            (_checkedRest, Least, _random) = (-1, 1, new SeededRandom(engine.Options.Seed));
        }
    }

    /// <summary>False if interrupted, or if the cost curves downwards along <paramref name="direction"/>.</summary>
    public bool IsMinimum(double accuracy, in Matrix direction)
    {
        Problem problem = engine.Problem;
        if (_checkedRest == problem.ChangesBesidesA && Drift() < AllowedDrift * Least)
        {
            return true;
        }

        double least = engine.Model.LeastCurvature(ref _random, accuracy, direction);
        (Least, _checkedRest, _checkedCost) = (double.IsNaN(least) ? 1 : least, least > 0 ? problem.ChangesBesidesA : -1, engine.Cost.Cost);
        Entrywise.Copy(problem.A, _checkedA);
        return least > 0;
    }

    private double Drift()
    {
        Matrix a = engine.Problem.A;
        double size = Entrywise.Dot(a, a), distance = Math.Abs(size + Entrywise.Dot(_checkedA, _checkedA) - (2 * Entrywise.Dot(a, _checkedA)));
        return Math.Sqrt(distance / size) + Math.Abs((engine.Cost.Cost / _checkedCost) - 1);
    }
}
