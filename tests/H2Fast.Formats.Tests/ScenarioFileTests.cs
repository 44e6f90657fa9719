namespace H2Fast.Formats.Tests;

/// <summary>One uncertain plant with two scenarios, in each way that a file can hold it.</summary>
public sealed class ScenarioFileTests : IDisposable
{
    private const string Head = """ "A": [[0.5, 0.1], [0.2, 0.7]], "B": [[1], [0]], "Q": 1, "R": 2 """;

    private readonly Scratch _scratch = new();

    private static Plant Expected
    {
        get
        {
            Plant plant = new(new[,] { { 0.5, 0.1 }, { 0.2, 0.7 } }, new[,] { { 1.0 }, { 0 } });
            plant.SetWeights(1, 2).SetUncertainty(0.1);
            plant.AddScenario("cold").SetA(new[,] { { 0.4, 0.1 }, { 0.3, 0.6 } }).Weight = 3;
            plant.AddScenario("weak").SetB(new[,] { { 0.5 }, { 0 } });
            return plant;
        }
    }

    public void Dispose() => _scratch.Dispose();

    [Theory]
    [InlineData("list.json", $$"""
        { {{Head}}, "uncertainty": 0.1, "scenarios": [
          { "name": "cold", "A": [[0.4, 0.1], [0.3, 0.6]], "weight": 3 }, { "name": "weak", "B": [0.5, 0] } ] }
        """)]
    [InlineData("named.json", $$"""
        { {{Head}}, "uncertainty": 0.1, "scenarios": {
          "cold": { "A": [[0.4, 0.1], [0.3, 0.6]], "weight": 3 }, "weak": { "B": [0.5, 0] } } }
        """)]
    [InlineData("script.m", """
        A = [.5 .1; .2 .7]; B = [1; 0]; Q = 1; R = 2; uncertainty = 0.1;
        scenarios = {'cold', 'weak'}; A_cold = [.4 .1; .3 .6]; weight_cold = 3; B_weak = B / 2;
        """)]
    [InlineData("blocks.csv", """
        A
        .5,.1
        .2,.7

        B
        1
        0

        Q,1
        R,2
        uncertainty,0.1

        scenarios,cold,weak

        A_cold
        .4,.1
        .3,.6

        weight_cold,3

        B_weak
        .5
        0
        """)]
    public void Text_formats_give_the_plant_and_the_names(string name, string text)
    {
        PlantFile file = PlantFile.Read(_scratch.Write(name, text));

        Expect.SamePlant(Expected, file.Plant);
        Assert.Equal([null, "cold", "weak"], file.Plant.Scenarios.Select(scenario => scenario.Name));
        Assert.DoesNotContain(file.Warnings, warning => warning.Contains("ignored", StringComparison.Ordinal));
    }

    [Fact]
    public void Octave_saves_struct_arrays_cells_and_pages()
    {
        _scratch.Octave("""
            p = struct('A', [.5 .1; .2 .7], 'B', [1; 0], 'Q', 1, 'R', 2, 'uncertainty', 0.1); cold = [.4 .1; .3 .6];
            for f = {'-text', '-v6', '-v7'}
              s = p; s.scenarios = struct('A', {cold, []}, 'B', {[], [.5; 0]}, 'weight', {3, []});
              save(f{1}, ['array' f{1} '.mat'], '-struct', 's');
              save(f{1}, ['inner' f{1} '.mat'], 's');
              s.scenarios = {struct('A', cold, 'weight', 3), struct('B', [.5; 0])};
              save(f{1}, ['cells' f{1} '.mat'], '-struct', 's');
              s = p; s.A = cat(3, p.A, cold, p.A); s.B = cat(3, p.B, p.B, p.B / 2); s.weight = [1 3 1];
              save(f{1}, ['pages' f{1} '.mat'], '-struct', 's');
            end
            """);
        AssertAllRead("*.mat", 12);
    }

