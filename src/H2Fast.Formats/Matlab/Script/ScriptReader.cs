using System.Text.RegularExpressions;
using H2Fast.Formats.Reading;

namespace H2Fast.Formats.Matlab;

/// <summary>
/// Reads a MATLAB script without running it. A statement that cannot be worked out is skipped, as is all that lies in
/// a loop or a branch. Whatever it may have set is then unknown, which matters only if the plant needs it.
/// </summary>
internal sealed partial class ScriptReader
{
    private const int LinesListed = 8;

    // Some statements look at every variable, and a script that a person wrote has few of those.
    private const int MostSweeps = 1000;

    private readonly ScriptVariables _variables = new();
    private readonly ScriptParser _parser;
    private readonly ScriptOutline _outline;
    private readonly List<string> _warnings;
    private readonly List<ScriptStatement> _skipped = [];
    private readonly HashSet<string> _globals = [];

    // Why a variable that is assigned again may have kept its value.
    private string? _earlyReturn;
    private int _sweeps;

    private ScriptReader(string text, List<string> warnings) =>
        (_parser, _outline, _warnings) = (new(_variables, text.Length), new(text), warnings);

    /// <summary>By its name, or else by a line that assigns A a matrix.</summary>
    public static bool Recognises(ReadOnlySpan<byte> text, string path) =>
        Path.GetExtension(path).ToLowerInvariant() switch
        {
            ".m" => true,
            ".py" or ".csv" or ".tsv" or ".json" => false,
            _ => text.Contains((byte)'=') && AssignsA().IsMatch(System.Text.Encoding.UTF8.GetString(text)),
        };

    public static Contents Read(string text, List<string> warnings)
    {
        ScriptReader reader = new(text, warnings);
        reader.ReadStatements();
        reader.WarnOfSkipped();
        return new(ContentKind.Script, reader._variables.ToVariables())
        {
            Warnings = warnings,
            Advice = reader._variables.Unassigned is Unknown unknown ? $"{unknown.Cause} {ScriptVariables.Advice}"
                : reader._variables.Has("a") && !reader._variables.Has("A")
                ? "A script's names are case-sensitive, so a and b are not A and B."
                : null,
            SignOfContinuousTime = reader._skipped.Find(statement => TreatsAAsRates().IsMatch(statement.Text))
                ?.Says("takes A as continuous"),
        };
    }

    /// <summary>The words after a command, in quotes or not.</summary>
    private static IEnumerable<string> ArgumentsOf(ScriptStatement command) =>
        Word().Matches(command.Text).Skip(1).Select(word => word.Value);

    [GeneratedRegex(@"(?:^|;)[ \t]*A[ \t]*=[ \t]*(?:\[|eye|diag|zeros|ones)", RegexOptions.Multiline)]
    private static partial Regex AssignsA();

    // A fifth argument of ss is a step, unless it is text.
    [GeneratedRegex(@"\b(?:(?:lqr|i?care|c2d)\s*\(\s*A\s*,|ss\s*\(\s*A\s*(?:,(?:[^,()]|\([^()]*\))*){3}(?:\)|,\s*'))")]
    private static partial Regex TreatsAAsRates();

    [GeneratedRegex(@"^\w+(?:(?:\s+-except)?(?:\s+(?!global\b)\w+|\s+-all)*|\((?:\s*'\w+',?)*\))$")]
    private static partial Regex PlainClear();

    [GeneratedRegex(@"\w+")]
    private static partial Regex Word();

    private void ReadStatements()
    {
        if (_outline.Header is ScriptStatement header)
        {
            // The arguments follow the word "function", the results and the name.
            Forget(header.Names.Skip(2 + header.Targets.Count), new(header.Says("takes arguments")));
        }

        foreach ((ScriptStatement statement, bool isInBlock) in _outline.Body())
        {
            Read(statement, isInBlock);
        }
    }

    private void Read(ScriptStatement statement, bool isInBlock)
    {
        if (isInBlock)
        {
            Skip(statement, statement.Says("is in a loop or a branch, which is not followed"));
        }
        else if (statement.Targets.Count > 0 && statement.Verb.Length == 0)
        {
            Assign(statement);
        }
        else if (statement.Verb is "clear" or "clearvars" && _earlyReturn is null
            && PlainClear().IsMatch(statement.Text))
        {
            Clear(statement);
        }
        else if (statement.Verb is not ("clc" or "close" or "format") && !_variables.Has(statement.Text))
        {
            Skip(statement, statement.Says("is not read"));
        }
    }

