using H2Fast.Formats.Json;

namespace H2Fast.Formats.Reading;

/// <summary>Recognises a file's format by its content and hands it to that format's reader.</summary>
internal static class ContentReader
{
    /// <param name="path">A file or a folder.</param>
    /// <param name="expectedColumns">The width of a lone matrix, where known. It settles whether 0,5 is one number or two.</param>
    public static Contents Read(string path, int? expectedColumns = null) => Read(ReadBytes(path), path, expectedColumns);

    public static Contents Read(byte[] bytes, string path, int? expectedColumns = null)
    {
        var warnings = new List<string>();
        return JsonContent.Read(TextDecoder.ToUtf8(bytes, warnings), warnings);
    }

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
}
