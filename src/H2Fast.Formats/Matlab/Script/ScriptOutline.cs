using H2Fast.Formats.Reading;

namespace H2Fast.Formats.Matlab;

/// <summary>Parts the statements that a script would run from the functions that it defines.</summary>
internal sealed class ScriptOutline
{
    private readonly List<ScriptStatement> _statements;

    public ScriptOutline(string text)
    {
        _statements = [.. new ScriptSplitter(text).Statements()];
        Functions = [.. _statements.Where(statement => statement.Verb == "function").Select(NameOf)];

        // Octave lets a script define its functions first.
        int index = 0;
        while (index < _statements.Count && _statements[index].Verb == "function")
        {
            index = EndOf(index) + 1;
        }

        Header = index == _statements.Count ? _statements.FirstOrDefault() : null;
    }

    /// <summary>The names of the functions that it defines.</summary>
    public HashSet<string> Functions { get; }

    /// <summary>In a file that holds only functions, the line that begins the first; otherwise null.</summary>
    public ScriptStatement? Header { get; }

    /// <summary>The script, or the first function's body, as far as it surely ends.</summary>
    public IEnumerable<(ScriptStatement Statement, bool IsInBlock)> Body()
    {
        Stack<ScriptStatement> blocks = new();
        for (int index = Header is null ? 0 : 1; index < _statements.Count; index++)
        {
            ScriptStatement statement = _statements[index];
            if (statement.Verb == "function")
            {
                index = SkipFunction(index);
                continue;
            }

            if (ScriptKeywords.Opens(statement.Verb))
            {
                blocks.Push(statement);
            }

            bool isInBlock = blocks.Count > 0;
            bool isStrayEnd = ScriptKeywords.Closes(statement.Verb) && !blocks.TryPop(out _);
            if (isStrayEnd && Header is null)
            {
                throw new ContentException(statement.Says("closes no block"));
            }

            if (isStrayEnd || (!isInBlock && ScriptKeywords.Stops(statement.Verb)))
            {
                yield break;
            }

            yield return (statement, isInBlock);
        }

        if (blocks.TryPeek(out ScriptStatement? open))
        {
            throw new ContentException(open.Says("has no end"));
        }
    }

    /// <summary>It follows the word "function" and the results.</summary>
    private static string NameOf(ScriptStatement header) =>
        header.Names.ElementAtOrDefault(1 + header.Targets.Count) ?? "";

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

    /// <summary>A function has variables of its own, unless it is nested or reaches for its caller's.</summary>
    private int SkipFunction(int index)
    {
        int end = EndOf(index);
        bool isNested = Header is not null && end + 1 < _statements.Count;
        bool reachesOut = _statements[index..(end + 1)].Exists(
            inner => inner.Names.Exists(name => name is "evalin" or "assignin"));
        return isNested || reachesOut
            ? throw new ContentException(
                $"{_statements[index].Says("may change its caller's variables")} {ScriptVariables.Advice}")
            : end;
    }
}
