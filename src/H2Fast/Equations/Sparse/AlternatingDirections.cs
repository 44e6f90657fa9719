using H2Fast.LinearAlgebra;
using static H2Fast.LinearAlgebra.Entrywise;

namespace H2Fast.Equations;

/// <summary>
/// Products of a sparse loop's Gramians with a few vectors. A forward sweep carries the vectors through the shifts
/// until they have died away, and a backward sweep weighs what each step left and carries it back.
/// </summary>
internal sealed class AlternatingDirections
{
    /// <summary>The least relative error that is worth asking for. Rounding in the solves is about as large.</summary>
    public const double Finest = 1e-13;

    // Entries this far below a vector's largest are dropped. Their squares are still not denormal.
    private const double Floor = 1e-120;

    // A step's work for one vector, on each entry of the factors and on each node, in GEMM-speed operations.
    private const double FlopsPerEntry = 5, FlopsPerNode = 80;

    // The accuracy of a sweep that only shapes a model.
    private const double Rough = 1e-3;

    // A sweep keeps its steps on the stack, so there is a limit to them whatever the memory.
    private const int MostKeptSteps = 1024;

    private readonly Compute _compute;
    private readonly Packs _packs;
    private readonly ShiftSchedule _schedule;

    /// <inheritdoc cref="ShiftedLoop(Compute, Workspace, SparseMatrix, bool)"/>
    public AlternatingDirections(Compute compute, Workspace memory, SparseMatrix loop, bool isContinuous)
    {
        _compute = compute;
        _packs = Packs.For(compute.Width);
        Loop = new(compute, memory, loop, isContinuous);
        _schedule = new(compute, memory, Loop);
    }

    public ShiftedLoop Loop { get; }

    /// <summary>The memory for all threads' forward sweeps. Beyond it, steps are repeated from checkpoints.</summary>
    public double SweepBytes { get; init; } = 1e9;

    /// <summary>That of one vector's sweep, in GEMM-speed operations.</summary>
    public double RoughSweepWork => StepWork * StepsFor(Rough);

    /// <summary>The steps beyond which a sweep is refused.</summary>
    public int MostSteps { get; init; } = ShiftSchedule.LongestSweep;

    private double StepWork => StepWorkOf(Loop.Pattern.Size, Loop.Pattern.Stored);

    /// <summary>That of one step for one vector.</summary>
    public static double StepWorkOf(double nodes, double entries) => (FlopsPerEntry * entries) + (FlopsPerNode * nodes);

    /// <summary>Factors the loop as it now is. False if it is not stable.</summary>
    /// <inheritdoc cref="ShiftedLoop.Factor" path="/param"/>
    public bool Factor(double fastestRate = 0)
    {
        _schedule.Begin();
        return Loop.Factor(fastestRate) && (Loop.IsSurelyStable || _schedule.StepsFor(Finest, MostSteps) is not null);
    }

    /// <summary>Writes the Gramian of a weight times some vectors.</summary>
    /// <param name="gramian">Which equation it solves.</param>
    /// <param name="weight">Its right-hand side.</param>
    /// <param name="vectors">The vectors.</param>
    /// <param name="result">A column for each. It may be the vectors themselves.</param>
    /// <param name="accuracy">The relative error allowed.</param>
    /// <param name="rows">The only rows that are wanted, or null for all.</param>
    public void Multiply(
        Gramian gramian, IPackWeight weight, VectorSet vectors, in Matrix result, double accuracy, int[]? rows = null)
    {
        result.RequireShape(rows?.Length ?? Loop.Pattern.Size, vectors.Count);
        Run(new(this, gramian, vectors, StepsFor(accuracy)) { Weight = weight, Result = result, Rows = rows });
    }

    /// <summary>Shows a reader the forward sweep of a product with X or Y, which is all that uᵀXv needs.</summary>
    public void Visit(
        ISweepReader reader, VectorSet vectors, double accuracy, Gramian gramian = Gramian.Observability) =>
        Run(new(this, gramian, vectors, StepsFor(accuracy)) { Reader = reader });

    /// <exception cref="SlowLoopException">They would be too many.</exception>
    public int StepsFor(double accuracy) =>
        _schedule.StepsFor(Math.Max(accuracy, Finest), MostSteps) ?? throw new SlowLoopException(Loop.Pattern.Size);

