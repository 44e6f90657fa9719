using H2Fast.Constraints;
using H2Fast.LinearAlgebra;
using H2Fast.Objective;

namespace H2Fast.Methods;

/// <summary>
/// Decides whether a working set should grow. The first-order gain outside it can overstate the real one many times
/// over, so that is scaled by how much of its promise the last growth kept.
/// </summary>
internal sealed class Growth(Pricing pricing, double tolerance)
{
    // This multiple of the allowance may be left outside the set.
    private const double LeftAllowances = 200;

    // A round costs the same however few blocks it adds, so growth leaves only this share of that.
    private const double LeftAfterGrowth = 1e-3;

    // The next blocks may keep more of their promise than the last did.
    private const double Optimism = 10;

    private double _promised, _costBefore;

    /// <summary>About what the last growth will gain, as a share of the objective's scale.</summary>
    public double Expected { get; private set; } = 1;

    /// <summary>Whether the set last stayed as it was only for want of room.</summary>
    public bool IsBlocked { get; private set; }

    /// <summary>Whether growing should gain more than is left on the set as it is.</summary>
    public bool IsDue(SparseObjective objective, double left) =>
        KeptShare(objective) * pricing.Price(objective.NetworkGradient) > Math.Max(AllowanceOf(objective), left);

    /// <summary>Adds the blocks that are worth it, and says whether there were any.</summary>
    public bool Grow(SparseObjective objective)
    {
        double kept = KeptShare(objective), allowance = AllowanceOf(objective) / kept;
        bool isDue = pricing.Price(objective.NetworkGradient) > allowance;
        _promised = isDue ? pricing.Grow(LeftAfterGrowth * allowance) : 0;
        _costBefore = objective.Cost;
        Expected = Math.Min(kept * _promised / objective.Scale, 1);
        IsBlocked = pricing.LeftOutside > allowance;
        return _promised > 0;
    }

    private double AllowanceOf(SparseObjective objective) => LeftAllowances * tolerance * objective.Scale;

    private double KeptShare(SparseObjective objective) => _promised > 0
        ? Math.Min(Optimism * Math.Max(_costBefore - objective.Cost, tolerance * objective.Scale) / _promised, 1)
        : 1;
}
