using H2Fast.Equations;
using H2Fast.LinearAlgebra;
using H2Fast.Modelling;
using static H2Fast.LinearAlgebra.Entrywise;

namespace H2Fast.Objective;

/// <summary>S, E and the gradient of a whole network, at the gain for which its loop is factored.</summary>
internal sealed class NetworkSlopes(Compute compute, Workspace memory, NetworkLoop loop)
{
    private readonly Network _network = loop.Network;

    public Matrix S { get; } = memory.Like(loop.R);

    /// <summary>Eᵀ, n×m.</summary>
    public Matrix E { get; } = memory.Matrix(loop.Network.States, loop.Network.Inputs);

    /// <summary>2YEᵀ.</summary>
    public Matrix Gradient { get; } = memory.Matrix(loop.Network.States, loop.Network.Inputs);

    /// <summary>Finds S and E, which everything else needs first. It overwrites the gradient.</summary>
    public void Find(double accuracy)
    {
        loop.Gramians.Multiply(Gramian.Observability, loop.Cost, new(_network.B), Gradient, accuracy);
        Copy(loop.R, S);
        E.Flat.Clear();
        for (int input = 0; input < _network.Inputs; input++)
        {
            Span<double> e = E.Column(input), xTimesB = Gradient.Column(input);
            loop.AddCrossWeight(input, e);
            loop.AddThrough(-1, xTimesB, e, isTransposed: true);
            _network.B.AddTransposedProduct(_network.IsContinuous ? 0 : 1, xTimesB, S.Column(input));
        }
    }

    public void FindGradient(IPackWeight disturbance, double accuracy)
    {
        loop.Gramians.Multiply(Gramian.Controllability, disturbance, new(E), Gradient, accuracy);
        Scale(Gradient, 2);
    }

    /// <summary>tr(EᵀS⁻¹EY), about what a step with no constraint would gain; infinite if S is singular.</summary>
    public double FreeFall()
    {
        using Workspace.Scope scope = compute.Scratch.Enter();
        Matrix inverse = compute.Scratch.Like(S), products = compute.Scratch.Like(S);
        compute.Multiply(products, E, Gradient, Product.TransposeA);
        return Inversion.InvertSemidefinite(compute, S, Inversion.LeastRegularisation, inverse)
            ? Math.Abs(0.5 * Dot(inverse, products))
            : double.PositiveInfinity;
    }
}
