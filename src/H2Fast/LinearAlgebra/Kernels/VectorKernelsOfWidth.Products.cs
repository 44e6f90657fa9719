using System.Runtime.CompilerServices;

namespace H2Fast.LinearAlgebra;

// The matrix-vector products take four columns at a time, so that a vector is read once for every four.
internal sealed unsafe partial class VectorKernels<TLanes>
{
    [MethodImpl(Hot)]
    public override void AddProduct(Span<double> y, double alpha, in Matrix a, ReadOnlySpan<double> x)
    {
        a.RequireShape(y.Length, x.Length);
        nint rows = y.Length, stride = a.Stride;
        double* source = a.Pointer;
        fixed (double* target = y)
        {
            int column = 0;
            for (; column + 4 <= x.Length; column += 4, source += 4 * stride)
            {
                TLanes x0 = TLanes.Broadcast(alpha * x[column]), x1 = TLanes.Broadcast(alpha * x[column + 1]);
                TLanes x2 = TLanes.Broadcast(alpha * x[column + 2]), x3 = TLanes.Broadcast(alpha * x[column + 3]);
                nint row = 0;
                for (; row + TLanes.Count <= rows; row += TLanes.Count)
                {
                    AddFour(target + row, source + row, stride, x0, x1, x2, x3, TLanes.Count);
                }

                if (row < rows)
                {
                    AddFour(target + row, source + row, stride, x0, x1, x2, x3, rows - row);
                }
            }

            for (; column < x.Length; column++, source += stride)
            {
                Add(target, TLanes.Broadcast(alpha * x[column]), source, rows);
            }
        }
    }

    [MethodImpl(Hot)]
    public override void TransposedProduct(Span<double> y, in Matrix a, ReadOnlySpan<double> x)
    {
        a.RequireShape(x.Length, y.Length);
        nint rows = x.Length, stride = a.Stride;
        int column = 0;
        fixed (double* factors = x)
        {
            for (double* source = a.Pointer; column + 4 <= y.Length; column += 4, source += 4 * stride)
            {
                TLanes y0 = default, y1 = default, y2 = default, y3 = default;
                nint row = 0;
                for (; row + TLanes.Count <= rows; row += TLanes.Count)
                {
                    DotFour(factors + row, source + row, stride, ref y0, ref y1, ref y2, ref y3, TLanes.Count);
                }

                if (row < rows)
                {
                    DotFour(factors + row, source + row, stride, ref y0, ref y1, ref y2, ref y3, rows - row);
                }

                (y[column], y[column + 1], y[column + 2], y[column + 3]) =
                    (TLanes.Sum(y0), TLanes.Sum(y1), TLanes.Sum(y2), TLanes.Sum(y3));
            }
        }

        for (; column < y.Length; column++)
        {
            y[column] = Entrywise.Dot(a.Column(column), x);
        }
    }

    [MethodImpl(Hot)]
    public override void AddSymmetricProduct(Span<double> y, in Matrix panel, ReadOnlySpan<double> x)
    {
        _ = panel.Block(0, 0, panel.Columns, panel.Columns);
        nint rows = panel.Rows, stride = panel.Stride;
        fixed (double* target = y[..panel.Rows], factors = x[..panel.Rows])
        {
            nint column = 0;
            for (; column + 4 <= panel.Columns; column += 4)
            {
                double* source = panel.Pointer + (column * stride);
                AddTriangle(target + column, source + column, stride, factors + column, 4, 4);
                TLanes x0 = TLanes.Broadcast(factors[column]), x1 = TLanes.Broadcast(factors[column + 1]);
                TLanes x2 = TLanes.Broadcast(factors[column + 2]), x3 = TLanes.Broadcast(factors[column + 3]);
                TLanes y0 = default, y1 = default, y2 = default, y3 = default;

                // A short first step brings the columns to a cache line's boundary.
                for (nint row = column + 4, count = TLanes.Count - (((nint)(source + row) >> 3) & (TLanes.Count - 1));
                    row < rows;
                    row += count, count = TLanes.Count)
                {
                    for (; count == TLanes.Count && row + TLanes.Count < rows; row += TLanes.Count)
                    {
                        BothWays(
                            target + row, factors + row, source + row, stride,
                            x0, x1, x2, x3, ref y0, ref y1, ref y2, ref y3, TLanes.Count);
                    }

                    BothWays(
                        target + row, factors + row, source + row, stride,
                        x0, x1, x2, x3, ref y0, ref y1, ref y2, ref y3, Math.Min(count, rows - row));
                }

                target[column] += TLanes.Sum(y0);
                target[column + 1] += TLanes.Sum(y1);
                target[column + 2] += TLanes.Sum(y2);
                target[column + 3] += TLanes.Sum(y3);
            }

            double* corner = panel.Pointer + column + (column * stride);
            AddTriangle(target + column, corner, stride, factors + column, rows - column, panel.Columns - column);
        }
    }

