using H2Fast.LinearAlgebra;
using H2Fast.Modelling;

namespace H2Fast.Control;

/// <summary>The state and the input at which a plant is to rest. They do not depend on the gain.</summary>
/// <param name="State">x*.</param>
/// <param name="Input">u*.</param>
/// <param name="Warnings">On any target that is missed.</param>
internal sealed record SteadyPoint(double[] State, double[] Input, string[] Warnings)
{
    /// <summary>The key of the refusal that says that there is none.</summary>
    public const string NoneKey = "limits";

    // A value is on a target or a limit if it is within the first share of that, or the second share of its own terms.
    private const double Met = 1e-9, Rounding = 1e-13;
    private const int MostListed = 4;

    /// <summary>Refuses a goal that the plant gives no meaning.</summary>
    /// <exception cref="InvalidPlantException">It names the key.</exception>
    public static void Validate(PlantData plant, Goal goal)
    {
        double[] weights = TargetWeights(plant.Unsampled ?? plant);
        int unweighted = goal.Targeted.FirstOrDefault(state => weights[state] == 0, -1);
        if (unweighted >= 0)
        {
            throw new InvalidPlantException(
                "target",
                $"target sets {plant.Names.Compartments([unweighted])}, to which the cost gives no weight. "
                + "Weight it in Q or C, or leave it free with null or NaN.");
        }

        if (goal.Upset is not null && !plant.DrainsByLeaks)
        {
            throw new InvalidPlantException(
                "upset", "upset needs constraints: compartmental, with every mass weight above 0 and no anySign.");
        }
    }

    /// <summary>
    /// Within the limits, it is nearest the target, and then has the least uᵀRu. Any choice that is left goes to the
    /// smallest inputs, and then the smallest states.
    /// </summary>
    /// <param name="plant">The plant.</param>
    /// <param name="goal">In full.</param>
    /// <param name="gain">Any that makes the loop stable.</param>
    /// <exception cref="InvalidPlantException">The goal is refused, or no steady point keeps its limits.</exception>
    public static SteadyPoint Find(PlantData plant, Goal goal, SparseMatrix gain)
    {
        Validate(plant, goal);

        // Sampling moves no steady point, and the goal and its weights are stated for the continuous plant.
        PlantData stated = plant.Unsampled ?? plant;
        Dynamics dynamics = Dynamics.Of(stated);
        SteadyMap map = SteadyMap.Of(dynamics, gain, stated.InStandardForm(goal.Load!));
        List<(Affine Slack, string Name)> limits =
        [
            .. Limits(map.Inputs, goal.MinInput!, goal.MaxInput!, "u", plant.Names.Input),
            .. Limits(map.States, goal.MinState!, goal.MaxState!, "x", state => plant.Names.Compartments([state])),
        ];
        OrderedLeastSquares search = new(plant.Inputs, limits.ConvertAll(limit => limit.Slack));
        string Binding() => Listed(search.Binding.Order().Select(index => limits[index].Name));
        if (!search.Enter())
        {
            throw None(Binding());
        }

        double[] weights = TargetWeights(stated);
        int[] targeted = goal.Targeted;
        search.Minimise([.. targeted.Select(state => Error(state).Times(Math.Sqrt(weights[state])))]);
        string cause = search.Binding.Count > 0 ? $"It is held back by {Binding()}." : "The inputs cannot reach it.";
        search.Minimise(Efforts(stated, map.Inputs));
        search.Minimise([.. map.Inputs.Select(input => input.Times(1 / Math.Max(input.Steepness, 1)))]);
        search.Minimise([.. map.States.Select((state, index) => state.Times(dynamics.Scales[index]))]);

        double[] state = Evaluate(map.States, search.Point, goal.MinState!, goal.MaxState!, goal.Target);
        double[] input = Evaluate(map.Inputs, search.Point, goal.MinInput!, goal.MaxInput!, targets: null);
        int[] missed = Array.FindAll(targeted, index => state[index] != goal.Target![index]);
        string misses = Listed(missed.Select(index =>
            $"{plant.Names.Compartments([index])} settles at {Beside(state[index], goal.Target![index])}"));
        return new(state, input, missed.Length == 0 ? [] : [$"The target is missed: {misses}. {cause}"]);

        Affine Error(int index) =>
            map.States[index] with { Constant = map.States[index].Constant - goal.Target![index] };
    }

