using System.Globalization;

namespace H2Fast.Exchange;

/// <summary>A matrix that stays in the memory of a file's reader, or of a C caller.</summary>
internal interface IGivenMatrix
{
    MatrixSource Source { get; }

    /// <summary>Whether it is a list that is not marked as a row or a column.</summary>
    bool IsLooseVector { get; }

    /// <summary>Whether it was stored in single precision.</summary>
    bool IsSingle { get; }
}

/// <summary>
/// One named value: a key of a plant, an option, or part of a result. It is a bool, int, double or string, a list of
/// numbers or strings, a matrix, <see cref="Fields"/>, a list of those with the same names, or <see cref="DBNull"/>.
/// </summary>
internal sealed record Field(string Name, object Value)
{
    /// <summary>Text is parsed strictly, so that "0,5" is not read as 5.</summary>
    public double Number() => Value switch
    {
        string text when double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double number)
            && double.IsFinite(number) => number,
        double number => number,
        int number => number,
        bool flag => flag ? 1 : 0,
        IGivenMatrix { Source: { Rows: 1, Columns: 1 } single } => single[0, 0],
        _ => throw Refusal("a number such as 0.5 or 1e-6"),
    };

    public int Integer() => Number() is double number && double.IsInteger(number) && Math.Abs(number) <= int.MaxValue
        ? (int)number
        : throw Refusal("a whole number that fits in 32 bits");

    public bool Flag() => Number() != 0;

    public string Text() => Value as string ?? throw Refusal("text");

    public string[] Texts() => Value as string[] ?? [Value as string ?? throw Refusal("a list of names")];

    public T Word<T>(Words<T> words)
        where T : struct, Enum =>
        words.Find(Value as string ?? "") ?? throw Refusal($"one of {Words.List(words.All, "or")}");

    /// <param name="listIsRow">Which way a loose vector lies.</param>
    public MatrixSource Matrix(bool listIsRow = false) => Value switch
    {
        IGivenMatrix { IsLooseVector: true, Source: var list } when (listIsRow ? list.Rows : list.Columns) != 1 =>
            list.Transposed,
        IGivenMatrix given => given.Source,
        double[,] matrix => matrix,
        double or int or bool => Number(),
        string when PlantKeys.Find(Name)?.FlagValues is not null => Number(),
        _ => throw Refusal("a real matrix"),
    };

    /// <summary>A row, a column or one number.</summary>
    public double[] List() => Value as double[] ?? (Matrix() is { Rows: 1 } or { Columns: 1 }
        ? [.. Matrix().ToArray().Cast<double>()]
        : throw Refusal("a list of numbers"));

    public ArgumentException Refusal(string expected) => new(Value is string or double or int
        ? string.Create(CultureInfo.InvariantCulture, $"{Name} must be {expected}, not '{Value}'.")
        : $"{Name} must be {expected}.");
}

/// <summary>Named values in order, whatever the format or the language that they are for.</summary>
internal sealed class Fields : List<Field>
{
    public object? this[string name] => Named(name)?.Value;

    /// <summary>The last of that name.</summary>
    public Field? Named(string name) => FindLast(field => field.Name == name);

    /// <summary>Replaces a value where it stands, or else adds it.</summary>
    public void Set(string name, object value)
    {
        int index = FindIndex(field => field.Name == name);
        RemoveAll(field => field.Name == name);
        Insert(index < 0 ? Count : index, new(name, value));
    }

    /// <summary>Adds a value, unless it is null.</summary>
    public void Add(string name, object? value)
    {
        if (value is not null)
        {
            Add(new Field(name, value));
        }
    }
}
