using H2Fast.Formats.Reading;

namespace H2Fast.Formats.Matlab;

/// <summary>The operators that a script may use, on row-major matrices. All of them share one budget.</summary>
internal sealed class ScriptArithmetic(ScriptScanner scanner, long length)
{
    // A few characters can ask for any size, so a script may work out only this many numbers, beyond those it lists.
    private const long Allowance = 20_000_000;

    // A product's multiplications are this much cheaper than holding a number.
    private const int ProductsPerEntry = 100;

    // 0:0.1:0.3 has four entries, though 0.3/0.1 is a little under 3.
    private const double RangeSlack = 1e-15;

    private double _left = Allowance + (4 * length);

    public static Numbers Scalar(double value) => new([value], 1, 1);

    public Numbers Transpose(Numbers matrix) => Make(matrix.Columns, matrix.Rows, (row, column) => matrix[column, row]);

    /// <summary>One of + − * / ^, where the last three may be entrywise.</summary>
    public Numbers Apply(char symbol, bool isEntrywise, Numbers left, Numbers right)
    {
        bool hasScalar = right.Values.Length == 1 || (symbol == '*' && left.Values.Length == 1);
        if (symbol == '*' && !isEntrywise && !hasScalar)
        {
            Require(left.Columns == right.Rows, left, right);
            Spend((double)left.Rows * left.Columns * right.Columns / ProductsPerEntry);
            return Make(
                left.Rows,
                right.Columns,
                (row, column) =>
                    Enumerable.Range(0, left.Columns).Sum(inner => left[row, inner] * right[inner, column]));
        }

        if (!isEntrywise
            && ((symbol == '/' && !hasScalar) || (symbol == '^' && !(hasScalar && left.Values.Length == 1))))
        {
            throw scanner.Fault($"{symbol} is read only for numbers, and .{symbol} for matrices");
        }

        // A side of 1 stretches to fit, as in MATLAB.
        Require(Fits(left.Rows, right.Rows) && Fits(left.Columns, right.Columns), left, right);
        return Make(
            left.Rows == 1 ? right.Rows : left.Rows,
            left.Columns == 1 ? right.Columns : left.Columns,
            (row, column) => Calculate(symbol, Stretched(left, row, column), Stretched(right, row, column)));
    }

    /// <summary>first:step:last.</summary>
    public Numbers Range(Numbers first, Numbers step, Numbers last)
    {
        if (first.Values is not [double from] || step.Values is not [double by] || last.Values is not [double to])
        {
            throw scanner.Fault("a range takes single numbers");
        }

        double count = by == 0 ? 0 : Math.Max(0, Math.Floor((to - from) / by * (1 + RangeSlack)) + 1);
        (double low, double high) = (Math.Min(from, to), Math.Max(from, to));
        return Make(1, count, (_, index) => Math.Clamp(from + (index * by), low, high));
    }

    public Numbers Copy(Numbers matrix) => Make(matrix.Rows, matrix.Columns, (row, column) => matrix[row, column]);

    /// <summary>Puts blocks side by side, or above each other. Empty ones are left out.</summary>
    public Numbers Join(List<Numbers> blocks, bool isDown)
    {
        blocks.RemoveAll(block => block.Values.Length == 0);
        if (blocks.Count <= 1)
        {
            return blocks.FirstOrDefault() ?? new([], 0, 0);
        }

        blocks.ForEach(block =>
            Require(isDown ? block.Columns == blocks[0].Columns : block.Rows == blocks[0].Rows, blocks[0], block));
        double length = blocks.Sum(block => (double)(isDown ? block.Rows : block.Columns));
        Numbers joined = Make(isDown ? length : blocks[0].Rows, isDown ? blocks[0].Columns : length, (_, _) => 0);
        int first = 0;
        foreach (Numbers block in blocks)
        {
            for (int row = 0; row < block.Rows; row++)
            {
                block.Values.AsSpan(row * block.Columns, block.Columns).CopyTo(
                    joined.Values.AsSpan(first + (row * joined.Columns)));
            }

            first += isDown ? block.Values.Length : block.Columns;
        }

        return joined;
    }

    public Numbers Make(double rows, double columns, Func<int, int, double> entry)
    {
        Spend(Math.Max(rows, 1) * Math.Max(columns, 1));
        double[] values = new double[(int)rows * (int)columns];
        for (int index = 0; index < values.Length; index++)
        {
            values[index] = entry(index / (int)columns, index % (int)columns);
        }

        return new(values, (int)rows, (int)columns);
    }

    public void Spend(double entries) => _left = entries <= _left
        ? _left - entries
        : throw scanner.Fault($"the script works out more than the limit of {Allowance} numbers");

    private static bool Fits(int first, int second) => first == second || first == 1 || second == 1;

    private static double Stretched(Numbers matrix, int row, int column) =>
        matrix[matrix.Rows == 1 ? 0 : row, matrix.Columns == 1 ? 0 : column];

    private double Calculate(char symbol, double left, double right) => symbol switch
    {
        '+' => left + right,
        '-' => left - right,
        '*' => left * right,
        '/' => left / right,
        _ when left < 0 && !double.IsInteger(right) => throw scanner.Fault("a power is complex"),
        _ => Math.Pow(left, right),
    };

    private void Require(bool fits, Numbers left, Numbers right)
    {
        if (!fits)
        {
            throw scanner.Fault($"the sizes {left.Rows}×{left.Columns} and {right.Rows}×{right.Columns} do not fit");
        }
    }
}
