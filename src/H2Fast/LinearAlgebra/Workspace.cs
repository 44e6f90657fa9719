using System.Runtime.InteropServices;

namespace H2Fast.LinearAlgebra;

/// <summary>
/// A stack of 64-byte-aligned native memory. What is taken outside a <see cref="Scope"/> lives until disposal; what
/// is taken inside one returns to the pool when the scope ends, so steady work never reaches the system's allocator.
/// </summary>
internal sealed unsafe class Workspace(MemoryLedger ledger) : IDisposable
{
    public const int Alignment = 64;
    private const int SmallestChunk = 64 * 1024;

    // One line for the header, and one so that a vector load may start at the last entry.
    private const int ChunkOverhead = 2 * Alignment;

    // Chunks are linked through their own headers, so growing never touches the managed heap.
    private Chunk* _first;
    private Chunk* _current;
    private nuint _used;

    public Workspace()
        : this(new MemoryLedger())
    {
    }

    ~Workspace() => Free();

    /// <summary>The stride that aligns every column and keeps its neighbours out of the same cache set.</summary>
    public static int StrideFor<T>(int rows)
        where T : unmanaged
    {
        int line = Alignment / sizeof(T);
        int stride = Math.Max(line, (rows + line - 1) / line * line);
        return stride * sizeof(T) % 1024 == 0 ? stride + line : stride;
    }

    /// <summary>A zeroed matrix, padding included.</summary>
    public Matrix Matrix(int rows, int columns) => Matrix<double>(rows, columns);

    /// <summary>A zeroed matrix of another's shape.</summary>
    public Matrix Like(in Matrix model) => Matrix(model.Rows, model.Columns);

    public MatrixView<T> Matrix<T>(int rows, int columns)
        where T : unmanaged
    {
        MatrixView<T> matrix = Uninitialised<T>(rows, columns);
        NativeMemory.Clear(matrix.Pointer, (nuint)matrix.Stride * (nuint)columns * (nuint)sizeof(T));
        return matrix;
    }

    public MatrixView<T> Uninitialised<T>(int rows, int columns)
        where T : unmanaged
    {
        ArgumentOutOfRangeException.ThrowIfNegative(rows | columns);
        int stride = StrideFor<T>(rows);
        return new((T*)Take((nuint)stride * (nuint)columns * (nuint)sizeof(T)), rows, columns, stride);
    }

    /// <summary>A zeroed vector.</summary>
    public Span<T> Vector<T>(int length)
        where T : unmanaged => Matrix<T>(length, 1).Column(0);

    public Scope Enter() => new(this);

    /// <summary>Puts one chunk of this size in the pool, so that taking up to that much allocates nothing.</summary>
    public void Reserve(double bytes)
    {
        using Scope scope = Enter();
        Take((nuint)bytes);
    }

    /// <summary>Returns everything to the pool. Views taken earlier must not be used again.</summary>
    public void Rewind()
    {
        _current = null;
        _used = 0;
    }

    public void Dispose()
    {
        Free();
        GC.SuppressFinalize(this);
    }

    /// <summary>The system can refuse what the machine has, as under a limit on the process's size.</summary>
    internal static nint Allocate(nuint bytes)
    {
        try
        {
            return (nint)NativeMemory.AlignedAlloc(bytes, Alignment);
        }
        catch (OutOfMemoryException refusal)
        {
            string fault = $"Out of memory: the system refused another {(bytes / 1_000_000) + 1} MB.";
            throw new InsufficientMemoryException($"{fault} Free some, or use fewer threads or starts.", refusal);
        }
    }

    private byte* Take(nuint bytes)
    {
        if (_current == null || _used + bytes > _current->Capacity)
        {
            Advance(bytes);
        }

        byte* memory = (byte*)_current + Alignment + _used;
        _used += bytes;
        return memory;
    }

    /// <summary>Moves the first idle chunk that is large enough, or a new one, to the top of the stack.</summary>
    private void Advance(nuint bytes)
    {
        ref Chunk* top = ref _current == null ? ref _first : ref _current->Next;
        ref Chunk* link = ref top;
        while (link != null && link->Capacity < bytes)
        {
            link = ref link->Next;
        }

        Chunk* chunk = link;
        if (chunk == null)
        {
            nuint capacity = Math.Max(bytes, SmallestChunk);
            MemoryBudget.CheckGrowth(capacity);
            chunk = (Chunk*)Allocate(capacity + ChunkOverhead);
            ledger.Add((long)capacity + ChunkOverhead);
            chunk->Capacity = capacity;
        }
        else
        {
            link = chunk->Next;
        }

        chunk->Next = top;
        top = chunk;
        _current = chunk;
        _used = 0;
    }

    private void Free()
    {
        while (_first != null)
        {
            Chunk* next = _first->Next;
            ledger.Remove((long)_first->Capacity + ChunkOverhead);
            NativeMemory.AlignedFree(_first);
            _first = next;
        }

        Rewind();
    }

    /// <summary>Gives back, when disposed, all that was taken since it began.</summary>
    public readonly ref struct Scope(Workspace owner) : IDisposable
    {
        private readonly Chunk* _chunk = owner._current;
        private readonly nuint _used = owner._used;

        public void Dispose()
        {
            owner._current = _chunk;
            owner._used = _used;
        }
    }

    private struct Chunk
    {
        public Chunk* Next;
        public nuint Capacity;
    }
}
