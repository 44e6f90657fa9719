using System.IO.Compression;
using System.Runtime.InteropServices;
using System.Text;
using H2Fast.Exchange;
using H2Fast.Formats.Writing;

namespace H2Fast.Formats.Matlab;

/// <summary>Writes fields as the variables of a compressed, little-endian v7 MAT-file.</summary>
internal static class MatWriter
{
    public static void Write(Stream stream, Fields fields)
    {
        using var file = new BinaryWriter(stream, Encoding.ASCII, leaveOpen: true);
        file.Write(Encoding.ASCII.GetBytes("MATLAB 5.0 MAT-file, written by H2Fast".PadRight(MatFile.HeaderLength - 4)));
        file.Write([0, 1, (byte)'I', (byte)'M']);
        foreach (Field field in fields.Sparsely().Flatten())
        {
            byte[] packed = Build(writer =>
            {
                using var deflater = new BinaryWriter(new ZLibStream(writer.BaseStream, CompressionLevel.Fastest, leaveOpen: true));
                WriteArray(deflater, field.Name, field.Value);
            });
            WriteElement(file, MatType.Compressed, packed);
        }
    }

    private static void WriteArray(BinaryWriter writer, string name, object value) => WriteElement(writer, MatType.Matrix, Build(body =>
    {
        switch (value)
        {
            case string text:
                WriteCharacters(body, name, text);
                break;
            case string[] lines:
                WriteHeader(body, MatClass.Cell, lines.Length, 1, name);
                Array.ForEach(lines, line => WriteArray(body, "", line));
                break;
            case double[,] matrix:
                WriteNumbers(body, name, matrix.GetLength(0), matrix.GetLength(1), (row, column) => matrix[row, column]);
                break;
            case SparseMatrix sparse:
                WriteHeader(
                    body, MatClass.Sparse, sparse.Rows, sparse.Columns, name, Math.Max(1, sparse.Values.Length));
                WriteElement(body, MatType.Int32, MemoryMarshal.AsBytes(sparse.RowIndices));
                WriteElement(body, MatType.Int32, MemoryMarshal.AsBytes(sparse.ColumnStarts));
                WriteElement(body, MatType.Double, MemoryMarshal.AsBytes(sparse.Values));
                break;
            default:
                double[] list = value switch
                {
                    bool flag => [flag ? 1 : 0],
                    int number => [number],
                    double number => [number],
                    int[] numbers => Array.ConvertAll(numbers, number => (double)number),
                    _ => (double[])value,
                };
                WriteNumbers(body, name, list.Length, 1, (row, _) => list[row]);
                break;
        }
    }));

    private static void WriteCharacters(BinaryWriter writer, string name, string text)
    {
        // Readers disagree on whether a surrogate pair is one character or two. In UTF-32 it is one.
        bool isWide = text.Any(char.IsSurrogate);
        byte[] data = (isWide ? Encoding.UTF32 : Encoding.Unicode).GetBytes(text);
        WriteHeader(writer, MatClass.Char, Math.Min(1, text.Length), data.Length / (isWide ? 4 : 2), name);
        WriteElement(writer, isWide ? MatType.Utf32 : MatType.Utf16, data);
    }

    private static void WriteNumbers(BinaryWriter writer, string name, int rows, int columns, Func<int, int, double> entry)
    {
        WriteHeader(writer, MatClass.Double, rows, columns, name);
        writer.Write((int)MatType.Double);
        writer.Write(sizeof(double) * rows * columns);
        for (int column = 0; column < columns; column++)
        {
            for (int row = 0; row < rows; row++)
            {
                writer.Write(entry(row, column));
            }
        }
    }

    private static void WriteHeader(
        BinaryWriter writer, MatClass kind, int rows, int columns, string name, int room = 0)
    {
        foreach (int word in (int[])[(int)MatType.UInt32, 8, (int)kind, room, (int)MatType.Int32, 8, rows, columns])
        {
            writer.Write(word);
        }

        WriteElement(writer, MatType.Int8, Encoding.ASCII.GetBytes(name));
    }

    private static void WriteElement(BinaryWriter writer, MatType type, ReadOnlySpan<byte> data)
    {
        writer.Write((int)type);
        writer.Write(data.Length);
        writer.Write(data);
        writer.Write(new byte[type == MatType.Compressed ? 0 : -data.Length & 7]);
    }

    private static byte[] Build(Action<BinaryWriter> write)
    {
        using var buffer = new MemoryStream();
        using var writer = new BinaryWriter(buffer);
        write(writer);
        return buffer.ToArray();
    }
}
