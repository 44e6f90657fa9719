namespace H2Fast.Formats.Reading;

/// <summary>How far a file's names can be taken at their word.</summary>
internal enum ContentKind
{
    /// <summary>Written for this program: every name is meant as a key, in any case.</summary>
    Document,

    /// <summary>A saved session: most names are unrelated, and g is not G.</summary>
    Workspace,

    /// <summary>A session that a MATLAB script would leave. Its author chose each name's case.</summary>
    Script,

    /// <summary>One matrix with no name.</summary>
    BareMatrix,
}

/// <summary>What a file holds, whatever its format.</summary>
internal sealed record Contents(ContentKind Kind, List<Variable> Variables)
{
    /// <summary>Sentences for the user. Readers may add to it while their variables are read.</summary>
    public List<string> Warnings { get; init; } = [];

    /// <summary>The way out when the file has no plant because it is wrapped in an object.</summary>
    public string? Advice { get; init; }

    /// <summary>A sentence on what shows that the plant is continuous, though no key says so.</summary>
    public string? SignOfContinuousTime { get; init; }

    public bool IsSession => Kind is ContentKind.Workspace or ContentKind.Script;
}

/// <summary>A named value. It is decoded only on demand, so an unrelated one costs nothing and cannot fail.</summary>
internal sealed record Variable(string Name, Func<Numbers> ReadNumbers, Func<string[]> ReadText)
{
    /// <summary>Whether the format says that it holds numbers.</summary>
    public bool IsNumeric { get; init; }

    /// <summary>Whether it is null or has no entries, which stands for a key that is left out.</summary>
    public bool IsEmpty { get; init; }

    /// <summary>Whether it is a MATLAB or Octave object that stands for a whole system, such as ss or digraph.</summary>
    public bool IsModel { get; init; }

    /// <summary>Whether a script gives it a value that was not worked out, so that no default may stand in.</summary>
    public bool IsUnknown { get; private init; }

    /// <summary>A sentence on why it is not the key whose name it has; null for most.</summary>
    public string? Exclusion { get; init; }

    /// <summary>The fields of a struct or object; null for anything else.</summary>
    public Func<List<Variable>>? ReadMembers { get; init; }

    /// <summary>The fields of each item of a struct array, or of a list of structs or objects; or null.</summary>
    public Func<List<List<Variable>>>? ReadItems { get; init; }

    /// <summary>The matrices of an array with three dimensions; null for anything else.</summary>
    public Func<Numbers[]>? ReadPages { get; init; }

    /// <summary>The variable itself, where only its name is known until more is unpacked.</summary>
    public Func<Variable>? Load { get; private init; }

    public static Variable Deferred(string name, Func<Variable> load) => new(name, () => load().ReadNumbers(), () => load().ReadText()) { Load = load };

    public static Variable Numeric(string name, Func<Numbers> read) =>
        new(name, read, () => throw new ContentException($"{name} holds numbers, but must be text.")) { IsNumeric = true };

    public static Variable Textual(string name, Func<string[]> read) =>
        new(name, () => throw new ContentException($"{name} is text, but must be a matrix of real numbers."), read);

    public static Variable Unknown(string name, string message) =>
        new(name, () => throw new ContentException(message), () => throw new ContentException(message))
        {
            IsUnknown = true,
        };

    /// <param name="name">The variable's name.</param>
    /// <param name="what">What it is, such as "complex".</param>
    /// <param name="advice">A closing sentence.</param>
    public static Variable Unusable(string name, string what, string advice = "") => new(
        name,
        () => throw new ContentException($"{name} is {what}, but must be a matrix of real numbers. {advice}".TrimEnd()),
        () => throw new ContentException($"{name} is {what}, but must be plain text. {advice}".TrimEnd()));
}
