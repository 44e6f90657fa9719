using System.IO.Compression;
using System.Text;
using H2Fast.Exchange;
using H2Fast.Formats.Writing;

namespace H2Fast.Formats.NumPy;

/// <summary>Writes fields as the arrays of a compressed .npz that loads without pickles.</summary>
internal static class NpzWriter
{
    private const int Alignment = 64, PreambleLength = 10;

    public static void Write(Stream stream, Fields fields)
    {
        using var zip = new ZipArchive(stream, ZipArchiveMode.Create, leaveOpen: true);
        foreach (Field field in fields.Flatten().Concat(ForSciPy(fields.SparseGain())))
        {
            using var writer = new BinaryWriter(new BufferedStream(zip.CreateEntry($"{field.Name}.npy", CompressionLevel.Fastest).Open()));
            WriteArray(writer, field.Value);
        }
    }

    /// <summary>The arrays by which <c>scipy.sparse.load_npz</c> reads a network's gain.</summary>
    private static Fields ForSciPy(SparseMatrix? gain) => gain is null ? [] : new()
    {
        { "format", "csc" },
        { "shape", (int[])[gain.Rows, gain.Columns] },
        { "indptr", gain.ColumnStarts.ToArray() },
        { "indices", gain.RowIndices.ToArray() },
        { "data", gain.Values.ToArray() },
    };

    private static void WriteArray(BinaryWriter writer, object value)
    {
        string shape = value switch
        {
            double[,] matrix => $"({matrix.GetLength(0)}, {matrix.GetLength(1)})",
            Array list => $"({list.Length},)",
            _ => "()",
        };
        switch (value)
        {
            case string or string[]:
                byte[][] lines = Array.ConvertAll(value as string[] ?? [(string)value], Encoding.UTF32.GetBytes);
                int width = lines.Select(line => line.Length).Append(4).Max();
                WriteHeader(writer, $"<U{width / 4}", shape);
                Array.ForEach(lines, line => writer.Write([.. line, .. new byte[width - line.Length]]));
                break;
            case bool flag:
                WriteHeader(writer, "|b1", shape);
                writer.Write(flag);
                break;
            case int or int[]:
                WriteHeader(writer, "<i8", shape);
                Array.ForEach(value as int[] ?? [(int)value], number => writer.Write((long)number));
                break;
            case double[,] matrix:
                WriteHeader(writer, "<f8", shape);
                foreach (double number in matrix)
                {
                    writer.Write(number);
                }

                break;
            default:
                WriteHeader(writer, "<f8", shape);
                Array.ForEach(value as double[] ?? [(double)value], writer.Write);
                break;
        }
    }

    private static void WriteHeader(BinaryWriter writer, string type, string shape)
    {
        string header = $"{{'descr': '{type}', 'fortran_order': False, 'shape': {shape}, }}";
        header += new string(' ', -(PreambleLength + header.Length + 1) & (Alignment - 1)) + "\n";
        writer.Write([0x93, .. "NUMPY"u8, 1, 0]);
        writer.Write((ushort)header.Length);
        writer.Write(Encoding.ASCII.GetBytes(header));
    }
}
