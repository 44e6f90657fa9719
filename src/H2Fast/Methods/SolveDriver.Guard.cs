using H2Fast.Constraints;
using H2Fast.LinearAlgebra;
using H2Fast.Modelling;

namespace H2Fast.Methods;

// The cost keeps only the nominal loops from the edge of stability. This does so for all within the errors.
internal sealed partial class SolveDriver
{
    private DenseUncertainLoop UncertainLoop => field ??= new(_compute, _family.States);

    /// <summary>
    /// While the answer leaves some plant unstable, that plant joins the objective and the solve begins again. That
    /// happens after a deadline too, and then gives a start. Returns why there is no gain.
    /// </summary>
    private Ending? Guard(bool hasRequest)
    {
        Steadiness steadiness = Survey(mayJoin: true);
        for (int solved = _family.ScenarioCount; solved < _family.Count; steadiness = Survey(mayJoin: true))
        {
            solved = _family.Count;
            _starter.Begin();
            StartKind start = hasRequest ? _starter.ChooseRequested() : _starter.ChooseUsual();
            if (RunFrom(start, isWarm: false, hasRequest, out _) is Ending failure)
            {
                return failure;
            }

            _warmStart.Remember(multipliersHold: false);
            _kept = _kept with { Ending = SolveSummary.Guarded(_kept.Ending) };
        }

        return steadiness == Steadiness.Unstable ? Retreat() : null;
    }

    /// <summary>The worst scenario at the objective's gain. The slowest plant of each that fails may join.</summary>
    private Steadiness Survey(bool mayJoin)
    {
        Steadiness worst = Steadiness.Stable;
        foreach (LoadedPlant plant in _family.IsUncertain ? _family.Scenarios : [])
        {
            using Profiler.Scope timing = _compute.Time(Kernel.Stabilising);
            Steadiness steadiness = plant.Uncertainty.IsAny ? UncertainLoop.Test(plant, Gain) : Steadiness.Stable;
            worst = steadiness > worst ? steadiness : worst;
            if (steadiness != Steadiness.Stable && mayJoin && _family.Count < _family.Capacity)
            {
                _family.Join(plant, UncertainLoop.Box);
            }
        }

        return worst;
    }

    /// <summary>Where leaks decide, every gain inside the faces is stable for every plant.</summary>
    private Ending? Retreat()
    {
        _starter.Begin();
        _set.MoveInside(_starter.Gain, WarmStart.ColdMargin);
        if (EvaluateStart() && (_family.Rules.DrainsByLeaks || Survey(mayJoin: false) != Steadiness.Unstable))
        {
            Keep(Settle(_limits.Reached ?? Ending.Stalled));
            _warmStart.Remember(multipliersHold: false);
            return null;
        }

        _starter.GiveUp();
        return Ending.NoStart;
    }
}