    [Fact]
    public void Python_saves_stacks_sheets_folders_and_the_newer_MAT_file()
    {
        _scratch.Python("""
            import os, h5py, openpyxl
            A, cold, B = np.array([[.5, .1], [.2, .7]]), np.array([[.4, .1], [.3, .6]]), np.array([[1.], [0]])
            rest = dict(Q=1., R=2., uncertainty=.1)
            pages = dict(rest, A=np.stack([A, cold, A]), B=np.asfortranarray([B, B, B / 2]), weight=[1., 3, 1])
            flat = dict(rest, A=A, B=B, scenarios=[['cold'], ['weak']], A_cold=cold, weight_cold=3, B_weak=B / 2)
            np.savez('p-stack.npz', **pages)
            book = openpyxl.Workbook()
            os.mkdir('p-folder')
            for name, value in flat.items():
                sheet = book.create_sheet(name)
                for row in np.atleast_2d(value).tolist():
                    sheet.append(row)
                np.savetxt(f'p-folder/{name}.csv', np.atleast_2d(value), '%s', ',')
            book.save('p-book.xlsx')
            def put(group, name, value):
                value = np.atleast_2d(value)
                data = group.create_dataset(name, data=np.swapaxes(value, -1, -2))
                data.attrs['MATLAB_class'] = np.bytes_('double')
                return data.ref
            for name, keys in ('p-pages.mat', pages), ('p-array.mat', dict(rest, A=A, B=B)):
                with h5py.File(name, 'w', userblock_size=512) as file:
                    for key, value in keys.items():
                        put(file, key, value)
                    if 'weight' not in keys:
                        refs, array = file.create_group('#refs#'), file.create_group('scenarios')
                        array.attrs['MATLAB_class'] = np.bytes_('struct')
                        for key, values in dict(A=[cold, A], B=[B, B / 2], weight=[3., 1.]).items():
                            items = [[put(refs, f'{key}{item}', value)] for item, value in enumerate(values)]
                            array.create_dataset(key, data=items, dtype=h5py.ref_dtype)
                with open(name, 'r+b') as file:
                    file.write(b'MATLAB 7.3 MAT-file'.ljust(124) + b'\0\2IM')
            """);
        AssertAllRead("p-*", 5);
    }

    [Fact]
    public void A_scenario_replaces_only_the_keys_that_it_gives()
    {
        const string Output = """{ "A": 0.5, "B": 1, "C": [[1], [0]], "D": [0, 1], "scenarios": [{ "D": [0, 3] }] }""";
        const string Cross = """{ "A": 0.5, "B": 1, "Q": 1, "R": 1, "N": 0.5, "scenarios": [{ "Q": 2, "R": 3 }] }""";

        Assert.Equal([1.25, 3.25], H2.Check(PlantFile.Read(_scratch.Write("a.json", Output)).Plant, 0.5).ScenarioCosts);
        Assert.Equal([0.75, 2.25], H2.Check(PlantFile.Read(_scratch.Write("b.json", Cross)).Plant, 0.5).ScenarioCosts);
    }

    [Theory]
    [InlineData("""[{}, { "name": "x", "B": [1, 2, 3] }]""", "scenarios, entry 2 (x): B is 3×1")]
    [InlineData("""[{ "Kmax": 1 }]""", "cannot have 'Kmax'")]
    [InlineData("""[{ "weight": -1 }]""", "entry 1: weight must be")]
    [InlineData("""[{ "uncertainty": 10 }]""", "For 10%, write 0.1")]
    [InlineData("""[{}, 3]""", "entry 2, must be an object")]
    [InlineData("""["winter"]""", "nothing is given for that scenario")]
    public void A_bad_scenario_is_refused_by_its_number(string scenarios, string cause) =>
        Expect.Refusal(_scratch.Write("bad.json", $$"""{ {{Head}}, "scenarios": {{scenarios}} }"""), cause);

    private void AssertAllRead(string pattern, int count)
    {
        string[] paths = Directory.GetFileSystemEntries(_scratch.Folder, pattern);

        Assert.Equal(count, paths.Length);
        Assert.All(paths, path => Expect.SamePlant(Expected, PlantFile.Read(path).Plant));
    }
}
