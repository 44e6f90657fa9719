namespace H2Fast.Formats;

/// <summary>Writes a file so that a failure leaves the old one whole.</summary>
public static class AtomicFile
{
    /// <summary>Runs <paramref name="write"/> on a temporary file beside <paramref name="path"/>, then moves it into place.</summary>
    /// <exception cref="FileFormatException">The file cannot be written.</exception>
    public static void Write(string path, Action<Stream> write)
    {
        ArgumentNullException.ThrowIfNull(write);
        Guarded(path, target =>
        {
            using var temporary = new TemporaryFile(target);
            write(temporary.Stream);
            temporary.Replace(target);
        });
    }

    /// <summary>Fails now if <see cref="Write"/> would: the folder is missing or closed to writing, or the path is a folder.</summary>
    /// <exception cref="FileFormatException">The file cannot be written.</exception>
    public static void CheckPath(string path) => Guarded(path, target => new TemporaryFile(target).Dispose());

    private static void Guarded(string path, Action<string> action)
    {
        FileFormatException.CheckName(path);
        try
        {
            action(Resolve(path));
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new FileFormatException(path, $"It cannot be written. {(error is IOException ? error.Message : "Permission is denied.")}", error);
        }
    }

    /// <summary>The file to replace: a symbolic link stays, and its target changes.</summary>
    private static string Resolve(string path)
    {
        var file = new FileInfo(path);
        string target = file.LinkTarget is null ? file.FullName : file.ResolveLinkTarget(returnFinalTarget: true)!.FullName;
        if (Directory.Exists(target))
        {
            throw new IOException("It is a folder.");
        }

        if (!Directory.Exists(Path.GetDirectoryName(target)))
        {
            throw new IOException($"The folder {Path.GetDirectoryName(target)} does not exist.");
        }

        // A move would replace a device such as /dev/null with an ordinary file.
        if (Path.GetDirectoryName(target) == "/dev")
        {
            throw new IOException("It is a device, not a file.");
        }

        return File.Exists(target) && new FileInfo(target).IsReadOnly ? throw new IOException("It is read-only.") : target;
    }

    private sealed class TemporaryFile : IDisposable
    {
        private readonly string _path;

        public TemporaryFile(string target)
        {
            _path = Path.Combine(Path.GetDirectoryName(target)!, $".h2fast-{Path.GetRandomFileName()}.tmp");
            Stream = new FileStream(_path, FileMode.CreateNew, FileAccess.ReadWrite, FileShare.None, bufferSize: 1 << 16);
        }

        public FileStream Stream { get; }

        public void Replace(string target)
        {
            // The caller's writer may already have closed the stream.
            if (Stream.CanWrite)
            {
                Stream.Flush(flushToDisk: true);
            }

            Stream.Dispose();
            if (!OperatingSystem.IsWindows() && File.Exists(target))
            {
                File.SetUnixFileMode(_path, File.GetUnixFileMode(target));
            }

            File.Move(_path, target, overwrite: true);
        }

        public void Dispose()
        {
            try
            {
                Stream.Dispose();
            }
            finally
            {
                File.Delete(_path);
            }
        }
    }
}
