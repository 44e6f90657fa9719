using System.Runtime.CompilerServices;
using H2Fast.LinearAlgebra;

namespace H2Fast.Equations;

/// <summary>
/// Back-substitution for X = AW + C with W = XBᵀ + W₀, where A and B are diagonal blocks of one Schur form. Each entry
/// of X and W is a whole <typeparamref name="TLanes"/>, and each lane carries its own equation.
/// </summary>
internal readonly unsafe struct SteinSubstitution<TLanes>
    where TLanes : unmanaged, IBasicLanes<TLanes, double>
{
    private const MethodImplOptions Hot = MethodImplOptions.AggressiveOptimization;
    private const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining;

    private readonly double* _a, _b, _imaginaryA, _imaginaryB, _x, _w;
    private readonly nint _strideT, _strideX, _strideW, _rows, _columns;
    private readonly bool _isSymmetric;

    /// <param name="basis">The Schur form.</param>
    /// <param name="row">Where A starts in it.</param>
    /// <param name="column">
    /// Where B starts. If A and B are the same, X is symmetric and only C's upper blocks are read.
    /// </param>
    /// <param name="x">C, to be overwritten with X; an entry's lanes are neighbouring rows.</param>
    /// <param name="w">W₀, to be overwritten with W.</param>
    [MethodImpl(Inline)]
    public SteinSubstitution(SchurBasis basis, int row, int column, in Matrix x, in Matrix w)
    {
        int rows = x.Rows / TLanes.Count;
        (_rows, _columns, _isSymmetric) = (rows, x.Columns, row == column);
        w.RequireShape(x.Rows, x.Columns);
        _a = basis.T.Block(row, row, rows, rows).Pointer;
        _b = basis.T.Block(column, column, x.Columns, x.Columns).Pointer;
        _imaginaryA = basis.ImaginaryParts.Pointer + row;
        _imaginaryB = basis.ImaginaryParts.Pointer + column;
        _x = x.Pointer;
        _w = w.Pointer;
        (_strideT, _strideX, _strideW) = (basis.T.Stride, x.Stride, w.Stride);
    }

    [MethodImpl(Hot)]
    public void Run()
    {
        for (nint column = _columns - 1; column >= 0; column--)
        {
            if (_imaginaryB[column] < 0)
            {
                SolveColumns<Two>(--column);
            }
            else
            {
                SolveColumns<One>(column);
            }
        }
    }

    [MethodImpl(Hot | MethodImplOptions.NoInlining)]
    private void SolveColumns<TColumns>(nint first)
        where TColumns : struct, IConstant
    {
        nint lanes = TLanes.Count, end = first + TColumns.Value, unknown = _isSymmetric ? end : _rows;
        double* x = _x + (first * _strideX), w = _w + (first * _strideW);
        for (nint column = 0; column < TColumns.Value; column++)
        {
            for (nint row = unknown; row < _rows; row++)
            {
                TLanes.Store(
                    x + (row * lanes) + (column * _strideX),
                    TLanes.Load(_x + ((first + column) * lanes) + (row * _strideX)));
            }
        }

        LaneProduct<TLanes, TColumns>.LanesByScalars(
            w, _strideW, _x + (end * _strideX), _strideX,
            _b + first + (end * _strideT), _strideT,
            unknown, _columns - end);
        if (unknown < _rows)
        {
            double* knownW = w + (end * lanes);
            LaneProduct<TLanes, TColumns>.LanesByScalars(
                knownW, _strideW, x + (end * lanes), _strideX,
                _b + first + (first * _strideT), _strideT,
                _rows - end, _columns - first);
            LaneProduct<TLanes, TColumns>.ScalarsByLanes(
                x, _strideX, _a + (end * _strideT), _strideT, knownW, _strideW, end, _rows - end);
        }

        for (nint row = unknown - 1; row >= 0; row--)
        {
            if (_imaginaryA[row] < 0)
            {
                SolveBlock<Two, TColumns>(--row, first, x, w);
            }
            else
            {
                SolveBlock<One, TColumns>(row, first, x, w);
            }
        }
    }

    /// <summary>Finds one block of X, finishes its block of W, and passes that on to the rows above.</summary>
    [MethodImpl(Hot | MethodImplOptions.NoInlining)]
    private void SolveBlock<TRows, TColumns>(nint row, nint column, double* xColumn, double* wColumn)
        where TRows : struct, IConstant
        where TColumns : struct, IConstant
    {
        double* a = _a + row + (row * _strideT);
        double* b = _b + column + (column * _strideT);
        double* x = xColumn + (row * TLanes.Count);
        double* w = wColumn + (row * TLanes.Count);
        LaneBlock<TLanes, TRows, TColumns> partial = new(w, _strideW), solution = new(x, _strideX);
        solution = solution.Plus(*a, partial).PlusLeft(1, a, _strideT, partial);
        if (TRows.Value * TColumns.Value == 1)
        {
            solution = solution.Times(1 / double.MultiplyAddEstimate(-*a, *b, 1));
        }
        else if (TRows.Value * TColumns.Value == 2)
        {
            BlockInverse inverse = BlockInverse.OfOnePair(
                *a, *b, TRows.Value == 2 ? *b * _imaginaryA[row] : *a * _imaginaryB[column]);
            solution = solution.Times(inverse.Plain)
                .PlusLeft(inverse.Left, a, _strideT, solution)
                .PlusRight(inverse.Right, solution, b, _strideT);
        }
        else
        {
            BlockInverse inverse = BlockInverse.OfTwoPairs(*a, _imaginaryA[row], *b, _imaginaryB[column]);
            LaneBlock<TLanes, TRows, TColumns> inner =
                solution.Times(inverse.Left).PlusRight(inverse.Both, solution, b, _strideT);
            solution = solution.Times(inverse.Plain)
                .PlusRight(inverse.Right, solution, b, _strideT)
                .PlusLeft(1, a, _strideT, inner);
            if (_isSymmetric && row == column)
            {
                solution = solution.Symmetrised();
            }
        }

        solution.Store(x, _strideX);
        partial = partial.Plus(*b, solution).PlusRight(1, solution, b, _strideT);
        partial.Store(w, _strideW);
        partial.AddToRows(xColumn, _strideX, _a + (row * _strideT), _strideT, row);
    }
}
