namespace H2Fast.Formats.Reading;

/// <summary>Gives a file's variables their meaning. Every format goes through here, so they all follow the same rules.</summary>
internal sealed class PlantBuilder(Contents contents)
{
    public static readonly string[] Keys =
        ["A", "B", "C", "D", "Q", "R", "G", "K0", "pattern", "Kmin", "Kmax", "time", "states", "inputs", "description", "formatVersion"];

    private readonly Scope _scope = Scope.Locate(contents, Keys, scope => scope.Has("A") && scope.Has("B"), "a plant");

    public PlantFile Build(string path)
    {
        _scope.CheckVersion();
        _scope.WarnOfUnknownNames();
        Numbers a = Required("A");
        Numbers b = Required("B").Orient(asRow: a.Rows == 1);
        var plant = new Plant(a.Source, b.Source, ReadTime());
        plant.StateNames = Names("states", plant.StateCount) ?? a.RowLabels ?? b.RowLabels ?? a.ColumnLabels;
        plant.InputNames = Names("inputs", plant.InputCount) ?? b.ColumnLabels;
        a.CheckLabels("A", plant.StateNames, plant.StateNames);
        b.CheckLabels("B", plant.StateNames, plant.InputNames);
        SetCost(plant);
        if (Optional("G")?.Orient(asRow: plant.StateCount == 1) is Numbers g)
        {
            g.CheckLabels("G", plant.StateNames, null);
            plant.SetDisturbance(g.Source);
        }

        SetLimits(plant);
        return new PlantFile(plant)
        {
            Start = Optional("K0") is Numbers start ? GainFile.ToGain(start, "K0", plant) : null,
            Description = Text("description") is string[] lines ? string.Join('\n', lines) : null,
            Hints = Slips.Find(a, plant.Time),
            Warnings = contents.Warnings.ConvertAll(warning => $"{path}: {warning}"),
        };
    }

    private void SetCost(Plant plant)
    {
        bool hasC = _scope.Find("C") is not null, hasD = _scope.Find("D") is not null;
        bool hasQ = _scope.Find("Q") is not null, hasR = _scope.Find("R") is not null;
        bool hasOutput = hasC && hasD, hasWeights = hasQ && hasR;
        if (hasOutput && hasWeights)
        {
            throw new ContentException("The cost is given twice, as C and D and as Q and R. Keep one pair.");
        }

        string? unpaired = hasC != hasD ? (hasC ? "C is given without D" : "D is given without C")
            : hasQ != hasR ? (hasQ ? "Q is given without R" : "R is given without Q") : null;
        if (!(hasOutput || hasWeights) || (unpaired is not null && contents.Kind != ContentKind.Workspace))
        {
            throw new ContentException($"{unpaired ?? "The cost is missing"}. Give either C and D, or Q and R. {_scope.Inventory()}");
        }

        if (unpaired is not null)
        {
            contents.Warnings.Add($"{unpaired}, and is ignored.");
        }

        if (hasWeights)
        {
            plant.SetWeights(Weight("Q", plant.StateNames).Source, Weight("R", plant.InputNames).Source);
            return;
        }

        Numbers c = Required("C").Orient(asRow: plant.StateCount > 1);
        Numbers d = Required("D").Orient(asRow: c.Rows == 1);
        c.CheckLabels("C", null, plant.StateNames);
        d.CheckLabels("D", c.RowLabels, plant.InputNames);

        // As in MATLAB's ss, D = 0 stands for zeros of the right size.
        plant.SetOutput(c.Source, d.Values is [0] ? new double[c.Rows, plant.InputCount] : d.Source);
    }

    private Numbers Weight(string key, IReadOnlyList<string>? names)
    {
        Numbers weight = Required(key);
        weight.CheckLabels(key, names, names);
        return weight;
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

    private TimeDomain ReadTime()
    {
        string[] text = Text("time") ?? ["discrete"];
        string word = string.Join(' ', text).Trim();
        return word.Equals("discrete", StringComparison.OrdinalIgnoreCase) ? TimeDomain.Discrete
            : word.Equals("continuous", StringComparison.OrdinalIgnoreCase) ? TimeDomain.Continuous
            : throw new ContentException($"time is {ContentException.Quote(word)}, but must be \"discrete\" or \"continuous\".");
    }

    private string[]? Names(string key, int count)
    {
        string[]? names = Text(key);
        bool hasHeading = names?.Length == count + 1 && (key.StartsWith(names[0], StringComparison.OrdinalIgnoreCase) && names[0].Length >= key.Length - 1
            || names[0].EndsWith("name", StringComparison.OrdinalIgnoreCase) || names[0].EndsWith("names", StringComparison.OrdinalIgnoreCase));
        return hasHeading ? names![1..] : names;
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
