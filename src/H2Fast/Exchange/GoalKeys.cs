namespace H2Fast.Exchange;

/// <summary>The keys of a goal, and the fields of what comes of it.</summary>
internal static class GoalKeys
{
    public static string[] Names { get; } = ["load", "target", "umin", "umax", "xmin", "xmax", "x0", "upset"];

    public static void Set(Problem problem, GivenKeys given) =>
        problem.Plant.Goal = With(problem.Plant.Goal ?? new(), name => given[name]);

    /// <summary>The goal with those keys replaced that are given.</summary>
    public static Goal With(Goal goal, Func<string, Field?> given) => new()
    {
        Load = given("load")?.List() ?? goal.Load,
        Target = given("target")?.List() ?? goal.Target,
        MinInput = given("umin")?.List() ?? goal.MinInput,
        MaxInput = given("umax")?.List() ?? goal.MaxInput,
        MinState = given("xmin")?.List() ?? goal.MinState,
        MaxState = given("xmax")?.List() ?? goal.MaxState,
        InitialState = given("x0")?.List() ?? goal.InitialState,
        Upset = given("upset")?.Number() ?? goal.Upset,
    };

    /// <summary>They hold the whole law but K, so that it can be exported from a result.</summary>
    public static Fields Describe(Regulation? regulation) => regulation is null ? [] : new()
    {
        { "steadyState", regulation.SteadyState.ToArray() },
        { "steadyInput", regulation.SteadyInput.ToArray() },
        { "offset", regulation.Offset.ToArray() },
        { "umin", regulation.Goal.MinInput!.Any(double.IsFinite) ? regulation.Goal.MinInput!.ToArray() : null },
        { "umax", regulation.Goal.MaxInput!.Any(double.IsFinite) ? regulation.Goal.MaxInput!.ToArray() : null },
        { "safeUpset", regulation.SafeUpset },
        { "clipSafe", regulation.ClipSafe },
    };

    /// <summary>Runs a controller as x0, duration and intervals say.</summary>
    /// <param name="controller">The controller.</param>
    /// <param name="given">Any of those three.</param>
    /// <param name="step">The time that a step takes, for a discrete plant that states it.</param>
    public static Fields Simulate(Controller controller, Fields given, double? step)
    {
        RequireAmong(given, ["x0", "duration", "intervals"]);
        double unit = step ?? 1;
        Simulation run = controller.Simulate(
            given.Named("x0")?.List(), given.Named("duration")?.Number() / unit, given.Named("intervals")?.Integer());
        return Describe(run with { Times = Array.ConvertAll(run.Times, time => time * unit) }, controller.Names);
    }

    public static Fields Describe(Simulation run, Modelling.Names names) => new()
    {
        { "times", run.Times },
        { "x", run.States },
        { "u", run.Inputs },
        { "states", names.States?.ToArray() },
        { "inputs", names.Inputs?.ToArray() },
    };

    /// <exception cref="ArgumentException">A field has another name.</exception>
    public static void RequireAmong(Fields given, string[] names)
    {
        if (given.Find(field => !names.Contains(field.Name)) is Field stray)
        {
            throw new ArgumentException($"There is no '{stray.Name}' here, only {Words.List(names, "and")}.");
        }
    }
}
