using H2Fast.Formats.Reading;

namespace H2Fast.Formats;

/// <summary>A file cannot be read or written. The message names the file and, where they apply, the matrix, row and cause.</summary>
public sealed class FileFormatException : Exception
{
    internal FileFormatException(string path, string cause, Exception? inner = null)
        : base(path.Length == 0 ? cause : $"{path}: {cause}", inner)
    {
    }

    /// <summary>Whether an exception is the file's fault, as opposed to a bug.</summary>
    internal static bool IsCausedByFile(Exception error) =>
        error is ContentException or InvalidPlantException or IOException or UnauthorizedAccessException or InvalidDataException or OutOfMemoryException;

    internal static FileFormatException Wrap(string path, Exception error) => new(path, Cause(error), error);

    internal static void CheckName(string path)
    {
        ArgumentNullException.ThrowIfNull(path);
        if (string.IsNullOrWhiteSpace(path) || path.Contains('\0'))
        {
            throw new FileFormatException("", "The file name is empty or not valid.");
        }
    }

    private static string Cause(Exception error) => error switch
    {
        FileNotFoundException or DirectoryNotFoundException => "There is no such file or folder.",
        UnauthorizedAccessException => "Permission is denied.",
        EndOfStreamException => "The file is truncated: it ends before its data does.",
        InvalidDataException => "The file is truncated or damaged: its compressed data cannot be unpacked.",
        OutOfMemoryException and not InsufficientMemoryException => "Its contents do not fit in this machine's memory.",
        _ => error.Message,
    };
}
