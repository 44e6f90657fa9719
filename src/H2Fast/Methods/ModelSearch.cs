using H2Fast.Constraints;
using H2Fast.LinearAlgebra;
using H2Fast.Modelling;
using H2Fast.Objective;

namespace H2Fast.Methods;

/// <summary>
/// For a large plant that needs many steps: takes them on a <see cref="ResponseModel"/>, evaluates the plant where they
/// end, and corrects the model there. Only the plant's own gradient and cost can end it.
/// </summary>
internal sealed class ModelSearch(
    Compute compute,
    Family family,
    IModelSource source,
    FeasibleSet set,
    LogBarrier barrier,
    BestGain best,
    Limits limits,
    int seed)
{
    /// <summary>How far inside a near answer is drawn. Its cost rises by about this share of the scale.</summary>
    public const double ResumedMargin = 1e-4;

    /// <summary>Where the centre is very dear, the cost rises more. Above this ratio the margin shrinks.</summary>
    public const double LargestRise = 1.1, MarginShrink = 1e-2;

    public const int MostShrinks = 3;

    // The first gap there, as a share of the scale. A larger one would lead away to the centre.
    private const double ResumedGap = 1e-3;

    // Between the logarithms of the frequencies. The model's error is then under 1% where mass diffuses.
    private const double UsualSpacing = 1.1;

    // A good model misses its fall by less than this share. Another is sampled anew, and more finely.
    private const double LargestMiss = 0.8, Refinement = 0.6;
    private const int MostSamplings = 3, MostCorrections = 12;

    // A run on the model that takes more iterations than this is lost.
    private const int Patience = 250;

    // What is left to gain after a step is well below its miss, so this multiple of the allowance may be missed.
    private const double Negligible = 100;

    // With more than this share of the scale gained on the model, a deadline waits for one evaluation.
    private const double WorthKeeping = 0.01;

    // A run on the model ends at this share of the last miss. Its own error hides anything finer.
    private const double UsefulShare = 1e-2;

    /// <summary>Whether steps on a model would be much cheaper. The objective must be evaluated.</summary>
    public bool IsWorthwhile => source.IsWorthwhile(UsualSpacing);

    /// <summary>Whether a model costs so much that it waits until bold steps on the plant stop serving.</summary>
    public bool IsLastResort { get; init; }

    /// <summary>Whether to stop as if converged, when this much may be left to gain.</summary>
    public Func<double, bool>? IsEnough { get; set; }

    private IObjective Truth => source.Truth;

    /// <summary>Takes steps on a model where that is worthwhile, and otherwise or if it fails, on the plant.</summary>
    /// <param name="newton">The method for the plant itself.</param>
    /// <param name="start">Inside the faces. The objective is there, or unless a model is a last resort, near.</param>
    /// <param name="kind">Where it came from.</param>
    /// <param name="firstGap">As a share of the scale.</param>
    public Ending Optimise(Newton newton, in Matrix start, StartKind kind, double firstGap)
    {
        if (!IsWorthwhile)
        {
            return newton.Run(kind, firstGap);
        }

        using Workspace.Scope scope = compute.Scratch.Enter();
        Matrix resumed = compute.Scratch.Like(start);
        Entrywise.Copy(start, resumed);
        if (IsLastResort)
        {
            Ending ending = newton.Run(kind, firstGap, Manner.UntilSlow);
            if (ending != Ending.Stalled || !double.IsFinite(Truth.Cost))
            {
                return ending;
            }

            firstGap = ResumedGap;
            DrawInside(resumed);
        }

        if ((Run(resumed, firstGap, newton.Tolerance) ?? limits.Reached) is Ending found)
        {
            return found;
        }

        best.Offer();
        return MoveNear(Truth, resumed, newton.FirstAccuracy(kind)) ? newton.Run(StartKind.Scattered) : Ending.Stalled;
    }

    /// <summary>Moves the objective to an optimum. Null where the model fails.</summary>
    private Ending? Run(in Matrix start, double firstGap, double tolerance)
    {
        double spacing = UsualSpacing;
        for (int samplings = 0; samplings < MostSamplings; samplings++, spacing *= Refinement)
        {
            using Workspace memory = compute.NewWorkspace();
            Truth.EvaluateStable(Truth.Gain, source.Anchoring);
            if (source.Sample(memory, spacing) is not ResponseModel model)
            {
                break;
            }

            model.Anchor(Truth);
            if (MoveNear(model, start, model.Accuracy)
                && Follow(memory, model, firstGap, tolerance, hasBeenMisled: samplings > 0) is Ending ending)
            {
                return ending;
            }

            DrawInside(start);
            firstGap = Math.Min(firstGap, ResumedGap);
        }

        return null;
    }

    /// <summary>Writes the objective's gain, far enough inside the faces for steps to begin.</summary>
    private void DrawInside(in Matrix start)
    {
        Entrywise.Copy(Truth.Gain, start);
        set.MoveInside(start, ResumedMargin);
    }

    /// <summary>Moves an objective to a start, which is drawn back towards its gain while it costs much more.</summary>
    private bool MoveNear(IObjective objective, in Matrix start, Accuracy accuracy)
    {
        using Workspace.Scope scope = compute.Scratch.Enter();
        Matrix answer = compute.Scratch.Like(start);
        Entrywise.Copy(objective.Gain, answer);
        double ceiling = LargestRise * objective.Cost;
        for (int shrinks = 0; objective.Evaluate(start, accuracy); shrinks++)
        {
            if (!(objective.Cost > ceiling) || shrinks == MostShrinks)
            {
                return true;
            }

            Entrywise.Combine(start, MarginShrink, start, 1 - MarginShrink, answer);
        }

        return false;
    }

    /// <summary>Null if the model misleads.</summary>
    private Ending? Follow(Workspace memory, ResponseModel model, double firstGap, double tolerance, bool hasBeenMisled)
    {
        // Where one model has misled, a finer one would chase its own errors through the last digits.
        double leastTolerance = hasBeenMisled ? Negligible * tolerance : tolerance;
        BestGain bestOfModel = new(model, memory.Like(model.Gain));
        Newton newton = new(
            compute, memory, family, model, set, barrier, bestOfModel, limits.Log, limits, tolerance, seed)
        {
            HasCheapSteps = true,
        };
        Matrix step = memory.Like(model.Gain);
        double expected = firstGap;
        for (int corrections = 0; corrections < MostCorrections; corrections++)
        {
            newton.Tolerance = Math.Max(leastTolerance, UsefulShare * expected);
            Ending ending = RunPatiently(newton, corrections == 0 ? firstGap : null);
            Ending? reached = limits.Reached;
            double predicted = -model.Change, allowance = tolerance * Truth.Scale;
            bool isFinal = newton.Tolerance == leastTolerance
                && SolveSummary.StatusOf(ending) == SolveStatus.Converged
                && ending != Ending.VanishingCost;
            Ending claim = leastTolerance * Truth.Scale > tolerance * Truth.Cost ? Ending.ReducedAccuracy : ending;
            if (isFinal && Math.Abs(predicted) <= leastTolerance * Truth.Scale)
            {
                return claim;
            }

            using Deadline.Enforcement enforcement = predicted > WorthKeeping * Truth.Scale && limits.IsInterrupted
                ? compute.Deadline.Suspend()
                : compute.Deadline.Enforce(true);
            Entrywise.Combine(step, 1, model.Gain, -1, Truth.Gain);
            double fall = -Truth.Try(step, 1, source.Anchoring.ExpectedChange), miss = Math.Abs(fall - predicted);
            bool isFaithful = miss <= (LargestMiss * Math.Abs(predicted)) + (Negligible * allowance);
            if (fall > 0 || isFaithful)
            {
                best.Accept(-fall);
            }

            if (isFinal && miss <= Negligible * allowance)
            {
                return claim;
            }

            if (reached is not null || !isFaithful)
            {
                return reached;
            }

            if (IsEnough?.Invoke(miss) == true)
            {
                return Ending.Stationary;
            }

            expected = miss / Truth.Scale;
            model.Anchor(Truth);
        }

        return null;
    }

    private Ending RunPatiently(Newton newton, double? firstGap)
    {
        using Deadline.Enforcement stepByStep = compute.Deadline.Enforce(false);
        int? callers = limits.Patience;
        limits.Patience = limits.Log.Iterations + Patience;
        try
        {
            return firstGap is double gap ? newton.Run(StartKind.Scattered, gap) : newton.Run(StartKind.Warm);
        }
        finally
        {
            limits.Patience = callers;
        }
    }
}
