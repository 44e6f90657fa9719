using H2Fast.Exchange;

namespace H2Fast.Formats.Reading;

/// <summary>A plant as a file's keys are applied to it, with a record of those that were.</summary>
/// <param name="given">The keys that make it: A and B, and its time and names.</param>
/// <param name="warnings">Receives what was assumed.</param>
internal sealed class PlantDraft(Fields given, List<string> warnings)
{
    public Problem Problem { get; } = Problem.Open(given);

    public Plant Plant => Problem.Plant;

    public Fields Given => given;

    /// <summary>Turns a loose vector, and puts labelled rows and columns in order, as a key's shape needs.</summary>
    public Numbers Fit(string name, Numbers numbers, bool mayOmit = false)
    {
        PlantKey key = PlantKeys.Find(name)!;
        (Extent rows, Extent columns) = key.Shape;
        if (key.Form == KeyForm.Bound && numbers.Placement?.Blanks > 0)
        {
            string advice = double.IsNaN(key.Absent) ? "none. Write 0 or NaN" : "no bound. Write 0, Inf or -Inf";
            throw new ContentException($"{name} has blank cells, which could mean 0 or {advice}.");
        }

        // A list may lie either way.
        columns = columns == Extent.One ? rows : columns;
        return numbers.WithNullsAs(key.Absent)
            .Orient(key.ListIsRow(Plant))
            .Arranged(name, NamesOf(rows), NamesOf(columns), warnings, mayOmit);
    }

    /// <summary>Applies keys that go together.</summary>
    public void Set(Fields keys)
    {
        try
        {
            Problem.Apply(keys);
        }
        catch (ArgumentException error) when (error is not InvalidPlantException)
        {
            throw new ContentException(error.Message, error);
        }

        keys.ForEach(key => given.Set(key.Name, key.Value));
    }

    public void Set(string name, object? value) => Set(new() { { name, value } });

    private IReadOnlyList<string>? NamesOf(Extent extent) =>
        extent == Extent.States ? Plant.StateNames : extent == Extent.Inputs ? Plant.InputNames : null;
}
