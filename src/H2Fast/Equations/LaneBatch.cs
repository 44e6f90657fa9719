using System.Runtime.CompilerServices;
using H2Fast.LinearAlgebra;

namespace H2Fast.Equations;

/// <summary>As many equations X = TXTᵀ + C as a SIMD register has lanes, with the equation's index innermost. It lives in scratch memory.</summary>
internal readonly struct LaneBatch
{
    private readonly Compute _compute;
    private readonly SchurBasis _basis;
    private readonly Matrix _room;

    public LaneBatch(Compute compute, SchurBasis basis)
    {
        int n = basis.T.Rows;
        (_compute, _basis, Lanes) = (compute, basis, LanesOf(compute));
        Entries = compute.Scratch.Matrix(Lanes * n, n);
        _room = compute.Scratch.Matrix(Lanes * n, 2);
    }

    public int Lanes { get; }

    /// <summary>Entry (i, j) of equation k is at row k + i·<see cref="Lanes"/> of column j.</summary>
    public Matrix Entries { get; }

    public static int LanesOf(Compute compute) => (int)compute.Width / 64;

    /// <summary>The operations in one equation's substitution.</summary>
    public static double Flops(int n) => 2.0 * n * n * n;

    /// <summary>One column of every equation, with a row for each equation.</summary>
    public unsafe Matrix ColumnOfEach(in Matrix interleaved, int column) =>
        new(interleaved.Block(0, column, interleaved.Rows, 1).Pointer, Lanes, interleaved.Rows / Lanes, Lanes);

    /// <summary>Sets each C to uvᵀ + vuᵀ, from two columns that interleave u and v as <see cref="Entries"/> does.</summary>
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

    /// <summary>Overwrites each C, of which the upper triangle and first subdiagonal are read, with its X.</summary>
    public void Solve()
    {
        switch (_compute.Width)
        {
            case VectorWidth.Bits512:
                new SteinSubstitution<Lanes512<double>>(_basis, 0, 0, Entries, _room, keepsW: false).Run();
                break;
            case VectorWidth.Bits256:
                new SteinSubstitution<Lanes256<double>>(_basis, 0, 0, Entries, _room, keepsW: false).Run();
                break;
            default:
                new SteinSubstitution<Lanes128<double>>(_basis, 0, 0, Entries, _room, keepsW: false).Run();
                break;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private unsafe void SetRankTwo<TLanes>(in Matrix factors)
        where TLanes : unmanaged, ILanes<TLanes, double>
    {
        double* u = factors.Pointer, v = u + factors.Stride, target = Entries.Pointer;
        for (nint column = 0, length = Entries.Rows; column < length; column += TLanes.Count, target += Entries.Stride)
        {
            TLanes ownU = TLanes.Load(u + column), ownV = TLanes.Load(v + column);
            for (nint row = 0, end = Math.Min(length, column + (2 * TLanes.Count)); row < end; row += TLanes.Count)
            {
                TLanes.Store(target + row, TLanes.MultiplyAdd(TLanes.Load(u + row), ownV, TLanes.Load(v + row) * ownU));
            }
        }
    }
}
