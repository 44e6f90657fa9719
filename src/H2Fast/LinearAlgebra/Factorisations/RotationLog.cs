using System.Runtime.CompilerServices;

namespace H2Fast.LinearAlgebra;

/// <summary>
/// A run of sweeps, each a chain of rotations on neighbouring coordinates.
/// Their product takes a vector towards the eigenvector basis.
/// </summary>
internal ref struct RotationLog(Workspace memory, int size)
{
    /// <summary>The most sweeps in one log.</summary>
    public const int Capacity = 64;

    private readonly MatrixView<Rotation> _rotations = memory.Uninitialised<Rotation>(size, Capacity);
    private readonly Span<(int First, int Length)> _sweeps = memory.Vector<(int, int)>(Capacity);

    public int Count { get; private set; }

    public void Clear() => Count = 0;

    public Span<Rotation> Append(int first, int length)
    {
        _sweeps[Count] = (first, length);
        return _rotations.Column(Count++)[..length];
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public readonly void Apply(Span<double> x)
    {
        for (int sweep = 0; sweep < Count; sweep++)
        {
            (int index, int length) = _sweeps[sweep];
            double carried = x[index];
            foreach (Rotation rotation in _rotations.Column(sweep)[..length])
            {
                double next = x[index + 1];
                x[index++] = (rotation.Cosine * carried) + (rotation.Sine * next);
                carried = double.MultiplyAddEstimate(-rotation.Sine, carried, rotation.Cosine * next);
            }

            x[index] = carried;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public readonly void Undo(Span<double> x)
    {
        for (int sweep = Count - 1; sweep >= 0; sweep--)
        {
            (int first, int length) = _sweeps[sweep];
            Span<Rotation> rotations = _rotations.Column(sweep);
            double carried = x[first + length];
            for (int step = length - 1; step >= 0; step--)
            {
                (Rotation rotation, double previous) = (rotations[step], x[first + step]);
                x[first + step + 1] = (rotation.Cosine * carried) + (rotation.Sine * previous);
                carried = double.MultiplyAddEstimate(-rotation.Sine, carried, rotation.Cosine * previous);
            }

            x[first] = carried;
        }
    }

    public readonly void ApplyToColumns(VectorKernels vectors, in Matrix a)
    {
        for (int sweep = 0; sweep < Count; sweep++)
        {
            (int first, int length) = _sweeps[sweep];
            vectors.Rotate(a.Block(0, first, a.Rows, length + 1), _rotations.Column(sweep)[..length]);
        }
    }
}
