using System.Text;
using H2Fast.Formats.Reading;

namespace H2Fast.Formats.Matlab;

/// <summary>One array of a v5 MAT-file: flags, size and name, then elements that depend on its class.</summary>
internal sealed class MatArray
{
    private const uint ComplexFlag = 0x800, LogicalFlag = 0x200;

    private readonly bool _isBigEndian;
    private readonly uint _flags = (uint)MatClass.Double;
    private readonly long[] _size = [0, 0];
    private readonly ReadOnlyMemory<byte> _afterName;
    private readonly long _bodyLength;
    private readonly Lazy<ReadOnlyMemory<byte>> _body;

    public MatArray(MatElement element, string subject)
        : this(element, subject, element.Data.Length, _ => element.Data)
    {
    }

    /// <param name="start">The array, or enough of it for its header.</param>
    /// <param name="subject">What to call it until its name is known.</param>
    /// <param name="length">The bytes that the whole array declares.</param>
    /// <param name="unpack">Gives the whole array, given a name for messages.</param>
    public MatArray(MatElement start, string subject, long length, Func<string, ReadOnlyMemory<byte>> unpack)
    {
        _isBigEndian = start.IsBigEndian;
        ReadOnlyMemory<byte> rest = start.Data;

        // An empty field or cell may have no header at all.
        if (length > 0)
        {
            MatElement flags = Take(ref rest, subject);
            _flags = flags.Data.Length >= 4 ? MatElement.Word(flags.Data.Span, _isBigEndian) : throw MatElement.Damaged(subject);
            _size = Class == MatClass.Opaque ? [1, 1] : Array.ConvertAll(Take(ref rest, subject).ToNumbers(subject), extent => (long)extent);
            Name = Take(ref rest, subject).ToName();
            if (_size.Length < 2 || Array.Exists(_size, extent => extent is < 0 or > int.MaxValue))
            {
                throw MatElement.Damaged(subject);
            }
        }

        _afterName = rest;
        int headerLength = start.Data.Length - rest.Length;
        _bodyLength = length - headerLength;
        _body = new(() => unpack(Name) is var whole && whole.Length >= headerLength ? whole[headerLength..] : throw MatElement.Damaged(subject));
        if (Class == MatClass.Opaque)
        {
            // The object system's name comes before the class's.
            Take(ref rest, subject);
        }

        ClassName = Class is MatClass.Opaque or MatClass.Object ? Take(ref rest, subject).ToName() : "";
    }

    public string Name { get; } = "";

    /// <summary>An object's class, such as ss; empty for anything else.</summary>
    public string ClassName { get; }

    private MatClass Class => (MatClass)(_flags & 0xFF);

    private long Count => _size[0] * _size[1];

    // Octave gives a sparse logical matrix the class of a dense one. Its 32-bit row numbers give it away.
    private bool IsSparse => Class == MatClass.Sparse
        || ((_flags & LogicalFlag) != 0 && _afterName.Length >= 4 && (MatType)(MatElement.Word(_afterName.Span, _isBigEndian) & 0xFFFF) == MatType.Int32);

    private bool IsTwoDimensional => _size.Skip(2).All(extent => extent == 1);

    public Variable ToVariable(string name)
    {
        bool isNumeric = Class is >= MatClass.Sparse and <= MatClass.UInt64;
        Variable variable = Class switch
        {
            _ when !IsTwoDimensional => Variable.Unusable(name, $"a {string.Join('×', _size.Take(8))} array") with
            {
                IsNumeric = isNumeric,
                ReadPages = isNumeric && _size.Length == 3 && (_flags & ComplexFlag) == 0
                    ? () => ReadDense(name, _size[1] * _size[2]).Pages((int)_size[1])
                    : null,
            },
            _ when isNumeric && (_flags & ComplexFlag) != 0 => Variable.Unusable(name, "complex") with { IsNumeric = true },
            _ when isNumeric && IsSparse => Variable.Numeric(name, () => ReadSparse(name)),
            _ when isNumeric => Variable.Numeric(name, () => ReadDense(name, _size[1])),
            MatClass.Char => Variable.Textual(name, () => ReadCharacters(name)),
            MatClass.Cell => Variable.Unusable(name, "a cell array") with
            {
                ReadText = () => ReadCells(name),
                ReadItems = () => ReadStructCells(name),
            },
            MatClass.Struct => Variable.Unusable(name, "a struct") with
            {
                ReadMembers = Count == 1 ? () => ReadFields(name, item: 0) : null,
                ReadItems = () => [.. Limits.Items(name, Count).Select(item => ReadFields(name, item))],
            },
            _ => MatFile.OfObject(name, ClassName),
        };
        return variable with { IsEmpty = _size.Contains(0), IsModel = MatFile.IsModel(ClassName) };
    }

    private MatElement Take(ref ReadOnlyMemory<byte> rest, string subject) => MatElement.Take(ref rest, _isBigEndian, subject);

    /// <summary>The elements after the name, unless they declare far more bytes than this many numbers need.</summary>
    private ReadOnlyMemory<byte> Body(string name, long numbers)
    {
        Limits.CheckBytes($"{name}, once unpacked,", _bodyLength);
        return _bodyLength <= (8 * numbers) + 1024 ? _body.Value : throw MatElement.Damaged(name);
    }