    private void Run(Sweeps job)
    {
        using Profiler.Scope timing = _compute.Time(Kernel.Sweeps);
        int packs = (job.Vectors.Count + _packs.Lanes - 1) / _packs.Lanes;
        double flops = StepWork * job.Steps * job.Vectors.Count;
        _compute.Parallel(ref job, Math.Min(packs, _compute.PartsFor(flops)));
    }

    /// <summary>It has either a reader, or a weight and a result.</summary>
    private readonly record struct Sweeps(AlternatingDirections Owner, Gramian Gramian, VectorSet Vectors, int Steps)
        : IParallelJob
    {
        public ISweepReader? Reader { get; init; }

        public IPackWeight? Weight { get; init; }

        public Matrix Result { get; init; }

        public int[]? Rows { get; init; }

        private int Lanes => Owner._packs.Lanes;

        private int Nodes => Owner.Loop.Pattern.Size;

        public void Run(Compute worker, int part, int parts)
        {
            for (int first = part * Lanes; first < Vectors.Count; first += parts * Lanes)
            {
                using Workspace.Scope scope = worker.Scratch.Enter();
                Matrix state = NewPack(worker);
                double floor = Floor * Vectors.Read(first, state);
                if (Reader is not null)
                {
                    Visit(worker, state, floor, first);
                }
                else
                {
                    VectorSet.Write(Multiply(worker, state, floor, SegmentFor(parts)), first, Result, Rows);
                }
            }
        }

        private Matrix NewPack(Compute worker) => worker.Scratch.Uninitialised<double>(Lanes, Nodes);

        /// <summary>How many steps to keep at once. The square root of their number takes the least memory.</summary>
        private int SegmentFor(int parts)
        {
            double fitting =
                Math.Min(Owner.SweepBytes / ((double)parts * Lanes * Nodes * sizeof(double)), MostKeptSteps);
            double root = Math.Ceiling(Math.Sqrt(Steps));
            return Steps <= fitting ? Steps : (int)Math.Max(root, fitting - root);
        }

        private void Visit(Compute worker, in Matrix state, double floor, int first)
        {
            Matrix solution = NewPack(worker);
            for (int step = 0; step < Steps; step++)
            {
                Forward(worker, step, floor, state, solution);
                double weight = Owner.Loop.Shifts[Owner._schedule[step]].A;
                Reader!.Read(worker, new(step, weight, first, Math.Min(Lanes, Vectors.Count - first)), solution);
            }
        }

        private Matrix Multiply(Compute worker, in Matrix state, double floor, int segment)
        {
            // The first segment is the short one, since every segment but the last is swept twice.
            int segments = (Steps + segment - 1) / segment;
            Span<Matrix> checkpoints = stackalloc Matrix[segments], solutions = stackalloc Matrix[segment];
            foreach (ref Matrix solution in solutions)
            {
                solution = NewPack(worker);
            }

            checkpoints[0] = state;
            for (int index = 1, step = 0; index < segments; index++)
            {
                checkpoints[index] = NewPack(worker);
                Copy(checkpoints[index - 1], checkpoints[index]);
                for (; step < Steps - ((segments - index) * segment); step++)
                {
                    Forward(worker, step, floor, checkpoints[index], solutions[0]);
                }
            }

            Matrix total = worker.Scratch.Matrix(Lanes, Nodes);
            for (int index = segments - 1, end = Steps; index >= 0; index--, end -= segment)
            {
                int begin = Math.Max(0, end - segment);
                for (int step = begin; step < end; step++)
                {
                    Forward(worker, step, floor, checkpoints[index], solutions[step - begin]);
                }

                Matrix work = checkpoints[index];
                for (int step = end - 1; step >= begin; step--)
                {
                    Copy(total, work);
                    Weight!.AddProduct(worker, work, solutions[step - begin]);
                    Step(worker, step, floor, isForward: false, work, total);
                }
            }

            return total;
        }

        private void Forward(Compute worker, int step, double floor, in Matrix state, in Matrix solution)
        {
            Copy(state, solution);
            Step(worker, step, floor, isForward: true, solution, state);
        }

        private void Step(Compute worker, int step, double floor, bool isForward, in Matrix work, in Matrix state)
        {
            worker.Deadline.Check();
            bool isTransposed = isForward == (Gramian == Gramian.Controllability);
            Owner.Loop.Step(worker, Owner._schedule[step], isTransposed, floor, work, state);
        }
    }
}
