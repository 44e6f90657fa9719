using System.CommandLine;
using H2Fast.Cli.Output;
using H2Fast.Formats;

namespace H2Fast.Cli.Commands;

/// <summary>PLANT, and the option that changes which plant it stands for.</summary>
internal sealed class PlantArguments
{
    private readonly Argument<string> _path = new("PLANT") { Description = "A .json, .mat, .npz or .xlsx file, or a folder of CSV files." };
    private readonly ValueOption _sampleTime = new("--sample-time", "DT", "Discretise a continuous plant by zero-order hold, for a digital controller.");

    public PlantArguments(Command command)
    {
        command.Add(_path);
        command.Add(_sampleTime);
    }

    public string Path(ParseResult parsed) => parsed.GetRequiredValue(_path) switch
    {
        "" => throw new UsageException("PLANT is empty: give the path of a plant file."),
        ['-', _, ..] option when !System.IO.Path.Exists(option) => throw new UsageException($"There is no option '{option}' here."),
        string path => path,
    };

    /// <summary>Reads the plant, and shows its warnings and hints at once, since they often explain a later refusal.</summary>
    public Problem Read(ParseResult parsed, Terminal terminal)
    {
        string path = Path(parsed);
        double? sampleTime = _sampleTime.Number(parsed);
        if (sampleTime <= 0)
        {
            throw _sampleTime.Refusal(parsed, "positive");
        }

        PlantFile file = PlantFile.Read(path);
        terminal.Advise("warning", file.Warnings);
        terminal.Advise("hint", file.Hints);
        if (sampleTime is not null && file.Plant.Time != TimeDomain.Continuous)
        {
            throw new UsageException($"--sample-time needs a continuous plant, but {path} is discrete. If A holds rates, set time to \"continuous\".");
        }

        return new Problem(path, sampleTime is double step ? file.Plant.Sample(step) : file.Plant)
        {
            Start = file.Start,
            Description = file.Description,
            SampleTime = sampleTime,
            Warnings = file.Warnings,
            Hints = file.Hints,
        };
    }
}
