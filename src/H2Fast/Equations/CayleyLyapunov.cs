using System.Numerics.Tensors;
using H2Fast.LinearAlgebra;

namespace H2Fast.Equations;

/// <summary>
/// Continuous Lyapunov equations through a Stein solver. With Z = (pI − F)⁻¹ and G = 2pZ − I, for any p > 0,
/// FᵀX + XF + M = 0 is X = GᵀXG + 2p·ZᵀMZ, and G is stable exactly when F is Hurwitz.
/// </summary>
internal sealed class CayleyLyapunov(Compute compute, Workspace memory, int n, GramianSolver stein) : GramianSolver
{
    private readonly Matrix _resolvent = memory.Matrix(n, n);
    private readonly Matrix _transformed = memory.Matrix(n, n);
    private readonly Matrix _product = memory.Matrix(n, n);
    private double _shift;

    /// <summary>
    /// The change in F that rounding G amounts to, in units of ε: p for slow modes, rate²/p for fast.
    /// </summary>
    public double RoundingRate { get; private set; }

    /// <summary>The fastest rate over p: how many of F's own shortest times one step of G stands for.</summary>
    public double StepLength { get; private set; }

    public override bool Factor(Matrix f, double accuracy = Exact)
    {
        // Midway between the slowest and fastest rate, so that stiffness costs only its square root in accuracy.
        double slowest = double.PositiveInfinity, fastest = 0;
        for (int index = 0; index < n; index++)
        {
            // In a compartmental loop that is the diagonal entry. In another it may be an oscillation's frequency.
            double rate = Math.Abs(TensorPrimitives.MaxMagnitude<double>(f.Column(index)));
            (slowest, fastest) = (rate > 0 ? Math.Min(slowest, rate) : slowest, Math.Max(fastest, rate));
        }

        if (!(fastest > 0))
        {
            return false;
        }

        _shift = Math.Sqrt(Math.Max(slowest, 1e-16 * fastest)) * Math.Sqrt(fastest);
        StepLength = fastest / _shift;
        RoundingRate = _shift + (StepLength * fastest);
        Entrywise.Combine(_resolvent, -1 / _shift, f, 0, f);
        Diagonal.Add(_resolvent, 1);
        if (!Inversion.Invert(compute, _resolvent))
        {
            return false;
        }

        Entrywise.Combine(_transformed, 2, _resolvent, 0, _resolvent);
        Diagonal.Add(_transformed, -1);
        return stein.Factor(_transformed, accuracy);
    }

    public override void Solve(Gramian gramian, Matrix m, double accuracy = Exact)
    {
        bool transposed = gramian == Gramian.Observability;
        compute.Multiply(_product, _resolvent, m, transposed ? Product.TransposeA : Product.Plain);
        Product second = transposed ? Product.Plain : Product.TransposeB;
        Symmetric.Multiply(compute, m, _product, _resolvent, second, 2 / _shift, 0);
        stein.Solve(gramian, m, accuracy);
    }
}