    private static double[] TargetWeights(PlantData plant) =>
        plant.Sparse?.Q.Diagonal()
            ?? [.. Enumerable.Range(0, plant.States).Select(at => plant.Q[at * (plant.States + 1)])];

    private static InvalidPlantException None(string limits) =>
        new(NoneKey, $"No steady point exists: under this load, no constant input keeps {limits}.");

    /// <summary>With more digits, if six would not tell them apart.</summary>
    private static string Beside(double value, double target)
    {
        int digits = Names.Number(value, 6) == Names.Number(target, 6) ? 12 : 6;
        return $"{Names.Number(value, digits)}, not {Names.Number(target, digits)}";
    }

    private static string Listed(IEnumerable<string> items) =>
        items.ToArray() is [_, ..] all ? Words.Some(all, MostListed) : "the limits";

    /// <summary>
    /// Those that an offset can move, each with slopes of length 1. The others must hold as they are.
    /// </summary>
    private static IEnumerable<(Affine Slack, string Name)> Limits(
        Affine[] values, IReadOnlyList<double> least, IReadOnlyList<double> most, string symbol, Func<int, string> name)
    {
        for (int side = 0; side < 2 * values.Length; side++)
        {
            (int index, bool isLeast) = (side / 2, side % 2 == 0);
            (Affine value, double limit) = (values[index], isLeast ? least[index] : most[index]);
            if (double.IsInfinity(limit))
            {
                continue;
            }

            Affine slack = (value with { Constant = value.Constant - limit }).Times(isLeast ? 1 : -1);
            string key = $"{symbol}{(isLeast ? "min" : "max")} of {name(index)}";
            if (slack.Steepness is > 0 and double length)
            {
                yield return (slack.Times(1 / length), key);
            }
            else if (slack.Constant < -Met * Math.Abs(limit))
            {
                throw None(key);
            }
        }
    }

    /// <summary>Errors whose squares sum to uᵀRu.</summary>
    private static List<Affine> Efforts(PlantData plant, Affine[] inputs)
    {
        SparseMatrix root = SparseParts.RootOf(plant.R, plant.Inputs);
        Affine[] efforts = [.. inputs.Select(_ => new Affine(new double[inputs.Length], 0))];
        foreach ((int input, int effort, double weight) in root.Entries())
        {
            Entrywise.Add(efforts[effort].Slopes, weight, inputs[input].Slopes);
            double constant = efforts[effort].Constant + (weight * inputs[input].Constant);
            efforts[effort] = efforts[effort] with { Constant = constant };
        }

        return [.. efforts];
    }

    /// <summary>A value that is a target, a limit or zero but for rounding becomes exactly that.</summary>
    private static double[] Evaluate(
        Affine[] values,
        double[] z,
        IReadOnlyList<double> least,
        IReadOnlyList<double> most,
        IReadOnlyList<double>? targets)
    {
        double[] found = new double[values.Length];
        for (int index = 0; index < found.Length; index++)
        {
            double value = values[index].At(z);
            double terms =
                Math.Abs(values[index].Constant) + values[index].Slopes.Zip(z, (a, b) => Math.Abs(a * b)).Sum();
            double[] marks = [targets?[index] ?? double.NaN, least[index], most[index], 0];
            value = marks.Where(double.IsFinite).FirstOrDefault(
                mark => Math.Abs(value - mark) <= (Met * Math.Abs(mark)) + (Rounding * terms), value);
            found[index] = Math.Clamp(value, least[index], most[index]);
        }

        return found;
    }
}
