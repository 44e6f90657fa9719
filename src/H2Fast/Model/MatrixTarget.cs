using CommunityToolkit.HighPerformance;
using H2Fast.LinearAlgebra;

namespace H2Fast;

/// <summary>
/// A caller's buffer for a matrix result. It converts from <c>double[,]</c> and <see cref="Span2D{T}"/>.
/// </summary>
public readonly ref struct MatrixTarget
{
    private readonly Span2D<double> _lines;
    private readonly bool _linesAreColumns;

    /// <summary>Wraps a flat span of exactly <paramref name="rows"/> × <paramref name="columns"/> values.</summary>
    public MatrixTarget(Span<double> values, int rows, int columns, MatrixLayout layout = MatrixLayout.RowMajor)
    {
        _linesAreColumns = MatrixSource.CheckFlat(values.Length, rows, columns, layout);
        _lines = _linesAreColumns ? values.AsSpan2D(columns, rows) : values.AsSpan2D(rows, columns);
    }

    private MatrixTarget(Span2D<double> rows) => _lines = rows;

    internal int Rows => _linesAreColumns ? _lines.Width : _lines.Height;

    internal int Columns => _linesAreColumns ? _lines.Height : _lines.Width;

    internal ref double this[int row, int column] =>
        ref _linesAreColumns ? ref _lines[column, row] : ref _lines[row, column];

    /// <summary>Borrows a rectangular array.</summary>
    public static implicit operator MatrixTarget(double[,] values) =>
        new(new Span2D<double>(values ?? throw new ArgumentNullException(nameof(values))));

    /// <summary>Borrows a two-dimensional span.</summary>
    public static implicit operator MatrixTarget(Span2D<double> values) => new(values);

    internal void Require(string name, int rows, int columns)
    {
        if (Rows != rows || Columns != columns)
        {
            throw new ArgumentException($"The buffer is {Rows}×{Columns}, but must be {rows}×{columns}.", name);
        }
    }

    internal void CopyFrom(SparseMatrix source)
    {
        _lines.Clear();
        foreach ((int row, int column, double value) in source.Entries())
        {
            this[row, column] = value;
        }
    }

    internal void CopyFrom(Matrix source, bool transpose = false)
    {
        for (int column = 0; column < source.Columns; column++)
        {
            Span<double> values = source.Column(column);
            for (int row = 0; row < values.Length; row++)
            {
                (transpose ? ref this[column, row] : ref this[row, column]) = values[row];
            }
        }
    }
}
