namespace H2Fast.Formats.Reading;

/// <summary>A fault in a file's content. The entry points add the file's name and turn it into a <see cref="FileFormatException"/>.</summary>
internal sealed class ContentException(string message, Exception? inner = null) : Exception(message, inner)
{
    /// <summary>Text from a file, short and printable enough for a message.</summary>
    public static string Quote(string text)
    {
        const int Longest = 40;
        char[] shown = text.ToCharArray(0, Math.Min(text.Length, Longest));
        for (int index = 0; index < shown.Length; index++)
        {
            shown[index] = char.IsControl(shown[index]) ? '?' : shown[index];
        }

        return $"\"{new string(shown)}{(text.Length > Longest ? "…" : "")}\"";
    }
}
