using H2Fast.Exchange;

namespace H2Fast.Formats.Writing;

/// <summary>A result's fields in the forms that the binary formats need.</summary>
internal static class FieldForms
{
    /// <summary>A network's gain; null for any other result.</summary>
    public static SparseMatrix? SparseGain(this Fields fields) =>
        fields["K"] is double[,] gain
        && Result.IsNetwork(fields.Named("storage")!.Word(Words.Storages), gain.GetLength(1))
            ? ((MatrixSource)gain).ToSparse()
            : null;

    /// <summary>The same, with a network's gain and multipliers as sparse matrices.</summary>
    public static Fields Sparsely(this Fields fields)
    {
        Fields sparse = [.. fields];
        if (fields.SparseGain() is SparseMatrix gain)
        {
            sparse.Set("K", gain);
            if (fields["multipliers"] is Fields entries)
            {
                int[] FromZero(string name) => Array.ConvertAll((int[])entries[name]!, index => index - 1);
                (int n, double[] values) = (gain.Columns, (double[])entries["value"]!);
                sparse.Set(
                    "multipliers", SparseMatrix.FromEntries(n + 1, n, FromZero("row"), FromZero("column"), values));
            }
        }

        return sparse;
    }

    /// <summary>For a format without nesting: kkt_stationarity is a number, and history_cost a vector.</summary>
    public static IEnumerable<Field> Flatten(this Fields fields) => fields.SelectMany(field => field.Value switch
    {
        Fields group => group.Select(member => member with { Name = $"{field.Name}_{member.Name}" }),
        List<Fields> { Count: 0 } => [],
        List<Fields> rows =>
            rows[0].Select((member, index) => new Field($"{field.Name}_{member.Name}", Column(rows, index))),
        _ => [field],
    });

    private static object Column(List<Fields> rows, int index) => rows[0][index].Value switch
    {
        string => rows.Select(row => (string)row[index].Value).ToArray(),
        int => rows.Select(row => (int)row[index].Value).ToArray(),
        _ => rows.Select(row => (double)row[index].Value).ToArray(),
    };
}
