using H2Fast.Formats.Reading;

namespace H2Fast.Formats.NumPy;

/// <summary>The one matrix of a file from <c>scipy.sparse.save_npz</c>, in any of the formats that it writes.</summary>
internal sealed class SciPySparse(string name, List<Variable> arrays)
{
    public static bool Recognises(List<Variable> arrays) =>
        ((string[])["format", "shape", "data"]).All(key => arrays.Exists(array => array.Name == key));

    public Numbers Read()
    {
        if (Part("shape").Values is not [double rows, double columns])
        {
            throw new ContentException($"{name} must have two dimensions.");
        }

        SparseBuilder matrix = new(name, (long)rows, (long)columns);
        string format = string.Concat(Find("format").ReadText());
        if (format == "bsr")
        {
            throw new ContentException($"{name} is in SciPy's block format. Save it as {name}.tocsc().");
        }

        Numbers data = Part("data");
        switch (format)
        {
            case "csc" or "csr":
                matrix.AddCompressed(Part("indptr").Values, Part("indices").Values, data.Values, format == "csc");
                break;
            case "coo":
                AddCoordinates(matrix, data.Values);
                break;
            case "dia":
                AddDiagonals(matrix, data, rows, columns);
                break;
            default:
                throw new ContentException($"{name} has the unknown sparse format {ContentException.Quote(format)}.");
        }

        return matrix.ToNumbers() with { IsSingle = data.IsSingle };
    }

    private void AddCoordinates(SparseBuilder matrix, double[] values)
    {
        double[] rows = Part("row").Values, columns = Part("col").Values;
        Require(rows.Length == values.Length && columns.Length == values.Length);
        for (int entry = 0; entry < values.Length; entry++)
        {
            matrix.Add(rows[entry], columns[entry], values[entry]);
        }
    }

    /// <summary>Each row of the data is one diagonal, with its entries under their own columns.</summary>
    private void AddDiagonals(SparseBuilder matrix, Numbers data, double rows, double columns)
    {
        double[] offsets = Part("offsets").Values;
        Require(offsets.Length == data.Rows);
        for (int diagonal = 0; diagonal < offsets.Length; diagonal++)
        {
            for (int column = 0; column < Math.Min(columns, data.Columns); column++)
            {
                double row = column - offsets[diagonal];
                if (row >= 0 && row < rows)
                {
                    matrix.Add(row, column, data[diagonal, column]);
                }
            }
        }
    }

    private void Require(bool holds)
    {
        if (!holds)
        {
            throw new ContentException($"{name} is damaged: its indices do not fit its entries.");
        }
    }

    private Numbers Part(string key) => Find(key).ReadNumbers();

    private Variable Find(string key) => arrays.Find(array => array.Name == key)
        ?? throw new ContentException($"{name} lacks its array \"{key}\". The file is damaged.");
}
