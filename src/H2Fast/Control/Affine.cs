using System.Numerics.Tensors;
using H2Fast.LinearAlgebra;

namespace H2Fast.Control;

/// <summary>aᵀz + b: a limit that must not be negative, or an error that should be zero.</summary>
internal readonly record struct Affine(double[] Slopes, double Constant)
{
    /// <summary>The length of the slopes.</summary>
    public double Steepness => TensorPrimitives.Norm<double>(Slopes);

    public double At(double[] z) => Entrywise.Dot(Slopes, z) + Constant;

    public Affine Times(double factor) => new(Array.ConvertAll(Slopes, slope => factor * slope), factor * Constant);
}
