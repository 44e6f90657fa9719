using System.Numerics;
using System.Runtime.InteropServices;
using H2Fast.Exchange;

namespace H2Fast.Native;

/// <summary><c>h2fast_kind</c>.</summary>
internal enum Kind
{
    Null,
    Number,
    Integer,
    Flag,
    Text,
    Texts,
    Numbers,
    Integers,
    Complexes,
    Matrix,
    Group,
    Table,
}

/// <summary><c>h2fast_field</c>. One that the library makes owns all that it points to.</summary>
[StructLayout(LayoutKind.Sequential)]
internal unsafe struct NativeField
{
    // Deeper than any result, and so a sign that the caller's groups contain themselves.
    private const int DeepestGroup = 8;

    public byte* Name;
    public Kind Kind;
    public int Count;
    public double Number;
    public byte* Text;
    public byte** Texts;
    public NativeField* Members;
    public NativeMatrix Matrix;
    public MatrixLayout Layout;
    public int IsSingle;

    /// <summary>Reads a caller's fields. Their matrices are borrowed, unless they are to be copied.</summary>
    public static Fields Read(NativeField* fields, int count, bool copies = false, int depth = 0)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(count);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(depth, DeepestGroup);
        Fields read = [];
        for (int index = 0; index < count; index++)
        {
            Errors.RequirePointer(fields, "the fields");
            string name = Marshal.PtrToStringUTF8((nint)fields[index].Name) ?? "";
            read.Add(name, fields[index].ValueOf(name, copies, depth));
        }

        return read;
    }

    public static IGivenMatrix Borrow(string name, NativeMatrix matrix, MatrixLayout layout) =>
        new Borrowed(name, new() { Kind = Kind.Matrix, Matrix = matrix, Layout = layout });

    /// <summary>Hands a value to the caller, who frees it.</summary>
    public static void Write(NativeField** target, string name, Func<object> find)
    {
        Errors.RequirePointer(target, "the field");
        *target = null;
        *target = Copy([Of(name, find())]);
    }

    public static void Free(NativeField* fields, int count)
    {
        for (int index = 0; fields != null && index < count; index++)
        {
            NativeField field = fields[index];
            for (int text = 0; field.Texts != null && text < field.Count; text++)
            {
                NativeMemory.Free(field.Texts[text]);
            }

            Free(field.Members, field.Count);
            NativeMemory.Free(field.Name);
            NativeMemory.Free(field.Text);
            NativeMemory.Free(field.Texts);
            NativeMemory.Free(field.Matrix.Values);
            NativeMemory.Free(field.Matrix.ColumnStarts);
            NativeMemory.Free(field.Matrix.RowIndices);
        }

        NativeMemory.Free(fields);
    }

    private static NativeField Of(string name, object value)
    {
        NativeField field = value switch
        {
            double number => new() { Kind = Kind.Number, Number = number },
            int number => new() { Kind = Kind.Integer, Number = number },
            bool flag => new() { Kind = Kind.Flag, Number = flag ? 1 : 0 },
            string text => new() { Kind = Kind.Text, Text = Copy(text) },
            string[] texts => new()
            {
                Kind = Kind.Texts,
                Count = texts.Length,
                Texts = (byte**)Copy<nint>(Array.ConvertAll(texts, text => (nint)Copy(text))),
            },
            double[] list => InFull(Kind.Numbers, list, list.Length, 1),
            int[] list => InFull(Kind.Integers, Array.ConvertAll(list, entry => (double)entry), list.Length, 1),
            Complex[] list => InFull(Kind.Complexes, MemoryMarshal.Cast<Complex, double>(list), list.Length, 2),
            double[,] matrix => OfMatrix(matrix),
            IGivenMatrix given => OfMatrix(given.Source) with { IsSingle = given.IsSingle ? 1 : 0 },
            Fields group => Holding(Kind.Group, group.ConvertAll(member => Of(member.Name, member.Value))),
            List<Fields> rows => Holding(Kind.Table, rows.ConvertAll(row => Of("", row))),
            _ => default,
        };
        return field with { Name = Copy(name) };
    }

    private static NativeField OfMatrix(MatrixSource source)
    {
        (int rows, int columns) = (source.Rows, source.Columns);
        if (source.IsSparse && source.ToSparse() is SparseMatrix sparse)
        {
            NativeMatrix compressed =
                new(rows, columns, Copy(sparse.Values), Copy(sparse.ColumnStarts), Copy(sparse.RowIndices));
            return new() { Kind = Kind.Matrix, Matrix = compressed };
        }

        double* values = (double*)NativeMemory.Alloc((nuint)rows * (nuint)columns, sizeof(double));
        source.CopyTo(new MatrixTarget(new(values, rows * columns), rows, columns));
        return new() { Kind = Kind.Matrix, Matrix = new(rows, columns, values) };
    }

    private static NativeField InFull(Kind kind, ReadOnlySpan<double> values, int rows, int columns) =>
        new() { Kind = kind, Matrix = new(rows, columns, Copy(values)) };

    private static NativeField Holding(Kind kind, List<NativeField> members) =>
        new() { Kind = kind, Count = members.Count, Members = Copy<NativeField>(CollectionsMarshal.AsSpan(members)) };

    private static byte* Copy(string text) => Copy<byte>(System.Text.Encoding.UTF8.GetBytes(text + '\0'));

    private static T* Copy<T>(ReadOnlySpan<T> values)
        where T : unmanaged
    {
        T* copy = (T*)NativeMemory.Alloc((nuint)values.Length, (nuint)sizeof(T));
        values.CopyTo(new(copy, values.Length));
        return copy;
    }

    private readonly object ValueOf(string name, bool copies, int depth)
    {
        switch (Kind)
        {
            case Kind.Null:
                return DBNull.Value;
            case Kind.Number:
                return Number;
            case Kind.Integer:
                return Number == (int)Number ? (int)Number : (object)Number;
            case Kind.Flag:
                return Number != 0;
            case Kind.Text:
                Errors.RequirePointer(Text, name);
                return Marshal.PtrToStringUTF8((nint)Text)!;
            case Kind.Texts:
                return Count == 0 ? [] : new CallerNames(name, Texts, Count).Read();
            case Kind.Numbers or Kind.Integers or Kind.Matrix:
                Borrowed numbers = new(name, this);
                return copies ? numbers.Copy() : numbers;
            case Kind.Group:
                return Read(Members, Count, copies, depth + 1);
            case Kind.Table:
                return Read(Members, Count, copies, depth + 1).ConvertAll(
                    row => row.Value as Fields ?? throw new ArgumentException($"Each row of {name} must be a group."));
            default:
                throw new ArgumentException($"{name} cannot be of kind {(int)Kind}.");
        }
    }

    private sealed class Borrowed(string name, NativeField given) : IGivenMatrix
    {
        // A matrix in compressed columns is checked and converted only once.
        private SparseMatrix? _sparse;

        public MatrixSource Source => given.Matrix.ColumnStarts == null
            ? given.Matrix.Read(name, given.Layout)
            : _sparse ??= given.Matrix.Read(name, given.Layout).ToSparse();

        public bool IsLooseVector => given.Kind != Kind.Matrix;

        public bool IsSingle => given.IsSingle != 0;

        public object Copy()
        {
            if (given.Kind == Kind.Matrix)
            {
                return Source.ToArray();
            }

            double[] list = given.Matrix.Rows == 0 ? [] : [.. Source.ToArray().Cast<double>()];
            return given.Kind == Kind.Numbers ? list : Array.ConvertAll(list, entry => (int)entry);
        }
    }
}
