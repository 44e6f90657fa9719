using H2Fast.Constraints;
using static H2Fast.LinearAlgebra.Entrywise;

namespace H2Fast.Methods;

/// <summary>One Newton step of the barrier problem, kept inside the faces. It moves the slacks and multipliers, but not the gain.</summary>
internal sealed class BarrierStep(Engine engine, Optimality optimality)
{
    private readonly LogBarrier _barrier = engine.Barrier;
    private readonly Matrix _descent = engine.NewGain(), _newtonStep = engine.NewGain();

    /// <summary>The change in K that matches the step.</summary>
    public Matrix Change { get; } = engine.NewGain();

    /// <summary>The least share of its step that any column could take.</summary>
    public double Shortest { get; private set; }

    /// <summary>How fast the barrier problem's objective falls along <see cref="Change"/>.</summary>
    public double Slope => Dot(_descent, Change);

    public NewtonStep Take(in Matrix gradient, double radius, double smallEnough)
    {
        _barrier.Descent(gradient, _descent);
        NewtonStep step = engine.Model.Solve(_descent, _newtonStep, radius, smallEnough);
        Shortest = _barrier.Limit(_newtonStep, keep: Math.Clamp(1 - (_barrier.Gap / optimality.Scale), 0.99, 1 - 1e-6));
        _barrier.Shorten(_newtonStep, Change);

        // Each column goes as far as it can, unless that descends less than one step for all.
        if (Shortest < 1 && Slope < Shortest * Dot(_descent, _newtonStep))
        {
            _barrier.Equalise(Shortest);
            _barrier.Shorten(_newtonStep, Change);
        }

        _barrier.Advance();
        return step;
    }

    /// <summary>Moves the gain to the point last tried, which changed the cost by this much.</summary>
    public void Accept(double change)
    {
        if (change > 0)
        {
            engine.OfferBest();
        }

        engine.Cost.Accept();
    }

    /// <summary>Goes back to the barrier's mark, and returns the length of that step: 0.</summary>
    public double Abandon()
    {
        _barrier.Retreat(0);
        engine.Reevaluate();
        return 0;
    }
}