    [MethodImpl(Hot)]
    public override void AddOuter(in Matrix a, double alpha, ReadOnlySpan<double> x, ReadOnlySpan<double> y)
    {
        a.RequireShape(x.Length, y.Length);
        fixed (double* source = x)
        {
            double* target = a.Pointer;
            foreach (double factor in y)
            {
                Add(target, TLanes.Broadcast(alpha * factor), source, x.Length);
                target += a.Stride;
            }
        }
    }

    [MethodImpl(Inline)]
    private static void AddTriangle(double* y, double* a, nint stride, double* x, nint rows, nint columns)
    {
        for (nint column = 0; column < columns; column++, a += stride)
        {
            double sum = a[column] * x[column];
            for (nint row = column + 1; row < rows; row++)
            {
                y[row] += a[row] * x[column];
                sum += a[row] * x[row];
            }

            y[column] += sum;
        }
    }

    [MethodImpl(Inline)]
    private static void AddFour(
        double* y, double* a, nint stride, TLanes x0, TLanes x1, TLanes x2, TLanes x3, nint left)
    {
        TLanes sum = TLanes.MultiplyAdd(Get(a + stride, left), x1, Get(a, left) * x0);
        sum = TLanes.MultiplyAdd(
            Get(a + (3 * stride), left), x3, TLanes.MultiplyAdd(Get(a + (2 * stride), left), x2, sum));
        Put(y, Get(y, left) + sum, left);
    }

    [MethodImpl(Inline)]
    private static void DotFour(
        double* x, double* a, nint stride, ref TLanes y0, ref TLanes y1, ref TLanes y2, ref TLanes y3, nint left)
    {
        TLanes factor = Get(x, left);
        y0 = TLanes.MultiplyAdd(Get(a, left), factor, y0);
        y1 = TLanes.MultiplyAdd(Get(a + stride, left), factor, y1);
        y2 = TLanes.MultiplyAdd(Get(a + (2 * stride), left), factor, y2);
        y3 = TLanes.MultiplyAdd(Get(a + (3 * stride), left), factor, y3);
    }

    [MethodImpl(Inline)]
    private static void BothWays(
        double* y, double* x, double* a, nint stride,
        TLanes x0, TLanes x1, TLanes x2, TLanes x3,
        ref TLanes y0, ref TLanes y1, ref TLanes y2, ref TLanes y3,
        nint left)
    {
        TLanes a0 = Get(a, left);
        TLanes a1 = Get(a + stride, left);
        TLanes a2 = Get(a + (2 * stride), left);
        TLanes a3 = Get(a + (3 * stride), left);
        TLanes factor = Get(x, left);
        y0 = TLanes.MultiplyAdd(a0, factor, y0);
        y1 = TLanes.MultiplyAdd(a1, factor, y1);
        y2 = TLanes.MultiplyAdd(a2, factor, y2);
        y3 = TLanes.MultiplyAdd(a3, factor, y3);
        Put(
            y,
            TLanes.MultiplyAdd(
                a3, x3, TLanes.MultiplyAdd(
                    a2, x2, TLanes.MultiplyAdd(a1, x1, TLanes.MultiplyAdd(a0, x0, Get(y, left))))),
            left);
    }
}
