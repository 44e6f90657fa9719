using H2Fast.Formats.Reading;

namespace H2Fast.Formats;

/// <summary>Reads a gain from any format that holds plants, results or a single matrix.</summary>
public static class GainFile
{
    private static readonly string[] Keys = ["K", "K0", "states", "inputs", "status", "formatVersion"];

    /// <summary>Reads <c>K</c>, else <c>K0</c>, else the file's only matrix, and checks that it is m×n and finite.</summary>
    /// <exception cref="FileFormatException">The file cannot be read, or holds no gain for this plant.</exception>
    public static double[,] Read(string path, Plant plant) => Read(path, plant, warnings: []);

    /// <summary>The same, with a sentence for each thing that was assumed.</summary>
    internal static double[,] Read(string path, Plant plant, List<string> warnings)
    {
        FileFormatException.CheckName(path);
        ArgumentNullException.ThrowIfNull(plant);
        try
        {
            Contents contents = ContentReader.Read(path, expectedColumns: plant.StateCount);
            double[,] gain = Extract(contents, plant);
            warnings.AddRange(contents.Warnings.Distinct().Select(warning => $"{path}: {warning}"));
            return gain;
        }
        catch (Exception error) when (FileFormatException.IsCausedByFile(error))
        {
            throw FileFormatException.Wrap(path, error);
        }
    }

    internal static double[,] Extract(Contents contents, Plant plant)
    {
        Scope scope = Scope.Locate(contents, Keys, candidate => candidate.Has("K") || candidate.Has("K0"), "a gain");
        scope.CheckVersion();
        Variable gain = scope.Find("K") ?? scope.Find("K0") ?? OnlyMatrix(contents, scope);
        Numbers numbers = gain.ReadNumbers();
        if (contents.Kind == ContentKind.BareMatrix && numbers.Rows == plant.InputCount + 1 && numbers.Columns == plant.StateCount && numbers.HasCountingFirstRow())
        {
            // The header 0, 1, 2… that pandas writes can be told from data only by the plant's size.
            numbers = numbers with { Values = numbers.Values[numbers.Columns..], Rows = plant.InputCount, RowLabels = null };
        }

        if (scope.Find("states") is { IsNumeric: false } states)
        {
            numbers = numbers with { ColumnLabels = numbers.ColumnLabels ?? states.ReadText() };
        }

        if (scope.Find("inputs") is { IsNumeric: false } inputs)
        {
            numbers = numbers with { RowLabels = numbers.RowLabels ?? inputs.ReadText() };
        }

        return ToGain(numbers, gain.Name, plant, contents.Warnings);
    }

    internal static double[,] ToGain(Numbers numbers, string name, Plant plant, List<string> warnings)
    {
        int m = plant.InputCount, n = plant.StateCount;
        numbers = numbers.Orient(asRow: m == 1);
        if (numbers.Rows != m || numbers.Columns != n)
        {
            string advice = numbers.Rows == n && numbers.Columns == m ? " It looks transposed." : "";
            throw new ContentException($"{name} is {numbers.Rows}×{numbers.Columns}, but must be {m}×{n}: a row for each input and a column for each state.{advice}");
        }

        return numbers.Arranged(name, plant.InputNames, plant.StateNames, warnings).ToFiniteArray(name);
    }

    private static Variable OnlyMatrix(Contents contents, Scope scope)
    {
        string[]? status = scope.Find("status") is { IsNumeric: false } variable ? variable.ReadText() : null;
        if (status is ["infeasible" or "no-start"])
        {
            string origin = status is ["infeasible"] ? "for an infeasible plant" : "of a solve that found no start";
            throw new ContentException($"It is the result {origin}, so it holds no gain.");
        }

        return contents.Variables is [{ ReadMembers: null } only]
            ? only
            : throw new ContentException($"It holds no gain named K or K0. {scope.Inventory()}");
    }
}
