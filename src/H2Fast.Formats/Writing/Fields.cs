namespace H2Fast.Formats.Writing;

/// <summary>
/// One named value: a string, int, double, string[], int[], double[], double[,], <see cref="Fields"/> or a list of
/// <see cref="Fields"/> that all have the same names. A MAT-file also takes a <see cref="SparseMatrix"/>.
/// </summary>
internal sealed record Field(string Name, object Value)
{
    /// <summary>The same matrix, for the formats that can hold it sparse; null unless it is a network's.</summary>
    public SparseMatrix? Sparse { get; init; }
}

/// <summary>Named values in order: what a result holds, whatever the format.</summary>
internal sealed class Fields : List<Field>
{
    public object? this[string name] => Find(field => field.Name == name)?.Value;

    /// <summary>Adds a value, unless it is null.</summary>
    public void Add(string name, object? value)
    {
        if (value is not null)
        {
            Add(new Field(name, value));
        }
    }

    /// <summary>The same with each matrix that has a sparse form in that form.</summary>
    public Fields Sparsely() => [.. this.Select(field => field with { Value = field.Sparse ?? field.Value })];

    /// <summary>The same values for a format without nesting: kkt_stationarity is a number and history_cost a vector.</summary>
    public IEnumerable<Field> Flatten() => this.SelectMany(field => field.Value switch
    {
        Fields group => group.Select(member => member with { Name = $"{field.Name}_{member.Name}" }),
        List<Fields> { Count: 0 } => [],
        List<Fields> rows => rows[0].Select((member, index) => new Field($"{field.Name}_{member.Name}", Column(rows, index))),
        _ => [field],
    });

    private static object Column(List<Fields> rows, int index) => rows[0][index].Value switch
    {
        string => rows.Select(row => (string)row[index].Value).ToArray(),
        int => rows.Select(row => (int)row[index].Value).ToArray(),
        _ => rows.Select(row => (double)row[index].Value).ToArray(),
    };
}
