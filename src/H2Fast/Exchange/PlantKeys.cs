using H2Fast.Modelling;

namespace H2Fast.Exchange;

/// <summary>The one list of a plant's keys. The readers, the schema and the bindings all take theirs from it.</summary>
internal static class PlantKeys
{
    public const int FormatVersion = 1;

    // MATLAB's Ts for a discrete plant whose step is not stated.
    private const double UnstatedStep = -1;

    private static readonly (Extent, Extent) LikeA = (Extent.States, Extent.States);
    private static readonly (Extent, Extent) LikeB = (Extent.States, Extent.Inputs);
    private static readonly (Extent, Extent) LikeK = (Extent.Inputs, Extent.States);
    private static readonly (Extent, Extent) EachState = (Extent.States, Extent.One);
    private static readonly (Extent, Extent) EachInput = (Extent.Inputs, Extent.One);

    /// <summary>In the order in which they are applied.</summary>
    public static PlantKey[] All { get; } =
    [
        new("A", KeyForm.Matrix, "n×n. Entry (i, j) is the flow from compartment j into compartment i.", SetDynamics)
            { Shape = LikeA, InScenario = Inherited.A },
        new("B", KeyForm.Matrix, "n×m: what each input adds to each compartment.", SetDynamics)
            { Shape = LikeB, InScenario = Inherited.B },
        new("C", KeyForm.Matrix, "p×n, for the cost |Cx + Du|².", SetCost)
            { Shape = (Extent.Any, Extent.States), InScenario = Inherited.Weights },
        new("D", KeyForm.Matrix, "p×m, or 0.", SetCost)
            { Shape = (Extent.Any, Extent.Inputs), InScenario = Inherited.Weights },
        new("Q", KeyForm.Matrix, "The state weight: n×n, its diagonal, or one number.", SetCost)
            { Shape = LikeA, InScenario = Inherited.Q },
        new("R", KeyForm.Matrix, "The input weight: m×m, its diagonal, or one number.", SetCost)
            { Shape = (Extent.Inputs, Extent.Inputs), InScenario = Inherited.R },
        new("G", KeyForm.Matrix, "The disturbance matrix: n rows, or one number for that multiple of I [default: 1].",
            (problem, given) => problem.Plant.SetDisturbance(given.Matrix("G")))
            { Shape = (Extent.States, Extent.Any), InScenario = Inherited.G },
        new("K0", KeyForm.Matrix, "A starting gain, m×n.", SetStart) { Shape = LikeK },
        new("pattern", KeyForm.Mask, "m×n. K is zero wherever this is 0 or false.",
            (problem, given) => problem.Plant.SetPattern(given.Matrix("pattern"))) { Shape = LikeK },
        new("Kmin", KeyForm.Bound, "Lower bounds on K: m×n or one number.", SetBounds) { Shape = LikeK },
        new("Kmax", KeyForm.Bound, "Upper bounds on K: m×n or one number.", SetBounds) { Shape = LikeK },
        new("time", KeyForm.Text, "Whether A holds a step or rates [default: continuous if Ts is 0].", SetTime)
            { Choices = Words.Times.All, FlagValues = Words.Times.Choices },
        new("states", KeyForm.Names, "The names of the n compartments.",
            (problem, given) => problem.Plant.StateNames = given["states"]!.Texts()),
        new("inputs", KeyForm.Names, "The names of the m inputs.",
            (problem, given) => problem.Plant.InputNames = given["inputs"]!.Texts()),
        new("description", KeyForm.Text, "Any text, which the report shows.",
            (problem, given) => problem.Description = given["description"]!.Text()),
        new("formatVersion", KeyForm.Number, "The version of the file format, which is 1.",
            (_, given) => CheckVersion(given["formatVersion"]!)),
        new("constraints", KeyForm.Text, "What A - BK must be, besides stable [default: compartmental].",
            (problem, given) => problem.Plant.Constraints = given["constraints"]!.Word(Words.ConstraintSets))
            { Choices = Words.ConstraintSets.All, FlagValues = Words.ConstraintSets.Choices },
        new("mass", KeyForm.Matrix, "n weights, none negative: the mass in one unit of each state [default: 1].",
            (problem, given) => problem.Plant.SetMass(given.Matrix("mass")))
            { Shape = EachState },
        new("anySign", KeyForm.Mask, "n×n. The closed loop may be negative wherever this is not 0 or false.",
            (problem, given) => problem.Plant.SetAnySign(given.Matrix("anySign"))) { Shape = LikeA },
        new("N", KeyForm.Matrix, "n×m, or 0, beside Q and R. The cost gains 2x'Nu.", SetCost)
            { Shape = LikeB, InScenario = Inherited.Weights },
        new("E", KeyForm.Matrix, "For Ex⁺ = Ax + Bu + Gd: an invertible n×n matrix, its diagonal, or one number.",
            (problem, given) => problem.Plant.SetDescriptor(given.Matrix("E")))
            { Shape = LikeA, InScenario = Inherited.E },
        new("Ts", KeyForm.Number, "The step of a discrete plant, or 0 for a continuous one.", SetTime),
        new("rounding", KeyForm.Number, "Close each column whose weighted sum is within this of closed.", SetRounding)
            { FlagValues = "X" },
        new("uncertainty", KeyForm.Matrix, "The relative error in the flows: one number in [0, 1), or n×n of them.",
            (problem, given) => problem.Plant.SetUncertainty(given.Matrix("uncertainty")))
            { Shape = LikeA, FlagValues = "X", InScenario = Inherited.Uncertainty },
        new("scenarios", KeyForm.Scenarios, "Other plants that the gain must serve. Each replaces some of these keys.",
            ScenarioKeys.Set),
        new("weight", KeyForm.Number, "A scenario's weight in the mean cost. The plant is the first [default: 1].",
            (problem, given) => problem.Plant.Scenarios[0].Weight = given["weight"]!.Number())
            { InScenario = Inherited.Nothing },
        new("name", KeyForm.Text, "A scenario's name, for messages and the report.",
            (problem, given) => problem.Plant.Scenarios[0].Name = given["name"]!.Text())
            { InScenario = Inherited.Nothing },
        new("load", KeyForm.Matrix, "A constant inflow to each state: x⁺ = Ax + Bu + load.", GoalKeys.Set)
            { Shape = EachState },
        new("target", KeyForm.Bound, "A set-point for each state. null or NaN leaves one free.", GoalKeys.Set)
            { Shape = EachState },
        new("umin", KeyForm.Bound, "The least of each input, or one number.", GoalKeys.Set) { Shape = EachInput },
        new("umax", KeyForm.Bound, "The most of each input, or one number.", GoalKeys.Set) { Shape = EachInput },
        new("xmin", KeyForm.Bound, "The least of each state, or one number.", GoalKeys.Set) { Shape = EachState },
        new("xmax", KeyForm.Bound, "The most of each state, or one number.", GoalKeys.Set) { Shape = EachState },
        new("x0", KeyForm.Matrix, "The state from which a simulation and the report's response start.", GoalKeys.Set)
            { Shape = EachState },
        new("upset", KeyForm.Number, "No input may meet a limit after an upset of this much mass.", GoalKeys.Set)
            { FlagValues = "X" },
        new("sampleTime", KeyForm.Number, "Design a digital controller for a continuous plant, with a zero-order hold.",
            SetSampleTime) { FlagValues = "DT", IsOnlyInCalls = true },
    ];

