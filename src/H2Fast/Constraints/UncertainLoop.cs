using System.Numerics.Tensors;
using H2Fast.LinearAlgebra;
using H2Fast.Modelling;

namespace H2Fast.Constraints;

/// <summary>What the slowest loop within an uncertainty does.</summary>
internal enum Steadiness
{
    Stable,

    /// <summary>It is stable, but only by what an interior-point method leaves of a slack.</summary>
    Lingering,

    Unstable,
}

/// <summary>
/// The positive loops of one gain with every A in an <see cref="ErrorBox"/>. With γ above a loop's dominant pole,
/// v = (γI − Fᵀ)⁻¹1 is positive, and each column may choose the errors that maximise vᵀFeⱼ. When none gains by that,
/// every loop has its poles below γ. It is exact, since the columns vary independently.
/// </summary>
internal abstract class UncertainLoop(ErrorBox box, int states) : IShiftedLoop
{
    /// <summary>Policy iteration takes about five.</summary>
    protected const int MostRounds = 50;

    // Under v each column leaks 1, so where none can gain more than this, no loop holds mass twice as long.
    private const double HarmlessRise = 0.5;

    // No error in the flows makes mass stay this many times longer, unless it all but closes the last way out.
    private const double LongestStay = 1e4;

    private readonly double[] _ones = [.. Enumerable.Repeat(1.0, states)];

    /// <summary>After a test, it holds the deviation of the slowest loop that was found.</summary>
    public ErrorBox Box => box;

    /// <summary>v.</summary>
    protected double[] Stays { get; } = new double[states];

    public abstract void Solve(ReadOnlySpan<double> right, Span<double> result);

    /// <summary>Prepares to solve with γI − F, for the box's present deviation. False if that is singular.</summary>
    protected abstract bool Factor(double gamma);

    /// <summary>Begins from the nominal loop, which the caller has found to be stable.</summary>
    protected Steadiness Test(double edge)
    {
        if (!Resolve(edge))
        {
            // The nominal loop is within rounding of the edge, so any error that can slow it matters.
            box.Raise(_ones);
            return Resolve(edge) ? Steadiness.Lingering : Steadiness.Unstable;
        }

        double nominal = TensorPrimitives.Max<double>(Stays);
        for (int round = 0; round < MostRounds; round++)
        {
            if (box.Raise(Stays) <= HarmlessRise)
            {
                return TensorPrimitives.Max<double>(Stays) > LongestStay * nominal
                    ? Steadiness.Lingering
                    : Steadiness.Stable;
            }

            if (!Resolve(edge))
            {
                break;
            }
        }

        return Steadiness.Unstable;
    }

    /// <summary>Finds v. False unless γ is above the dominant pole.</summary>
    protected bool Resolve(double gamma)
    {
        if (!Factor(gamma))
        {
            return false;
        }

        Solve(_ones, Stays);
        return Array.TrueForAll(Stays, stay => stay is > 0 and < double.PositiveInfinity);
    }
}

/// <summary>For plants that are held in full. Only its first test allocates.</summary>
internal sealed class DenseUncertainLoop(Compute compute, int states) : UncertainLoop(new(states), states)
{
    private Matrix _nominal, _inverse;

    public Steadiness Test(LoadedPlant plant, in Matrix gain)
    {
        using Workspace.Scope scope = compute.Scratch.Enter();
        _nominal = compute.Scratch.Like(plant.A);
        _inverse = compute.Scratch.Like(plant.A);
        plant.CloseLoop(compute, gain, _nominal);
        Box.Load(plant);
        return Test(plant.Edge);
    }

    public override void Solve(ReadOnlySpan<double> right, Span<double> result) =>
        compute.Vectors.TransposedProduct(result, _inverse, right);

    protected override bool Factor(double gamma)
    {
        Entrywise.Copy(_nominal, _inverse);
        Box.AddDeviation(_inverse.Flat, _inverse.Stride);
        return Inversion.Resolvent(compute, _inverse, gamma, _inverse);
    }
}
