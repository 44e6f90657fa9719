using H2Fast.LinearAlgebra;
using H2Fast.Modelling;

namespace H2Fast.Control;

/// <summary>Runs a regulated plant, with its own gain or another, and chooses for how long.</summary>
internal sealed class Runs
{
    /// <summary>About a second's worth, which is all that choosing a duration or drawing a response may take.</summary>
    public const double BriefWork = 6e8;

    /// <summary>A state whose largest deviation is under this share of the greatest is not waited for.</summary>
    public const double Faint = 1e-3;

    // A state has come to rest within this share of its largest deviation.
    private const double AtRest = 0.005;

    // A loop whose deviation has grown by this factor is not coming back.
    private const double Exploded = 1e3;

    // The search for rest looks this often as the time doubles, between these numbers of steps.
    private const int LooksToDouble = 8;
    private const long FewestSteps = 10, MostSteps = 1L << 52;

    // By default a discrete plant has a row for each step up to the first number, and any other has the second.
    private const int MostUsualRows = 10_000, UsualRows = 500;

    // A large plant has fewer rows by default, so that they hold no more numbers than this.
    private const double MostUsualNumbers = 4e6;

    // About a minute's work, and 400 MB of numbers.
    private const double MostWork = 4e10, MostNumbers = 5e7;

    /// <param name="plant">The plant.</param>
    /// <param name="regulation">Its steady point.</param>
    /// <param name="start">Null for the goal's, or else the steady state after one disturbance of each state.</param>
    public Runs(PlantData plant, Regulation regulation, IReadOnlyList<double>? start = null)
    {
        Plant = Dynamics.Of(plant);
        Regulation = regulation;
        Load = Plant.LoadAt(regulation.SteadyState, regulation.SteadyInput);
        Flows flows = new(Plant.Plant);
        Start = start ?? regulation.Goal.InitialState
            ?? [.. regulation.SteadyState.Select((steady, state) => steady + flows.DisturbanceOn(state))];
    }

    public Dynamics Plant { get; }

    public Regulation Regulation { get; }

    /// <summary>In standard form, and for a sampled plant over one sample.</summary>
    public double[] Load { get; }

    public IReadOnlyList<double> Start { get; }

    /// <summary>The time that one step of a discrete plant takes.</summary>
    private double Step => Plant.Plant.SampleTime ?? 1;

    /// <summary>The short steps until the loop has come to rest, and whether it did within the work.</summary>
    public (long Steps, bool IsWhole) FindRest(Law law, double shortStep)
    {
        using Simulator run = new(Plant, Load, law, Start, shortStep);
        double[] peaks = Deviations(run.State);
        double first = peaks.Max();
        for (long step = 1; step < MostSteps; step += Math.Max(1, step / LooksToDouble))
        {
            double[] before = run.State;
            if (!run.AdvanceTo(step, BriefWork))
            {
                return (Math.Max(run.Steps, 1), false);
            }

            double[] now = Deviations(run.State);
            peaks = [.. peaks.Zip(now, Math.Max)];
            double faint = Faint * peaks.Max();
            bool isAtRest = now.Zip(peaks).All(state => state.First <= AtRest * Math.Max(state.Second, faint));
            bool isStuck = step > FewestSteps && Deviations(run.State, before).Max() <= RealSchur.Epsilon * first;
            if (step >= FewestSteps && (isAtRest || isStuck || !(now.Max() < Exploded * first)))
            {
                return (step, true);
            }
        }

        return (MostSteps, false);
    }

    /// <param name="gain">K.</param>
    /// <param name="duration">Null to go on until the loop is at rest.</param>
    /// <param name="intervals">How many there are between the rows; null for the usual.</param>
    /// <exception cref="ArgumentException">An argument is out of range, or asks for too much.</exception>
    /// <exception cref="ArithmeticException">The state overflows.</exception>
    public Simulation Simulate(SparseMatrix gain, double? duration, int? intervals)
    {
        SolverOptions.Require(duration is null or (> 0 and < double.MaxValue), "duration must be a positive number.");
        SolverOptions.Require(intervals is null or > 0, "intervals must be at least 1.");
        Law law = Law.Of(Regulation, gain);
        double shortStep = Simulator.ShortStepFor(Plant, gain);
        double steps = duration / (shortStep * Step) ?? FindRest(law, shortStep).Steps;
        SolverOptions.Require(steps <= MostSteps, "duration is too long beside the loop's fastest mode.");

        bool isContinuous = Plant.Plant.IsContinuous;
        int width = Plant.States + Plant.Inputs;
        double whole = Math.Max(Math.Round(steps), 1);
        double usual = isContinuous || whole > MostUsualRows ? UsualRows : whole;
        usual = Math.Min(usual, Math.Ceiling(MostUsualNumbers / width));
        int count = (int)Math.Min(intervals ?? usual, isContinuous ? int.MaxValue : whole);
        SolverOptions.Require(
            (double)count * width <= MostNumbers, "The simulation is too large. Use fewer intervals.");

        // With rates the short step shrinks, so that each interval is a whole number of them.
        double total = isContinuous ? Math.Ceiling(steps / count) * count : whole;
        shortStep *= isContinuous ? steps / total : 1;
        using Simulator run = new(Plant, Load, law, Start, shortStep);
        Simulation result = new(
            new double[count + 1], new double[count + 1, Plant.States], new double[count + 1, Plant.Inputs]);
        for (int row = 0; row <= count; row++)
        {
            bool isReached = run.AdvanceTo((long)Math.Round(total / count * row), MostWork);
            SolverOptions.Require(isReached, "The simulation would take too long. Give a shorter duration.");
            if (!Array.TrueForAll(run.State, double.IsFinite))
            {
                throw new ArithmeticException("The simulated state grows beyond double precision.");
            }

            result.Times[row] = run.Steps * shortStep * Step;
            SetRow(result.States, row, run.State);
            SetRow(result.Inputs, row, run.Inputs());
        }

        return result;
    }

    private static void SetRow(double[,] table, int row, double[] values) =>
        Buffer.BlockCopy(values, 0, table, row * Buffer.ByteLength(values), Buffer.ByteLength(values));

    /// <summary>From the steady state unless another is given, in units that are alike.</summary>
    private double[] Deviations(double[] state, IReadOnlyList<double>? from = null) =>
        [.. state.Select((value, at) => Math.Abs(value - (from ?? Regulation.SteadyState)[at]) * Plant.Scales[at])];
}
