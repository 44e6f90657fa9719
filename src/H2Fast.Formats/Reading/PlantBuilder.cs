namespace H2Fast.Formats.Reading;

/// <summary>Gives a file's variables their meaning. Every format goes through here, so they all follow the same rules.</summary>
internal sealed class PlantBuilder(Contents contents)
{
    public static readonly string[] Keys =
    [
        "A", "B", "C", "D", "Q", "R", "G", "K0", "pattern", "Kmin", "Kmax", "time", "states", "inputs", "description",
        "formatVersion", "constraints", "mass", "anySign", "N", "E", "Ts", "rounding",
    ];

    private readonly Scope _scope = Scope.Locate(contents, Keys, scope => scope.Has("A") && scope.Has("B"), "a plant");

    public PlantFile Build(string path, TimeDomain? time)
    {
        _scope.CheckVersion();
        _scope.WarnOfUnknownNames();
        Numbers a = Required("A"), b = Required("B");
        var model = new ModelReader(contents, _scope);
        double? step = model.ReadStep();
        time ??= ReadTime() ?? TimeOfStep(step);
        a = a.Edges is null ? a : EdgeMatrices.ToA(a.Edges, time.Value, Names("states", b.Rows), b, contents.Warnings);
        b = b.Edges is null
            ? b.Orient(asRow: a.Rows == 1)
            : EdgeMatrices.ToB(
                b.Edges, a.Rows, Names("states", a.Rows) ?? a.RowLabels, Caption("inputs"), contents.Warnings);
        var plant = new Plant(a.Source, b.Source, time.Value) { IsSinglePrecision = a.IsSingle || b.IsSingle };
        plant.StateNames = Names("states", plant.StateCount) ?? a.RowLabels ?? b.RowLabels ?? a.ColumnLabels;
        plant.InputNames = Names("inputs", plant.InputCount) ?? b.ColumnLabels;
        a.CheckLabels("A", plant.StateNames, plant.StateNames);
        b.CheckLabels("B", plant.StateNames, plant.InputNames);
        new CostReader(contents, _scope, plant).Read(model);
        SetDisturbance(plant);
        SetLimits(plant);
        model.ReadInto(plant);
        return new PlantFile(plant)
        {
            Start = Optional("K0") is Numbers start ? GainFile.ToGain(start, "K0", plant) : null,
            Description = Caption("description") is string[] lines ? string.Join('\n', lines) : null,
            Step = step > 0 && time == TimeDomain.Discrete ? step : null,
            Warnings = contents.Warnings.ConvertAll(warning => $"{path}: {warning}"),
        };
    }

    private void SetDisturbance(Plant plant)
    {
        if (_scope.Find("G") is { IsModel: true } model)
        {
            // G is the usual name for a transfer function or a graph.
            contents.Warnings.Add($"The variable {model.Name} is a model or a graph, not the disturbance matrix, and is ignored.");
        }
        else if (Optional("G")?.Orient(asRow: plant.StateCount == 1) is Numbers g)
        {
            g.CheckLabels("G", plant.StateNames, null);
            plant.SetDisturbance(g.Source);
        }
    }

    private void SetLimits(Plant plant)
    {
        if (GainShaped("pattern", plant) is Numbers pattern)
        {
            plant.SetPattern(pattern.Source);
        }

        Numbers? minimum = GainShaped("Kmin", plant)?.WithNullsAs(double.NegativeInfinity);
        Numbers? maximum = GainShaped("Kmax", plant)?.WithNullsAs(double.PositiveInfinity);
        if (minimum is not null || maximum is not null)
        {
            plant.SetGainBounds(minimum is null ? double.NegativeInfinity : minimum.Source, maximum is null ? double.PositiveInfinity : maximum.Source);
        }
    }

    private Numbers? GainShaped(string key, Plant plant)
    {
        Numbers? numbers = Optional(key)?.Orient(asRow: plant.InputCount == 1);
        numbers?.CheckLabels(key, plant.InputNames, plant.StateNames);
        return numbers;
    }

    private TimeDomain TimeOfStep(double? step)
    {
        if (step == 0 && contents.Kind == ContentKind.Workspace)
        {
            contents.Warnings.Add("The variable Ts is 0, so the plant is taken as continuous.");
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
        return word.Equals("discrete", StringComparison.OrdinalIgnoreCase) ? TimeDomain.Discrete
            : word.Equals("continuous", StringComparison.OrdinalIgnoreCase) ? TimeDomain.Continuous
            : throw new ContentException($"time is {ContentException.Quote(word)}, but must be \"discrete\" or \"continuous\".");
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
        catch (ContentException error) when (contents.Kind == ContentKind.Workspace)
        {
            contents.Warnings.Add($"The variable {key} is ignored. {error.Message}");
            return null;
        }
    }

    private string[]? Text(string key)
    {
        Variable? variable = _scope.Find(key);
        if (variable is { IsNumeric: true } && contents.Kind == ContentKind.Workspace)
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
