using System.Diagnostics.CodeAnalysis;
using System.IO.Compression;
using System.IO.Hashing;

namespace H2Fast.Formats.Reading;

/// <summary>A zip file in memory, whose entries are unpacked under the size limit and checked against their checksums.</summary>
[SuppressMessage("Design", "CA1001", Justification = "The archive reads from an array and holds no other resource.")]
internal sealed class Archive(byte[] bytes)
{
    private readonly ZipArchive _zip = new(new MemoryStream(bytes, writable: false), ZipArchiveMode.Read);

    public IEnumerable<string> Names => _zip.Entries.Select(entry => entry.FullName);

    /// <summary>The entry for a path, whatever its case and slashes; null if there is none.</summary>
    public string? Find(string path)
    {
        static string Plain(string name) => name.Replace('\\', '/').TrimStart('/');

        return Names.FirstOrDefault(name => Plain(name).Equals(Plain(path), StringComparison.OrdinalIgnoreCase));
    }

    /// <summary>The start of an entry, so that its header can be judged before the rest is unpacked.</summary>
    public byte[] Peek(string name, int count)
    {
        using Stream stream = Open(_zip.GetEntry(name)!);
        byte[] start = new byte[count];
        return start[..stream.ReadAtLeast(start, count, throwOnEndOfStream: false)];
    }

    public long Length(string name) => _zip.GetEntry(name)!.Length;

    public byte[] Read(string name)
    {
        ZipArchiveEntry entry = _zip.GetEntry(name)!;
        Limits.CheckUnpacked(ContentException.Quote(name), entry.Length, bytes.Length);
        using Stream stream = Open(entry);
        byte[] content = new byte[entry.Length];
        stream.ReadExactly(content);
        return Crc32.HashToUInt32(content) == entry.Crc32 ? content : throw Damaged(entry);
    }

    private static Stream Open(ZipArchiveEntry entry) =>
        entry.IsEncrypted ? throw new ContentException($"{ContentException.Quote(entry.FullName)} is encrypted. Save the file without a password.") : entry.Open();

    private static ContentException Damaged(ZipArchiveEntry entry) => new($"{ContentException.Quote(entry.FullName)} does not match its checksum. The file is damaged.");
}
