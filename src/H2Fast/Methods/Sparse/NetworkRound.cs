using H2Fast.Analysis;
using H2Fast.Constraints;
using H2Fast.LinearAlgebra;
using H2Fast.Modelling;
using H2Fast.Objective;

namespace H2Fast.Methods;

/// <summary>A feasible, stable gain of a network, with its cost.</summary>
internal sealed record NetworkAnswer(SparseMatrix Gain, CostFigure Cost);

/// <summary>One run of <see cref="Newton"/> on a working set, from presolve to a feasible answer.</summary>
internal sealed class NetworkRound : IDisposable
{
    // As a gain runs away the scale vanishes, so this multiple of the tolerance of the whole cost may be left.
    private const double RunawayTolerances = 10;

    private readonly Compute _compute;
    private readonly WorkingSet _workingSet;
    private readonly LocalProblem _problem;
    private readonly NetworkResolvent _resolvent;
    private readonly BestGain _best;
    private readonly Starter _starter;
    private readonly Newton _newton;
    private readonly RunawayCheck _runaway;
    private readonly Finish _finish;
    private readonly ModelSearch _search;
    private StartKind _start;

    public NetworkRound(Compute compute, WorkingSet workingSet, RunLog log, Limits limits, double tolerance, int seed)
    {
        _compute = compute;
        _workingSet = workingSet;
        _problem = new(compute, workingSet, seed);
        Workspace memory = _problem.Memory;
        _resolvent = new(compute, _problem.Loop, _problem.Local);
        _best = new(Objective, memory.Like(Objective.Gain));
        _best.Forget();
        _starter = new(compute, memory, Family, Objective, Set, _resolvent, makeSearch: null);
        LogBarrier barrier = new(compute, memory, Set.Faces);
        NetworkSource source = new(compute, Objective, _problem.Local, Set.Faces);
        _newton = new(compute, memory, Family, Objective, Set, barrier, _best, log, limits, tolerance, seed);
        _search = new(compute, Family, source, Set, barrier, _best, limits, seed);
        _runaway = new(memory, Family, Objective, Set);
        _finish = new(compute, memory, Objective, Set, _best, _starter.Gain);
    }

    public SparseObjective Objective => _problem.Objective;

    private FeasibleSet Set => _problem.Set;

    private Verdicts Verdicts => new(_compute, Family, Set);

    private Family Family => _problem.Local.Family;

    /// <summary>
    /// The verdict, as far as the faces and the leaks give it. Under other rules, a start must decide.
    /// </summary>
    public FeasibilityVerdict Presolve()
    {
        Set.Update(PlantParts.All);
        if (!Set.HasFaces)
        {
            return Verdicts.OfUnfixable(_workingSet.Unfixable);
        }

        Set.FindCentre();
        return Verdicts.OfTrapped(
            _workingSet.Network.DrainsByLeaks
                ? NetworkLeaks.FindTrapped(_workingSet.Network, _problem.Local, Set.Faces)
                : []);
    }

    /// <summary>Takes the objective to a stable start. Returns a verdict if there is none.</summary>
    /// <param name="from">A gain on the working set; null for the usual start.</param>
    /// <param name="isRequested">Whether it is the caller's, which must be feasible, or else an earlier answer.</param>
    /// <param name="known">Its cost, if it is an answer for this same network.</param>
    public FeasibilityVerdict? Start(SparseMatrix? from, bool isRequested, CostFigure? known = null)
    {
        _starter.Begin();
        if (from is null)
        {
            _start = _starter.ChooseUsual();
        }
        else
        {
            _problem.Local.FromNetwork(from, _starter.Requested);
            _start = isRequested ? _starter.ChooseRequested() : _starter.ChooseNear(ModelSearch.ResumedMargin);
            if (OfferRequested(known) && _search.IsWorthwhile)
            {
                return null;
            }
        }

        for (int shrinks = 0; _starter.Evaluate(_newton.FirstAccuracy(_start), from is not null); shrinks++)
        {
            if (!(Objective.Cost > ModelSearch.LargestRise * known?.Value) || shrinks == ModelSearch.MostShrinks)
            {
                return null;
            }

            const double Shrink = ModelSearch.MarginShrink;
            Entrywise.Combine(_starter.Gain, Shrink, _starter.Gain, 1 - Shrink, _starter.Requested);
        }

        _start = StartKind.Cold;
        return _starter.Obstacle is Obstacle obstacle
            ? Verdicts.OfObstacle(
                obstacle with { IsOfSlowest = _workingSet.Network.Deviation is not null },
                obstacle.IsProof ? _resolvent.FindHolders() : [])
            : null;
    }

    /// <summary>It may end early, as if converged, where the working set should grow first.</summary>
    public Ending Iterate(Growth growth)
    {
        _search.IsEnough = left => growth.IsDue(Objective, left)
            || (left <= RunawayTolerances * _newton.Tolerance * Objective.Cost && _runaway.IsRunningAway());
        double gap = Math.Min(_newton.FirstGap(_start), growth.Expected);
        Ending ending = _search.Optimise(_newton, _starter.Gain, _start, gap);
        if (SolveSummary.StatusOf(ending) != SolveStatus.Converged)
        {
            return ending;
        }

        ending = _runaway.IsRunningAway() ? Ending.UnboundedGain : ending;
        return _finish.MakeFeasible(Method.Newton, Objective.Accuracy) ? ending : Ending.Stalled;
    }

    /// <summary>The present gain; or if the run did not converge, the best that it has seen.</summary>
    public NetworkAnswer Conclude(bool hasConverged)
    {
        if (!hasConverged)
        {
            Accuracy accuracy = Finish.AccuracyFor(isHurried: true);
            _finish.MakeFeasible(Method.Newton, accuracy);
            _finish.TakeBest(requested: null, Method.Newton, accuracy);
        }

        return new(_problem.Local.ToNetwork(Objective.Gain), Objective.RoughCost);
    }

    public void Dispose() => _problem.Dispose();

    /// <summary>A solve that ends early must not return a worse gain than it was given. False if unstable.</summary>
    private bool OfferRequested(CostFigure? known)
    {
        using Workspace.Scope scope = _compute.Scratch.Enter();
        Matrix gain = _compute.Scratch.Like(Objective.Gain);
        Entrywise.Copy(_starter.Requested, gain);
        Set.MoveInside(gain, 0);
        Accuracy accuracy = _newton.FirstAccuracy(_start);
        bool isStable =
            known is CostFigure cost ? Objective.Resume(gain, accuracy, cost) : Objective.Evaluate(gain, accuracy);
        _best.Offer();
        return isStable;
    }
}
