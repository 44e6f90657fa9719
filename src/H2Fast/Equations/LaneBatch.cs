using System.Runtime.CompilerServices;
using H2Fast.LinearAlgebra;

namespace H2Fast.Equations;

/// <summary>
/// A batch of equations X = TXTᵀ + C, one in each SIMD lane, with the equation's index innermost. They are solved in
/// panels of columns, whose products with T are ordinary GEMMs in that layout. It lives in scratch memory.
/// </summary>
internal readonly unsafe struct LaneBatch
{
    private const int PanelWidth = 8;

    private readonly Compute _compute;
    private readonly SchurBasis _basis;
    private readonly Matrix _w;

    public LaneBatch(Compute compute, SchurBasis basis)
    {
        int n = basis.T.Rows;
        (_compute, _basis, Lanes) = (compute, basis, LanesOf(compute));
        Entries = compute.Scratch.Matrix(Lanes * n, n);
        _w = compute.Scratch.Matrix(Lanes * n, Math.Min(n, PanelWidth));
    }

    public int Lanes { get; }

    /// <summary>Entry (i, j) of equation k is at row k + i·<see cref="Lanes"/> of column j.</summary>
    public Matrix Entries { get; }

    public static int LanesOf(Compute compute) => (int)compute.Width / 64;

    /// <summary>The operations in one equation's substitution.</summary>
    public static double Flops(int n) => 2.0 * n * n * n;

    /// <summary>One column of every equation, with a row for each equation.</summary>
    public Matrix ColumnOfEach(in Matrix interleaved, int column) =>
        new(interleaved.Block(0, column, interleaved.Rows, 1).Pointer, Lanes, interleaved.Rows / Lanes, Lanes);

    /// <summary>One row of every equation, with a row for each equation.</summary>
    public Matrix RowOfEach(int row) => Entries.Block(row * Lanes, 0, Lanes, Entries.Columns);

    /// <summary>
    /// Sets each C to uvᵀ + vuᵀ, from two columns that interleave u and v as <see cref="Entries"/> does.
    /// </summary>
    public void SetRankTwo(in Matrix factors)
    {
        factors.RequireShape(Entries.Rows, 2);
        switch (_compute.Width)
        {
            case VectorWidth.Bits512:
                SetRankTwo<Lanes512<double>>(factors);
                break;
            case VectorWidth.Bits256:
                SetRankTwo<Lanes256<double>>(factors);
                break;
            default:
                SetRankTwo<Lanes128<double>>(factors);
                break;
        }
    }

    /// <summary>Overwrites each C, of which the upper triangle is read, with its X.</summary>
    public void Solve()
    {
        switch (_compute.Width)
        {
            case VectorWidth.Bits512:
                Solve<Lanes512<double>>();
                break;
            case VectorWidth.Bits256:
                Solve<Lanes256<double>>();
                break;
            default:
                Solve<Lanes128<double>>();
                break;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void SetRankTwo<TLanes>(in Matrix factors)
        where TLanes : unmanaged, IBasicLanes<TLanes, double>
    {
        double* u = factors.Pointer, v = u + factors.Stride, target = Entries.Pointer;
        for (nint column = 0, length = Entries.Rows; column < length; column += TLanes.Count, target += Entries.Stride)
        {
            TLanes ownU = TLanes.Load(u + column), ownV = TLanes.Load(v + column);
            for (nint row = 0; row <= column; row += TLanes.Count)
            {
                TLanes.Store(target + row, TLanes.MultiplyAdd(TLanes.Load(u + row), ownV, TLanes.Load(v + row) * ownU));
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Solve<TLanes>()
        where TLanes : unmanaged, ILanes<TLanes, double>
    {
        Matrix t = _basis.T;
        for (int n = t.Rows, end = n, first; end > 0; end = first)
        {
            first = PanelStart(end);
            int width = end - first, below = (n - end) * Lanes;
            Matrix w = _w.FirstColumns(width);
            Mirror<TLanes>(first, end);

            // W = XTᵀ, as far as X is known: all of it in the rows below the panel's diagonal block.
            _compute.Multiply(
                w.Block(0, 0, end * Lanes, width),
                Entries.Block(0, end, end * Lanes, n - end),
                t.Block(first, end, width, n - end),
                Product.TransposeB);
            _compute.Multiply(
                w.Block(end * Lanes, 0, below, width),
                Entries.Block(end * Lanes, first, below, n - first),
                t.Block(first, first, width, n - first),
                Product.TransposeB);
            for (int bottom = end, top; bottom > 0; bottom = top)
            {
                top = PanelStart(bottom);
                Matrix x = Entries.Block(top * Lanes, first, (bottom - top) * Lanes, width);
                Matrix coupling = t.Block(top, bottom, bottom - top, n - bottom);
                for (nint column = 0; bottom < n && column < width; column++)
                {
                    // These products are one register tall, so even the choice of a back end would show in their time.
                    Matrix target = new(x.Pointer + (column * x.Stride), TLanes.Count, bottom - top, TLanes.Count);
                    Matrix known = new(
                        w.Pointer + (column * w.Stride) + (bottom * TLanes.Count),
                        TLanes.Count,
                        n - bottom,
                        TLanes.Count);
                    Gemm<TLanes, double>.Run(target, known, coupling, Product.TransposeB, 1, 1, _compute.Scratch);
                }

                new SteinSubstitution<TLanes>(_basis, top, first, x, w.Block(top * Lanes, 0, x.Rows, width)).Run();
            }
        }
    }

    /// <summary>
    /// Fills a panel below its diagonal block, where X is known by symmetry, and C's subdiagonal within it.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Mirror<TLanes>(int first, int end)
        where TLanes : unmanaged, IBasicLanes<TLanes, double>
    {
        double* entries = Entries.Pointer;
        nint stride = Entries.Stride, n = Entries.Columns;
        for (nint row = first + 1; row < n; row++)
        {
            for (nint column = row < end ? row - 1 : first; column < Math.Min(row, end); column++)
            {
                TLanes.Store(
                    entries + (row * TLanes.Count) + (column * stride),
                    TLanes.Load(entries + (column * TLanes.Count) + (row * stride)));
            }
        }
    }

    private int PanelStart(int end) => _basis.CutAt(Math.Max(0, end - PanelWidth));
}
