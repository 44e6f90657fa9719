using System.Runtime.InteropServices;

namespace H2Fast.Native;

/// <summary>A matrix in the caller's memory. It is checked when it is used, inside the call's guard.</summary>
internal readonly unsafe struct CallerMatrix(string name, double* values, int rows, int columns)
{
    public int Rows => rows;

    public int Columns => columns;

    public Span<double> Values
    {
        get
        {
            Errors.RequirePointer(values, name);
            return rows > 0 && columns > 0 && (long)rows * columns <= int.MaxValue
                ? new(values, rows * columns)
                : throw new ArgumentException($"{name} cannot be {rows}×{columns}.");
        }
    }

    /// <summary>Checks an output buffer before the work that fills it.</summary>
    public void RequireShape(int expectedRows, int expectedColumns)
    {
        Errors.RequirePointer(values, name);
        if ((rows, columns) != (expectedRows, expectedColumns))
        {
            throw new ArgumentException($"The buffer for {name} is {rows}×{columns}, but must be {expectedRows}×{expectedColumns}.");
        }
    }

    public void CopyFrom(double[,] source, MatrixLayout layout)
    {
        RequireShape(source.GetLength(0), source.GetLength(1));
        ((MatrixSource)source).CopyTo(new MatrixTarget(Values, rows, columns, layout));
    }
}

/// <summary>A list of UTF-8 strings in the caller's memory, which may be absent.</summary>
internal readonly unsafe struct CallerNames(string key, byte** names, int count)
{
    public string[]? Read(int expected) => names == null ? null
        : count == expected ? Read()
        : throw new CallException(
            Code.InvalidPlant, $"There are {count} names in {key}, but the plant has {expected}.");

    public string[] Read()
    {
        Errors.RequirePointer(names, key);
        ArgumentOutOfRangeException.ThrowIfNegative(count);
        string[] read = new string[count];
        for (int index = 0; index < count; index++)
        {
            Errors.RequirePointer(names[index], $"a name in {key}");
            read[index] = Marshal.PtrToStringUTF8((nint)names[index])!;
        }

        return read;
    }
}

/// <summary>The caller's room for a list, which gets as much as fits, and for its whole length.</summary>
internal readonly unsafe struct CallerList<T>(T* items, int capacity, int* count)
    where T : unmanaged
{
    public void Write(IReadOnlyList<T> list)
    {
        Errors.RequirePointer(count, "the count");
        ArgumentOutOfRangeException.ThrowIfNegative(capacity);
        if (capacity > 0)
        {
            Errors.RequirePointer(items, "the list");
        }

        for (int index = 0; index < Math.Min(capacity, list.Count); index++)
        {
            items[index] = list[index];
        }

        *count = list.Count;
    }
}

/// <summary>A struct that begins with its size in bytes, and grows only by fields appended after its end.</summary>
internal interface IGrowingStruct
{
    /// <summary>Its size when first released. This never changes, so that callers built then keep working.</summary>
    static abstract int ReleasedSize { get; }
}

/// <summary>A struct in the caller's memory, whose header may be earlier or later than this library.</summary>
internal readonly unsafe struct CallerStruct<T>(string name, T* address)
    where T : unmanaged, IGrowingStruct
{
    private const int LargestSize = 4096;

    /// <summary>Any fields that the caller lacks are zero.</summary>
    public T Read()
    {
        Span<byte> caller = Bytes();
        int shared = Math.Min(caller.Length, sizeof(T));
        if (caller[shared..].ContainsAnyExcept((byte)0))
        {
            throw new NotSupportedException($"{name} sets a field that this version of the library does not have.");
        }

        T value = default;
        caller[..shared].CopyTo(new Span<byte>(&value, shared));
        return value;
    }

    /// <summary>Fills the fields that both sides have, zeroes the caller's others, and leaves the size.</summary>
    public void Write(T value)
    {
        Span<byte> caller = Bytes();
        int shared = Math.Min(caller.Length, sizeof(T));
        *(int*)&value = caller.Length;
        new Span<byte>(&value, shared).CopyTo(caller);
        caller[shared..].Clear();
    }

    public void Check()
    {
        Errors.RequirePointer(address, name);
        uint size = *(uint*)address;
        if (size < T.ReleasedSize || size > LargestSize)
        {
            throw new ArgumentException(
                $"The size field of {name} is {size}, but must be its sizeof, from {T.ReleasedSize} to {LargestSize}.");
        }
    }

    private Span<byte> Bytes()
    {
        Check();
        return new(address, *(int*)address);
    }
}
