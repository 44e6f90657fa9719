namespace H2Fast.Formats.Tests;

/// <summary>Each line of code that a refusal suggests is run as it stands, and must lead to the plant.</summary>
public sealed class AdviceTests : IDisposable
{
    // Enough of the control package's ss that it need not be installed.
    private const string Model = """
        mkdir('@ss');
        function put(name, text), file = fopen(['@ss/' name '.m'], 'w'); fputs(file, text); fclose(file); end
        put('ss', "function s = ss(varargin)\n s = class(struct('data', {varargin}), 'ss');\nend\n");
        put('dssdata', "function [a, b, c, d, e] = dssdata(s)\n [a, b, c, d] = s.data{1:4}; e = eye(size(a));\nend\n");
        put('isct', "function answer = isct(s)\n answer = numel(s.data) < 5;\nend\n");
        rehash();

        """;

    private readonly Scratch _scratch = new();

    public void Dispose() => _scratch.Dispose();

    [Theory]
    [InlineData("-text")]
    [InlineData("-v7")]
    public void A_resaved_model_keeps_the_weights_beside_it(string format)
    {
        _scratch.Octave(Thermal.Octave + Model + $"""
            G = ss(A, B, C, D); Q = diag(1:4); R = 2;
            save {format} weighted.mat G Q R
            sys = ss(A, B, C, D, 1);
            save {format} plain.mat sys
            """);

        Plant weighted = new Plant(Thermal.A, Thermal.B, TimeDomain.Continuous).SetWeights(new[] { 1.0, 2, 3, 4 }, 2);
        Expect.SamePlant(weighted, Resaved("weighted"));
        Expect.SamePlant(Thermal.Plant(), Resaved("plain"));
    }

    [Theory]
    [InlineData("-binary")]
    [InlineData("-hdf5")]
    public void Octaves_own_formats_are_resaved(string format)
    {
        _scratch.Octave(Thermal.Octave + $"save {format} plant.mat");
        Expect.SamePlant(Thermal.Plant(), Resaved("plant"));
    }

    [Fact]
    public void A_script_that_is_refused_is_run_and_saved()
    {
        const string Script = Thermal.Octave + "half = @(x) x / 2; A = half(2 * A);\n";
        _scratch.Octave(Script + Advice(_scratch.Write("model.m", Script), "End it with ").Split(',')[0]);
        Expect.SamePlant(Thermal.Plant(), PlantFile.Read(_scratch["plant.mat"]).Plant);
    }

    private static string Advice(string path, string lead) =>
        Assert.Throws<FileFormatException>(() => PlantFile.Read(path)).Message.Split(lead)[1];

    private Plant Resaved(string name)
    {
        _scratch.Octave(Advice(_scratch[$"{name}.mat"], "with: "));
        return PlantFile.Read(_scratch[$"{name}-v7.mat"]).Plant;
    }
}
