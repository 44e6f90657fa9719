using H2Fast.Formats.Reading;

namespace H2Fast.Formats.Matlab;

/// <summary>The functions that a script may use.</summary>
internal sealed class ScriptFunctions(ScriptScanner scanner, ScriptArithmetic arithmetic)
{
    /// <summary>The function with this name; null if it is not one that is read. A constant takes a size too.</summary>
    public Func<List<Numbers>, Numbers>? Find(string name) => name switch
    {
        "eye" => arguments => Filled(name, arguments, (row, column) => row == column ? 1 : 0),
        _ when Constant(name) is double value => arguments => Filled(name, arguments, (_, _) => value),
        _ when Elementary(name) is Func<double, double> function => arguments => Entrywise(name, arguments, function),
        "size" or "length" or "numel" or "diag" or "sum" => arguments => OfMatrix(name, arguments),
        "linspace" => Spaced,
        _ => null,
    };

    private static double? Constant(string name) => name switch
    {
        "zeros" or "false" => 0,
        "ones" or "true" => 1,
        "Inf" or "inf" => double.PositiveInfinity,
        "NaN" or "nan" => double.NaN,
        "pi" => Math.PI,
        _ => null,
    };

    private static Func<double, double>? Elementary(string name) => name switch
    {
        "sqrt" => Math.Sqrt,
        "exp" => Math.Exp,
        "log" => Math.Log,
        "log2" => Math.Log2,
        "log10" => Math.Log10,
        "sin" => Math.Sin,
        "cos" => Math.Cos,
        "tan" => Math.Tan,
        "asin" => Math.Asin,
        "acos" => Math.Acos,
        "atan" => Math.Atan,
        "sinh" => Math.Sinh,
        "cosh" => Math.Cosh,
        "tanh" => Math.Tanh,
        "asinh" => Math.Asinh,
        "acosh" => Math.Acosh,
        "atanh" => Math.Atanh,
        "sind" => degrees => double.SinPi(degrees / 180),
        "cosd" => degrees => double.CosPi(degrees / 180),
        "tand" => degrees => double.TanPi(degrees / 180),
        "deg2rad" => double.DegreesToRadians,
        "rad2deg" => double.RadiansToDegrees,
        "abs" => Math.Abs,
        "sign" => value => double.IsNaN(value) ? value : Math.Sign(value),
        "floor" => Math.Floor,
        "ceil" => Math.Ceiling,
        "fix" => Math.Truncate,
        "round" => value => Math.Round(value, MidpointRounding.AwayFromZero),
        _ => null,
    };

    private Numbers Filled(string name, List<Numbers> arguments, Func<int, int, double> entry)
    {
        double[] size = arguments.Count == 0 ? [1] : [.. arguments.SelectMany(argument => argument.Values).Take(3)];
        return size.Length is 1 or 2 && size.Length >= arguments.Count
            && size.All(side => double.IsInteger(side) && side >= 0)
            ? arithmetic.Make(size[0], size[^1], entry)
            : throw scanner.Fault($"{name} takes one or two whole numbers");
    }

    private Numbers Entrywise(string name, List<Numbers> arguments, Func<double, double> function)
    {
        Numbers matrix = arguments is [Numbers only] ? only : throw scanner.Fault($"{name} takes one argument");
        return arithmetic.Make(matrix.Rows, matrix.Columns, (row, column) =>
            function(matrix[row, column]) is var value && (!double.IsNaN(value) || double.IsNaN(matrix[row, column]))
                ? value
                : throw scanner.Fault($"{name} gives a number that is not real"));
    }

    private Numbers Spaced(List<Numbers> arguments) =>
        arguments is [{ Values: [double first] }, { Values: [double last] }, { Values: [>= 1 and double count] }]
        && double.IsInteger(count)
            ? arithmetic.Make(1, count, (_, at) => at == count - 1 ? last : first + ((last - first) / (count - 1) * at))
            : throw scanner.Fault("linspace is read only with two numbers and a count");

    private Numbers OfMatrix(string name, List<Numbers> arguments) => (name, arguments) switch
    {
        ("size", [Numbers matrix]) => new([matrix.Rows, matrix.Columns], 1, 2),
        ("size", [Numbers matrix, { Values: [1] }]) => ScriptArithmetic.Scalar(matrix.Rows),
        ("size", [Numbers matrix, { Values: [2] }]) => ScriptArithmetic.Scalar(matrix.Columns),
        ("numel", [Numbers matrix]) => ScriptArithmetic.Scalar(matrix.Values.Length),
        ("length", [Numbers matrix]) =>
            ScriptArithmetic.Scalar(matrix.Values.Length == 0 ? 0 : Math.Max(matrix.Rows, matrix.Columns)),
        ("diag", [Numbers matrix]) => Diagonal(matrix, offset: 0),
        ("diag", [Numbers matrix, { Values: [double offset] }]) when double.IsInteger(offset) =>
            Diagonal(matrix, offset),
        ("sum", [{ Values.Length: > 0 } matrix]) => Sum(matrix, isDown: matrix.Rows > 1),
        ("sum", [Numbers matrix, { Values: [(1 or 2) and double side] }]) => Sum(matrix, isDown: side == 1),
        _ => throw scanner.Fault($"{name} is not read with these arguments"),
    };

    private Numbers Sum(Numbers matrix, bool isDown)
    {
        arithmetic.Spend(matrix.Values.Length);
        return isDown
            ? arithmetic.Make(1, matrix.Columns, (_, at) => Enumerable.Range(0, matrix.Rows).Sum(i => matrix[i, at]))
            : arithmetic.Make(matrix.Rows, 1, (at, _) => Enumerable.Range(0, matrix.Columns).Sum(j => matrix[at, j]));
    }

    private Numbers Diagonal(Numbers matrix, double offset)
    {
        (double up, double down) = (Math.Max(offset, 0), Math.Max(-offset, 0));
        if (matrix.Rows == 1 || matrix.Columns == 1)
        {
            double size = matrix.Values.Length + up + down;
            return arithmetic.Make(
                size, size, (row, column) => column - row == offset ? matrix.Values[Math.Min(row, column)] : 0);
        }

        double count = Math.Max(0, Math.Min(matrix.Rows - down, matrix.Columns - up));
        return arithmetic.Make(count, 1, (index, _) => matrix[index + (int)down, index + (int)up]);
    }
}
