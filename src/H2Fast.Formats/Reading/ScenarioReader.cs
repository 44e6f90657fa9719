using H2Fast.Exchange;

namespace H2Fast.Formats.Reading;

/// <summary>
/// Reads a file's scenarios in any of their forms: a list of structs; a list of names, with each one's keys beside the
/// plant's, such as A_winter; or further pages of A and B.
/// </summary>
internal sealed class ScenarioReader
{
    private const string Key = "scenarios";

    private readonly Contents _contents;
    private readonly Scope _scope;
    private readonly Dictionary<string, Numbers[]> _pages = [];
    private readonly List<List<Variable>> _listed = [];
    private readonly List<string> _names = [];

    public ScenarioReader(Contents contents, Scope scope)
    {
        _contents = contents;
        _scope = scope;
        foreach (string key in (string[])["A", "B"])
        {
            if (scope.Find(key)?.ReadPages is Func<Numbers[]> read)
            {
                _pages[key] = read();
            }
        }

        if (scope.Find(Key) is Variable variable)
        {
            ReadList(variable);
        }
    }

    /// <summary>The names that it reads besides the plant's keys.</summary>
    public string[] Names => Count > 0 ? ["weight", "name", .. _names] : [];

    /// <summary>Besides the plant itself.</summary>
    private int Count => _pages.Values.Select(pages => pages.Length - 1).Append(_listed.Count).Max();

    /// <summary>Null unless the key has pages.</summary>
    public Numbers? FirstPage(string key) => _pages.GetValueOrDefault(key)?[0];

    public void Read(PlantDraft draft)
    {
        if (Count == 0)
        {
            return;
        }

        List<Fields> groups = [.. Enumerable.Range(0, Count).Select(entry => ReadGroup(draft, entry))];
        AddPages(groups);
        Fields own = ReadOwn(groups);

        // Rows of a table all have the same names.
        string[] used = [.. groups.SelectMany(group => group.Select(field => field.Name)).Distinct()];
        groups = groups.ConvertAll<Fields>(
            group => [.. used.Select(name => group.Named(name) ?? new(name, DBNull.Value))]);

        // A scenario may give only one of C and D.
        draft.Set([.. draft.Given.FindAll(key => key.Name is "C" or "D"), new(Key, groups), .. own]);
    }

    private static double OneNumber(Variable variable) => variable.ReadNumbers().Values is [double number]
        ? number
        : throw new ContentException($"{variable.Name} must be one number.");

    private static Variable Named(string name) => Variable.Textual("name", () => [name]);

    private void ReadList(Variable variable)
    {
        // One struct may hold each scenario under its name.
        if (variable.ReadMembers?.Invoke().ConvertAll(member => member.Load?.Invoke() ?? member) is [_, ..] members
            && members.TrueForAll(member => member.ReadMembers is not null))
        {
            _listed.AddRange(members.Select(member => (List<Variable>)[Named(member.Name), .. member.ReadMembers!()]));
        }
        else if (variable.ReadItems?.Invoke() is [_, ..] items)
        {
            _listed.AddRange(items);
        }
        else if (variable.ReadMembers is not null)
        {
            _listed.Add(variable.ReadMembers());
        }
        else if (variable.IsNumeric && _contents.IsSession)
        {
            _contents.Warnings.Add($"The variable {Key} holds numbers, not a list of plants, and is ignored.");
        }
        else
        {
            ReadNames(variable.ReadText());
        }
    }

    private void ReadNames(string[] names)
    {
        foreach (string name in Limits.Items(Key, names.Length).Select(entry => names[entry].Trim()))
        {
            List<Variable> keys = [Named(name)];
            foreach (string key in ScenarioKeys.Names)
            {
                if (_scope.Find($"{key}_{name}") is Variable found)
                {
                    _names.Add(found.Name);
                    keys.Add(found with { Name = key });
                }
            }

            _listed.Add(keys);
        }

        int bare = _pages.Count > 0 ? -1 : _listed.FindIndex(keys => keys.Count == 1);
        if (bare < 0)
        {
            return;
        }

        string fault = $"{Key} lists {ContentException.Quote(names[bare])}, but nothing is given for that scenario. "
            + "Each must be a struct or an object, or else a name that ends other keys, such as A_winter.";
        _contents.Warnings.Add(_contents.IsSession && _names.Count == 0
            ? $"The variable {Key} is ignored. {fault}"
            : throw new ContentException(fault));
        _listed.Clear();
    }

    private Fields ReadGroup(PlantDraft draft, int entry)
    {
        Fields group = [];
        Scope fields = _scope.With(PlantKeys.InFiles, entry < _listed.Count ? _listed[entry] : []);
        try
        {
            group.Add("name", fields.Find("name")?.ReadText() is string[] words ? string.Join(' ', words) : null);
            group.Add("weight", fields.Find("weight") is Variable weight ? OneNumber(weight) : null);
            fields.WarnOfUnknownNames("name", "weight");

            // A key that a scenario may not have is passed on, to be refused by name.
            foreach (string key in fields.Unsought.Where(key => key != "description"))
            {
                bool isAllowed = ScenarioKeys.Names.Contains(key);
                group.Add(key, fields.Find(key) is not Variable found ? null
                    : isAllowed ? draft.Fit(key, found.ReadNumbers())
                    : key);
            }

            return group;
        }
        catch (ContentException error)
        {
            string subject = ScenarioKeys.Subject(entry, group["name"] as string);
            throw new ContentException($"{subject}: {error.Message}", error);
        }
    }

    private void AddPages(List<Fields> groups)
    {
        foreach ((string key, Numbers[] pages) in _pages)
        {
            if (pages.Length != groups.Count + 1 || (_listed.Count > 0 && _listed.Count != groups.Count))
            {
                throw new ContentException(
                    $"{key} holds {pages.Length} matrices, which is not the number of plants that the rest of the file "
                    + "gives. The first is the plant's own, and each scenario has one more.");
            }

            foreach ((int entry, Fields group) in groups.Index())
            {
                group.Add(key, group[key] is null ? pages[entry + 1] : throw new ContentException(
                    $"{ScenarioKeys.Subject(entry, group["name"] as string)}: {key} is given twice. Keep one."));
            }
        }
    }

    /// <summary>The plant's own name and weight. Beside pages, the weight may be a list with one for each.</summary>
    private Fields ReadOwn(List<Fields> groups)
    {
        Scope scope = _scope.With(["name", "weight"]);
        Fields own = [];
        own.Add("name", scope.Find("name") is { IsNumeric: false } name ? string.Join(' ', name.ReadText()) : null);
        if (scope.Find("weight") is not Variable weight)
        {
            return own;
        }

        double[] weights = weight.ReadNumbers().Values;
        if (_pages.Count > 0 && weights.Length == groups.Count + 1)
        {
            Array.ForEach([.. groups.Index()], group => group.Item.Set("weight", weights[group.Index + 1]));
            own.Add("weight", weights[0]);
        }
        else
        {
            own.Add("weight", OneNumber(weight));
        }

        if (_contents.IsSession)
        {
            _contents.Warnings.Add("The variable weight is used in the mean cost. If it is something else, remove it.");
        }

        return own;
    }
}
