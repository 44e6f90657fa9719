using static H2Fast.LinearAlgebra.Entrywise;

namespace H2Fast.Methods;

/// <summary>Steepest descent. The paper leaves Armijo's first length open; this takes Barzilai and Borwein's.</summary>
internal sealed class FipmDirection(Engine engine) : IDirection
{
    private readonly Matrix _lastDescent = engine.NewGain();
    private double _length;
    private bool _hasLast;

    public bool SawNegativeCurvature => false;

    public void Restart() => (_hasLast, _length) = (false, 1);

    public bool Find(in Matrix descent, in Matrix step)
    {
        if (_hasLast)
        {
            Combine(step, 1, _lastDescent, -1, descent);
            double curvature = Dot(step, _lastDescent);
            _length *= curvature > 0 ? Math.Min(Dot(_lastDescent, _lastDescent) / curvature, 1e10) : 4;
        }

        Copy(descent, _lastDescent);
        Combine(step, _length, descent, 0, descent);
        return double.IsFinite(_length);
    }

    public void Took(double length) => (_hasLast, _length) = (true, _length * length);
}