    private Numbers ReadDense(string name, long columns)
    {
        Limits.CheckShape(name, _size[0], columns);
        long count = _size[0] * columns;
        ReadOnlyMemory<byte> rest = Body(name, count);
        MatElement real = Take(ref rest, name);
        BinaryNumbers storage = real.Storage(name) with { RoundsToDecimal = Class == MatClass.Single };
        return real.Data.Length == count * storage.Size
            ? new(storage.Decode(name, real.Data.Span, count), (int)_size[0], (int)columns, MatrixLayout.ColumnMajor)
            {
                IsSingle = Class == MatClass.Single,
            }
            : throw MatElement.Damaged(name);
    }

    /// <summary>Compressed columns: each entry's row, where each column starts, then the values.</summary>
    private Numbers ReadSparse(string name)
    {
        var matrix = new SparseBuilder(name, _size[0], _size[1]);
        ReadOnlyMemory<byte> rest = _body.Value;
        double[] rows = Take(ref rest, name).ToNumbers(name), starts = Take(ref rest, name).ToNumbers(name);
        MatElement stored = Take(ref rest, name);
        if (starts.Length != _size[1] + 1 || starts[0] != 0 || !(starts[^1] >= 0 && starts[^1] <= rows.Length))
        {
            throw MatElement.Damaged(name);
        }

        // MATLAB tags a logical matrix's bytes as doubles.
        bool holdsBytes = (_flags & LogicalFlag) != 0 && stored.Data.Length < starts[^1] * stored.Storage(name).Size;
        double[] values = (holdsBytes ? stored with { Type = MatType.UInt8 } : stored).Storage(name).Decode(name, stored.Data.Span, (long)starts[^1]);
        matrix.AddCompressed(starts, rows, values, linesAreColumns: true);
        return matrix.ToNumbers();
    }

    private string[] ReadCharacters(string name)
    {
        Limits.CheckText(name, _size[0], _size[1]);
        if (Count == 0)
        {
            return [""];
        }

        ReadOnlyMemory<byte> rest = Body(name, Count);
        MatElement stored = Take(ref rest, name);
        double[] codes = stored.Type == MatType.Utf8 && stored.Data.Length != Count
            ? [.. Encoding.UTF8.GetString(stored.Data.Span).EnumerateRunes().Select(rune => (double)rune.Value)]
            : stored.ToNumbers(name);
        return _size[0] == 1 || codes.Length == Count
            ? MatText.FromCodes(new Numbers(codes, (int)_size[0], codes.Length / (int)_size[0], MatrixLayout.ColumnMajor))
            : throw MatElement.Damaged(name);
    }

    private string[] ReadCells(string name)
    {
        Limits.CheckText(name, Count, 1);
        ReadOnlyMemory<byte> rest = _body.Value;
        var lines = new List<string>();
        for (int index = 1; index <= Count; index++)
        {
            var cell = new MatArray(Take(ref rest, name), name);
            lines.AddRange(cell.Class == MatClass.Char ? cell.ReadCharacters(name) : throw new ContentException($"{name}, cell {index}, must be a row of characters."));
        }

        return [.. lines];
    }

    /// <summary>Empty unless every cell is one struct.</summary>
    private List<List<Variable>> ReadStructCells(string name)
    {
        ReadOnlyMemory<byte> rest = _body.Value;
        MatArray[] cells = [.. Limits.Items(name, Count).Select(_ => new MatArray(Take(ref rest, name), name))];
        return Array.TrueForAll(cells, cell => cell is { Class: MatClass.Struct, Count: 1 })
            ? [.. cells.Select(cell => cell.ReadFields(name, item: 0))]
            : [];
    }

    /// <summary>The names' common length, the names, then for each item one array for each name.</summary>
    private List<Variable> ReadFields(string name, int item)
    {
        ReadOnlyMemory<byte> rest = _afterName;
        if (Take(ref rest, name).ToNumbers(name) is not [>= 0 and <= 1024 and double width])
        {
            throw MatElement.Damaged(name);
        }

        int namesAt = _afterName.Length - rest.Length;
        bool namesAreInHeader = rest.Length >= MatElement.TagLength && MatElement.Word(rest.Span[4..], _isBigEndian) <= rest.Length - MatElement.TagLength;
        rest = namesAreInHeader || _body.Value.Length < namesAt ? rest : _body.Value[namesAt..];
        ReadOnlyMemory<byte> names = Take(ref rest, name).Data;
        var fields = new List<Variable>();
        for (int index = 0, length = (int)width; length > 0 && index < names.Length / length; index++)
        {
            string field = MatText.FromBytes(names.Span.Slice(index * length, length)).Split('\0')[0];
            int position = (item * (names.Length / length)) + index;
            fields.Add(Variable.Deferred(field, () => LoadField(name, position).ToVariable(field)));
        }

        return fields;
    }

    private MatArray LoadField(string name, int position)
    {
        ReadOnlyMemory<byte> rest = _body.Value;
        for (int skipped = 0; skipped < position + 2; skipped++)
        {
            Take(ref rest, name);
        }

        return new MatArray(Take(ref rest, name), name);
    }
}
