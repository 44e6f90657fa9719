using System.Numerics;
using H2Fast.LinearAlgebra;

namespace H2Fast.Equations;

/// <summary>A point of the frequency response, with its weight in an integral over all frequencies.</summary>
/// <param name="Alpha">With β, it gives the resolvent there as β(αI − βF)⁻¹.</param>
/// <param name="Beta">Of unit modulus. It keeps the real part of every pivot positive.</param>
/// <param name="Weight">The H2 norm squared is about the sum of the weights times the response squared.</param>
internal readonly record struct Frequency(Complex Alpha, Complex Beta, double Weight)
{
    /// <summary>
    /// The trapezoidal rule in the logarithm of the rate. For real poles between its ends, the error is about
    /// exp(−π²/spacing).
    /// </summary>
    public static Frequency[] Spanning(double slowest, double fastest, double spacing, bool isContinuous)
    {
        int count = (int)Math.Ceiling(Math.Log(fastest / slowest) / spacing) + 1;
        Frequency[] frequencies = new Frequency[count];
        for (int index = 0; index < count; index++)
        {
            // Beyond each end the terms fall geometrically, and the last point stands for them all.
            double rate = slowest * Math.Exp(index * spacing);
            double tail = index == 0 || index == count - 1 ? 1 / (1 - Math.Exp(-spacing)) : 1;
            double weight = tail * spacing * rate / Math.PI;
            frequencies[index] = isContinuous
                ? new(new(0, rate), 1, weight)
                : new(1, Complex.FromPolarCoordinates(1, -2 * Math.Atan(rate)), 2 * weight / (1 + (rate * rate)));
        }

        return frequencies;
    }
}

/// <summary>
/// A sparse loop's αI − βF as a real matrix of twice the size, so that the real factors and solves serve it. A vector
/// has its real parts first, and the transpose is the conjugate transpose.
/// </summary>
internal sealed class ComplexLoop
{
    private readonly SparseMatrix _loop, _structure;

    /// <param name="loop">F, with its whole diagonal stored.</param>
    /// <param name="order">A good order of elimination for it.</param>
    /// <param name="factorisations">How many will be held at once.</param>
    public ComplexLoop(SparseMatrix loop, int[] order, int factorisations)
    {
        int n = loop.Rows;
        int[] starts = new int[(2 * n) + 1], rows = new int[4 * loop.Count];
        for (int column = 0, entry = 0; column < 2 * n; starts[++column] = entry)
        {
            for (int half = 0; half < 2; half++)
            {
                foreach (int row in loop.RowsOf(column % n))
                {
                    rows[entry++] = row + (half * n);
                }
            }
        }

        _loop = loop;
        _structure = new(2 * n, starts, rows, new double[rows.Length]);
        Pattern = new(_structure, factorisations, [.. order.SelectMany(node => new[] { node, node + n })]);
    }

    public LuPattern Pattern { get; }

    public void Factor(Compute compute, in Frequency frequency, SparseLu factors)
    {
        using Workspace.Scope scope = compute.Scratch.Enter();
        Span<double> values = compute.Scratch.Vector<double>(_structure.Count);
        for (int column = 0; column < _loop.Columns; column++)
        {
            ReadOnlySpan<int> rows = _loop.RowsOf(column);
            Span<double> left = values[_structure.ColumnStarts[column]..];
            Span<double> right = values[_structure.ColumnStarts[_loop.Columns + column]..];
            for (int entry = 0; entry < rows.Length; entry++)
            {
                Complex value =
                    (frequency.Beta * _loop.ValuesOf(column)[entry]) - (rows[entry] == column ? frequency.Alpha : 0);
                left[entry] = right[rows.Length + entry] = value.Real;
                left[rows.Length + entry] = value.Imaginary;
                right[entry] = -value.Imaginary;
            }
        }

        factors.Factor(compute, values, gamma: 0);
    }
}
