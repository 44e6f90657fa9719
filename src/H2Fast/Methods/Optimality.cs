using H2Fast.LinearAlgebra;

namespace H2Fast.Methods;

/// <summary>Measures how much lower the cost could be near the engine's gain.</summary>
internal sealed class Optimality(Engine engine)
{
    private readonly Matrix _residual = engine.NewGain(), _correction = engine.NewGain();
    private double _smallestScale;

    /// <summary>The cost that errors are relative to. It stops short of zero, where no relative error could be reached.</summary>
    public double Scale { get; private set; }

    /// <summary>The error in the cost that the tolerance allows.</summary>
    public double Allowance => engine.Options.Tolerance * Scale;

    /// <summary>The square of the Lagrangian's gradient in the norm of P⁻¹: about twice what a Newton step would gain.</summary>
    public double Decrement { get; private set; }

    public void Begin() => Scale = Math.Max(engine.Cost.Scale, _smallestScale = Math.Max(1e-20 * engine.Cost.Scale, 1e-250));

    /// <summary>Also factors the Newton system at this gain.</summary>
    public void Measure()
    {
        Scale = Math.Max(engine.Cost.Scale, _smallestScale);
        engine.Model.Rebase();
        engine.Model.Factor(engine.Barrier.Weights);
        engine.Barrier.Balance(engine.Barrier.Multipliers, engine.Cost.Gradient, _residual);
        engine.Presolve.Blocks.Solve(_residual, _correction);
        Decrement = Math.Abs(Entrywise.Dot(_residual, _correction));
    }

    /// <summary>
    /// Whether the gap and the stationarity are within these amounts of cost, for the multipliers that best fit the
    /// gradient. A small decrement alone would pass a gain held against a constraint that it should leave.
    /// </summary>
    public bool IsWithin(double gap, double stationarity)
    {
        if (!(engine.Barrier.Gap + Decrement <= 4 * (gap + stationarity)))
        {
            return false;
        }

        (double impliedGap, double absorbed) = engine.Barrier.Implied(_correction);
        return impliedGap <= gap && Decrement - absorbed <= stationarity;
    }
}
