namespace H2Fast.Formats.Reading;

/// <summary>The sizes above which a file is refused, checked before anything of that size is allocated or unpacked.</summary>
internal static class Limits
{
    /// <summary>For a file, and for any part of one once unpacked. It admits A at the library's largest size.</summary>
    public const int Bytes = 1_000_000_000;

    /// <summary>For a whole workbook once unpacked, since its XML is slow to read. It admits a full A at n = 2,000.</summary>
    public const int WorkbookBytes = 250_000_000;

    public const int Entries = 100_000_000;

    /// <summary>For a matrix's rows or columns, and for a list of names.</summary>
    public const int Dimension = 10_000_000;

    /// <summary>For the characters of one text variable.</summary>
    public const int Characters = 10_000_000;

    /// <summary>For structs within structs.</summary>
    public const int Depth = 32;

    // Deflate cannot shrink data by more than this.
    private const int BestCompression = 1032;

    public static void CheckBytes(string subject, long bytes)
    {
        if (bytes is < 0 or > Bytes)
        {
            throw new ContentException($"{subject} is larger than the limit of 1 GB.");
        }
    }

    public static void CheckUnpacked(string subject, long declared, long packed)
    {
        CheckBytes($"{subject}, once unpacked,", declared);
        if (declared > (packed + 1) * BestCompression)
        {
            throw new ContentException($"{subject} declares {declared} bytes, more than the file can hold. The file is truncated or damaged.");
        }
    }

    /// <summary>For a matrix that is stored sparse.</summary>
    public static void CheckSides(string name, long rows, long columns)
    {
        if (rows < 0 || columns < 0)
        {
            throw new ContentException($"{name} declares a negative size. The file is damaged.");
        }

        if (Math.Max(rows, columns) > Dimension)
        {
            throw new ContentException($"{name} is {rows}×{columns}, above the limit of {Dimension} rows or columns.");
        }
    }

    /// <summary>For a matrix that is stored in full.</summary>
    public static void CheckShape(string name, long rows, long columns)
    {
        // The shorter side of every plant matrix is at most n or m, and the library's refusal gives the memory needed.
        if (Math.Min(rows, columns) is > 1 and <= int.MaxValue and long side)
        {
            try
            {
                Plant.CheckSize((int)side, 1);
            }
            catch (InsufficientMemoryException error)
            {
                throw new ContentException($"{name} is {rows}×{columns}. {error.Message}", error);
            }
        }

        CheckSides(name, rows, columns);
        if (rows * columns > Entries)
        {
            throw new ContentException($"{name} is {rows}×{columns}, above the limit of {Entries} entries.");
        }
    }

    /// <summary>The numbers of the items of a list of structs, or of the pages of an array.</summary>
    public static IEnumerable<int> Items(string name, long count) => count <= Plant.MostScenarios
        ? Enumerable.Range(0, (int)count)
        : throw new ContentException($"{name} lists {count} plants, above the limit of {Plant.MostScenarios}.");

    public static void CheckText(string name, long lines, long width)
    {
        if (lines is < 0 or > Dimension || width is < 0 or > Characters || lines * width > Characters)
        {
            throw new ContentException($"{name} declares more text than the limit of {Dimension} lines and {Characters} characters.");
        }
    }
}
