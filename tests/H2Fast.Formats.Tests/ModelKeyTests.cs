namespace H2Fast.Formats.Tests;

/// <summary>The keys constraints, mass, anySign, N, E, Ts and rounding.</summary>
public sealed class ModelKeyTests : IDisposable
{
    private const string Plain = """ "A": [[0.5, 0.1], [0.2, 0.4]], "B": [1, 0], "Q": 1, "R": 1 """;
    private const string PythonPlain = "plant = dict(A=[[.5, .1], [.2, .4]], B=[[1.], [0]], Q=1, R=1)\n";

    // Ait Rami and Tadeo: with Z = K diag(d), a stable positive loop exists if and only if this programme is feasible.
    private const string LinearProgramme = """
        from scipy.optimize import linprog
        for seed in range(300):
            random = np.random.default_rng(seed)
            n, m, rates = random.integers(2, 8), random.integers(1, 4), seed % 2
            A = random.random((n, n)) * (random.random((n, n)) < .45) * random.choice([.6, 1, 1.5])
            A = np.tril(A, 1 - seed % 5 // 3) if seed % 5 > 1 else A
            B = random.normal(size=(n, m)) * (random.random((n, m)) < .4)
            A = A - rates * np.eye(n) + B @ (random.normal(size=(m, n)) * (seed % 3 == 0))
            pattern = random.random((m, n)) < (.7 if seed % 4 == 0 else 1)
            rows = []
            for j in range(n):
                unit = np.eye(n)[j]
                rows += [np.r_[-A[i, j] * unit, np.outer(B[i], unit).ravel()] for i in range(n) if i != j or not rates]
            drains = np.c_[A - (1 - rates) * np.eye(n), -np.kron(B, np.ones(n))]
            bounds = [(1, None)] * n + [(None, None) if free else (0, 0) for free in pattern.ravel()]
            limits = np.r_[np.zeros(len(rows)), -np.ones(n)]
            status = linprog(np.zeros(n + m * n), np.r_[rows, drains], limits, bounds=bounds).status
            np.savez(f'{seed}.npz', A=A, B=B, Q=1, R=1, pattern=pattern, constraints='positive', Ts=1 - rates)
            print(status)
        """;

    private readonly Scratch _scratch = new();

    public void Dispose() => _scratch.Dispose();

    [Fact]
    [Trait("Category", "Slow")]
    public void The_positive_verdict_agrees_with_a_linear_programme_on_reducible_plants_too()
    {
        bool[] expected = [.. _scratch.Python(LinearProgramme).Split('\n').Select(status => status == "0")];

        Assert.InRange(expected.Count(isFeasible => isFeasible), 60, 240);
        Assert.All(expected.Index(), verdict => Assert.Equal(
            verdict.Item,
            H2.Feasibility(PlantFile.Read(_scratch[$"{verdict.Index}.npz"]).Plant).IsFeasible));
    }

    [Theory]
    [InlineData("plant.json")]
    [InlineData("plant.npz")]
    [InlineData("plant.mat")]
    [InlineData("plant.xlsx")]
    [InlineData("plant")]
    [Trait("Category", "Slow")]
    public void Every_format_holds_every_key(string name)
    {
        _scratch.Python(PythonPlain + """
            import json, os, openpyxl, scipy.io
            plant.update(constraints='positive', mass=[2, 3], anySign=[[0, 1], [0, 0]], N=[[.1], [.2]], Ts=0)
            plant.update(E=[[2, 0], [1, 4]], rounding=.01)
            json.dump(plant, open('plant.json', 'w'))
            np.savez('plant.npz', **plant)
            scipy.io.savemat('plant.mat', plant)
            os.mkdir('plant')
            book = openpyxl.Workbook()
            for key, value in plant.items():
                np.savetxt(f'plant/{key}.csv', np.atleast_2d(value), '%s', ',')
                sheet = book.create_sheet(key)
                for row in np.atleast_2d(value).tolist():
                    sheet.append(row)
            book.save('plant.xlsx')
            """);
        double[,] a = { { 0.5, 0.1 }, { 0.2, 0.4 } }, b = { { 1 }, { 0 } }, e = { { 2, 0 }, { 1, 4 } };
        Plant expected = new Plant(a, b, TimeDomain.Continuous).SetDescriptor(e).SetMass(new double[,] { { 2, 3 } });
        expected.SetWeights(1, 1, new[,] { { 0.1 }, { 0.2 } }).SetAnySign(new double[,] { { 0, 1 }, { 0, 0 } });
        Plant actual = PlantFile.Read(_scratch[name]).Plant;

        Expect.SamePlant(expected, actual);
        Assert.Equal((ConstraintSet.Positive, 0.01), (actual.Constraints, actual.Rounding));
    }

    [Fact]
    public void A_session_uses_N_and_E_only_where_they_fit_and_says_so()
    {
        _scratch.Python(PythonPlain + """
            np.savez('fit.npz', **plant, N=[[.1], [.2]], E=[[2, 0], [1, 4]])
            np.savez('other.npz', **plant, N=100, E=[.3, .6, 1], mass=1500, n=2, e=2.718, Ts=.1, ts=0)
            np.savez('unfit.npz', **plant, N=[[5], [7]], E=np.ones((2, 2)), constraints=[1, 2])
            np.savez('single.npz', **dict(plant, A=np.float32(plant['A'])))
            """);
        PlantFile other = PlantFile.Read(_scratch["other.npz"]), unfit = PlantFile.Read(_scratch["unfit.npz"]);

        Assert.Equal(2, Count(PlantFile.Read(_scratch["fit.npz"]), "is used as"));
        Assert.Equal(3, Count(unfit, "is ignored"));
        Assert.Equal((3, 3), (other.Warnings.Count, Count(other, "is ignored")));
        Assert.Equal(0.1, other.Step);
        Expect.SamePlant(Read("").Plant, other.Plant);
        Expect.SamePlant(Read("").Plant, unfit.Plant);
        Assert.True(PlantFile.Read(_scratch["single.npz"]).Plant.IsSinglePrecision);
    }

