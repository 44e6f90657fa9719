using System.Runtime.CompilerServices;
using H2Fast.LinearAlgebra;

namespace H2Fast.Objective;

/// <summary>
/// One <see cref="FrequencyResponse"/> under a further gain V, which is held transposed. With C = (I + VP)⁻¹, the
/// density of the cost changes by tr(Σ̃·VΦVᵀ) + 2 Re tr(C·VΓ), where Σ̃ = CᴴΣC. Its gradient is 2 Re Ĝ, and its Hessian
/// times U is 2 Re(Φ̃UᵀΣ̃ − Ĝ·UP̃ − P̃·UĜ). The first term is that of Gauss and Newton.
/// </summary>
internal sealed class ClosedResponse(Workspace memory, FrequencyResponse response)
{
    // Above this share of entries that are not zero, GEMM is faster than adding columns.
    private const double DensestGain = 0.2;

    private readonly ComplexMatrix _c = ComplexMatrix.Like(memory, response.Sigma);

    // Φ̃ = DΦDᴴ = Φ + P̃Hᴴ + HP̃ᴴ, where D = I − P̃V and H = ½P̃·VΦVᵀ − ΦVᵀ.
    private readonly ComplexMatrix _h = ComplexMatrix.Like(memory, response.P);
    private readonly Matrix _variances = memory.Matrix(response.P.Rows, 1);
    private double _dither;

    public double Weight => response.Frequency.Weight;

    /// <summary>Σ̃.</summary>
    public ComplexMatrix Sigma { get; } = ComplexMatrix.Like(memory, response.Sigma);

    /// <summary>P̃ = PC.</summary>
    public ComplexMatrix P { get; } = ComplexMatrix.Like(memory, response.P);

    /// <summary>Ĝ = D(ΦVᵀΣ̃ + ΓC).</summary>
    public ComplexMatrix Slope { get; } = ComplexMatrix.Like(memory, response.P);

    /// <summary>This frequency's part of each state's variance.</summary>
    public ReadOnlySpan<double> Variances => _variances.Column(0);

    /// <summary>The change in the density of the cost; infinite if the loop has a pole here.</summary>
    public double Change { get; private set; }

    /// <summary>The whole density for the dither's disturbance.</summary>
    public double UniformCost { get; private set; }

    /// <summary>Finds the two costs.</summary>
    public void Close(Compute compute, in Matrix gain)
    {
        using Workspace.Scope scope = compute.Scratch.Enter();
        ComplexMatrix square = ComplexMatrix.Like(compute.Scratch, _c);
        _c.Multiply(compute, gain, response.P, Product.TransposeA);
        Diagonal.Add(_c.Real, 1);
        bool isClosed = _c.Invert(compute);
        square.Multiply(compute, response.Sigma, _c);
        Sigma.Multiply(compute, _c, square, Product.TransposeA);
        Change = isClosed ? ChangeFor(compute, gain, response.Own) : double.PositiveInfinity;
        UniformCost =
            response.Uniform is Excitation uniform ? response.UniformCost + ChangeFor(compute, gain, uniform) : 0;
    }

    /// <summary>Finds the rest, for the gain last closed and with this much dither.</summary>
    public void Differentiate(Compute compute, in Matrix gain, double dither)
    {
        using Workspace.Scope scope = compute.Scratch.Enter();
        ComplexMatrix square = ComplexMatrix.Like(compute.Scratch, _c), gamma = ComplexMatrix.Like(compute.Scratch, P);
        Excitation uniform = response.Uniform ?? response.Own;
        _dither = response.Uniform is null ? 0 : dither;
        gamma.Combine(1, response.Own.Gamma, _dither, uniform.Gamma);
        Spread(compute, gain, _h);
        P.Multiply(compute, response.P, _c);

        Slope.Multiply(compute, _h, Sigma);
        Slope.Multiply(compute, gamma, _c, beta: 1);
        square.Multiply(compute, gain, Slope, Product.TransposeA);
        Slope.Multiply(compute, P, square, alpha: -1, beta: 1);

        square.Multiply(compute, gain, _h, Product.TransposeA);
        _h.Multiply(compute, P, square, alpha: 0.5, beta: -1);
        for (int state = 0; state < P.Rows; state++)
        {
            double density = response.Own.Phi.Real[state, state] + (_dither * uniform.Phi.Real[state, state]);
            for (int input = 0; input < P.Columns; input++)
            {
                density += 2 * P.Real[state, input] * _h.Real[state, input];
                density += 2 * P.Imaginary[state, input] * _h.Imaginary[state, input];
            }

            _variances[state, 0] = Weight * Math.Max(density, 0);
        }
    }