    public static string[] InFiles { get; } =
        [.. All.Where(key => !key.IsOnlyInCalls && !key.IsOfScenario).Select(key => key.Name)];

    public static PlantKey? Find(string name) => Array.Find(All, key => key.Name == name);

    /// <summary><c>time</c> decides, and without it Ts = 0 means continuous. Null if neither is given.</summary>
    public static TimeDomain? TimeOf(Field? time, Field? step) => step?.Number() switch
    {
        not (null or (>= 0 and < 1e300) or UnstatedStep) => throw step.Refusal("one number: 0, or else the step"),
        _ when time is not null => time.Word(Words.Times),
        null => null,
        double length => length == 0 ? TimeDomain.Continuous : TimeDomain.Discrete,
    };

    private static void CheckVersion(Field version) => SolverOptions.Require(
        version.Number() == FormatVersion, version.Refusal($"{FormatVersion} in this release").Message);

    private static void SetDynamics(Problem problem, GivenKeys given)
    {
        _ = given.Has("A") ? problem.Plant.SetA(given.Matrix("A")) : null;
        _ = given.Has("B") ? problem.Plant.SetB(given.Matrix("B")) : null;
        problem.NotePrecision(given["A"], given["B"]);
    }

    private static void SetCost(Problem problem, GivenKeys given)
    {
        if (!given.Has("C") && !given.Has("D"))
        {
            SetWeights(problem.Plant, given);
            return;
        }

        SolverOptions.Require(
            given.Has("C") && given.Has("D") && !given.Has("Q") && !given.Has("R") && !IsCrossGiven(given),
            "The weights are Q and R, perhaps with N, or else C and D: give one whole pair.");
        MatrixSource c = given.Matrix("C"), d = given["D"]!.Matrix();
        (int outputs, int inputs) = (c.Rows, problem.Plant.InputCount);
        bool isList = given["D"]!.Value is IGivenMatrix { IsLooseVector: true } && d.Rows == outputs * inputs;
        if (isList || IsZero(d))
        {
            // As in MATLAB's ss, D = 0 stands for zeros of the right size. A list is taken row by row.
            double[] entries = new double[outputs * inputs];
            d.CopyToColumnMajor(entries);
            d = new(entries, outputs, inputs);
        }

        problem.Plant.SetOutput(c, d);
    }

