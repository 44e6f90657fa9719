using System.Numerics;
using H2Fast.Constraints;
using H2Fast.LinearAlgebra;
using H2Fast.Objective;
using static H2Fast.LinearAlgebra.Entrywise;
using Lanes = System.Numerics.Vector<double>;

namespace H2Fast.Methods;

/// <summary>
/// Carries the previous answer over to a changed plant, so that the constraints it pressed on stay met.
/// </summary>
internal sealed class WarmStart(
    Compute compute, Workspace memory, IObjective objective, FeasibleSet set, LogBarrier barrier)
{
    /// <summary>How far inside a start without multipliers is drawn, so that the barrier can move it freely.</summary>
    public const double ColdMargin = 1e-2;

    // With multipliers: room for the active constraints to change if the constraints have, and else only for rounding.
    public const double ChangedMargin = 1e-7, UnchangedMargin = 1e-14;

    private readonly Matrix _forces = set.Map.NewSlacks(memory);
    private readonly Matrix _right = memory.Like(objective.Gain), _correction = memory.Like(objective.Gain);

    // The rows that the barrier's multipliers belong to; null if they do not match the answer.
    private int? _layout;
    private int? _facesVersion;

    /// <summary>Notes what the answer and the barrier refer to, at the end of a solve.</summary>
    public void Remember(bool multipliersHold)
    {
        _layout = multipliersHold ? set.Map.Layout : null;
        _facesVersion = set.IsDecided ? set.Faces.Version : null;
    }

    /// <summary>
    /// Moves the previous answer strictly inside the new faces. False if the multipliers do not apply.
    /// </summary>
    public bool Adapt(in Matrix gain, bool constraintsChanged)
    {
        using Profiler.Scope timing = compute.Time(Kernel.Barrier);
        bool hasNewFaces = _facesVersion != set.Faces.Version;
        if (hasNewFaces)
        {
            set.MoveOntoFaces(gain);
        }

        if (_layout != set.Map.Layout)
        {
            set.MoveInside(gain, ColdMargin);
            return false;
        }

        if (hasNewFaces)
        {
            set.Preconditioner.Factor(objective.Occupancy, objective.InputCurvature, barrier.Weights);
        }

        if (constraintsChanged)
        {
            RestoreSlacks(gain);
        }

        set.MoveInside(gain, constraintsChanged ? ChangedMargin : UnchangedMargin);
        return true;
    }

    /// <summary>
    /// The least change in K that gives the slacks their old values, weighted by how each was pressed.
    /// </summary>
    private void RestoreSlacks(in Matrix gain)
    {
        Matrix forces = set.Map.Evaluate(compute, gain, _forces);
        Span<Lanes> force = Vectors(forces), old = Vectors(barrier.Slacks);
        Span<Lanes> weights = Vectors(barrier.Weights), live = Vectors(set.Faces.Live);
        for (int index = 0; index < force.Length; index++)
        {
            Lanes restoring = weights[index] * (old[index] - force[index]);
            force[index] = Vector.ConditionalSelect(Vector.GreaterThan(live[index], Lanes.Zero), restoring, Lanes.Zero);
        }

        set.Map.Gather(compute, forces, _right, keep: 0);
        set.Preconditioner.Solve(_right, _correction);
        if (double.IsFinite(Dot(_correction, _correction)))
        {
            Add(gain, 1, _correction);
        }
    }
}
