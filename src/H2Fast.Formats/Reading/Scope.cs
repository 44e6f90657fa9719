using H2Fast.Exchange;

namespace H2Fast.Formats.Reading;

/// <summary>Looks up keys among the variables at a file's top level, or in one of its structs.</summary>
internal sealed class Scope
{
    private const int NamesListed = 12;

    private readonly Contents _contents;
    private readonly List<Variable> _variables;
    private readonly string[] _keys;
    private readonly bool _symbolsKeepCase;
    private readonly HashSet<string> _sought = [];

    private Scope(Contents contents, List<Variable> variables, string[] keys)
    {
        (_contents, _variables, _keys) = (contents, variables, keys);
        _symbolsKeepCase = contents.Kind == ContentKind.Workspace && variables.Exists(variable => variable.Name is "A" or "K" or "K0");
    }

    /// <summary>The keys that nobody has yet tried to find.</summary>
    public string[] Unsought => Array.FindAll(_keys, key => !_sought.Contains(key));

    /// <summary>The top level if it <paramref name="qualifies"/>, else the one struct that does, else the top level.</summary>
    public static Scope Locate(Contents contents, string[] keys, Func<Scope, bool> qualifies, string subject)
    {
        var top = new Scope(contents, contents.Variables, keys);
        var holders = new List<string>();
        Scope? inner = null;
        foreach (Variable variable in contents.Variables)
        {
            if (variable is { ReadMembers: not null, Name: not "scenarios" }
                && new Scope(contents, variable.ReadMembers(), keys) is var scope && qualifies(scope))
            {
                holders.Add(ContentException.Quote(variable.Name));
                inner = scope;
            }
        }

        if (inner is null)
        {
            return top;
        }

        if (qualifies(top))
        {
            contents.Warnings.Add($"Both the top level and {holders[0]} hold {subject}. The top level is used.");
            return top;
        }

        if (holders.Count > 1)
        {
            throw new ContentException($"{string.Join(" and ", holders)} each hold {subject}. Save only the one that you mean.");
        }

        if (Array.FindAll(keys, top.Has) is { Length: > 0 } outside)
        {
            contents.Warnings.Add($"Only the fields of {holders[0]} are used. Outside it, and ignored: {string.Join(", ", outside)}.");
        }

        return inner;
    }

    /// <summary>The same variables, or else the fields of a struct in the same file, under other keys.</summary>
    public Scope With(string[] keys, List<Variable>? fields = null) => new(_contents, fields ?? _variables, keys);

    public bool Has(string key) => _variables.Exists(variable => Matches(variable, key));

    /// <summary>The variable for a key; null when it is absent or empty.</summary>
    public Variable? Find(string key)
    {
        _sought.Add(key);
        List<Variable> matches = _variables.FindAll(variable => Matches(variable, key));
        if (_contents.IsSession && matches.FindLast(variable => variable.Name == key) is Variable exact)
        {
            // A variable appended to a saved session replaces the earlier one.
            matches = [exact];
        }

        if (matches.Count > 1)
        {
            string spellings = matches[0].Name == matches[1].Name ? "" : $", as {ContentException.Quote(matches[0].Name)} and {ContentException.Quote(matches[1].Name)}";
            throw new ContentException($"{key} is given twice{spellings}. Keep one.");
        }

        return matches is [Variable only] && (only.Load?.Invoke() ?? only) is { IsEmpty: false } found ? found : null;
    }

    /// <summary>A variable's numbers; null when it has none that can be read.</summary>
    public Numbers? Peek(string name)
    {
        try
        {
            return Find(name)?.ReadNumbers();
        }
        catch (Exception error) when (FileFormatException.IsCausedByFile(error))
        {
            return null;
        }
    }

    public void CheckVersion()
    {
        if (Find("formatVersion") is not Variable variable)
        {
            return;
        }

        if (variable.ReadNumbers().Values is not [>= 1 and double version])
        {
            throw new ContentException("formatVersion must be one number, from 1 up.");
        }

        if (version > ResultFile.FormatVersion)
        {
            throw new ContentException(FormattableString.Invariant(
                $"It has formatVersion {version}, and this release reads up to {ResultFile.FormatVersion}. Update H2Fast to open it."));
        }
    }

    /// <summary>
    /// Warns of each unknown name in a document. In a session, it warns of those that are nearly a key's, and of those
    /// that are one but stand for something else.
    /// </summary>
    /// <param name="used">Further names that are not unknown.</param>
    public void WarnOfUnknownNames(params string[] used)
    {
        foreach (Variable variable in _variables.FindAll(variable => !used.Any(name => Matches(variable, name))))
        {
            if (variable.Name is "$schema" or "$comment" || _keys.Contains(variable.Name))
            {
                _contents.Warnings.AddRange(variable.Exclusion is null ? [] : [variable.Exclusion]);
                continue;
            }

            if (Array.Find(_keys, key => Matches(variable, key)) is string key)
            {
                if (_contents.IsSession && !_variables.Exists(other => other.Name == key))
                {
                    _contents.Warnings.Add($"The variable {ContentException.Quote(variable.Name)} is taken as {key}. "
                        + "If it is something else, rename it.");
                }

                continue;
            }

            (string nearest, int distance) = Words.Nearest(variable.Name, _keys);
            if (_contents.Kind == ContentKind.Document)
            {
                _contents.Warnings.Add($"{ContentException.Quote(variable.Name)} is not a known key and is ignored. The nearest known key is \"{nearest}\".");
            }
            else if (!Has(nearest) && IsMisspelling(nearest, distance))
            {
                _contents.Warnings.Add($"The variable {ContentException.Quote(variable.Name)} is ignored. If it is the plant's {nearest}, rename it.");
            }
        }
    }

    /// <summary>A sentence that lists what the file does hold, and any on why a name there is not a key.</summary>
    public string Inventory()
    {
        IEnumerable<string> names = _variables.Take(NamesListed).Select(held => ContentException.Quote(held.Name));
        string more = _variables.Count > NamesListed ? " and more" : "";
        string list = _variables.Count == 0 ? "It holds nothing." : $"It holds {string.Join(", ", names)}{more}.";
        return string.Join(' ', _variables.Select(variable => variable.Exclusion).OfType<string>().Prepend(list));
    }

    // Most sessions have an n, an e or a ts. "mass1" is no slip for "mass", nor "ymax" for "umax".
    private static bool IsMisspelling(string key, int distance) => key is not ("N" or "E" or "Ts")
        && (distance == 0 || (distance == 1 && key.Length > 3 && key != "mass" && !GoalKeys.Names.Contains(key)));

    private bool Matches(Variable variable, string key)
    {
        if (_contents.Kind == ContentKind.Script)
        {
            return variable.Name == key && variable.Exclusion is null;
        }

        if (!variable.Name.AsSpan().Trim().Equals(key, StringComparison.OrdinalIgnoreCase))
        {
            return false;
        }

        // Beside an upper-case A or K, a session's g, r or k0 is some other quantity. So is any file's n or e.
        bool keepsCase = _symbolsKeepCase || (key is "N" or "E" && _variables.Exists(other => other.Name == "A"));
        return variable.Name == key || key.Length > 2 || !keepsCase;
    }
}
