using System.Globalization;

namespace H2Fast.Formats.Tests;

/// <summary>Random plants, laid out in tables in random ways, must come back as they were.</summary>
public sealed class LayoutTests : IDisposable
{
    private const int Seeds = 600;

    private static readonly string[] Spellings = ["{0}", "{0} =", "Matrix {0}", "{0}:", "{0} matrix"];

    private readonly Scratch _scratch = new();

    private enum LabelPlace
    {
        Above,
        Left,
        Corner,
    }

    public void Dispose() => _scratch.Dispose();

    [Fact]
    public void Labelled_blocks_are_read_above_or_beside_each_other() => ForEachSeed((random, sample) =>
    {
        LabelPlace place = (LabelPlace)random.Next(3);
        (bool isBeside, int gap, string spelling) = (random.Next(2) == 0, random.Next(3), Spellings[random.Next(5)]);
        bool hasBlanks = place == LabelPlace.Corner && random.Next(2) == 0;
        List<List<string>> sheet = [];
        (int top, int left) = (0, 0);
        foreach (string key in sample.Matrices.Keys.OrderBy(_ => random.Next()))
        {
            List<List<string>> block = place == LabelPlace.Corner
                ? sample.Labelled(key, random, hasBlanks)
                : sample.Bare(key);
            string label = string.Format(CultureInfo.InvariantCulture, spelling, key);
            if (place == LabelPlace.Above)
            {
                block.Insert(0, [label]);
            }
            else
            {
                block.ForEach(row => row.InsertRange(0, place == LabelPlace.Left ? [""] : []));
                block[0][0] = label;
            }

            Paste(sheet, block, top, left);
            top += isBeside ? 0 : block.Count + gap;
            left += isBeside ? block.Max(row => row.Count) + Math.Max(gap, place == LabelPlace.Corner ? 1 : 0) : 0;
        }

        return _scratch.Write("plant.csv", Text(sheet, random.Next(2) == 0 ? ',' : ';'));
    });

    [Fact]
    [Trait("Category", "Slow")]
    public void Any_table_of_a_folder_may_have_pandas_header_or_labels() => ForEachSeed((random, sample) =>
    {
        bool isLabelled = random.Next(2) == 0;
        foreach (string key in sample.Matrices.Keys)
        {
            List<List<string>> table =
                isLabelled ? sample.Labelled(key, random, random.Next(2) == 0) : sample.Bare(key);
            if (!isLabelled && random.Next(2) == 0)
            {
                table.Insert(0, [.. Enumerable.Range(0, table[0].Count).Select(column => $"{column}")]);
            }

            _scratch.Write($"{key}.csv", Text(table, ','));
        }

        return _scratch.Folder;
    });

    [Fact]
    public void Blank_cells_are_zeros_with_a_warning()
    {
        PlantFile file = PlantFile.Read(_scratch.Write("plant.csv", "A,\n0.5,\n0.25,0.5\nB,\n1,\n,\nQ,1\nR,1\n"));
        Expect.SamePlant(new Plant(new[,] { { 0.5, 0 }, { 0.25, 0.5 } }, new double[] { 1, 0 }), file.Plant);
        Assert.Contains(
            file.Warnings, warning => warning.Contains("block A has 1 blank cell", StringComparison.Ordinal));
    }

    [Fact]
    public void An_edge_list_may_be_a_block_and_survives_mutation()
    {
        const string Blocks = "A\nfrom,to,rate\ntank,pond,0.25\npond,,0.5\n\nB,pump\ntank,1\npond,0\n\nQ,1\nR,1\n";
        string path = _scratch.Write("plant.csv", Blocks);
        Plant plant = PlantFile.Read(path).Plant;
        Expect.SameMatrix(new[,] { { 0.75, 0 }, { 0.25, 0.5 } }, plant.ClosedLoop(new double[1, 2]));
        Mutations.Survive(File.ReadAllBytes(path));
    }

