using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace H2Fast.LinearAlgebra;

/// <summary>
/// Entry-by-entry arithmetic on whole workspace matrices of one shape, whose padding is zero and stays so. Having no
/// ragged ends, these cost a few nanoseconds on a small plant, and their sums do not depend on alignment.
/// </summary>
internal static class Entrywise
{
    /// <summary>The sum of the products of corresponding entries.</summary>
    public static double Dot(in Matrix left, in Matrix right)
    {
        Span<Vector<double>> first = Vectors(left), second = Vectors(right)[..first.Length];
        Vector<double> even = default, odd = default;
        int index = 0;
        for (; index < first.Length - 1; index += 2)
        {
            even += first[index] * second[index];
            odd += first[index + 1] * second[index + 1];
        }

        return Vector.Sum(index < first.Length ? even + odd + (first[index] * second[index]) : even + odd);
    }

    /// <summary>target = a·x + b·y. The target may be x or y.</summary>
    public static void Combine(in Matrix target, double a, in Matrix x, double b, in Matrix y)
    {
        Span<Vector<double>> result = Vectors(target), first = Vectors(x)[..result.Length], second = Vectors(y)[..result.Length];
        for (int index = 0; index < result.Length; index++)
        {
            result[index] = (a * first[index]) + (b * second[index]);
        }
    }

    public static void Add(in Matrix target, double factor, in Matrix addend) => Combine(target, 1, target, factor, addend);

    public static void Scale(in Matrix target, double factor) => Combine(target, factor, target, 0, target);

    /// <summary>target = diag(factors)·source.</summary>
    public static void ScaleRows(in Matrix source, in Matrix factors, in Matrix target)
    {
        Span<Vector<double>> result = Vectors(target), values = Vectors(source)[..result.Length], scales = Vectors(factors);
        for (int first = 0; first < result.Length; first += scales.Length)
        {
            for (int index = 0; index < scales.Length; index++)
            {
                result[first + index] = scales[index] * values[first + index];
            }
        }
    }

    /// <summary>The least entry, or 0 if none is negative.</summary>
    public static double Least(in Matrix matrix)
    {
        Vector<double> least = default;
        foreach (Vector<double> entries in Vectors(matrix))
        {
            least = Vector.MinNative(least, entries);
        }

        return Least(least);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Least(Vector<double> lanes)
    {
        double least = lanes[0];
        for (int lane = 1; lane < Vector<double>.Count; lane++)
        {
            least = double.MinNative(least, lanes[lane]);
        }

        return least;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Copy(in Matrix source, in Matrix target) => source.Flat.CopyTo(target.Flat);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Span<Vector<T>> Vectors<T>(in MatrixView<T> matrix)
        where T : unmanaged => MemoryMarshal.Cast<T, Vector<T>>(matrix.Flat);
}
