using System.Runtime.CompilerServices;
using H2Fast.Constraints;
using H2Fast.Equations;
using H2Fast.LinearAlgebra;
using H2Fast.Methods;
using H2Fast.Modelling;
using H2Fast.Objective;

namespace H2Fast.Solving;

/// <summary>
/// The native memory of a solve and its analysis, in bytes: the one place where it is sized. How much is really used
/// depends on how slowly the loop drains and on how many compartments the inputs touch, so there is a least and a most.
/// </summary>
internal readonly struct Footprint(int states, int inputs, Method method, HessianForm? hessian, int threads)
{
    /// <summary>Up to this much, a kept solver reserves its memory unless it is told not to.</summary>
    public const double ReservedByDefault = 64e6;

    // n×n: the plant's 3, the loop's equations' 5, an objective's 5, the ladder's spare, and the last A checked.
    private const int SolveSquares = 15;

    // Only some plants have the Cayley transform's 3, a dithered W, free signs, and a search for stability.
    private const int OptionalSquares = 6;

    // The analysis has an objective and a loop of its own.
    private const int AnalysisSquares = 6;

    // n×m, over the plant, the objective, the largest method and the analysis.
    private const int Gains = 84;

    // n×m, for each further scenario: its plant and equations, and its objectives in the solve and the analysis.
    private const int ScenarioGains = 25;

    // A network's n×m: B, N and the bounds, in the plant and its copy; the objective's 4; and the answer.
    private const int NetworkGains = 13;
    private const double MostGainEntries = 1e9;

    // The search for stability has a Newton method of its own.
    private const int SearchGains = 33;

    // Each Newton method has a basis and its image.
    private const int KrylovBases = 4;

    // m×m: R, S twice, and the metrics of centring and projection.
    private const int InputSquares = 6;

    // The solve's, centring's and the analysis's barriers; then admm's, and the feasible set's and warm start's 8.
    private const int SlackMatrices = (3 * LogBarrier.SlackMatrices) + AdmmSplit.SlackMatrices + 8;

    // Even a loop that drains within a few steps needs this many levels to reach full precision.
    private const int FewestLevels = 4;

    // A thread's GEMM packs at most this many rows of each operand, and each link of a face takes this many bytes.
    private const int PackedRows = 512, LinkBytes = 96;

    // The dense Hessian solves a batch of equations at once on each thread.
    private const int BatchSquares = 48;

    // Small pieces, and the ends of chunks that the next piece did not fit in, for each workspace.
    private const double Slop = 256 * 1024;

    /// <summary>Each has its own plant, equations and objective, and adds rows to the slacks.</summary>
    public int Scenarios { get; init; } = 1;

    /// <summary>
    /// For a loop that drains quickly, with inputs that each touch one compartment, before any analysis.
    /// </summary>
    public double Least => (Scenarios * (SolveSquares + FewestLevels) * Square) + (Gains / 2 * Gain) + (Hessian / 3);

    /// <summary>What no plant of this size exceeds.</summary>
    public double Most =>
        (Scenarios * (((SolveSquares + OptionalSquares + AnalysisSquares) * Square) + Ladders))
        + ((Scenarios - 1) * ((ScenarioGains * Gain) + Scratch))
        + ((Gains + SearchGains) * Gain)
        + (KrylovBases * KrylovModel.Capacity(states, inputs) * Gain)
        + (InputSquares * Bytes(inputs, inputs))
        + (SlackMatrices * Bytes(states, SlackRows))
        + Tableau
        + (BlockSets * ColumnBlocks.MostBytes(states, inputs))
        + ((1 + (Workers / 2.0)) * Faces.MostBytes(states, inputs))
        + (states >= Family.SmallestLarge ? LargeSquares * Square : 0)
        + Hessian
        + (hessian == HessianForm.MatrixFree ? 2 * MatrixFreeDirection.Capacity(inputs) * Gain : 0)
        + Scratch
        + (Workers * WorkerScratch)
        + (2 * RunLog.Capacity * Unsafe.SizeOf<Iteration>())
        + (2 * Slop);

    /// <summary>The solving thread's temporaries. The extended residual or a Schur form takes the most.</summary>
    public double Scratch =>
        (ExtendedResidual.ScratchMatrices * Square) + WorkerScratch + (Hessian > 0 ? Hessian / 2 : 0);

    /// <summary>Another thread's: two tableaux, a group's links, and GEMM's packed operands.</summary>
    public double WorkerScratch =>
        (2 * Tableau)
        + (PackedRows * sizeof(double) * (double)(states + inputs))
        + (LinkBytes * inputs * (double)inputs)
        + (Hessian > 0 ? BatchSquares * Square : 0)
        + Slop;

    /// <summary>The most work in any one job, in GEMM-speed operations.</summary>
    public double LargestJob
    {
        get
        {
            double n = states, m = inputs, size = Hessian > 0 ? n * m : n;
            return (8 * size * size * size) + (n * m * SlackRows * (60 + (6 * m)));
        }
    }

    /// <summary>Whether the solver is told to reserve its memory, and so takes no steps on a model.</summary>
    private bool IsReserved { get; init; }

    private double LargeSquares => LowRankCoupling.Squares + (IsReserved ? 0 : DenseSource.MostSquares);

    private int SlackRows => SlackMap.MostRows(states, inputs, Scenarios);

    private double Square => Bytes(states, states);

    private double Gain => Bytes(states, inputs);

    private double Tableau => Bytes(inputs, SlackRows + 4) + (2 * Gain);

    private int Workers => threads > 1 ? threads : 0;

    // The solve's, and the projection's for the paper's methods. Each may have grown once.
    private int BlockSets => method is Method.Sipm or Method.Fipm ? 4 : 2;

    private double Hessian
    {
        get
        {
            double size = (double)states * inputs;
            double flooredSolve = FlooredSolve.BytesNeeded((int)Math.Min(size, int.MaxValue));
            return hessian == HessianForm.Dense ? (sizeof(double) * size * size) + flooredSolve + (8 * Square) : 0;
        }
    }

    private double Ladders
    {
        get
        {
            double doubles = DoublingStein.DoubleLevels * Level(Square, sizeof(double));
            if (states < DoublingStein.SmallestSingle)
            {
                return doubles;
            }

            // Each thread that solves in single precision has two matrices in each precision.
            double single = (double)Workspace.StrideFor<float>(states) * states * sizeof(float);
            double solvers = (DoublingStein.RunsInPairs(states, threads) ? 2 : 1) * 2 * (Square + single);
            return doubles + (DoublingStein.SingleLevels * Level(single, sizeof(float))) + single + solvers;
        }
    }

    public static Footprint Of(int states, int inputs, SolverOptions options) =>
        new(states, inputs, options.Method, options.HessianFor(states, inputs), Compute.CountThreads(options.Threads))
        {
            IsReserved = options.ReserveMemory == true,
        };

    /// <summary>Refuses a size at which no solve could fit. One that turns out to need more is refused then.</summary>
    public static void Check(int states, int inputs, SolverOptions? options = null, int scenarios = 1)
    {
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(states);
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(inputs);
        const int Limit = MemoryBudget.LargestDimension;
        options ??= new();
        Footprint footprint = Of(Math.Min(states, 1 << 28), Math.Min(inputs, 1 << 28), options);
        double least = (footprint with { Scenarios = scenarios }).Least;
        if (Math.Max(states, inputs) > Limit)
        {
            string size = states >= inputs ? $"{states} states" : $"{inputs} inputs";
            throw new InsufficientMemoryException(
                $"A plant with {size} is above the limit of {Limit} states or inputs. "
                + $"It would need at least {MemoryBudget.Format(least)} of memory. A network may be larger, if its A "
                + "is given sparse.");
        }

        if (least <= MemoryBudget.AlwaysFits)
        {
            return;
        }

        if (options.HessianFor(states, inputs) == HessianForm.Dense)
        {
            int size = states * inputs;
            MemoryBudget.Check(least, $"The {size}×{size} Hessian of sipm", "Use newton, or the matrix-free Hessian.");
        }
        else
        {
            string subject = scenarios == 1 ? "A plant" : $"A plant of {scenarios} scenarios";
            MemoryBudget.Check(least, $"{subject} with {states} states and {inputs} inputs");
        }
    }

    /// <summary>Refuses a network whose n×m matrices could not fit. Its factors are sized once it is ordered.</summary>
    public static void CheckNetwork(int states, int inputs)
    {
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(inputs);
        string subject = $"A network with {states} states and {inputs} inputs";
        double least = NetworkGains * sizeof(double) * (double)states * inputs;
        MemoryBudget.Check(least, subject);
        if (states > SparseParts.MostStates || inputs > WorkingSet.MostStates
            || (double)states * inputs > MostGainEntries)
        {
            throw new InsufficientMemoryException(
                $"{subject} is above the limit of {SparseParts.MostStates} states, {WorkingSet.MostStates} inputs and "
                + $"1e9 entries of K. It would need at least {MemoryBudget.Format(least)} of memory.");
        }
    }

    private static double Bytes(int rows, int columns) =>
        (double)Workspace.StrideFor<double>(rows) * columns * sizeof(double);

    /// <summary>
    /// One power: dense, perhaps transposed, sparse both ways or factored, and what its chunks leave over.
    /// </summary>
    private double Level(double dense, int entryBytes)
    {
        double entries = (Power<double>.DensestSparse(states) * states * states) + (2 * states) + 128;
        double sparse = states >= PowerLadder<double>.SmallestSparse ? 2 * entries * (entryBytes + sizeof(int)) : 0;
        double factors = states >= LowRankForm<double>.Smallest ? 2.0 * LowRankForm<double>.Room(states) / states : 0;
        double copies = states <= Power<double>.LargestWithTranspose ? 2 : 1;
        return ((copies + factors) * dense) + sparse + Math.Min(dense, Slop / 2);
    }
}