    /// <summary>Q with R is a whole new cost. Any other choice changes only the weights that are given.</summary>
    private static void SetWeights(Plant plant, GivenKeys given)
    {
        (PlantData data, int n, int m) = (plant.Data, plant.StateCount, plant.InputCount);
        SolverOptions.Require(
            given.Has("Q") || !(data.Sparse?.Q.Factor.Columns > 0), "This network's cost is C and D: give Q with R.");
        MatrixSource q = given.Has("Q") ? given.Matrix("Q") : data.Sparse?.Q.Direct ?? Held(data.Q, n, n);
        MatrixSource r = given.MatrixOr("R", Held(data.R, m, m));
        bool keepsCross = !given.Has("N") && !(given.Has("Q") && given.Has("R")) && data.N.ContainsAnyExcept(0.0);
        _ = keepsCross || IsCrossGiven(given)
            ? plant.SetWeights(q, r, given.MatrixOr("N", Held(data.N, n, m)))
            : plant.SetWeights(q, r);
    }

    private static void SetBounds(Problem problem, GivenKeys given)
    {
        (PlantData data, int n, int m) = (problem.Plant.Data, problem.Plant.StateCount, problem.Plant.InputCount);
        problem.Plant.SetGainBounds(
            given.MatrixOr("Kmin", new(data.Minimum, m, n)), given.MatrixOr("Kmax", new(data.Maximum, m, n)));
    }

    private static void SetStart(Problem problem, GivenKeys given)
    {
        MatrixSource start = given.Matrix("K0");
        start.Require("K0", problem.Plant.InputCount, problem.Plant.StateCount);
        problem.Start = start.ToArray();
    }

    private static void SetTime(Problem problem, GivenKeys given)
    {
        TimeDomain time = problem.Plant.Time;
        SolverOptions.Require(TimeOf(given["time"], given["Ts"]) == time, "A plant's kind of time cannot change.");
        if (time == TimeDomain.Discrete && given["Ts"]?.Number() is > 0 and double step)
        {
            problem.Step = step;
        }
    }

    private static void SetRounding(Problem problem, GivenKeys given)
    {
        problem.Plant.Rounding = given["rounding"]!.Number();
        problem.IgnorePrecision();
    }

    private static void SetSampleTime(Problem problem, GivenKeys given)
    {
        double step = given["sampleTime"]!.Number();
        SolverOptions.Require(step > 0 && double.IsFinite(step), "The sample time must be positive and finite.");
        SolverOptions.Require(
            problem.Plant.Time == TimeDomain.Continuous,
            "A sample time needs a continuous plant, and this is discrete. If A holds rates, set time to continuous.");
        problem.SampleTime = step;
    }

    private static bool IsCrossGiven(GivenKeys given) => given.Has("N") && !IsZero(given.Matrix("N"));

    private static bool IsZero(MatrixSource matrix) => matrix is { Rows: 1, Columns: 1 } && matrix[0, 0] == 0;

    /// <summary>A copy, since the setter overwrites what the plant holds.</summary>
    private static MatrixSource Held(double[] values, int rows, int columns) =>
        new((double[])values.Clone(), rows, columns, MatrixLayout.ColumnMajor);
}
