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
    private readonly List<ScriptStatement> _statements;
    private readonly List<string> _warnings;
    private readonly List<ScriptStatement> _skipped = [];
    private readonly HashSet<string> _globals = [];

    // The loops, branches and functions that are open.
    private readonly Stack<ScriptStatement> _blocks = new();
    private readonly HashSet<string> _localFunctions;
    private Unknown? _earlyReturn;
    private int _sweeps;

    private ScriptReader(string text, List<string> warnings)
    {
        (_parser, _warnings) = (new(_variables, text.Length), warnings);
        _statements = [.. new ScriptSplitter(text).Statements()];
        _localFunctions = [.. _statements.Where(statement => statement.Verb == "function").Select(FunctionName)];
    }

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
        ScriptStatement? design = reader._skipped.Find(statement => TreatsAAsRates().IsMatch(statement.Text));
        return new(ContentKind.Script, reader._variables.ToVariables())
        {
            Warnings = warnings,
            Advice = reader._variables.Unassigned is { } any ? $"{any.Cause} {ScriptVariables.Advice}" : null,
            SignOfContinuousTime = design is null ? null : $"Line {design.Line}: {design.Quoted} takes A as continuous.",
        };
    }

    /// <summary>It follows the word "function" and the results.</summary>
    private static string FunctionName(ScriptStatement header) =>
        header.Names.ElementAtOrDefault(1 + header.Targets.Count) ?? "";

    /// <summary>The words after a command, in quotes or not.</summary>
    private static IEnumerable<string> ArgumentsOf(ScriptStatement command) =>
        Word().Matches(command.Text).Skip(1).Select(word => word.Value);

    private static string CauseOf(ScriptStatement statement, string fault) =>
        ScriptStatement.Fault(statement.Line, $"{statement.Quoted} {fault}").Message;

    [GeneratedRegex(@"(?:^|;)[ \t]*A[ \t]*=[ \t]*(?:\[|eye|diag|zeros|ones)", RegexOptions.Multiline)]
    private static partial Regex AssignsA();

    // ss with a fifth argument has a step.
    [GeneratedRegex(@"\b(?:(?:lqr|i?care|c2d)\s*\(\s*A\s*,|ss\s*\(\s*A\s*(?:,(?:[^,()]|\([^()]*\))*){3}\))")]
    private static partial Regex TreatsAAsRates();

    [GeneratedRegex(@"^\w+(?:(?:\s+-except)?(?:\s+(?!global\b)\w+|\s+-all)*|\((?:\s*'\w+',?)*\))$")]
    private static partial Regex PlainClear();

    [GeneratedRegex(@"\w+")]
    private static partial Regex Word();

    private void ReadStatements()
    {
        // A file that begins with a function is that function's body, with its arguments unknown.
        bool isFunction = _statements is [{ Verb: "function" }, ..] && !HasStatementsAfterFunctions();
        if (isFunction)
        {
            ScriptStatement header = _statements[0];
            Forget(header.Names.Skip(2 + header.Targets.Count), new(CauseOf(header, "takes it as an argument")));
        }

        for (int index = isFunction ? 1 : 0; index < _statements.Count; index++)
        {
            ScriptStatement statement = _statements[index];
            if (statement.Verb == "function")
            {
                index = SkipFunction(index, isFunction);
            }
            else if (_blocks.Count == 0 && ScriptKeywords.Closes(statement.Verb) && !isFunction)
            {
                throw ScriptStatement.Fault(statement.Line, $"{statement.Quoted} closes no block");
            }
            else if (_blocks.Count == 0
                && (ScriptKeywords.Closes(statement.Verb) || ScriptKeywords.Stops(statement.Verb)))
            {
                return;
            }
            else
            {
                Read(statement);
            }
        }

        if (_blocks.TryPeek(out ScriptStatement? open))
        {
            throw ScriptStatement.Fault(open.Line, $"{open.Quoted} has no end");
        }
    }

    /// <summary>The statement that closes this one's block, or else the last.</summary>
    private int EndOf(int index)
    {
        for (int depth = 1; depth > 0 && index + 1 < _statements.Count;)
        {
            string verb = _statements[++index].Verb;
            depth += ScriptKeywords.Opens(verb) ? 1 : ScriptKeywords.Closes(verb) ? -1 : 0;
        }

        return index;
    }

    /// <summary>Octave lets a script define its functions first.</summary>
    private bool HasStatementsAfterFunctions()
    {
        int index = 0;
        while (index < _statements.Count && _statements[index].Verb == "function")
        {
            index = EndOf(index) + 1;
        }

        return index < _statements.Count;
    }

    /// <summary>A function has variables of its own, unless it is nested or reaches for its caller's.</summary>
    private int SkipFunction(int index, bool isInFunction)
    {
        int end = EndOf(index);
        bool isNested = isInFunction && end + 1 < _statements.Count;
        bool reachesOut = _statements[index..end].Exists(
            inner => inner.Names.Exists(name => name is "evalin" or "assignin"));
        return isNested || reachesOut
            ? throw new ContentException(
                $"{CauseOf(_statements[index], "may change its caller's variables")} {ScriptVariables.Advice}")
            : end;
    }

    private void Read(ScriptStatement statement)
    {
        if (ScriptKeywords.Opens(statement.Verb))
        {
            _blocks.Push(statement);
        }

        if (_blocks.Count > 0)
        {
            Skip(statement, CauseOf(statement, "is in a loop or a branch, which is not followed"));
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
            Skip(statement, CauseOf(statement, "is not read"));
        }

        if (ScriptKeywords.Closes(statement.Verb))
        {
            _blocks.Pop();
        }
    }

    private void Assign(ScriptStatement statement)
    {
        if (_earlyReturn is not null && statement.Targets.Exists(target => _variables[target] is not null))
        {
            Skip(statement, _earlyReturn.Cause);
            return;
        }

        if (statement.Names.Exists(name => _localFunctions.Contains(name) && IsFunction(name, statement)))
        {
            Skip(statement, CauseOf(statement, "calls a function of the script's own"));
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
            _variables.ForgetAll(new(CauseOf(statement, "may set any variable")));
            _warnings.Add($"{_variables.Unassigned!.Cause} Only what is assigned after it is read.");
        }

        if (_globals.Count > 0)
        {
            Sweep(statement);
            Forget(_globals, new(CauseOf(statement, "may change a global variable")));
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
                _earlyReturn = new(CauseOf(statement, "may end the script before this is assigned again"));
                break;
        }
    }

    private bool MaySetAnything(ScriptStatement statement)
    {
        string verb = statement.Verb;
        bool mayBeScript = verb.Length > 0 && statement.Text[verb.Length..].Trim() is "" or "()"
            && !ScriptKeywords.IsCommand(verb) && !_localFunctions.Contains(verb);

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
