using System.Numerics;
using H2Fast.Constraints;
using H2Fast.LinearAlgebra;
using static H2Fast.LinearAlgebra.Entrywise;
using Lanes = System.Numerics.Vector<double>;

namespace H2Fast.Methods;

/// <summary>Carries the previous answer over to a changed plant, so that the constraints it pressed on are still just met.</summary>
internal sealed class WarmStart(Engine engine)
{
    private readonly Matrix _forces = engine.Presolve.Map.NewSlacks(engine.Memory);
    private readonly Matrix _right = engine.NewGain(), _correction = engine.NewGain();
    private int _layout, _facesVersion;

    /// <summary>Notes what the barrier's slacks refer to, at the end of a solve.</summary>
    public void Remember(bool multipliersHold) => (_layout, _facesVersion) = (multipliersHold ? engine.Presolve.Map.Layout : -1, engine.Presolve.Faces.Version);

    /// <summary>Moves the engine's gain strictly inside the new faces. False if the multipliers no longer apply.</summary>
    public bool Adapt(bool constraintsChanged)
    {
        using Profiler.Scope timing = engine.Compute.Time(Kernel.Barrier);
        (Presolve presolve, Matrix gain) = (engine.Presolve, engine.Cost.Gain);
        bool hasNewFaces = _facesVersion != presolve.Faces.Version;
        if (hasNewFaces)
        {
            presolve.MoveOntoFaces(gain);
        }

        if (_layout != presolve.Map.Layout)
        {
            presolve.MoveInside(gain, 1e-2);
            return false;
        }

        if (hasNewFaces)
        {
            engine.Model.Rebase();
            engine.Model.Factor(engine.Barrier.Weights);
        }

        if (constraintsChanged)
        {
            RestoreSlacks(gain);
        }

        // The margin leaves room for the active constraints to change.
        presolve.MoveInside(gain, constraintsChanged ? 1e-7 : 1e-14);
        return true;
    }

    /// <summary>The least change in K that gives the slacks their old values, each weighted by how hard it was pressed.</summary>
    private void RestoreSlacks(in Matrix gain)
    {
        SlackMap map = engine.Presolve.Map;
        Matrix forces = map.Evaluate(engine.Compute, gain, _forces);
        Span<Lanes> force = Vectors(forces), old = Vectors(engine.Barrier.Slacks), weights = Vectors(engine.Barrier.Weights), live = Vectors(engine.Presolve.Faces.Live);
        for (int index = 0; index < force.Length; index++)
        {
            force[index] = Vector.ConditionalSelect(Vector.GreaterThan(live[index], Lanes.Zero), weights[index] * (old[index] - force[index]), Lanes.Zero);
        }

        engine.Compute.Multiply(_right, forces, map.Coefficients, Product.TransposeB);
        engine.Presolve.Blocks.Solve(_right, _correction);
        if (double.IsFinite(Dot(_correction, _correction)))
        {
            Add(gain, 1, _correction);
        }
    }
}
