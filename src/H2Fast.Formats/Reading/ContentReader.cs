using System.Text;
using H2Fast.Formats.Json;
using H2Fast.Formats.Matlab;
using H2Fast.Formats.MatrixMarket;
using H2Fast.Formats.NumPy;
using H2Fast.Formats.Tables;
using H2Fast.Formats.Workbooks;

namespace H2Fast.Formats.Reading;

/// <summary>Recognises a file's format by its content and hands it to that format's reader.</summary>
internal static class ContentReader
{
    /// <param name="path">A file or a folder.</param>
    /// <param name="expectedColumns">The width of a lone matrix, where known. It settles whether 0,5 is one number or two.</param>
    public static Contents Read(string path, int? expectedColumns = null) =>
        Directory.Exists(path) ? ReadFolder(path, expectedColumns) : Read(ReadBytes(path), path, expectedColumns);

    public static Contents Read(byte[] bytes, string path, int? expectedColumns = null) => bytes switch
    {
        [0x93, (byte)'N', (byte)'U', (byte)'M', (byte)'P', (byte)'Y', ..] => NpyReader.ReadSingle(bytes),
        [(byte)'P', (byte)'K', 3 or 5, 4 or 6, ..] => ReadArchive(bytes),
        [0xD0, 0xCF, 0x11, 0xE0, ..] => WorkbookContent.Read(bytes),
        [0x80, >= 2 and <= 5, ..] => throw new ContentException("It is a Python pickle, which is never loaded. Save the arrays with numpy.savez."),
        [0x1F, 0x8B, ..] => throw new ContentException("It is compressed with gzip. Unpack it first, or in Octave save it with -v7 in place of -zip."),
        _ when MatFile.Recognises(bytes) => MatFile.Read(bytes, path),
        _ => ReadText(bytes, path, expectedColumns),
    };

    public static byte[] ReadBytes(string path)
    {
        // A spreadsheet keeps its file open for writing.
        using var file = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete, bufferSize: 0);
        if (file.CanSeek && file.Length > 0)
        {
            Limits.CheckBytes("The file", file.Length);
            byte[] bytes = new byte[file.Length];
            file.ReadExactly(bytes);
            return bytes;
        }

        // A pipe has no length.
        using var copy = new MemoryStream();
        byte[] block = new byte[1 << 16];
        for (int count; (count = file.Read(block)) > 0;)
        {
            Limits.CheckBytes("The file", copy.Length + count);
            copy.Write(block, 0, count);
        }

        return copy.ToArray();
    }

    private static Contents ReadFolder(string folder, int? expectedColumns)
    {
        Contents contents = CsvContent.ReadFolder(folder, expectedColumns);
        contents.Variables.AddRange(
            from path in Directory.EnumerateFiles(folder).Order(StringComparer.Ordinal)
            let name = Path.GetFileNameWithoutExtension(path)
            let extension = Path.GetExtension(path).ToLowerInvariant()
            where extension is ".npy" or ".npz" or ".mtx" && !name.StartsWith('.')
            select Variable.Deferred(name, () => OpenMatrix(name, extension, ReadBytes(path), contents.Warnings)));
        contents.Warnings.AddRange(
            from path in Directory.EnumerateFiles(folder).Order(StringComparer.Ordinal)
            let name = Path.GetFileNameWithoutExtension(path)
            where TableNames.IsKey(name)
                && !contents.Variables.Exists(read => read.Name.Equals(name, StringComparison.OrdinalIgnoreCase))
            select $"{Path.GetFileName(path)} is ignored. In a folder, only CSV, .mtx, .npy and .npz files are read.");
        return contents.Variables.Count > 0
            ? contents
            : throw new ContentException(
                "It is a folder with no CSV, .mtx, .npy or .npz files. A plant's folder holds A.csv, B.csv and so on.");
    }

    private static Variable OpenMatrix(string name, string extension, byte[] bytes, List<string> warnings) =>
        extension switch
        {
            ".npy" => NpyReader.Open(name, bytes),
            ".npz" => NpyReader.OpenArchive(name, new Archive(bytes)),
            _ => MatrixMarketReader.Open(name, TextDecoder.ToUtf8(bytes, warnings)),
        };

    private static Contents ReadArchive(byte[] bytes)
    {
        var archive = new Archive(bytes);
        if (WorkbookContent.Read(archive, bytes) is Contents workbook)
        {
            return workbook;
        }

        return archive.Names.Any(name => name.EndsWith(".npy", StringComparison.Ordinal))
            ? NpyReader.ReadArchive(archive)
            : throw new ContentException("It is a zip archive, but neither .npz nor .xlsx. Save a spreadsheet as .xlsx, or unpack a folder of CSV files.");
    }

    private static Contents ReadText(byte[] bytes, string path, int? expectedColumns)
    {
        var warnings = new List<string>();
        if (OctaveText.Recognises(bytes))
        {
            // Its string lengths count bytes, so it is not transcoded.
            return OctaveText.Read(bytes, path);
        }

        ReadOnlyMemory<byte> text = TextDecoder.ToUtf8(bytes, warnings);
        if (MatrixMarketReader.Recognises(text.Span))
        {
            return new(ContentKind.BareMatrix, [MatrixMarketReader.Open("K", text)])
            {
                Advice = "A MatrixMarket file holds one matrix. Give the folder that holds A.mtx, B.mtx and the rest.",
            };
        }

        return FirstSignificant(text.Span) switch
        {
            [] => throw new ContentException("The file is empty."),
            [(byte)'{' or (byte)'[' or (byte)'/', ..] => JsonContent.Read(text, warnings),
            _ when ScriptReader.Recognises(text.Span, path) =>
                ScriptReader.Read(Encoding.UTF8.GetString(text.Span), warnings),
            _ => CsvContent.ReadSingle(text.Span, path, expectedColumns, warnings),
        };
    }

    /// <summary>The text after white space and # comment lines, which JSON and CSV files may both start with.</summary>
    private static ReadOnlySpan<byte> FirstSignificant(ReadOnlySpan<byte> text)
    {
        while (text is [(byte)' ' or (byte)'\t' or (byte)'\r' or (byte)'\n' or (byte)'#', ..])
        {
            int length = text[0] == '#' ? text.IndexOfAny("\r\n"u8) : 1;
            text = length < 0 ? [] : text[length..];
        }

        return text;
    }
}
