using System.CommandLine;

namespace H2Fast.Cli.Commands;

/// <summary>The options for networks, which solving and checking share.</summary>
internal sealed class StorageArguments
{
    private readonly ValueOption _storage =
        new("--storage", "auto|dense|sparse", "Hold the plant in full, or as a sparse network [default: auto].");

    private readonly Option<bool> _exactCost =
        new("--exact-cost") { Description = "Compute a large network's cost, instead of estimating it." };

    public StorageArguments(Command command)
    {
        command.Add(_storage);
        command.Add(_exactCost);
    }

    public SolverOptions Read(ParseResult parsed) => new()
    {
        ExactCost = parsed.GetValue(_exactCost),
        Storage = _storage.Text(parsed)?.ToLowerInvariant() switch
        {
            null or "auto" => Storage.Auto,
            "dense" => Storage.Dense,
            "sparse" => Storage.Sparse,
            _ => throw _storage.Refusal(parsed, "auto, dense or sparse"),
        },
    };
}