    [Theory]
    [InlineData("npz")]
    [InlineData("mat")]
    public void A_vector_E_is_a_diagonal_unless_it_holds_the_poles(string format)
    {
        _scratch.Python(PythonPlain + """
            import scipy.io
            from numpy.linalg import eigvals
            A, B, K = np.array(plant['A']), np.array(plant['B']), np.array([[.2, .05]])
            vectors = dict(diagonal=[.5, .4], open=np.diag(eigvals(A)), closed=eigvals(A - B @ K))
            for name, E in vectors.items():
                np.savez(name, **plant, K=K, E=E)
                scipy.io.savemat(name + '.mat', dict(plant, K=K, E=E))
            """);
        PlantFile diagonal = PlantFile.Read(_scratch[$"diagonal.{format}"]);

        Expect.SamePlant(Read(""", "E": [[0.5, 0], [0, 0.4]]""").Plant, diagonal.Plant);
        Expect.Warning(diagonal, "E is used");
        Assert.All(["open", "closed"], name =>
        {
            PlantFile poles = PlantFile.Read(_scratch[$"{name}.{format}"]);
            Expect.SamePlant(Read("").Plant, poles.Plant);
            Expect.Warning(poles, "poles");
        });
    }

    [Fact]
    public void No_variable_with_a_keys_name_is_dropped_in_silence()
    {
        string[] keys = [.. PlantFile.Keys.Except(["A", "B", "Q", "R"])];
        _scratch.Python(PythonPlain + $$"""
            for key in '{{string.Join(' ', keys)}}'.split():
                for index, value in enumerate([np.ones((3, 5)), 'text', [1j, 2], np.ones((2, 2, 2))]):
                    np.savez(f'{key}-{index}', **plant, **{key: value})
            """);
        Assert.All(Directory.GetFiles(_scratch.Folder, "*.npz"), path =>
        {
            string key = Path.GetFileName(path).Split('-')[0];
            PlantFile? file = null;
            string said = Record.Exception(() => file = PlantFile.Read(path))?.Message ?? string.Concat(file!.Warnings);
            bool isUsed = file?.Description == "text" || file?.Plant.InputNames is ["text"];
            Assert.True(isUsed || said.Replace(path, "").Contains(key, StringComparison.OrdinalIgnoreCase), said);
        });
    }

    [Fact]
    public void A_session_says_which_names_it_took_in_another_case()
    {
        _scratch.Python(PythonPlain + "np.savez('plant', **plant, kmax=.3, G=9.81)");
        PlantFile file = PlantFile.Read(_scratch["plant.npz"]);

        Expect.SamePlant(Read(""", "Kmax": 0.3, "G": 9.81""").Plant, file.Plant);
        Expect.Warning(file, "\"kmax\" is taken as Kmax");
        Expect.Warning(file, "G is one number");
    }

    [Fact]
    public void A_folder_says_which_of_its_keys_are_not_read()
    {
        Assert.All(["A.csv", "B.csv", "G.dat"], name => _scratch.Write(name, "0.5"));
        Expect.Warning(PlantFile.Read(_scratch.Folder), "G.dat is ignored");
    }

    [Fact]
    public void Time_overrides_Ts_and_the_caller_overrides_both()
    {
        Assert.Equal(TimeDomain.Continuous, Read(""", "Ts": 0""").Plant.Time);
        Assert.Equal(TimeDomain.Discrete, Read(""", "Ts": 0, "time": "discrete" """).Plant.Time);
        Assert.Equal(TimeDomain.Continuous, PlantFile.ReadAs(_scratch["plant.json"], TimeDomain.Continuous).Plant.Time);
    }

    [Theory]
    [InlineData(""", "n": 2, "e": 0.1""")]
    [InlineData(""", "N": 2""")]
    public void A_count_named_N_is_not_a_cross_weight(string keys)
    {
        Assert.NotEqual(0, Count(Read(keys), "ignored"));
        Expect.SamePlant(Read("").Plant, Read(keys).Plant);
    }

    [Theory]
    [InlineData(""" "constraints": "metzler" """, "compartmental, positive or none")]
    [InlineData(""" "mass": [1, 2, 3]""", "must be 2 numbers")]
    [InlineData(""" "mass": [1, -2]""", "mass, entry 2")]
    [InlineData(""" "anySign": [1, 0]""", "anySign is")]
    [InlineData(""" "E": [[1, 2], [2, 4]]""", "singular")]
    [InlineData(""" "N": [3, 0]""", "indefinite")]
    [InlineData(""" "N": [0.1, 0, 0]""", "N is")]
    [InlineData(""" "Ts": -2""", "Ts must be")]
    [InlineData(""" "rounding": -1""", "rounding must be")]
    public void A_key_that_does_not_fit_is_refused(string key, string cause) =>
        Expect.Refusal(_scratch.Write("plant.json", $"{{{Plain}, {key}}}"), cause);

    private static int Count(PlantFile file, string words) =>
        file.Warnings.Count(warning => warning.Contains(words, StringComparison.Ordinal));

    private PlantFile Read(string keys) => PlantFile.Read(_scratch.Write("plant.json", $"{{{Plain}{keys}}}"));
}
