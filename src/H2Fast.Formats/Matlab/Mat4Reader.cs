using System.Text;
using H2Fast.Formats.Reading;

namespace H2Fast.Formats.Matlab;

/// <summary>Reads a v4 MAT-file: for each variable, five integers, a name and column-major data.</summary>
internal static class Mat4Reader
{
    private const int HeaderLength = 20;

    private enum Form
    {
        Full,
        Text,
        Sparse,
    }

    public static bool Recognises(ReadOnlySpan<byte> bytes) => ReadHeader(bytes) is not null;

    public static Contents Read(ReadOnlyMemory<byte> bytes)
    {
        var variables = new List<Variable>();
        while (!bytes.IsEmpty)
        {
            Header header = ReadHeader(bytes.Span) ?? throw new ContentException($"The MAT-file is truncated or damaged after {variables.Count} variables.");
            string name = Encoding.Latin1.GetString(bytes.Span.Slice(HeaderLength, header.NameLength - 1));
            bytes = bytes[(HeaderLength + header.NameLength)..];
            double length = (double)header.Rows * header.Columns * header.Storage.Size * (header.IsComplex ? 2 : 1);
            if (length > bytes.Length)
            {
                throw new ContentException($"{ContentException.Quote(name)} declares {header.Rows}×{header.Columns} entries, more than the file holds. The file is truncated or damaged.");
            }

            variables.Add(ToVariable(name, header, bytes[..(int)length]));
            bytes = bytes[(int)length..];
        }

        return new Contents(ContentKind.Workspace, variables);
    }

    private static Variable ToVariable(string name, Header header, ReadOnlyMemory<byte> data)
    {
        double[] Decoded() => header.Storage.Decode(name, data.Span, (long)header.Rows * header.Columns);
        Numbers Stored() => new(Decoded(), header.Rows, header.Columns, MatrixLayout.ColumnMajor)
        {
            IsSingle = header.Storage is { Kind: 'f', Size: 4 },
        };

        Variable variable = header switch
        {
            { IsComplex: true } or { Form: Form.Sparse, Columns: 4 } => Variable.Unusable(name, "complex"),
            { Form: Form.Text } => Variable.Textual(name, () =>
            {
                Limits.CheckText(name, header.Rows, header.Columns);
                return MatText.FromCodes(Stored());
            }),
            { Form: Form.Sparse } => Variable.Numeric(name, () => FromTriplets(name, Stored())),
            _ => Variable.Numeric(name, () =>
            {
                Limits.CheckShape(name, header.Rows, header.Columns);
                return Stored();
            }),
        };
        return variable with { IsEmpty = data.IsEmpty };
    }

    /// <summary>A sparse matrix is stored as rows of (row, column, value), then one row that gives its size.</summary>
    private static Numbers FromTriplets(string name, Numbers triplets)
    {
        int last = triplets.Rows - 1;
        if (triplets.Columns != 3 || last < 0)
        {
            throw MatElement.Damaged(name);
        }

        var matrix = new SparseBuilder(name, (long)triplets[last, 0], (long)triplets[last, 1]);
        for (int entry = 0; entry < last; entry++)
        {
            matrix.Add(triplets[entry, 0] - 1, triplets[entry, 1] - 1, triplets[entry, 2]);
        }

        return matrix.ToNumbers();
    }

    /// <summary>The first integer's decimal digits give the byte order, a zero, the storage and the form.</summary>
    private static Header? ReadHeader(ReadOnlySpan<byte> bytes)
    {
        if (bytes.Length < HeaderLength)
        {
            return null;
        }

        bool isBigEndian = bytes[2] != 0;
        double[] fields = new BinaryNumbers('i', 4, isBigEndian).Decode("The header", bytes, 5);
        int code = (int)fields[0] - (isBigEndian ? 1000 : 0), nameLength = (int)fields[4];
        if (code is < 0 or > 52 || code % 10 > 2 || fields[1] < 0 || fields[2] < 0 || fields[3] is not (0 or 1)
            || nameLength < 2 || nameLength > bytes.Length - HeaderLength || bytes[HeaderLength + nameLength - 1] != 0)
        {
            return null;
        }

        (char kind, int size) = (code / 10) switch { 0 => ('f', 8), 1 => ('f', 4), 2 => ('i', 4), 3 => ('i', 2), 4 => ('u', 2), _ => ('u', 1) };
        return new Header(new(kind, size, isBigEndian) { RoundsToDecimal = true }, (Form)(code % 10), (int)fields[1], (int)fields[2], fields[3] == 1, nameLength);
    }

    private sealed record Header(BinaryNumbers Storage, Form Form, int Rows, int Columns, bool IsComplex, int NameLength);
}
