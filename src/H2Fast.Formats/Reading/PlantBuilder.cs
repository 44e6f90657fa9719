using H2Fast.Exchange;

namespace H2Fast.Formats.Reading;

/// <summary>Gives a file's variables their meaning. Every format goes through here, so they all follow the same rules.</summary>
internal sealed class PlantBuilder(Contents contents)
{
    private readonly Scope _scope =
        Scope.Locate(contents, PlantKeys.InFiles, scope => scope.Has("A") && scope.Has("B"), "a plant");

    public PlantFile Build(string path, PlantOverrides overrides)
    {
        _scope.CheckVersion();
        ScenarioReader scenarios = new(contents, _scope);
        _scope.WarnOfUnknownNames(scenarios.Names);
        Numbers a = scenarios.FirstPage("A") ?? Required("A"), b = scenarios.FirstPage("B") ?? Required("B");
        var model = new ModelReader(contents, _scope);
        double? step = model.ReadStep();
        TimeDomain time = overrides.Time ?? ReadTime() ?? TimeOfStep(step);
        if (step is not null && (step == 0) != (time == TimeDomain.Continuous))
        {
            contents.Warnings.Add($"Ts is ignored, since the plant is {(step == 0 ? "discrete" : "continuous")}.");
        }

        PlantDraft draft = NewPlant(a, b, time);
        draft.Set("Ts", step > 0 && time == TimeDomain.Discrete ? step : null);
        new CostReader(contents, _scope, draft).Read(model, overrides);
        SetDisturbance(draft);
        draft.Set("pattern", GainShaped("pattern", draft));
        draft.Set(new() { { "Kmin", GainShaped("Kmin", draft) }, { "Kmax", GainShaped("Kmax", draft) } });
        Numbers? start = Optional("K0");
        draft.Set("K0", start is null ? null : GainFile.ToGain(start, "K0", draft.Plant, contents.Warnings));
        draft.Set("description", Caption("description") is string[] lines ? string.Join('\n', lines) : null);
        model.ReadTheRest(draft);
        scenarios.Read(draft);
        draft.Problem.Warnings.AddRange(contents.Warnings.Distinct().Select(warning => $"{path}: {warning}"));
        return new(draft.Problem, draft.Given);
    }

    private PlantDraft NewPlant(Numbers a, Numbers b, TimeDomain time)
    {
        List<string> warnings = contents.Warnings;
        a = a.Edges is null ? a : EdgeMatrices.ToA(a.Edges, time, Names("states", b.Rows), b, warnings);

        // A row that is all blank has lost its label, so the columns may have more.
        string[]? ofA = a.Columns > a.Rows && a.RowLabels is not null ? a.ColumnLabels : a.RowLabels;
        string[]? listed = Names("states", Math.Max(a.Rows, a.Columns));
        b = b.Edges is null
            ? b.Orient(asRow: Math.Max(a.Rows, a.Columns) == 1)
            : EdgeMatrices.ToB(b.Edges, a.Rows, listed ?? ofA, Caption("inputs"), warnings);
        string[]? states = listed ?? ofA ?? a.ColumnLabels ?? b.RowLabels;
        string[]? inputs = Names("inputs", b.Columns) ?? b.ColumnLabels;
        a = ArrangeA(a, states, isListed: listed is not null, isBLabelled: b.RowLabels is not null);
        b = b.Arranged("B", states, inputs, warnings, mayOmit: b.Placement is not null);
        return new(
            new() { { "A", a }, { "B", b }, { "time", Words.Times[time] }, { "states", states }, { "inputs", inputs } },
            warnings);
    }