    private void Assign(ScriptStatement statement)
    {
        if (_earlyReturn is not null && statement.Targets.Exists(target => _variables[target] is not null))
        {
            Skip(statement, _earlyReturn);
            return;
        }

        if (statement.Names.Exists(name => _outline.Functions.Contains(name) && IsFunction(name, statement)))
        {
            Skip(statement, statement.Says("calls a function of the script's own"));
            return;
        }

        try
        {
            _parser.Assign(statement);
        }
        catch (ContentException error)
        {
            Skip(statement, error.Message);
        }
    }

    private void Clear(ScriptStatement statement)
    {
        Sweep(statement);
        HashSet<string> listed = [.. ArgumentsOf(statement)];
        bool keepsListed = listed.Count == 0 || listed.Overlaps(["except", "all", "variables", "classes"]);
        _variables.Clear(name => listed.Contains(name) != keepsListed);
    }

    private void Skip(ScriptStatement statement, string cause)
    {
        _skipped.Add(statement);
        if (MaySetAnything(statement))
        {
            Sweep(statement);
            _variables.ForgetAll(new(statement.Says("may set any variable")));
            _warnings.Add($"{_variables.Unassigned!.Cause} Only what is assigned after it is read.");
        }

        if (_globals.Count > 0)
        {
            Sweep(statement);
            Forget(_globals, new(statement.Says("may change a global variable")));
        }

        bool isResult = GivesResult(statement);
        foreach (string target in statement.Targets)
        {
            // The key time holds text, and a simulation's does not.
            bool isClock = target == "time" && _variables[target] is not string[]
                && !statement.Text.AsSpan().ContainsAny('\'', '"');
            _variables.Set(target, new Unknown(cause, isResult || isClock), []);
        }

        Declare(statement, cause);
    }

    /// <summary>Whether it gives a count, a model, or something that comes from A or from another result.</summary>
    private bool GivesResult(ScriptStatement statement)
    {
        string[] read = [.. statement.Names.Skip(statement.Targets.Count)];
        return read is ["size" or "length" or "numel", ..] || read.Any(name =>
            name == "A" || (MatFile.IsModel(name) && IsFunction(name, statement))
            || _variables[name] is Unknown { IsResult: true });
    }

    /// <summary>Notes what a statement with no = does to the names that follow its first word.</summary>
    private void Declare(ScriptStatement statement, string cause)
    {
        IEnumerable<string> names = statement.Names.Skip(1);
        switch (statement.Verb)
        {
            case "for" or "parfor":
                Forget(names.Take(1), new(cause));
                break;
            case "syms":
                Forget(ArgumentsOf(statement), new(cause, IsResult: true));
                break;
            case "global" or "persistent":
                _globals.UnionWith(names);
                Forget(names, new(cause));
                break;
            case string verb when ScriptKeywords.Stops(verb):
                _earlyReturn = statement.Says("may end the script before this is assigned again");
                break;
        }
    }

    private bool MaySetAnything(ScriptStatement statement)
    {
        string verb = statement.Verb;
        bool mayBeScript = verb.Length > 0 && statement.Text[verb.Length..].Trim() is "" or "()"
            && !ScriptKeywords.IsCommand(verb) && !_outline.Functions.Contains(verb);

        // After a keyword, a call needs no comma before it.
        IEnumerable<string> called = ScriptKeywords.IsReserved(verb) ? statement.Names : [verb];
        return called.Where(name => mayBeScript || ScriptKeywords.Loads(name))
            .Concat(statement.Names.Where(ScriptKeywords.Evaluates))
            .Any(name => IsFunction(name, statement));
    }

    private bool IsFunction(string name, ScriptStatement statement) =>
        !_variables.Has(name) && !statement.Targets.Contains(name);

    private void Forget(IEnumerable<string> names, Unknown unknown)
    {
        foreach (string name in names)
        {
            _variables.Set(name, unknown, []);
        }
    }

    private void Sweep(ScriptStatement statement)
    {
        if (++_sweeps > MostSweeps)
        {
            throw ScriptStatement.Fault(
                statement.Line, $"more than the limit of {MostSweeps} statements may change other variables");
        }
    }

    private void WarnOfSkipped()
    {
        int[] lines = [.. _skipped.Select(statement => statement.Line).Distinct()];
        if (lines.Length > 0)
        {
            string more = lines.Length > LinesListed ? $" and {lines.Length - LinesListed} more" : "";
            _warnings.Add("The script is never run, and these lines are skipped: "
                + $"{string.Join(", ", lines.Take(LinesListed))}{more}. The first is {_skipped[0].Quoted}.");
        }
    }
}