    private static void ForEachSeed(Func<Random, Sample, string> write) =>
        Assert.All(Enumerable.Range(0, Seeds), seed =>
    {
        Random random = new(seed);
        Sample sample = new(random);
        string path = write(random, sample);
        string[] files = File.Exists(path) ? [path] : Directory.GetFiles(path);
        string shown = string.Concat(files.Select(file => $"{file}\n{File.ReadAllText(file)}"));
        Exception? error = Record.Exception(() => Expect.SamePlant(sample.Plant, PlantFile.Read(path).Plant));
        Assert.True(error is null, $"{error?.Message}\n{shown}");
    });

    private static void Paste(List<List<string>> sheet, List<List<string>> block, int top, int left)
    {
        sheet.AddRange(
            Enumerable.Range(0, Math.Max(0, top + block.Count - sheet.Count)).Select(_ => new List<string>()));
        foreach ((int index, List<string> cells) in block.Index())
        {
            List<string> row = sheet[top + index];
            row.AddRange([.. Enumerable.Repeat("", left - row.Count), .. cells]);
        }
    }

    /// <summary>As a spreadsheet saves it, with every row as long as the longest.</summary>
    private static string Text(List<List<string>> rows, char separator)
    {
        int width = rows.Max(row => row.Count);
        return string.Concat(rows.Select(row =>
            string.Join(separator, row.Concat(Enumerable.Repeat("", width - row.Count))) + "\n"));
    }

    private sealed class Sample
    {
        private readonly string[] _states, _inputs;

        public Sample(Random random)
        {
            (int n, int m) = (random.Next(3, 6), random.Next(1, 3));
            (_states, _inputs) =
                (new[] { "gut", "blood", "liver", "fat", "bone" }[..n], new[] { "dose", "drain" }[..m]);
            Matrices = new()
            {
                ["A"] = Fill(n, n, (i, j) => i == j ? 0.25 : random.Next(2) * random.Next(1, 16) / 100.0),
                ["B"] = Fill(n, m, (i, j) => i == j ? 1 : random.Next(2) * 0.5),
                ["Q"] = Fill(n, n, (i, j) => i == j ? i + 2 : 0),
                ["R"] = Fill(m, m, (i, j) => i == j ? i + 3 : 0),
            };
        }

        public Dictionary<string, double[,]> Matrices { get; }

        public Plant Plant => new Plant(Matrices["A"], Matrices["B"]).SetWeights(Matrices["Q"], Matrices["R"]);

        public List<List<string>> Bare(string key) =>
            [.. Indices(key, 0).Select(i => Indices(key, 1).Select(j => Entry(key, i, j)).ToList())];

        /// <summary>
        /// A's rows settle the order of the states, and B's columns that of the inputs. The rest are shuffled.
        /// </summary>
        public List<List<string>> Labelled(string key, Random random, bool hasBlanks)
        {
            (int[] rows, int[] columns) = (Indices(key, 0), Indices(key, 1));
            random.Shuffle(key == "A" ? [] : rows);
            random.Shuffle(key == "B" ? [] : columns);
            (string[] down, string[] across) = (key == "R" ? _inputs : _states, key is "R" or "B" ? _inputs : _states);
            string Cell(int i, int j) => hasBlanks && Matrices[key][i, j] == 0 ? "" : Entry(key, i, j);

            return
            [
                ["", .. columns.Select(j => across[j])],
                .. rows.Select(i => columns.Select(j => Cell(i, j)).Prepend(down[i]).ToList()),
            ];
        }

        private static double[,] Fill(int rows, int columns, Func<int, int, double> entry)
        {
            double[,] matrix = new double[rows, columns];
            for (int index = 0; index < matrix.Length; index++)
            {
                matrix[index / columns, index % columns] = entry(index / columns, index % columns);
            }

            return matrix;
        }

        private int[] Indices(string key, int side) => [.. Enumerable.Range(0, Matrices[key].GetLength(side))];

        private string Entry(string key, int i, int j) => Matrices[key][i, j].ToString(CultureInfo.InvariantCulture);
    }
}
