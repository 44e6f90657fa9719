using System.Runtime.CompilerServices;

namespace H2Fast.LinearAlgebra;

/// <summary>The kernels for one SIMD width. A ragged end is masked, so they touch only their operands.</summary>
internal sealed unsafe partial class VectorKernels<TLanes> : VectorKernels
    where TLanes : unmanaged, ILanes<TLanes, double>
{
    public static readonly VectorKernels<TLanes> Instance = new();

    private const MethodImplOptions Hot = MethodImplOptions.AggressiveOptimization;
    private const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining;

    [MethodImpl(Hot)]
    public override double LargestMagnitude(in Matrix a)
    {
        // The processor's maximum may drop a NaN, but 0·x keeps it, and makes one from an infinity.
        TLanes largest = default, poison = default, zero = default;
        (nint rows, int columns) = a.Stride == a.Rows ? ((nint)a.Rows * a.Columns, 1) : (a.Rows, a.Columns);
        for (nint column = 0, lanes = TLanes.Count; column < columns; column++)
        {
            double* source = a.Pointer + (column * a.Stride), end = source + rows;
            for (; source + (4 * lanes) <= end; source += 4 * lanes)
            {
                TLanes first = TLanes.Load(source), second = TLanes.Load(source + lanes);
                TLanes third = TLanes.Load(source + (2 * lanes)), fourth = TLanes.Load(source + (3 * lanes));
                TLanes early = TLanes.Max(TLanes.Abs(first), TLanes.Abs(second));
                TLanes late = TLanes.Max(TLanes.Abs(third), TLanes.Abs(fourth));
                largest = TLanes.Max(largest, TLanes.Max(early, late));
                TLanes latePoison = TLanes.MultiplyAdd(third, zero, fourth * zero);
                poison += TLanes.MultiplyAdd(first, zero, TLanes.MultiplyAdd(second, zero, latePoison));
            }

            for (; source < end; source += lanes)
            {
                TLanes entries = Get(source, (nint)(end - source));
                largest = TLanes.Max(largest, TLanes.Abs(entries));
                poison += entries * zero;
            }
        }

        double result = 0;
        TLanes copy = largest;
        for (int lane = 0; lane < TLanes.Count; lane++)
        {
            result = double.MaxNative(result, ((double*)&copy)[lane]);
        }

        return result + TLanes.Sum(poison);
    }

    [MethodImpl(Hot)]
    public override void Reflect(in Matrix columns, in SmallReflector reflector)
    {
        columns.RequireShape(columns.Rows, 3);
        double* first = columns.Pointer, second = first + columns.Stride, third = second + columns.Stride;
        TLanes v1 = TLanes.Broadcast(reflector.Second), v2 = TLanes.Broadcast(reflector.Third);
        TLanes scale = TLanes.Broadcast(-reflector.Scale);
        for (nint row = 0, left = columns.Rows; left > 0; row += TLanes.Count, left -= TLanes.Count)
        {
            TLanes x = Get(first + row, left), y = Get(second + row, left), z = Get(third + row, left);
            TLanes change = scale * TLanes.MultiplyAdd(z, v2, TLanes.MultiplyAdd(y, v1, x));
            Put(first + row, x + change, left);
            Put(second + row, TLanes.MultiplyAdd(change, v1, y), left);
            Put(third + row, TLanes.MultiplyAdd(change, v2, z), left);
        }
    }

    [MethodImpl(Hot)]
    public override void Rotate(in Matrix columns, ReadOnlySpan<Rotation> rotations)
    {
        columns.RequireShape(columns.Rows, rotations.Length + 1);
        nint stride = columns.Stride, row = 0, lanes = TLanes.Count;

        // The column that two rotations share stays in registers.
        for (; row + (4 * lanes) <= columns.Rows; row += 4 * lanes)
        {
            double* x = columns.Pointer + row;
            TLanes first = TLanes.Load(x), second = TLanes.Load(x + lanes);
            TLanes third = TLanes.Load(x + (2 * lanes)), fourth = TLanes.Load(x + (3 * lanes));
            foreach (Rotation rotation in rotations)
            {
                TLanes cosine = TLanes.Broadcast(rotation.Cosine), sine = TLanes.Broadcast(rotation.Sine);
                TLanes negated = TLanes.Broadcast(-rotation.Sine);
                first = Turn(x, stride, first, cosine, sine, negated, lanes);
                second = Turn(x + lanes, stride, second, cosine, sine, negated, lanes);
                third = Turn(x + (2 * lanes), stride, third, cosine, sine, negated, lanes);
                fourth = Turn(x + (3 * lanes), stride, fourth, cosine, sine, negated, lanes);
                x += stride;
            }

            TLanes.Store(x, first);
            TLanes.Store(x + lanes, second);
            TLanes.Store(x + (2 * lanes), third);
            TLanes.Store(x + (3 * lanes), fourth);
        }

        for (; row < columns.Rows; row += lanes)
        {
            double* x = columns.Pointer + row;
            nint left = columns.Rows - row;
            TLanes carried = Get(x, left);
            foreach (Rotation rotation in rotations)
            {
                TLanes cosine = TLanes.Broadcast(rotation.Cosine), sine = TLanes.Broadcast(rotation.Sine);
                carried = Turn(x, stride, carried, cosine, sine, TLanes.Broadcast(-rotation.Sine), left);
                x += stride;
            }

            Put(x, carried, left);
        }
    }

    [MethodImpl(Inline)]
    private static TLanes Turn(
        double* target, nint stride, TLanes x, TLanes cosine, TLanes sine, TLanes negatedSine, nint left)
    {
        TLanes y = Get(target + stride, left);
        Put(target, TLanes.MultiplyAdd(x, cosine, y * sine), left);
        return TLanes.MultiplyAdd(x, negatedSine, y * cosine);
    }

    [MethodImpl(Inline)]
    private static void Add(double* y, TLanes alpha, double* x, nint length)
    {
        for (nint row = 0; row < length; row += TLanes.Count)
        {
            nint left = length - row;
            Put(y + row, TLanes.MultiplyAdd(Get(x + row, left), alpha, Get(y + row, left)), left);
        }
    }

    [MethodImpl(Inline)]
    private static TLanes Get(double* source, nint left) =>
        left >= TLanes.Count ? TLanes.Load(source) : TLanes.LoadFirst(source, (int)left);

    [MethodImpl(Inline)]
    private static void Put(double* target, TLanes value, nint left)
    {
        if (left >= TLanes.Count)
        {
            TLanes.Store(target, value);
        }
        else
        {
            TLanes.StoreFirst(target, value, (int)left);
        }
    }
}
