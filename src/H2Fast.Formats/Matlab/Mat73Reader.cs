using H2Fast.Formats.Reading;
using PureHDF;
using PureHDF.VOL.Native;

namespace H2Fast.Formats.Matlab;

/// <summary>
/// Lists the variables of a v7.3 MAT-file. That is HDF5 with each array transposed, and its class in an attribute.
/// </summary>
internal sealed class Mat73Reader(NativeFile file)
{
    public static Contents Read(byte[] bytes, string path) => Guarded(() =>
    {
        NativeFile file = H5File.Open(new MemoryStream(bytes, writable: false));
        IH5Object[] objects = [.. file.Children().Where(child => !child.Name.StartsWith('#'))];
        return new Contents(ContentKind.Workspace, [.. objects.Select(new Mat73Reader(file).ToVariable)])
        {
            Advice = objects.Select(child => MatFile.ModelAdvice(path, child.Name, ClassOf(child))).FirstOrDefault(
                text => text is not null),
        };
    });

    /// <summary>On a damaged file the library lets out whatever its decoders throw.</summary>
    private static T Guarded<T>(Func<T> read)
    {
        try
        {
            return read();
        }
        catch (Exception error) when (error is not (ContentException or InsufficientMemoryException))
        {
            throw new ContentException("The v7.3 MAT-file is truncated or damaged. Save it again, or with -v7.", error);
        }
    }

    private static string ClassOf(IH5Object variable) =>
        variable.AttributeExists("MATLAB_class") ? variable.Attribute("MATLAB_class").Read<string>().TrimEnd('\0') : "";

    private static bool IsNumeric(string kind) => kind is "double" or "single" or "logical"
        || kind.StartsWith("int", StringComparison.Ordinal) || kind.StartsWith("uint", StringComparison.Ordinal);

    /// <summary>Capped, since a damaged file's sizes may overflow.</summary>
    private static long CountOf(IH5Dataset dataset) =>
        (long)Math.Min(dataset.Space.Dimensions.Aggregate(1.0, (all, side) => all * side), int.MaxValue);

    private static double[] ReadValues(string name, IH5Dataset dataset)
    {
        (H5DataTypeClass kind, int size) = (dataset.Type.Class, dataset.Type.Size);
        if (kind is not (H5DataTypeClass.FloatingPoint or H5DataTypeClass.FixedPoint) || size is not (1 or 2 or 4 or 8))
        {
            throw new ContentException($"{name} is complex, but must be a matrix of real numbers.");
        }

        Limits.CheckBytes($"{name}, once unpacked,", CountOf(dataset) * sizeof(double));
        return (kind, size, kind == H5DataTypeClass.FixedPoint && dataset.Type.FixedPoint.IsSigned) switch
        {
            (H5DataTypeClass.FloatingPoint, 8, _) => ReadAll<double>(dataset),
            (H5DataTypeClass.FloatingPoint, _, _) => Widen(ReadAll<float>(dataset), 'f'),
            (_, 1, bool isSigned) =>
                isSigned ? Widen(ReadAll<sbyte>(dataset), 'i') : Widen(ReadAll<byte>(dataset), 'u'),
            (_, 2, bool isSigned) =>
                isSigned ? Widen(ReadAll<short>(dataset), 'i') : Widen(ReadAll<ushort>(dataset), 'u'),
            (_, 4, bool isSigned) => isSigned ? Widen(ReadAll<int>(dataset), 'i') : Widen(ReadAll<uint>(dataset), 'u'),
            (_, _, bool isSigned) =>
                isSigned ? Widen(ReadAll<long>(dataset), 'i') : Widen(ReadAll<ulong>(dataset), 'u'),
        };

        double[] Widen<T>(T[] stored, char letter)
            where T : unmanaged =>
                new BinaryNumbers(letter, size, !BitConverter.IsLittleEndian) { RoundsToDecimal = true }
                .Decode(name, System.Runtime.InteropServices.MemoryMarshal.AsBytes(stored.AsSpan()), stored.Length);
    }

    /// <summary>
    /// MATLAB's chunks span the whole first dimension, so every row crosses them all. The library's default cache is
    /// 1 MB, and would unpack each chunk again for every row.
    /// </summary>
    private static T[] ReadAll<T>(IH5Dataset dataset) => ((NativeDataset)dataset).Read<T[]>(
        new H5DatasetAccess(ChunkCache: new SimpleReadingChunkCache(int.MaxValue, Limits.Bytes)));

    private static Numbers ReadDense(string name, IH5Dataset dataset) =>
        dataset.Space.Dimensions is [<= int.MaxValue and ulong columns, <= int.MaxValue and ulong rows]
            ? ReadDense(name, dataset, rows, columns)
            : throw new ContentException($"{name} is not two-dimensional, but must be a matrix of real numbers.");

