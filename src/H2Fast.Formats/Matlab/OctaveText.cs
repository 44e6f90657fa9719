using System.Globalization;
using System.Text;
using H2Fast.Formats.Reading;

namespace H2Fast.Formats.Matlab;

/// <summary>
/// Splits Octave's default text format into variables. Each is a "# name:" line, more "# keyword: value" lines and its
/// data; a container's children follow it in the same form, and only their count says where it ends.
/// </summary>
internal sealed class OctaveText
{
    private readonly byte[] _text;
    private int _position;

    private OctaveText(byte[] text) => _text = text;

    private ReadOnlySpan<byte> Rest => _text.AsSpan(_position);

    public static bool Recognises(ReadOnlySpan<byte> bytes)
    {
        ReadOnlySpan<byte> start = bytes[..Math.Min(bytes.Length, 1024)];
        return start is [(byte)'#', ..] or [0xEF, 0xBB, 0xBF, (byte)'#', ..] && start.IndexOf("# name: "u8) >= 0 && start.IndexOf("\n# type: "u8) >= 0;
    }

    public static Contents Read(byte[] bytes, string path)
    {
        if (bytes[^1] != '\n')
        {
            throw new ContentException("The Octave file is truncated: its last line has no line end.");
        }

        var reader = new OctaveText(bytes) { _position = bytes.AsSpan().IndexOf("# name: "u8) };
        var variables = new List<Variable>();
        string? advice = null;
        while (!reader.Rest.IsEmpty)
        {
            OctaveValue value = reader.ReadValue(depth: 0);
            variables.Add(value.ToVariable());
            advice ??= MatFile.ModelAdvice(path, value.Name, value.ClassName);
        }

        return new Contents(ContentKind.Workspace, variables) { Advice = advice };
    }

    private OctaveValue ReadValue(int depth)
    {
        if (depth > Limits.Depth)
        {
            throw new ContentException($"Its structs and cells are nested deeper than the limit of {Limits.Depth}.");
        }

        var value = new OctaveValue(MatText.FromBytes(ReadLine()["# name:".Length..]).Trim());
        int dataStart = _position;
        while (!Rest.IsEmpty && !Rest.StartsWith("# name:"u8))
        {
            ReadOnlySpan<byte> line = ReadLine();
            if (line.StartsWith("#"u8))
            {
                ReadKeyword(value, Encoding.Latin1.GetString(line[1..]).Split(':', 2, StringSplitOptions.TrimEntries));
                dataStart = _position;
            }
        }

        value.Data = _text.AsMemory(dataStart.._position);
        for (long child = 0, count = value.ChildCount; child < count; child++)
        {
            value.Children.Add(Rest.IsEmpty ? throw value.Damaged() : ReadValue(depth + 1));
        }

        return value.Type.Length > 0 ? value : throw value.Damaged();
    }

    private void ReadKeyword(OctaveValue value, string[] parts)
    {
        if (parts is not [string keyword, string setting])
        {
            return;
        }

        value.Keywords[keyword] = setting;
        if (keyword == "ndims")
        {
            value.Keywords["extents"] = Encoding.Latin1.GetString(ReadLine());
        }
        else if (keyword == "length" && value.IsString)
        {
            // A string is taken by its length, since its own lines may look like keywords.
            value.Lines.Add(int.TryParse(setting, CultureInfo.InvariantCulture, out int length) && length >= 0 && length <= Rest.Length
                ? MatText.FromBytes(Rest[..length]).TrimEnd(' ', '\0')
                : throw value.Damaged());
            _position += length;
            ReadLine();
        }
    }

    private ReadOnlySpan<byte> ReadLine()
    {
        int end = Rest.IndexOf((byte)'\n');
        ReadOnlySpan<byte> line = end < 0 ? Rest : Rest[..(end + 1)];
        _position += line.Length;
        return line;
    }
}
