namespace H2Fast.Formats.Reading;

/// <summary>
/// Reads the keys that say what kind of plant it is. Their names are common in a saved session, so there one is used
/// only where it fits, and is otherwise ignored with a warning.
/// </summary>
internal sealed class ModelReader(Contents contents, Scope scope)
{
    // MATLAB's Ts for a discrete plant whose step is not stated.
    private const double UnstatedStep = -1;

    /// <summary>Ts, which is 0 for a continuous plant; null where it is not given.</summary>
    public double? ReadStep()
    {
        double? step = null;
        Use("Ts", variable => step = variable.ReadNumbers().Values is [(>= 0 and < 1e300) or UnstatedStep] values
            ? values[0]
            : throw new ContentException("Ts must be one number: 0 for continuous time, or else the step."));
        return step;
    }

    public void ReadInto(Plant plant)
    {
        Use("constraints", variable => plant.Constraints = ReadConstraints(variable));
        List<string> warnings = contents.Warnings;
        IReadOnlyList<string>? names = plant.StateNames;
        UseMatrix("E", "the descriptor matrix of Ex⁺ = Ax + Bu", e =>
        {
            if (contents.IsSession && Poles.Match(e, scope))
            {
                throw new ContentException("It holds the poles of A or of A − BK, as eig and lqr return them.");
            }

            plant.SetDescriptor(e.Arranged("E", names, names, warnings).Source);
        });
        UseMatrix(
            "mass",
            "the mass in a unit of each state",
            mass => plant.SetMass(mass.Arranged("mass", names, names, warnings).Source));
        Use("anySign", mask => plant.SetAnySign(mask.ReadNumbers().Arranged("anySign", names, names, warnings).Source));
        Use("rounding", variable =>
        {
            plant.Rounding = variable.ReadNumbers().Values is [double rounding]
                ? rounding
                : throw new ContentException("rounding must be one number.");
            plant.IsSinglePrecision = false;
        });
    }

    /// <summary>Hands over N, unless it is absent or zero.</summary>
    public void ReadCrossWeight(Plant plant, Action<Numbers> use)
    {
        Numbers Oriented(Numbers cross) => cross.Orient(asRow: plant.StateCount == 1);
        bool Fits(Numbers cross) =>
            (Oriented(cross).Rows, Oriented(cross).Columns) == (plant.StateCount, plant.InputCount);

        Numbers? given = scope.Peek("N");
        if (given is not null && (given.Values.Length == 1 || Fits(given)) && given.IsZero)
        {
            return;
        }

        if (!contents.IsSession && given is { Values.Length: 1 } && !Fits(given))
        {
            // More likely a count than a slip, and format version 1 allowed any further key.
            contents.Warnings.Add("N is one number, so it is not the n×m cross weight, and is ignored.");
            return;
        }

        UseMatrix(
            "N",
            "the cross weight of the cost 2x'Nu",
            cross => use(Oriented(cross).Arranged("N", plant.StateNames, plant.InputNames, contents.Warnings)));
    }

    private static ConstraintSet ReadConstraints(Variable variable)
    {
        string word = string.Join(' ', variable.ReadText()).Trim();
        foreach (ConstraintSet set in Enum.GetValues<ConstraintSet>())
        {
            if (word.Equals(ResultFile.ConstraintsName(set), StringComparison.OrdinalIgnoreCase))
            {
                return set;
            }
        }

        throw new ContentException(
            $"constraints is {ContentException.Quote(word)}, but must be compartmental, positive or none.");
    }

    private void UseMatrix(string key, string meaning, Action<Numbers> use) => Use(key, variable =>
    {
        Numbers numbers = variable.ReadNumbers();
        if (contents.IsSession && key == "E" && numbers.IsIdentity())
        {
            return;
        }

        if (contents.IsSession && numbers.Values.Length == 1)
        {
            throw new ContentException(
                $"One number could be anything. If it is {meaning}, write it out in full, or for one state use JSON.");
        }

        use(numbers);
        if (contents.IsSession)
        {
            contents.Warnings.Add($"The variable {key} is used as {meaning}. If it is something else, remove it.");
        }
    });

    private void Use(string key, Action<Variable> use)
    {
        Variable? variable = null;
        try
        {
            if ((variable = scope.Find(key)) is not null)
            {
                use(variable);
            }
        }
        catch (Exception error) when (contents.IsSession && variable is not { IsUnknown: true }
            && error is ContentException or InvalidPlantException)
        {
            contents.Warnings.Add($"The variable {key} is ignored. {error.Message}");
        }
    }
}
