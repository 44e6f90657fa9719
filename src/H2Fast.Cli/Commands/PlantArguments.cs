using System.CommandLine;
using H2Fast.Cli.Output;
using H2Fast.Exchange;
using H2Fast.Formats;

namespace H2Fast.Cli.Commands;

/// <summary>PLANT, and the options that change which plant it stands for.</summary>
internal sealed class PlantArguments
{
    private readonly Argument<string> _path =
        new("PLANT") { Description = "A .json, .mat, .m, .npz, .xlsx or .csv file, or a folder of matrices." };

    private readonly ValueOption _q = new("--Q", "X|FILE", "The weight on the states, in place of the plant's.");
    private readonly ValueOption _r = new("--R", "X|FILE", "The weight on the inputs, in place of the plant's.");
    private readonly List<(string Key, ValueOption Flag)> _keys = [];

    public PlantArguments(Command command)
    {
        command.Add(_path);
        command.Add(_q);
        command.Add(_r);
        foreach (PlantKey key in Array.FindAll(PlantKeys.All, key => key.FlagValues is not null))
        {
            _keys.Add((key.Name, new(ValueOption.FlagFor(key.Name), key.FlagValues!, key.Description)));
            command.Add(_keys[^1].Flag);
        }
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
        Fields given = [];
        _keys.ForEach(key => given.Add(key.Key, key.Flag.Text(parsed)));
        TimeDomain? time = given.Named("time")?.Word(Words.Times);
        Problem problem =
            PlantFile.ReadWith(Path(parsed), new() { Time = time, Q = _q.Text(parsed), R = _r.Text(parsed) }).Problem;
        terminal.Advise("warning", problem.Warnings);
        try
        {
            problem.Apply(given);
        }
        catch (InvalidPlantException error)
        {
            throw new UsageException($"--{error.Message}");
        }
        finally
        {
            terminal.Advise("hint", problem.Hints);
        }

        return problem;
    }
}