    private Numbers ArrangeA(Numbers a, string[]? states, bool isListed, bool isBLabelled)
    {
        // Labels on one side only stand for both.
        a = a.Rows != a.Columns
            ? a
            : a with { RowLabels = a.RowLabels ?? a.ColumnLabels, ColumnLabels = a.ColumnLabels ?? a.RowLabels };
        Numbers arranged = a.Arranged("A", states, states, contents.Warnings, mayOmit: a.Placement is not null);
        if (!isBLabelled && a.Rows == a.Columns && arranged.Values != a.Values)
        {
            contents.Warnings.Add(
                "The compartments come in more than one order. Tables without labels are taken in the order of "
                + (isListed ? "states." : "A's rows."));
        }

        return arranged;
    }

    private void SetDisturbance(PlantDraft draft)
    {
        if (_scope.Find("G") is { IsModel: true } model)
        {
            // G is the usual name for a transfer function or a graph.
            contents.Warnings.Add($"The variable {model.Name} is a model or a graph, not the disturbance matrix, and is ignored.");
        }
        else if (Optional("G") is Numbers g)
        {
            if (contents.IsSession && g.Values is [not 1])
            {
                contents.Warnings.Add("The variable G is one number, and is used as the size of the disturbance. "
                    + "If it is something else, rename it.");
            }

            draft.Set("G", draft.Fit("G", g, mayOmit: true));
        }
    }

    private Numbers? GainShaped(string key, PlantDraft draft) =>
        Optional(key) is Numbers numbers ? draft.Fit(key, numbers) : null;

    private TimeDomain TimeOfStep(double? step)
    {
        if (step == 0 && contents.IsSession)
        {
            contents.Warnings.Add("The variable Ts is 0, so the plant is taken as continuous.");
        }
        else if (step != 0 && contents.SignOfContinuousTime is string sign)
        {
            contents.Warnings.Add($"{sign} The plant is read as discrete all the same. If it is continuous, add: "
                + "time = 'continuous';");
        }

        return step == 0 ? TimeDomain.Continuous : TimeDomain.Discrete;
    }

    private TimeDomain? ReadTime()
    {
        if (Text("time") is not string[] text)
        {
            return null;
        }

        string word = string.Join(' ', text).Trim();
        return Words.Times.Find(word)
            ?? throw new ContentException(
                $"time is {ContentException.Quote(word)}, but must be \"discrete\" or \"continuous\".");
    }

    private string[]? Names(string key, int count)
    {
        string[]? names = Caption(key);
        bool hasHeading = names?.Length == count + 1 && (key.StartsWith(names[0], StringComparison.OrdinalIgnoreCase) && names[0].Length >= key.Length - 1
            || names[0].EndsWith("name", StringComparison.OrdinalIgnoreCase) || names[0].EndsWith("names", StringComparison.OrdinalIgnoreCase));
        return hasHeading ? names![1..] : names;
    }

    /// <summary>Text that does not change the answer, so a session's variable of that name cannot stop the solve.</summary>
    private string[]? Caption(string key)
    {
        try
        {
            return Text(key);
        }
        catch (ContentException error) when (contents.IsSession)
        {
            contents.Warnings.Add($"The variable {key} is ignored. {error.Message}");
            return null;
        }
    }

    private string[]? Text(string key)
    {
        Variable? variable = _scope.Find(key);
        if (variable is { IsNumeric: true } && contents.IsSession)
        {
            // A simulation's time, states and inputs often share a session with the plant.
            contents.Warnings.Add($"The variable {variable.Name} holds numbers, not text, and is ignored.");
            return null;
        }

        return variable?.ReadText();
    }

    private Numbers? Optional(string key) => _scope.Find(key)?.ReadNumbers();

    private Numbers Required(string key)
    {
        if (contents.Kind == ContentKind.BareMatrix)
        {
            throw new ContentException($"It is not a plant, which needs A, B and a cost by name. {contents.Advice}");
        }

        return Optional(key) ?? throw new ContentException(
            _scope.Has(key) ? $"{key} is empty."
            : _scope.Has("formatVersion") && _scope.Has("status") ? "It is a saved result, not a plant. A result serves as a start or a gain."
            : $"{key} is missing. {contents.Advice ?? _scope.Inventory()}");
    }
}
