using System.Runtime.CompilerServices;

namespace H2Fast.LinearAlgebra;

/// <summary>The plane rotation (x, y) ← (cx + sy, cy − sx).</summary>
internal readonly record struct Rotation(double Cosine, double Sine)
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Apply(ref double x, ref double y) => (x, y) = ((Cosine * x) + (Sine * y), (Cosine * y) - (Sine * x));
}
