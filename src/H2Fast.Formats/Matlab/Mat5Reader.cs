using System.IO.Compression;
using System.Runtime.InteropServices;
using H2Fast.Formats.Reading;

namespace H2Fast.Formats.Matlab;

/// <summary>Lists the variables of a v5 to v7 MAT-file. Of a compressed one, only the header is unpacked until it is needed.</summary>
internal static class Mat5Reader
{
    // Room for an array's flags, size, name and a thousand field names.
    private const int HeaderRoom = 1 << 16;

    public static Contents Read(byte[] bytes, string path)
    {
        bool isBigEndian = bytes[MatFile.HeaderLength - 2] == 'M';
        var variables = new List<Variable>();
        string? advice = null;
        for (ReadOnlyMemory<byte> rest = bytes.AsMemory(MatFile.HeaderLength); rest.Span.ContainsAnyExcept((byte)0);)
        {
            string subject = variables.Count == 0 ? "The first variable" : $"The variable after {ContentException.Quote(variables[^1].Name)}";
            MatElement element = MatElement.Take(ref rest, isBigEndian, subject);
            MatArray array = element.Type switch
            {
                MatType.Matrix => new MatArray(element, subject),
                MatType.Compressed => OpenCompressed(element, subject),
                _ => throw MatElement.Damaged(subject),
            };

            // MATLAB keeps its objects' contents in a last variable with no name.
            if (array.Name.Length > 0)
            {
                variables.Add(array.ToVariable(array.Name));
                advice ??= MatFile.ModelAdvice(path, array.Name, array.ClassName);
            }
        }

        return new Contents(ContentKind.Workspace, variables) { Advice = advice };
    }

    private static MatArray OpenCompressed(MatElement element, string subject)
    {
        using Stream stream = Inflate(element);
        Span<byte> tag = stackalloc byte[MatElement.TagLength];
        stream.ReadExactly(tag);
        if ((MatType)MatElement.Word(tag, element.IsBigEndian) != MatType.Matrix)
        {
            throw MatElement.Damaged(subject);
        }

        long length = MatElement.Word(tag[4..], element.IsBigEndian);
        byte[] start = new byte[Math.Min(length, HeaderRoom)];
        int count = stream.ReadAtLeast(start, start.Length, throwOnEndOfStream: false);
        return new MatArray(element with { Data = start.AsMemory(0, count) }, subject, length, name => Unpack(element, length, name));
    }

    private static ReadOnlyMemory<byte> Unpack(MatElement element, long length, string name)
    {
        Limits.CheckUnpacked(name, length, element.Data.Length);
        using Stream stream = Inflate(element);

        // Asking for one byte more makes the stream reach its checksum.
        byte[] whole = new byte[MatElement.TagLength + length + 1];
        int count = stream.ReadAtLeast(whole, whole.Length, throwOnEndOfStream: false);
        return count < whole.Length ? whole.AsMemory(MatElement.TagLength..count) : throw MatElement.Damaged(name);
    }

    private static ZLibStream Inflate(MatElement element)
    {
        MemoryMarshal.TryGetArray(element.Data, out ArraySegment<byte> packed);
        return new ZLibStream(new MemoryStream(packed.Array!, packed.Offset, packed.Count, writable: false), CompressionMode.Decompress);
    }
}
