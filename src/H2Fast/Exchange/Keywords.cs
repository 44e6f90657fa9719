namespace H2Fast.Exchange;

/// <summary>The fields of one call from C, Python or MATLAB, sorted into the plant's keys and the options.</summary>
internal sealed class Keywords
{
    /// <exception cref="ArgumentException">A name is neither.</exception>
    public Keywords(Fields fields)
    {
        foreach (Field field in fields.FindAll(field => field.Value is not DBNull))
        {
            if (OptionKeys.Find(field.Name) is OptionKey option)
            {
                Options.Add((option, field));
            }
            else
            {
                Plant.Add(PlantKeys.Find(field.Name) is null ? throw Unknown(field.Name) : field);
            }
        }
    }

    public Fields Plant { get; } = [];

    public List<(OptionKey Key, Field Given)> Options { get; } = [];

    /// <summary>Every name that a call takes, and every figure that can be asked of a gain, with its role.</summary>
    public static List<Fields> Describe() =>
    [
        .. PlantKeys.All.Select(key => Row(key.Name, key.IsOnlyInCalls ? "option" : "plant", key.Description)),
        .. OptionKeys.All.Select(key => Row(key.Name, "option", key.Description)),
        .. LoopFields.All.Select(field => Row(field.Name, "loop", field.Description)),
    ];

    private static Fields Row(string name, string role, string description) =>
        new() { { "name", name }, { "role", role }, { "description", description } };

    private static ArgumentException Unknown(string name)
    {
        string[] known = [.. PlantKeys.All.Select(key => key.Name), .. OptionKeys.All.Select(key => key.Name)];
        return new($"There is no option '{name}'. The nearest is '{Words.Nearest(name, known).Word}'.");
    }
}
