using System.CommandLine;
using H2Fast.Exchange;

namespace H2Fast.Cli.Commands;

/// <summary>A flag for each of the library's options that a command takes.</summary>
internal sealed class SolverArguments
{
    private readonly List<(OptionKey Key, Option Flag)> _flags = [];

    public SolverArguments(Command command, Predicate<OptionKey> takes)
    {
        foreach (OptionKey key in Array.FindAll(OptionKeys.All, takes))
        {
            string name = ValueOption.FlagFor(key.Name);
            _flags.Add((key, key.Values is null
                ? new Option<bool>(name) { Description = key.Description }
                : new ValueOption(name, key.Values, key.Description)));
            command.Add(_flags[^1].Flag);
        }
    }

    public SolverOptions Read(ParseResult parsed) => OptionKeys.Apply(new(), Given(parsed));

    /// <inheritdoc cref="OptionKeys.Unused"/>
    public List<string> Unused(ParseResult parsed, Method method) => OptionKeys.Unused(method, Given(parsed));

    private List<(OptionKey, Field)> Given(ParseResult parsed)
    {
        List<(OptionKey, Field)> given = [];
        foreach ((OptionKey key, Option flag) in _flags)
        {
            Field? field = flag is ValueOption option ? option.Field(parsed)
                : parsed.GetValue((Option<bool>)flag) ? new(flag.Name, true)
                : null;
            given.AddRange(field is null ? [] : [(key, field)]);
        }

        return given;
    }
}
