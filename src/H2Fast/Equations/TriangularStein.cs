using H2Fast.LinearAlgebra;

namespace H2Fast.Equations;

/// <summary>
/// Solves X = TXTᵀ + C for a symmetric C, halving recursively so that the work is in GEMM. It carries W = XTᵀ along, so
/// no product is formed twice.
/// </summary>
/// <param name="compute">The kernels.</param>
/// <param name="basis">Holds T, whose eigenvalues lie inside the unit circle.</param>
/// <param name="x">C, to be overwritten with X.</param>
/// <param name="w">Room for W.</param>
/// <param name="leaf">The largest block that is solved by substitution; at least 2.</param>
internal readonly struct TriangularStein(Compute compute, SchurBasis basis, Matrix x, Matrix w, int leaf = 12)
{
    public void Solve()
    {
        w.Clear();
        SolveDiagonal(0, x.Rows);
    }

    private void SolveDiagonal(int first, int size)
    {
        if (size <= leaf)
        {
            Substitute(first, first, size, size);
            return;
        }

        int head = Half(first, size), middle = first + head, tail = size - head;
        Matrix coupling = basis.T.Block(first, middle, head, tail);
        Matrix upper = x.Block(first, middle, head, tail);
        Matrix lower = x.Block(middle, first, tail, head);
        SolveDiagonal(middle, tail);
        compute.Multiply(upper, coupling, w.Block(middle, middle, tail, tail), beta: 1);
        SolveOffDiagonal(first, middle, head, tail);
        Transposition.Copy(upper, lower);

        Matrix lowerW = w.Block(middle, first, tail, head);
        compute.Multiply(
            lowerW,
            x.Block(middle, first, tail, size),
            basis.T.Block(first, first, head, size),
            Product.TransposeB,
            beta: 1);
        compute.Multiply(x.Block(first, first, head, head), coupling, lowerW, beta: 1);
        compute.Multiply(w.Block(first, first, head, head), upper, coupling, Product.TransposeB, beta: 1);
        SolveDiagonal(first, head);
    }

    private void SolveOffDiagonal(int row, int column, int rows, int columns)
    {
        if (Math.Max(rows, columns) <= leaf)
        {
            Substitute(row, column, rows, columns);
        }
        else if (rows >= columns)
        {
            int head = Half(row, rows), middle = row + head, tail = rows - head;
            SolveOffDiagonal(middle, column, tail, columns);
            compute.Multiply(
                x.Block(row, column, head, columns),
                basis.T.Block(row, middle, head, tail),
                w.Block(middle, column, tail, columns),
                beta: 1);
            SolveOffDiagonal(row, column, head, columns);
        }
        else
        {
            int head = Half(column, columns), middle = column + head, tail = columns - head;
            SolveOffDiagonal(row, middle, rows, tail);
            compute.Multiply(
                w.Block(row, column, rows, head),
                x.Block(row, middle, rows, tail),
                basis.T.Block(column, middle, head, tail),
                Product.TransposeB,
                beta: 1);
            SolveOffDiagonal(row, column, rows, head);
        }
    }

    private void Substitute(int row, int column, int rows, int columns) =>
        new SteinSubstitution<SingleLane>(
            basis, row, column, x.Block(row, column, rows, columns), w.Block(row, column, rows, columns)).Run();

    private int Half(int first, int size) => basis.CutAt(first + (size / 2)) - first;
}
