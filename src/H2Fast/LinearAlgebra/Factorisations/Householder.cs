namespace H2Fast.LinearAlgebra;

/// <summary>
/// Reflectors I − τvvᵀ, stored as LAPACK's reductions store them: Q is their product, and the one in column j has
/// v[j + 1] = 1, zeros above that, and the rest of v below A's subdiagonal.
/// </summary>
internal static class Householder
{
    /// <summary>
    /// A sum of squares that is nothing beside a matrix scaled by <see cref="SafeScale"/>, yet has not underflowed.
    /// </summary>
    public const double NegligibleSquare = 1e-290;

    private const int PanelWidth = 32, SmallestBlocked = 48;

    /// <summary>
    /// A power of two, usually 1,
    /// that keeps the squares of a matrix with this largest entry far from both ends of the range.
    /// </summary>
    public static double SafeScale(double largest) =>
        largest is 0 or (> 1e-30 and < 1e30) ? 1 : Math.ScaleB(1, Math.Clamp(-Math.ILogB(largest), -1000, 1000));

    /// <summary>
    /// Overwrites x with the v, starting with 1, that takes it to (<paramref name="image"/>, 0, …), and returns τ.
    /// </summary>
    public static double Make(Span<double> x, out double image)
    {
        double head = x[0], tail = Entrywise.Dot(x[1..], x[1..]);
        x[0] = 1;
        if (tail < NegligibleSquare)
        {
            x[1..].Clear();
            image = head;
            return 0;
        }

        image = -Math.CopySign(Math.Sqrt((head * head) + tail), head);
        Entrywise.Scale(x[1..], 1 / (head - image));
        return (image - head) / image;
    }

    /// <summary>A ← (I − τvvᵀ)A.</summary>
    public static void ApplyLeft(
        VectorKernels vectors, in Matrix a, ReadOnlySpan<double> v, double scale, Span<double> buffer)
    {
        vectors.TransposedProduct(buffer[..a.Columns], a, v);
        vectors.AddOuter(a, -scale, v, buffer[..a.Columns]);
    }

    /// <summary>A ← A(I − τvvᵀ).</summary>
    public static void ApplyRight(
        VectorKernels vectors, in Matrix a, ReadOnlySpan<double> v, double scale, Span<double> buffer)
    {
        buffer[..a.Rows].Clear();
        vectors.AddProduct(buffer[..a.Rows], 1, a, v);
        vectors.AddOuter(a, -scale, buffer[..a.Rows], v);
    }

    /// <summary>x ← Qx, or Qᵀx.</summary>
    public static void Apply(
        Matrix reflectors, ReadOnlySpan<double> scales, Span<double> x, bool transpose)
    {
        for (int step = 0, count = x.Length - 2; step < count; step++)
        {
            int column = transpose ? step : count - 1 - step;
            Span<double> v = reflectors.Column(column)[(column + 2)..], rest = x[(column + 2)..];
            double change = -scales[column] * (x[column + 1] + Entrywise.Dot(v, rest));
            x[column + 1] += change;
            Entrywise.Add(rest, change, v);
        }
    }

    /// <summary>Writes Q out in full.</summary>
    public static void Form(Compute compute, Matrix reflectors, ReadOnlySpan<double> scales, Matrix q)
    {
        int n = q.Rows, width = n < SmallestBlocked ? 1 : PanelWidth;
        SetIdentity(q);
        using Workspace.Scope scope = compute.Scratch.Enter();
        Matrix panel = compute.Scratch.Uninitialised<double>(n, width);
        Matrix weighted = compute.Scratch.Uninitialised<double>(n, width);
        Span<double> overlaps = stackalloc double[PanelWidth];
        for (int first = (n - 3) / width * width; first >= 0 && n > 2; first -= width)
        {
            int rows = n - first - 1, count = Math.Min(width, rows - 1);
            Matrix v = panel.Block(0, 0, rows, count);
            Matrix w = weighted.Block(0, 0, rows, count);
            Matrix rest = q.Block(first + 1, first + 1, rows, rows);
            for (int column = 0; column < count; column++)
            {
                v.Column(column)[..column].Clear();
                reflectors.Column(first + column)[(first + column + 1)..].CopyTo(v.Column(column)[column..]);
                v[column, column] = 1;
            }

            if (width == 1)
            {
                ApplyLeft(compute.Vectors, rest, v.Column(0), scales[first], w.Column(0));
                continue;
            }

            for (int column = 0; column < count; column++)
            {
                Extend(compute.Vectors, v, w, column, scales[first + column], overlaps[..column]);
            }

            SubtractProjection(compute, rest, w, v);
        }
    }

    /// <summary>
    /// Fills one more column of W, where the reflectors so far multiply to I − WVᵀ,
    /// and gives v's products with the earlier ones.
    /// </summary>
    public static void Extend(
        VectorKernels vectors, in Matrix v, in Matrix w, int column, double scale, Span<double> overlaps)
    {
        vectors.TransposedProduct(overlaps, v.FirstColumns(column), v.Column(column));
        v.Column(column).CopyTo(w.Column(column));
        vectors.AddProduct(w.Column(column), -1, w.FirstColumns(column), overlaps);
        Entrywise.Scale(w.Column(column), scale);
    }

    /// <summary>A −= left·rightᵀ·A.</summary>
    public static void SubtractProjection(Compute compute, in Matrix a, in Matrix left, in Matrix right)
    {
        using Workspace.Scope scope = compute.Scratch.Enter();
        Matrix projection = compute.Scratch.Uninitialised<double>(right.Columns, a.Columns);
        compute.Multiply(projection, right, a, Product.TransposeA);
        compute.Multiply(a, left, projection, alpha: -1, beta: 1);
    }

    public static void SetIdentity(in Matrix a)
    {
        a.Clear();
        for (int index = 0; index < a.Rows; index++)
        {
            a[index, index] = 1;
        }
    }

    /// <summary>Copies the start of one of A's rows.</summary>
    public static Span<double> Row(in Matrix a, int row, Span<double> target)
    {
        for (int column = 0; column < target.Length; column++)
        {
            target[column] = a[row, column];
        }

        return target;
    }
}