    /// <summary>Changes Γ by D⁻¹·slope·C⁻¹, which adds that slope to Ĝ at this gain.</summary>
    public void Correct(Compute compute, in Matrix gain, in Matrix slope)
    {
        using Workspace.Scope scope = compute.Scratch.Enter();
        ComplexMatrix square = ComplexMatrix.Like(compute.Scratch, _c), change = ComplexMatrix.Like(compute.Scratch, P);
        square.Multiply(compute, gain, response.P, Product.TransposeA);
        change.Multiply(compute, slope, square, Product.Plain);
        Entrywise.Add(change.Real, 1, slope);
        square.Multiply(compute, gain, change, Product.TransposeA);
        change.Multiply(compute, response.P, square, beta: 1);
        response.Own.Gamma.Combine(1, response.Own.Gamma, 1, change);
    }

    /// <summary>Writes Φ̃, the density of the states in the new loop.</summary>
    public void WriteDensity(Compute compute, in ComplexMatrix density)
    {
        density.Combine(1, response.Own.Phi, _dither, (response.Uniform ?? response.Own).Phi);
        density.Multiply(compute, P, _h, Product.TransposeB, beta: 1);
        density.Multiply(compute, _h, P, Product.TransposeB, beta: 1);
    }

    /// <summary>result += this frequency's part of the Hessian's first term, times a direction.</summary>
    public void AddGaussNewton(Compute compute, in Matrix direction, in Matrix result)
    {
        using Workspace.Scope scope = compute.Scratch.Enter();
        ComplexMatrix square = ComplexMatrix.Like(compute.Scratch, _c), spread = ComplexMatrix.Like(compute.Scratch, P);
        Spread(compute, direction, spread);
        square.Multiply(compute, direction, _h, Product.TransposeA);
        spread.Multiply(compute, P, square, Product.TransposeB, beta: 1);
        square.Multiply(compute, direction, P, Product.TransposeA);
        spread.Multiply(compute, _h, square, Product.TransposeB, beta: 1);
        ComplexMatrix.AddRealPart(compute, result, 2 * Weight, spread, Sigma);
    }

    /// <summary>The same for its other two terms.</summary>
    public void AddCoupling(Compute compute, in Matrix direction, in Matrix result)
    {
        using Workspace.Scope scope = compute.Scratch.Enter();
        ComplexMatrix square = ComplexMatrix.Like(compute.Scratch, _c);
        square.Multiply(compute, direction, P, Product.TransposeA);
        ComplexMatrix.AddRealPart(compute, result, -2 * Weight, Slope, square);
        square.Multiply(compute, direction, Slope, Product.TransposeA);
        ComplexMatrix.AddRealPart(compute, result, -2 * Weight, P, square);
    }

    /// <summary>result += α·ΦVᵀ.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void AddSpread(
        Compute compute, double alpha, in ComplexMatrix phi, in Matrix gain, in ComplexMatrix result)
    {
        if (gain.Flat.Length - gain.Flat.Count(0.0) > DensestGain * gain.Rows * gain.Columns)
        {
            compute.Multiply(result.Real, phi.Real, gain, alpha: alpha, beta: 1);
            compute.Multiply(result.Imaginary, phi.Imaginary, gain, alpha: alpha, beta: 1);
            return;
        }

        for (int input = 0; input < gain.Columns; input++)
        {
            for (int state = 0; state < gain.Rows; state++)
            {
                if (gain[state, input] is not 0 and double entry)
                {
                    Entrywise.Add(result.Real.Column(input), alpha * entry, phi.Real.Column(state));
                    Entrywise.Add(result.Imaginary.Column(input), alpha * entry, phi.Imaginary.Column(state));
                }
            }
        }
    }

    private double ChangeFor(Compute compute, in Matrix gain, in Excitation excitation)
    {
        ComplexMatrix square = ComplexMatrix.Like(compute.Scratch, _c), spread = ComplexMatrix.Like(compute.Scratch, P);
        AddSpread(compute, 1, excitation.Phi, gain, spread);
        square.Multiply(compute, gain, spread, Product.TransposeA);
        double quadratic = ComplexMatrix.Trace(Sigma, square);
        square.Multiply(compute, gain, excitation.Gamma, Product.TransposeA);
        return quadratic + (2 * ComplexMatrix.Trace(_c, square));
    }

    /// <summary>result = ΦVᵀ, with the dither.</summary>
    private void Spread(Compute compute, in Matrix gain, in ComplexMatrix result)
    {
        result.Real.Flat.Clear();
        result.Imaginary.Flat.Clear();
        AddSpread(compute, 1, response.Own.Phi, gain, result);
        if (response.Uniform is Excitation uniform && _dither != 0)
        {
            AddSpread(compute, _dither, uniform.Phi, gain, result);
        }
    }
}
