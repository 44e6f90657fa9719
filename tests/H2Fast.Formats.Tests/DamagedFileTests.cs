using System.IO.Compression;
using System.Text;

namespace H2Fast.Formats.Tests;

/// <summary>Files made here byte by byte: what no installed program writes, and damage that needs no outside tool.</summary>
public sealed class DamagedFileTests : IDisposable
{
    private readonly Scratch _scratch = new();

    public void Dispose() => _scratch.Dispose();

    [Fact]
    public void Mutated_json_is_read_or_refused() =>
        Mutations.Survive(Encoding.UTF8.GetBytes(Thermal.Json("""  "states": ["a", "\u00fc", "c", "d"], /* bounds */ "Kmax": [[1,null,1,1],[1,1,1,1]], "more": {"K": 1}  """)));

    [Theory]
    [InlineData("Gain\n;a;b;c;d;note\nu1;4,5;2;1.000,5;-1;ok\n\n\"u;2\";-1;0;0;4\n")]
    [InlineData(",0,1,2,3\n0,4,2,1,-1\n1,-1,0,0,4\n")]
    [InlineData("# K\n 4 2 1 -1\n-1 0 0 4\n")]
    [Trait("Category", "Slow")]
    public void Mutated_csv_is_read_or_refused(string text) => Mutations.Survive(Encoding.UTF8.GetBytes(text));

    [Fact]
    public void Truncated_json_is_refused() => Mutations.Truncate(Encoding.UTF8.GetBytes(Thermal.Json()));

    [Fact]
    public void Big_endian_doubles_stored_as_small_integers_are_read()
    {
        byte[] file = Mat(Tagged(14, [.. Header(6, 2, 4, "K"), .. Tagged(3, [0, 4, 255, 255, 0, 2, 0, 0, 0, 1, 0, 0, 255, 255, 0, 4])]));
        Expect.SameMatrix(Thermal.Start, GainFile.Read(_scratch.Write("gain.mat", file), Thermal.Plant()));
    }

    [Fact]
    public void A_MATLAB_model_object_gets_the_line_that_resaves_it()
    {
        byte[] model = Tagged(14, [.. Tagged(6, Words(17, 0)), .. Tagged(1, "rooms"u8), .. Tagged(1, "MCOS"u8), .. Tagged(1, "ss"u8)]);
        Expect.Refusal(_scratch.Write("model.mat", Mat(model)), "model = s.rooms;");
    }

    [Fact]
    public void A_version_7_3_header_alone_is_refused()
    {
        string path = _scratch.Write("new.mat", [.. Encoding.ASCII.GetBytes("MATLAB 7.3 MAT-file".PadRight(124)), 0, 2, .. "IM"u8]);
        Expect.Refusal(path, "truncated or damaged");
    }

    [Theory]
    [InlineData(4, int.MaxValue, "larger than the limit of 1 GB")]
    [InlineData(4, 900_000_000, "truncated or damaged")]
    [InlineData(2_000_000, 100, "above the limit of 10000")]
    public void An_absurd_size_is_refused_before_it_is_unpacked(int order, int declaredBytes, string cause)
    {
        using var packed = new MemoryStream();
        using (var deflater = new ZLibStream(packed, CompressionLevel.Fastest))
        {
            deflater.Write([.. Words(14, declaredBytes), .. Header(6, order, order, "A")]);
        }

        byte[] data = packed.ToArray();
        string path = _scratch.Write("absurd.mat", Mat([.. Words(15, data.Length), .. data]));
        long before = GC.GetAllocatedBytesForCurrentThread();
        Expect.Refusal(path, cause);
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 1_000_000);
    }

    private static byte[] Words(params int[] words) => [.. words.SelectMany(word => BitConverter.GetBytes(word).Reverse())];

    private static byte[] Tagged(int type, ReadOnlySpan<byte> data) => [.. Words(type, data.Length), .. data, .. new byte[-data.Length & 7]];

    private static byte[] Header(int kind, int rows, int columns, string name) =>
        [.. Tagged(6, Words(kind, 0)), .. Tagged(5, Words(rows, columns)), .. Tagged(1, Encoding.ASCII.GetBytes(name))];

    private static byte[] Mat(byte[] elements) => [.. Encoding.ASCII.GetBytes("MATLAB 5.0 MAT-file".PadRight(124)), 1, 0, .. "MI"u8, .. elements];
}
