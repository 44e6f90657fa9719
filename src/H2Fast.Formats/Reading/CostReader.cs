namespace H2Fast.Formats.Reading;

/// <summary>Chooses between a file's C and D and its Q and R, and gives the plant that cost.</summary>
internal sealed class CostReader(Contents contents, Scope scope, Plant plant)
{
    public void Read(ModelReader model)
    {
        bool hasC = scope.Find("C") is not null, hasD = scope.Find("D") is not null;
        bool hasQ = scope.Find("Q") is not null, hasR = scope.Find("R") is not null;
        bool hasOutput = hasC && hasD, hasWeights = hasQ && hasR;
        string? unpaired = hasC != hasD ? (hasC ? "C is given without D" : "D is given without C")
            : hasQ != hasR ? (hasQ ? "Q is given without R" : "R is given without Q") : null;
        if (!(hasOutput || hasWeights) || (unpaired is not null && contents.Kind != ContentKind.Workspace))
        {
            throw new ContentException($"{unpaired ?? "The cost is missing"}. Give either C and D, or Q and R. {scope.Inventory()}");
        }

        if (unpaired is not null)
        {
            contents.Warnings.Add($"{unpaired}, and is ignored.");
        }

        if (hasOutput && hasWeights)
        {
            SetAsideOutput();
        }

        if (hasWeights)
        {
            Numbers q = Weight("Q", plant.StateNames), r = Weight("R", plant.InputNames);
            plant.SetWeights(q.Source, r.Source);
            model.ReadCrossWeight(plant, cross => plant.SetWeights(q.Source, r.Source, cross.Source));
        }
        else
        {
            ReadOutput();
            model.ReadCrossWeight(plant, _ => throw new ContentException(
                "N goes with Q and R. With C and D, the cross weight is C'D already."));
        }
    }

    /// <summary>A session that designed an LQR holds the sensors' C, and D = 0, beside Q and R.</summary>
    private void SetAsideOutput()
    {
        if (contents.Kind != ContentKind.Workspace || !Matrix("D").IsZero)
        {
            throw new ContentException("The cost is given twice, as C and D and as Q and R. Keep one pair.");
        }

        contents.Warnings.Add("Q and R are the cost. C and D are ignored, since D = 0 marks them as the measured output.");
    }

    private void ReadOutput()
    {
        Numbers c = Matrix("C").Orient(asRow: plant.StateCount > 1);
        Numbers d = Matrix("D").Orient(asRow: c.Rows == 1);
        c.CheckLabels("C", null, plant.StateNames);
        d.CheckLabels("D", c.RowLabels, plant.InputNames);

        // As in MATLAB's ss, D = 0 stands for zeros of the right size.
        plant.SetOutput(c.Source, d.Values is [0] ? SparseMatrix.FromEntries(c.Rows, plant.InputCount, [], [], []) : d.Source);
    }

    private Numbers Weight(string key, IReadOnlyList<string>? names)
    {
        Numbers weight = Matrix(key);
        weight.CheckLabels(key, names, names);
        return weight;
    }

    private Numbers Matrix(string key) => scope.Find(key)!.ReadNumbers();
}
