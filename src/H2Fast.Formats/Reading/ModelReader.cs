using H2Fast.Exchange;

namespace H2Fast.Formats.Reading;

/// <summary>
/// Reads the keys that say what kind of plant it is. Their names are common in a saved session, so there one is used
/// only where it fits, and is otherwise ignored with a warning.
/// </summary>
internal sealed class ModelReader(Contents contents, Scope scope)
{
    // MATLAB's Ts for a discrete plant whose step is not stated.
    private const double UnstatedStep = -1;

    public static double OnlyNumber(string key, Numbers numbers) =>
        numbers.Values is [double number] ? number : throw new ContentException($"{key} must be one number.");

    /// <summary>Ts, which is 0 for a continuous plant; null where it is not given.</summary>
    public double? ReadStep()
    {
        double? step = null;
        Use("Ts", variable => step = variable.ReadNumbers().Values is [(>= 0 and < 1e300) or UnstatedStep] values
            ? values[0]
            : throw new ContentException("Ts must be one number: 0 for continuous time, or else the step."));
        return step;
    }

    /// <summary>Reads each key that no other reader has asked for. Most need nothing but their description.</summary>
    public void ReadTheRest(PlantDraft draft)
    {
        UseMatrix("E", "the descriptor matrix of Ex⁺ = Ax + Bu", e =>
        {
            if (contents.IsSession && Poles.Match(e, scope))
            {
                throw new ContentException("It holds the poles of A or of A − BK, as eig and lqr return them.");
            }

            draft.Set("E", draft.Fit("E", e));
        });
        UseMatrix("mass", "the mass in a unit of each state", mass => draft.Set("mass", draft.Fit("mass", mass)));
        Use("uncertainty", variable =>
        {
            draft.Set("uncertainty", draft.Fit("uncertainty", variable.ReadNumbers()));
            WarnOfUse("uncertainty", "the relative error in the flows");
        });
        new GoalReader(contents, scope, this).Read(draft);
        foreach (string name in scope.Unsought.Where(name => draft.Given[name] is null))
        {
            Use(name, variable => draft.Set(name, PlantKeys.Find(name)!.Form switch
            {
                KeyForm.Text => string.Join(' ', variable.ReadText()).Trim(),
                KeyForm.Names => variable.ReadText(),
                KeyForm.Number => OnlyNumber(name, variable.ReadNumbers()),
                _ => draft.Fit(name, variable.ReadNumbers()),
            }));
        }
    }

    /// <summary>Hands over N, unless it is absent or zero.</summary>
    public void ReadCrossWeight(PlantDraft draft, Action<Numbers> use)
    {
        Plant plant = draft.Plant;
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

        UseMatrix("N", "the cross weight of the cost 2x'Nu", cross => use(draft.Fit("N", cross)));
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
        WarnOfUse(key, meaning);
    });

    private void WarnOfUse(string key, string meaning)
    {
        if (contents.IsSession)
        {
            contents.Warnings.Add($"The variable {key} is used as {meaning}. If it is something else, remove it.");
        }
    }

    public void Use(string key, Action<Variable> use)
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
            && error is ContentException or ArgumentException)
        {
            contents.Warnings.Add($"The variable {key} is ignored. {error.Message}");
        }
    }
}
