using CommunityToolkit.HighPerformance;
using H2Fast.LinearAlgebra;

namespace H2Fast;

/// <summary>
/// A matrix argument, borrowed without a copy. It converts from <c>double[,]</c>, <see cref="Span2D{T}"/> and
/// <see cref="ReadOnlySpan2D{T}"/>, from <c>double[]</c> (one column), from <c>double</c> (1×1) and from
/// <see cref="SparseMatrix"/>.
/// </summary>
public readonly ref struct MatrixSource
{
    private readonly ReadOnlySpan2D<double> _lines;
    private readonly double? _scalar;
    private readonly SparseMatrix? _sparse;
    private readonly bool _linesAreColumns;

    /// <summary>Wraps a flat span of exactly <paramref name="rows"/> × <paramref name="columns"/> values.</summary>
    public MatrixSource(ReadOnlySpan<double> values, int rows, int columns, MatrixLayout layout = MatrixLayout.RowMajor)
    {
        _linesAreColumns = CheckFlat(values.Length, rows, columns, layout);
        _lines = _linesAreColumns ? values.AsSpan2D(columns, rows) : values.AsSpan2D(rows, columns);
    }

    private MatrixSource(ReadOnlySpan2D<double> lines, bool linesAreColumns = false)
    {
        _lines = lines;
        _linesAreColumns = linesAreColumns;
    }

    private MatrixSource(double scalar) => _scalar = scalar;

    private MatrixSource(SparseMatrix sparse) => _sparse = sparse;

    internal bool IsSparse => _sparse is not null;

    internal int Rows => _scalar.HasValue ? 1 : _sparse?.Rows ?? (_linesAreColumns ? _lines.Width : _lines.Height);

    internal int Columns =>
        _scalar.HasValue ? 1 : _sparse?.Columns ?? (_linesAreColumns ? _lines.Height : _lines.Width);

    internal MatrixSource Transposed =>
        _scalar.HasValue ? this : _sparse is null ? new(_lines, !_linesAreColumns) : new(_sparse.Transposed());

    internal double this[int row, int column] =>
        _scalar ?? _sparse?[row, column] ?? (_linesAreColumns ? _lines[column, row] : _lines[row, column]);

    /// <summary>Borrows a rectangular array.</summary>
    public static implicit operator MatrixSource(double[,] values) =>
        new(new ReadOnlySpan2D<double>(values ?? throw new ArgumentNullException(nameof(values))));

    /// <summary>Borrows a two-dimensional span.</summary>
    public static implicit operator MatrixSource(ReadOnlySpan2D<double> values) => new(values);

    /// <summary>Borrows a two-dimensional span.</summary>
    public static implicit operator MatrixSource(Span2D<double> values) => new((ReadOnlySpan2D<double>)values);

    /// <summary>Borrows a vector as one column.</summary>
    public static implicit operator MatrixSource(double[] column) =>
        new(column ?? throw new ArgumentNullException(nameof(column)), column.Length, 1, MatrixLayout.ColumnMajor);

    /// <summary>Makes a 1×1 matrix.</summary>
    public static implicit operator MatrixSource(double scalar) => new(scalar);

    /// <summary>Borrows a sparse matrix.</summary>
    public static implicit operator MatrixSource(SparseMatrix values) =>
        new(values ?? throw new ArgumentNullException(nameof(values)));

    /// <summary>Copies every entry to a buffer of the same shape.</summary>
    /// <exception cref="ArgumentException">The buffer has another shape.</exception>
    public void CopyTo(MatrixTarget target)
    {
        target.Require(nameof(target), Rows, Columns);
        for (int row = 0, rows = Rows, columns = Columns; row < rows; row++)
        {
            for (int column = 0; column < columns; column++)
            {
                target[row, column] = this[row, column];
            }
        }
    }

    /// <summary>The entries that are not zero.</summary>
    public SparseMatrix ToSparse()
    {
        if (_sparse is not null)
        {
            return _sparse;
        }

        SparseEntries entries = new(Rows, Columns);
        entries.Add(0, 0, _scalar ?? 0);
        for (int line = 0; line < _lines.Height; line++)
        {
            ReadOnlySpan<double> values = _lines.GetRowSpan(line);
            for (int place = 0; place < values.Length; place++)
            {
                entries.Add(_linesAreColumns ? place : line, _linesAreColumns ? line : place, values[place]);
            }
        }

        return entries.ToMatrix();
    }

    internal double[,] ToArray()
    {
        double[,] array = new double[Rows, Columns];
        CopyTo(array);
        return array;
    }

    /// <summary>Checks a flat span's shape, and says whether it is column-major.</summary>
    internal static bool CheckFlat(int length, int rows, int columns, MatrixLayout layout)
    {
        if (rows < 0 || columns < 0 || (long)rows * columns != length)
        {
            throw new ArgumentException($"A {rows}×{columns} matrix cannot be made from {length} values.");
        }

        return layout is MatrixLayout.RowMajor or MatrixLayout.ColumnMajor
            ? layout == MatrixLayout.ColumnMajor
            : throw new ArgumentOutOfRangeException(nameof(layout));
    }

    /// <summary>Throws unless the matrix has this shape and only finite entries.</summary>
    internal void Require(string key, int rows, int columns)
    {
        if (Rows != rows || Columns != columns)
        {
            throw new InvalidPlantException(key, $"{key} is {Rows}×{Columns}, but must be {rows}×{columns}.");
        }

        RequireFinite(key);
    }

    internal void RequireFinite(string key)
    {
        // Zero times anything finite is zero, so one pass shows whether there is a culprit to look for.
        double probe = _sparse is null ? 0 * (_scalar ?? 0) : double.NaN;
        for (int line = 0; line < _lines.Height; line++)
        {
            foreach (double value in _lines.GetRowSpan(line))
            {
                probe += 0 * value;
            }
        }

        if (probe != 0 && FindBeyond(double.MaxValue) is (int row, int column))
        {
            throw new InvalidPlantException(key, $"{key}, row {row + 1}, column {column + 1}, is not a finite number.");
        }
    }

    internal bool HasEntriesOffDiagonal()
    {
        bool hasAny = _sparse is not null && _sparse.Entries().Any(entry => entry.Row != entry.Column);
        for (int line = 0; line < _lines.Height; line++)
        {
            ReadOnlySpan<double> values = _lines.GetRowSpan(line);
            hasAny |= values[..line].ContainsAnyExcept(0.0) || values[(line + 1)..].ContainsAnyExcept(0.0);
        }

        return hasAny;
    }

    /// <summary>The first entry whose magnitude is not within a limit, if there is one.</summary>
    internal (int Row, int Column)? FindBeyond(double limit)
    {
        if (_sparse is not null)
        {
            return FindBeyond(_sparse, limit);
        }

        for (int row = 0, rows = Rows, columns = Columns; row < rows; row++)
        {
            for (int column = 0; column < columns; column++)
            {
                if (!(Math.Abs(this[row, column]) <= limit))
                {
                    return (row, column);
                }
            }
        }

        return null;
    }

    internal void CopyToColumnMajor(Span<double> target)
    {
        if (_scalar is double scalar)
        {
            target[0] = scalar;
        }

        if (_sparse is not null)
        {
            target[..(Rows * Columns)].Clear();
            for (int column = 0; column < Columns; column++)
            {
                _sparse.AddColumnTo(column, 1, target[(column * Rows)..]);
            }
        }

        (int lineStep, int entryStep) = _linesAreColumns ? (_lines.Width, 1) : (1, _lines.Height);
        for (int line = 0; line < _lines.Height; line++)
        {
            int index = line * lineStep;
            foreach (double value in _lines.GetRowSpan(line))
            {
                target[index] = value;
                index += entryStep;
            }
        }
    }

    internal void CopyTo(Matrix target, bool transpose = false)
    {
        for (int column = 0; column < target.Columns; column++)
        {
            Span<double> values = target.Column(column);
            for (int row = 0; row < values.Length; row++)
            {
                values[row] = transpose ? this[column, row] : this[row, column];
            }
        }
    }

    private static (int Row, int Column)? FindBeyond(SparseMatrix matrix, double limit)
    {
        for (int column = 0, entry = 0; column < matrix.Columns; column++)
        {
            for (; entry < matrix.ColumnStarts[column + 1]; entry++)
            {
                if (!(Math.Abs(matrix.Values[entry]) <= limit))
                {
                    return (matrix.RowIndices[entry], column);
                }
            }
        }

        return null;
    }
}
