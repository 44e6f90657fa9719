using System.CommandLine;
using H2Fast.Cli.Output;
using H2Fast.Formats;

namespace H2Fast.Cli.Commands;

/// <summary>PLANT, and the options that change which plant it stands for.</summary>
internal sealed class PlantArguments
{
    private readonly Argument<string> _path =
        new("PLANT") { Description = "A .json, .mat, .m, .npz, .xlsx or .csv file, or a folder of matrices." };
    private readonly ValueOption _sampleTime = new("--sample-time", "DT", "Discretise a continuous plant by zero-order hold, for a digital controller.");

    private readonly ValueOption _constraints = new(
        "--constraints",
        "compartmental|positive|none",
        "What A - BK must be, besides stable [default: the file's, or compartmental].");

    private readonly ValueOption _time =
        new("--time", "discrete|continuous", "Whether A holds a step or rates, whatever the file says.");

    private readonly ValueOption _rounding =
        new("--rounding", "X", "Close each column of A whose sum is within X of losing nothing.");

    private readonly ValueOption _q = new("--Q", "X|FILE", "The weight on the states, in place of the plant's.");
    private readonly ValueOption _r = new("--R", "X|FILE", "The weight on the inputs, in place of the plant's.");

    public PlantArguments(Command command)
    {
        command.Add(_path);
        command.Add(_q);
        command.Add(_r);
        command.Add(_constraints);
        command.Add(_time);
        command.Add(_rounding);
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

        ConstraintSet? constraints = ReadConstraints(parsed);
        PlantFile file =
            PlantFile.ReadWith(path, new() { Time = ReadTime(parsed), Q = _q.Text(parsed), R = _r.Text(parsed) });
        file.Plant.Constraints = constraints ?? file.Plant.Constraints;
        ApplyRounding(parsed, file.Plant);
        IReadOnlyList<string> hints = file.Hints;
        terminal.Advise("warning", file.Warnings);
        terminal.Advise("hint", hints);
        if (sampleTime is not null && file.Plant.Time != TimeDomain.Continuous)
        {
            throw new UsageException($"--sample-time needs a continuous plant, but {path} is discrete. If A holds rates, set time to \"continuous\".");
        }

        return new Problem(path, sampleTime is double step ? file.Plant.Sample(step) : file.Plant)
        {
            Start = file.Start,
            Description = file.Description,
            SampleTime = sampleTime,
            Step = sampleTime ?? file.Step,
            Warnings = file.Warnings,
            Hints = hints,
        };
    }

    private ConstraintSet? ReadConstraints(ParseResult parsed) => _constraints.Text(parsed)?.ToLowerInvariant() switch
    {
        null => null,
        "compartmental" => ConstraintSet.Compartmental,
        "positive" => ConstraintSet.Positive,
        "none" => ConstraintSet.None,
        _ => throw _constraints.Refusal(parsed, "compartmental, positive or none"),
    };

    private TimeDomain? ReadTime(ParseResult parsed) => _time.Text(parsed)?.ToLowerInvariant() switch
    {
        null => null,
        "discrete" => TimeDomain.Discrete,
        "continuous" => TimeDomain.Continuous,
        _ => throw _time.Refusal(parsed, "discrete or continuous"),
    };

    private void ApplyRounding(ParseResult parsed, Plant plant)
    {
        if (_rounding.Number(parsed) is not double rounding)
        {
            return;
        }

        try
        {
            (plant.Rounding, plant.IsSinglePrecision) = (rounding, false);
        }
        catch (InvalidPlantException)
        {
            throw _rounding.Refusal(parsed, "at least 0, and small beside the entries of A");
        }
    }
}