    private static Func<Numbers[]>? PagesOf(string name, IH5Dataset dataset) =>
        dataset.Space.Dimensions is [<= int.MaxValue and ulong pages, <= int.MaxValue and ulong columns, ulong rows]
            ? () => Guarded(() => ReadDense(name, dataset, rows, pages * columns).Pages((int)columns))
            : null;

    private static Numbers ReadDense(string name, IH5Dataset dataset, ulong rows, ulong columns)
    {
        Limits.CheckShape(name, (long)rows, (long)columns);
        return new(ReadValues(name, dataset), (int)rows, (int)columns, MatrixLayout.ColumnMajor)
        {
            IsSingle = dataset.Type is { Class: H5DataTypeClass.FloatingPoint, Size: 4 },
        };
    }

    /// <summary>Compressed columns. A matrix of zeros has only their starts.</summary>
    private static Numbers ReadSparse(string name, IH5Group group)
    {
        double[] Part(string key) => group.LinkExists(key) ? ReadValues(name, group.Dataset(key)) : [];

        double[] starts = Part("jc");
        IH5Attribute rows = group.Attribute("MATLAB_sparse");
        SparseBuilder matrix = new(name, rows.Type.Size == 8 ? rows.Read<long>() : rows.Read<int>(), starts.Length - 1);
        matrix.AddCompressed(starts, Part("ir"), Part("data"), linesAreColumns: true);
        return matrix.ToNumbers();
    }

    private static string[] ReadCharacters(string name, IH5Dataset dataset)
    {
        if (dataset.AttributeExists("MATLAB_empty"))
        {
            return [""];
        }

        Limits.CheckText(name, 1, CountOf(dataset));
        return MatText.FromCodes(ReadDense(name, dataset));
    }

    private Variable ToVariable(IH5Object variable) => ToVariable(variable.Name, variable);

    private Variable ToVariable(string name, IH5Object variable)
    {
        string kind = ClassOf(variable);
        Variable found = variable switch
        {
            IH5Group group when group.AttributeExists("MATLAB_sparse") =>
                Variable.Numeric(name, () => Guarded(() => ReadSparse(name, group))),
            IH5Group group when kind == "struct" => Variable.Unusable(name, "a struct") with
            {
                ReadMembers = () => Guarded(() => group.Children().Select(ToVariable).ToList()),
                ReadItems = () => Guarded(() => ReadStructArray(name, group)),
            },
            IH5Dataset dataset when IsNumeric(kind) =>
                Variable.Numeric(name, () => Guarded(() => ReadDense(name, dataset))) with
                {
                    ReadPages = PagesOf(name, dataset),
                },
            IH5Dataset dataset when kind == "char" =>
                Variable.Textual(name, () => Guarded(() => ReadCharacters(name, dataset))),
            IH5Dataset dataset when kind == "cell" => Variable.Unusable(name, "a cell array") with
            {
                ReadText = () => Guarded(() => ReadCells(name, dataset)),
                ReadItems = () => Guarded(() => ReadStructCells(name, dataset)),
            },
            _ => MatFile.OfObject(name, kind),
        };
        return found with { IsEmpty = variable.AttributeExists("MATLAB_empty"), IsModel = MatFile.IsModel(kind) };
    }

    private IH5Object[] Follow(string name, IH5Dataset references)
    {
        _ = Limits.Items(name, CountOf(references));
        return [.. references.Read<NativeObjectReference1[]>().Select(file.Get)];
    }

    /// <summary>Each field of a struct array is a list of references, with no class of its own.</summary>
    private List<List<Variable>> ReadStructArray(string name, IH5Group group)
    {
        IH5Object[] fields = [.. group.Children()];
        if (fields.Length == 0 || !Array.TrueForAll(fields, field => field is IH5Dataset && ClassOf(field) == ""))
        {
            return [[.. fields.Select(ToVariable)]];
        }

        IH5Object[][] values = Array.ConvertAll(fields, field => Follow(name, (IH5Dataset)field));
        return
        [
            .. Enumerable.Range(0, values[0].Length).Select(
                item => fields.Select((field, index) => ToVariable(field.Name, values[index][item])).ToList()),
        ];
    }

    /// <summary>Empty unless every cell is a struct.</summary>
    private List<List<Variable>> ReadStructCells(string name, IH5Dataset references) =>
        Follow(name, references) is var cells && Array.TrueForAll(cells, cell => ClassOf(cell) == "struct")
            ? [.. cells.SelectMany(cell => ReadStructArray(name, (IH5Group)cell))]
            : [];

    private string[] ReadCells(string name, IH5Dataset cells)
    {
        Limits.CheckText(name, CountOf(cells), 1);
        return
        [
            .. cells.Read<NativeObjectReference1[]>().Select(file.Get).SelectMany(cell =>
                cell is IH5Dataset text && ClassOf(cell) == "char"
                    ? ReadCharacters(name, text)
                    : throw new ContentException($"Each cell of {name} must be a row of characters.")),
        ];
    }
}
