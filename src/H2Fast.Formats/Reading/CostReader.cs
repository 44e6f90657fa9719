namespace H2Fast.Formats.Reading;

/// <summary>Chooses between a file's C and D and its Q and R, and gives the plant that cost.</summary>
internal sealed class CostReader(Contents contents, Scope scope, Plant plant)
{
    public void Read(ModelReader model, PlantOverrides overrides)
    {
        bool hasC = scope.Find("C") is not null, hasD = scope.Find("D") is not null;
        bool hasQ = scope.Find("Q") is not null, hasR = scope.Find("R") is not null;
        if ((overrides.Q ?? overrides.R) is not null || !(hasC || hasD || hasQ || hasR))
        {
            ReadWeights(model, overrides);
            contents.Warnings.AddRange(hasC || hasD ? ["C and D are ignored, since a weight is given apart."] : []);
            return;
        }

        bool hasOutput = hasC && hasD, hasWeights = hasQ && hasR;
        string? unpaired = hasC != hasD ? (hasC ? "C is given without D" : "D is given without C")
            : hasQ != hasR ? (hasQ ? "Q is given without R" : "R is given without Q") : null;

        // Many a script gives only its sensors' C, and no cost.
        bool hasNoCost = contents.Kind == ContentKind.Script && !(hasOutput || hasQ || hasR);
        if (!(hasOutput || hasWeights || hasNoCost) || (unpaired is not null && !contents.IsSession))
        {
            throw new ContentException($"{unpaired}. Give either C and D, or Q and R. {scope.Inventory()}");
        }

        if (unpaired is not null)
        {
            contents.Warnings.Add($"{unpaired}, and is ignored.");
        }

        if (hasOutput && hasWeights)
        {
            SetAsideOutput();
        }

        if (hasWeights || hasNoCost)
        {
            ReadWeights(model, overrides);
        }
        else
        {
            ReadOutput();
            model.ReadCrossWeight(plant, _ => throw new ContentException(
                "N goes with Q and R. With C and D, the cross weight is C'D already."));
        }
    }

    /// <summary>A number, or the weight in a file of its own.</summary>
    private static Numbers ReadApart(string key, string source, int size)
    {
        if (NumberText.TryParse(source, out double number))
        {
            return new([number], 1, 1);
        }

        FileFormatException.CheckName(source);
        try
        {
            Contents file = ContentReader.Read(source, expectedColumns: size);
            Scope names = Scope.Locate(file, [key], candidate => candidate.Has(key), key);
            return (names.Find(key) ?? (file.Variables is [Variable only] ? only : null))?.ReadNumbers()
                ?? throw new ContentException($"It holds no {key}. {names.Inventory()}");
        }
        catch (Exception error) when (FileFormatException.IsCausedByFile(error))
        {
            string message = FileFormatException.Wrap(source, error).Message;
            throw new ContentException($"{key} must be a number or a file. {message}", error);
        }
    }

    private void ReadWeights(ModelReader model, PlantOverrides overrides)
    {
        Numbers? givenQ = Weight("Q", overrides.Q, plant.StateCount, plant.StateNames);
        Numbers? givenR = Weight("R", overrides.R, plant.InputCount, plant.InputNames);
        if (givenQ is null || givenR is null)
        {
            string assumed = givenQ is not null ? "R" : givenR is not null ? "Q" : "Q = R";
            string unweighted = assumed switch { "R" => "the inputs", "Q" => "the states", _ => "the cost" };
            contents.Warnings.Add($"No weight is given for {unweighted}, so {assumed} = I.");
        }

        Numbers q = givenQ ?? new([1], 1, 1), r = givenR ?? new([1], 1, 1);
        plant.SetWeights(q.Source, r.Source);
        model.ReadCrossWeight(plant, cross => plant.SetWeights(q.Source, r.Source, cross.Source));
    }

    /// <summary>A session that designed an LQR holds the sensors' C, and D = 0, beside Q and R.</summary>
    private void SetAsideOutput()
    {
        if (!contents.IsSession || !Matrix("D").IsZero)
        {
            throw new ContentException("The cost is given twice, as C and D and as Q and R. Keep one pair.");
        }

        contents.Warnings.Add("Q and R are the cost. C and D are ignored, since D = 0 marks them as the measured output.");
    }

    private void ReadOutput()
    {
        Numbers c = Matrix("C").Orient(asRow: plant.StateCount > 1);
        c = c.Arranged("C", null, plant.StateNames, contents.Warnings);
        Numbers d = Matrix("D").Orient(asRow: c.Rows == 1);
        d = d.Arranged("D", c.RowLabels, plant.InputNames, contents.Warnings);

        // As in MATLAB's ss, D = 0 stands for zeros of the right size.
        plant.SetOutput(
            c.Source, d.Values is [0] ? SparseMatrix.FromEntries(c.Rows, plant.InputCount, [], [], []) : d.Source);
    }

    private Numbers? Weight(string key, string? source, int size, IReadOnlyList<string>? names) =>
        (source is null ? scope.Find(key)?.ReadNumbers() : ReadApart(key, source, size))
            ?.Arranged(key, names, names, contents.Warnings);

    private Numbers Matrix(string key) => scope.Find(key)!.ReadNumbers();
}
