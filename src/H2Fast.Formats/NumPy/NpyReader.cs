using System.Text;
using H2Fast.Formats.Reading;

namespace H2Fast.Formats.NumPy;

/// <summary>Reads NumPy's .npy array, and .npz, which is a zip of them.</summary>
internal static class NpyReader
{
    // NumPy itself refuses a longer header.
    private const int HeaderRoom = 10_240;

    public static Contents ReadSingle(byte[] bytes) => new(ContentKind.BareMatrix, [Open("K", bytes)])
    {
        Advice = "An .npy file holds one array. Save the plant with numpy.savez('plant.npz', A=A, B=B, Q=Q, R=R).",
    };

    public static Contents ReadArchive(Archive archive)
    {
        List<Variable> arrays = ArraysOf(archive);
        if (SciPySparse.Recognises(arrays) && !arrays.Exists(array => array.Name is "K" or "A"))
        {
            return new(ContentKind.BareMatrix, [Variable.Numeric("K", new SciPySparse("K", arrays).Read)])
            {
                Advice = "A file from save_npz holds one matrix. Give the folder that holds A.npz, B.npz and the rest.",
            };
        }

        return new(ContentKind.Workspace, arrays)
        {
            Advice = archive.Names.Contains("arr_0.npy")
                ? "The arrays have no names. Save them as numpy.savez('plant.npz', A=A, B=B, Q=Q, R=R)."
                : null,
        };
    }

    /// <summary>The matrix of an .npz in a plant's folder: a sparse one, or its only array.</summary>
    public static Variable OpenArchive(string name, Archive archive) => ArraysOf(archive) switch
    {
        var arrays when SciPySparse.Recognises(arrays) => Variable.Numeric(name, new SciPySparse(name, arrays).Read),
        [Variable only] => only.Load!() with { Name = name },
        _ => Variable.Unusable(name, "an archive of several arrays"),
    };

    public static Variable Open(string name, byte[] bytes) => Open(name, bytes, bytes.Length, () => bytes);

    private static List<Variable> ArraysOf(Archive archive) =>
    [
        .. from entry in archive.Names
           where entry.EndsWith(".npy", StringComparison.Ordinal)
           let name = entry[..^".npy".Length]
           select Variable.Deferred(name, () => Open(name, archive.Peek(entry, HeaderRoom), archive.Length(entry), () => archive.Read(entry))),
    ];

    private static Variable Open(string name, byte[] start, long length, Func<byte[]> readAll)
    {
        var header = NpyHeader.Parse(name, start);

        // Sizes are compared before anything is unpacked.
        ReadOnlySpan<byte> Data() => length - header.Length == header.Count * header.ItemBytes
            ? readAll().AsSpan(header.Length)
            : throw new ContentException($"{name} declares {header.Count * header.ItemBytes} bytes, but holds {length - header.Length}. The file is truncated or damaged.");

        bool isNumeric = header.Kind is 'f' or 'i' or 'u' or 'b' or 'c';
        Variable variable = header switch
        {
            { Kind: 'O' } =>
                Variable.Unusable(name, "a pickled Python object", "Pickles are never loaded. Save a plain array. For "
                    + "a sparse matrix, use scipy.sparse.save_npz, and give the folder."),
            { Kind: 'c' } => Variable.Unusable(name, "complex"),
            { Shape.Length: > 2 } => Variable.Unusable(name, $"a {string.Join('×', header.Shape.Take(8))} array") with
            {
                ReadPages = header is { Shape.Length: 3, Kind: 'f' or 'i' or 'u', Size: 2 or 4 or 8 }
                    ? () => ReadPages(name, header, Data)
                    : null,
            },
            { Kind: 'U' or 'S' } => Variable.Textual(name, () =>
            {
                Limits.CheckText(name, header.Count, header.Size);
                return ReadText(header, Data());
            }),
            { Kind: 'i' or 'u' or 'b', Size: 1 } or { Kind: 'f' or 'i' or 'u', Size: 2 or 4 or 8 } => Variable.Numeric(name, () =>
            {
                // A sparse matrix's entries are one list, which may be far longer than any side.
                bool isList = header.Shape.Length < 2 && header.Rows <= Limits.Entries;
                Limits.CheckShape(name, isList ? 1 : header.Rows, header.Columns);
                return ReadNumbers(name, header, Data());
            }),
            _ => Variable.Unusable(name, $"of type {ContentException.Quote(header.Description)}", "Convert it with .astype(float)."),
        };
        return variable with { IsNumeric = isNumeric, IsEmpty = header.Shape.Contains(0) };
    }

    private static Numbers ReadNumbers(string name, NpyHeader header, ReadOnlySpan<byte> data)
    {
        var storage = new BinaryNumbers(header.Kind == 'b' ? 'u' : header.Kind, header.Size, header.IsBigEndian) { RoundsToDecimal = true };
        double[] values = storage.Decode(name, data, header.Count);
        return new Numbers(values, (int)header.Rows, (int)header.Columns, header.Layout)
        {
            IsLooseVector = header.Shape.Length < 2,
            IsSingle = storage is { Kind: 'f', Size: < 8 },
        };
    }

    /// <summary>As NumPy stacks matrices, the first axis counts them.</summary>
    private static Numbers[] ReadPages(string name, NpyHeader header, Func<ReadOnlySpan<byte>> data)
    {
        IEnumerable<int> pages = Limits.Items(name, header.Rows);
        Limits.CheckShape(name, header.Shape[1], header.Shape[2]);
        Limits.CheckShape(name, header.Rows * header.Shape[1], header.Shape[2]);
        Numbers stack = ReadNumbers(name, header, data());
        (int rows, int columns) = ((int)header.Shape[1], (int)header.Shape[2]);
        return
        [
            .. pages.Select(page => stack with
            {
                Values = [.. Enumerable.Range(0, rows * columns).Select(entry => stack[page, entry])],
                Rows = rows,
                Columns = columns,
            }),
        ];
    }

    private static string[] ReadText(NpyHeader header, ReadOnlySpan<byte> data)
    {
        Encoding encoding = header.Kind == 'S' ? Encoding.UTF8 : new UTF32Encoding(header.IsBigEndian, byteOrderMark: false);
        string[] lines = new string[header.Count];
        for (int index = 0, width = (int)header.ItemBytes; index < lines.Length; index++)
        {
            lines[index] = encoding.GetString(data.Slice(index * width, width)).TrimEnd('\0');
        }

        return lines;
    }
}
