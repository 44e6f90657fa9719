using static H2Fast.LinearAlgebra.Entrywise;

namespace H2Fast.Methods;

/// <summary>Steepest descent. The paper leaves Armijo's first length open; this takes Barzilai and Borwein's.</summary>
/// <param name="lastDescent">Room for a gain.</param>
internal sealed class FipmDirection(Matrix lastDescent) : IDirection
{
    // The length grows by this factor where the curvature gives none, and by at most the second where it is faint.
    private const double GrowthWithoutCurvature = 4, MostGrowth = 1e10;

    private double _length;
    private bool _hasLast;

    public bool SawNegativeCurvature => false;

    public void Restart()
    {
        _hasLast = false;
        _length = 1;
    }

    public bool Find(in Matrix descent, in Matrix step)
    {
        if (_hasLast)
        {
            Combine(step, 1, lastDescent, -1, descent);
            double curvature = Dot(step, lastDescent);
            double growth = Math.Min(Dot(lastDescent, lastDescent) / curvature, MostGrowth);
            _length *= curvature > 0 ? growth : GrowthWithoutCurvature;
        }

        Copy(descent, lastDescent);
        Combine(step, _length, descent, 0, descent);
        return double.IsFinite(_length);
    }

    public void Took(double length)
    {
        _hasLast = true;
        _length *= length;
    }
}
