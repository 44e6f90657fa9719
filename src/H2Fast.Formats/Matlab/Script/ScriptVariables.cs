using H2Fast.Exchange;
using H2Fast.Formats.Reading;

namespace H2Fast.Formats.Matlab;

/// <summary>The value of a variable that a skipped statement may have set.</summary>
/// <param name="Cause">A sentence that names the line.</param>
/// <param name="IsResult">Whether it is a count or a model or comes from A, and so is no part of the plant.</param>
internal sealed record Unknown(string Cause, bool IsResult = false);

/// <summary>A script's variables. A struct's field is held under its whole name, such as p.mass.</summary>
internal sealed class ScriptVariables
{
    public const string Advice = "A script is never run. End it with save('plant.mat'), run it in MATLAB or Octave, "
        + "and give that file.";

    // Each assignment looks at the other fields of its struct.
    private const int MostFields = 1000;

    // By the name before the first point, then by the whole name.
    private readonly OrderedDictionary<string, Dictionary<string, Assigned>> _roots = [];

    /// <summary>What a name that the script has not assigned may hold; null if it surely holds nothing.</summary>
    public Unknown? Unassigned { get; private set; }

    /// <summary>Numbers, string[] or <see cref="Unknown"/>; null if it is not assigned.</summary>
    public object? this[string name] => Find(name)?.Value;

    public static string RootOf(string name) => name.Split('.', 2)[0];

    public bool Has(string name) => _roots.ContainsKey(RootOf(name));

    /// <param name="name">The variable or field.</param>
    /// <param name="value">Numbers, string[] or <see cref="Unknown"/>.</param>
    /// <param name="sources">The names that it was worked out from.</param>
    public void Set(string name, object value, IEnumerable<string> sources)
    {
        Assigned[] parameters =
        [
            .. sources.Distinct().Select(Find).OfType<Assigned>()
                .SelectMany(source => source.IsNumberWithKeysName ? [source, .. source.Parameters] : source.Parameters)
                .Distinct().Where(source => Find(source.Name) == source),
        ];
        _roots.TryAdd(RootOf(name), []);
        Dictionary<string, Assigned> fields = _roots[RootOf(name)];
        foreach ((string other, Assigned old) in fields)
        {
            // A struct that is unknown stays so in its other fields.
            if (IsWithin(other, name) || (IsWithin(name, other) && old.Value is not Unknown))
            {
                fields.Remove(other);
            }
        }

        fields[name] = fields.Count < MostFields
            ? new(name, value, parameters)
            : throw new ContentException($"{RootOf(name)} has more than the limit of {MostFields} fields.");
    }

    public void Clear(Func<string, bool> isCleared)
    {
        foreach (string root in _roots.Keys.Where(isCleared).Reverse())
        {
            _roots.Remove(root);
        }
    }

    /// <summary>After a statement that may have set any variable.</summary>
    public void ForgetAll(Unknown unknown)
    {
        Unassigned = unknown;
        foreach ((string root, Dictionary<string, Assigned> fields) in _roots)
        {
            fields.Clear();
            fields[root] = new(root, unknown, []);
        }
    }

    public List<Variable> ToVariables() =>
        [.. _roots.Select(root => root.Value.TryGetValue(root.Key, out Assigned? whole)
            ? ToVariable(whole)
            : ToStruct(root.Key, root.Value.Values))];

    private static bool IsWithin(string field, string name) =>
        field.Length > name.Length && field[name.Length] == '.' && field.StartsWith(name, StringComparison.Ordinal);

    /// <summary>Kmin = −Kmax and Q = 10*R leave both as what their names say.</summary>
    private static bool ArePair(string first, string second) =>
        (first, second) is ("Kmin", "Kmax") or ("Kmax", "Kmin") or ("Q", "R") or ("R", "Q");

    /// <summary>The name's own value, or else that of an unknown struct around it.</summary>
    private Assigned? Find(string name) => _roots.GetValueOrDefault(RootOf(name)) is { } fields
        ? fields.GetValueOrDefault(name)
            ?? fields.Values.FirstOrDefault(outer => outer.Value is Unknown && IsWithin(name, outer.Name))
        : null;

    private Variable ToStruct(string root, IEnumerable<Assigned> fields) => Variable.Unusable(root, "a struct") with
    {
        ReadMembers = () => [.. fields.Where(field => field.Name == $"{root}.{field.Key}").Select(ToVariable)],
    };

    private Variable ToVariable(Assigned assigned)
    {
        string key = assigned.Key;
        Variable variable = assigned.Value switch
        {
            Numbers numbers => Variable.Numeric(key, () => numbers) with { IsEmpty = numbers.Values.Length == 0 },
            Unknown unknown => Variable.Unknown(key, $"{key} cannot be worked out. {unknown.Cause} {Advice}"
                + (key is "A" or "B" ? "" : $" If it is not the plant's {key}, rename it.")),
            _ => Variable.Textual(key, () => (string[])assigned.Value),
        };
        return variable with { Exclusion = ExclusionOf(assigned) };
    }

    private string? ExclusionOf(Assigned assigned)
    {
        if (!PlantKeys.InFiles.Contains(assigned.Key) || assigned.Key is "A" or "B")
        {
            return null;
        }

        if (assigned.Value is Unknown unknown)
        {
            // Scripts use a symbol for many things. A weight, a pattern or a bound is meant as one.
            bool isLooseName = assigned.Key is not ("Q" or "R") && (assigned.Key.Length <= 2 || assigned.Key == "time");
            return (unknown.IsResult && isLooseName) || GoalKeys.Names.Contains(assigned.Key)
                ? $"The variable {assigned.Name} is ignored. {unknown.Cause}"
                : null;
        }

        // A step that was used to build A is still its step.
        string prefix = assigned.Name[..^assigned.Key.Length];
        string? built = assigned.Key == "Ts" ? null : Array.Find(
            [.. PlantKeys.InFiles.Except(GoalKeys.Names)],
            key => !ArePair(key, assigned.Key) && Find(prefix + key)?.Parameters.Contains(assigned) == true);
        return built is null
            ? null
            : $"The variable {assigned.Name} is a number that was used to build {built}, so it is a parameter, and "
                + $"not the plant's {assigned.Key}.";
    }

    /// <summary>One assignment. Two with the same name and value are still two, so this is no record.</summary>
    private sealed class Assigned(string name, object value, Assigned[] parameters)
    {
        public string Name => name;

        public object Value => value;

        /// <summary>The single numbers with a key's name that it was worked out from.</summary>
        public Assigned[] Parameters => parameters;

        public string Key => name[(name.LastIndexOf('.') + 1)..];

        public bool IsNumberWithKeysName => value is Numbers { Values.Length: 1 } && PlantKeys.InFiles.Contains(Key);
    }
}
