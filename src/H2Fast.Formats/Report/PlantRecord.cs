using H2Fast.LinearAlgebra;
using H2Fast.Modelling;

namespace H2Fast.Formats.Report;

/// <summary>What was solved, and how, in enough detail for a colleague to ask for the same.</summary>
internal static class PlantRecord
{
    // Up to this many entries, a matrix is written out.
    private const int MostWritten = 36;

    public static string Version => typeof(H2).Assembly.GetName().Version!.ToString(3);

    public static string Of(Subject subject, bool isSparse) => Html.Section(
        "What was solved",
        Html.Facts(
        [
            .. Findings.PlantFacts(subject.Problem),
            .. Matrices(subject.Plant, isSparse),
            .. subject.Plant.Goal is Goal goal ? Lists(goal) : [],
            .. Options(subject),
        ]));

    public static string NameOf(string path) =>
        Path.GetFileName(Path.TrimEndingDirectorySeparator(Path.GetFullPath(path)));

    private static IEnumerable<Fact> Matrices(Plant plant, bool isSparse)
    {
        PlantData data = isSparse ? plant.Data.SparseCopy() : StandardForm.Of(plant.Data.Dense("The report"));
        (int n, int m) = (data.States, data.Inputs);
        SparseMatrix cross = SparseAlgebra.FromColumnMajor(data.N, n, m);
        yield return new("A", Describe(data.Sparse?.A ?? SparseAlgebra.FromColumnMajor(data.A, n, n)));
        yield return new("B", Describe(SparseAlgebra.FromColumnMajor(data.B, n, m)));
        yield return new("State weight Q", Describe(data.Sparse?.Q ?? Whole(data.Q, n)));
        yield return new("Input weight R", Describe(Whole(data.R, m)));
        if (cross.Count > 0)
        {
            yield return new("Cross weight N", Describe(cross));
        }

        SquareForm disturbance = data.Sparse is null ? Whole(data.W, n) : SquareForm.OfFactor(data.Sparse.G);
        yield return new("Disturbance GGᵀ", Describe(disturbance));
        if (plant.Data.HasDescriptor || plant.Data.Sparse?.E is not null)
        {
            yield return new("E", "given; A, B and G are shown divided by it");
        }

        if (data.Mass.ContainsAnyExcept(1.0))
        {
            yield return new("Conserved weights", Describe(SparseAlgebra.FromColumnMajor(data.Mass, 1, n)));
        }

        if (data.HasLimits())
        {
            int excluded = data.IsExcluded.Count(true);
            yield return new(
                "Pattern", excluded == 0 ? "none" : $"{excluded} of the {n * m} entries of K are held at 0");
            yield return new("Bounds on K", $"Kmin {Range(data.Minimum)}; Kmax {Range(data.Maximum)}");
        }
    }

    private static IEnumerable<Fact> Lists(Goal goal)
    {
        (string Key, IReadOnlyList<double>? Values)[] lists =
        [
            ("load", goal.Load!.Any(value => value != 0) ? goal.Load : null), ("target", goal.Target),
            ("umin", goal.MinInput), ("umax", goal.MaxInput), ("xmin", goal.MinState), ("xmax", goal.MaxState),
            ("x0", goal.InitialState), ("upset", goal.Upset is double upset ? [upset] : null),
        ];
        return
            from list in lists
            where list.Values?.Any(double.IsFinite) == true
            let texts = list.Values!.Select(value => double.IsFinite(value) ? Written([value]) : "none")
            select new Fact(
                list.Key, list.Values!.Count <= MostWritten ? string.Join(' ', texts) : Range([.. list.Values]));
    }

    private static IEnumerable<Fact> Options(Subject subject)
    {
        if (subject.Options is SolverOptions options)
        {
            string?[] flags =
            [
                $"--method {Words.Methods[options.Method]}",
                $"--tolerance {Wording.Number(options.Tolerance)}",
                $"--max-iterations {options.IterationCap}",
                $"--bound {Words.Efforts[options.Bound]}",
                $"--starts {options.Starts} --seed {options.Seed}",
                options.TimeLimit is TimeSpan limit ? $"--time-limit {Wording.Number(limit.TotalSeconds)}" : null,
                options.Storage == Storage.Auto ? null : $"--storage {Words.Storages[options.Storage]}",
                options.Digits is int digits ? $"--digits {digits}" : null,
                options.ExactCost ? "--exact-cost" : null,
            ];
            yield return new("Options", string.Join(' ', flags.OfType<string>()));
            string? start = subject.Problem.Start is null ? null : subject.Origin.Start;
            yield return new("Start", start is null ? "found by the solver" : $"from {NameOf(start)}");
        }

        yield return new("Version", $"h2fast {Version}");
    }

    private static SquareForm Whole(double[] values, int size) =>
        SquareForm.Of(SparseAlgebra.FromColumnMajor(values, size, size));

    private static string Describe(SquareForm form) =>
        form.Factor.Columns == 0 ? Describe(form.Direct) : $"not diagonal; its diagonal is {Range(form.Diagonal())}";

    private static string Describe(SparseMatrix matrix)
    {
        bool isDiagonal = matrix.Rows == matrix.Columns && matrix.Entries().All(entry => entry.Row == entry.Column);
        IEnumerable<int> rows = Enumerable.Range(0, matrix.Rows), columns = Enumerable.Range(0, matrix.Columns);
        if (isDiagonal && matrix.Rows > 1)
        {
            double[] diagonal = [.. rows.Select(index => matrix[index, index])];
            return !diagonal.ContainsAnyExcept(diagonal[0]) ? (diagonal[0] == 1 ? "I" : $"{Written(diagonal[..1])} I")
                : diagonal.Length <= MostWritten ? $"diag({Written(diagonal)})"
                : $"diagonal, {Range(diagonal)}";
        }

        return (long)matrix.Rows * matrix.Columns <= MostWritten
            ? $"[{string.Join("; ", rows.Select(row => Written(columns.Select(column => matrix[row, column]))))}]"
            : $"{matrix.Rows}×{matrix.Columns}, with {Wording.Count(matrix.Count, "value")} besides its zeros, "
                + Range(matrix.Values.ToArray());
    }

    private static string Written(IEnumerable<double> values) =>
        string.Join(' ', values.Select(value => Wording.Number(value, 6)));

    private static string Range(double[] values) => values.Where(double.IsFinite).ToArray() switch
    {
        [] => "none",
        double[] finite when finite.Min() == finite.Max() => $"all {Wording.Number(finite[0], 6)}",
        double[] finite => $"from {Wording.Number(finite.Min())} to {Wording.Number(finite.Max())}",
    };
}
