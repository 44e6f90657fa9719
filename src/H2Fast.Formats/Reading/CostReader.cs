using H2Fast.Exchange;

namespace H2Fast.Formats.Reading;

/// <summary>Chooses between a file's C and D and its Q and R, and gives the plant that cost.</summary>
internal sealed class CostReader(Contents contents, Scope scope, PlantDraft draft)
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
            model.ReadCrossWeight(draft, _ => throw new ContentException(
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
        Numbers? q = Weight("Q", overrides.Q, draft.Plant.StateCount);
        Numbers? r = Weight("R", overrides.R, draft.Plant.InputCount);
        contents.Warnings.AddRange(Problem.MissingWeights(q is not null, r is not null) is string text ? [text] : []);
        Fields weights = new() { { "Q", q ?? (object)1.0 }, { "R", r ?? (object)1.0 } };
        draft.Set(weights);
        model.ReadCrossWeight(draft, cross => draft.Set([.. weights, new("N", cross)]));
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
        Numbers c = draft.Fit("C", Matrix("C"));
        Numbers d = Matrix("D").Orient(asRow: c.Rows == 1) with { IsLooseVector = false };
        d = d.Arranged("D", c.RowLabels, draft.Plant.InputNames, contents.Warnings);
        draft.Set(new() { { "C", c }, { "D", d } });
    }

    private Numbers? Weight(string key, string? source, int size) =>
        (source is null ? scope.Find(key)?.ReadNumbers() : ReadApart(key, source, size)) is Numbers weight
            ? draft.Fit(key, weight)
            : null;

    private Numbers Matrix(string key) => scope.Find(key)!.ReadNumbers();
}
