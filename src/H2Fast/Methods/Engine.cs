using H2Fast.Constraints;
using H2Fast.LinearAlgebra;
using H2Fast.Modelling;
using H2Fast.Objective;

namespace H2Fast.Methods;

/// <summary>Everything that the methods share for plants of one size, and the memory that it lives in.</summary>
internal sealed class Engine : IDisposable
{
    private readonly Matrix _best;
    private double _bestCost;

    public Engine(int states, int inputs, SolverOptions options)
    {
        Options = options;
        Compute = new Compute(options.Backend, options.VectorWidth, options.Threads, options.Profile);
        Problem = new LoadedPlant(Memory, states, inputs);
        Presolve = new Presolve(Compute, Memory, Problem);
        Cost = new CostFunction(Compute, Memory, Problem);
        Barrier = new LogBarrier(Compute, Memory, Presolve.Faces);
        Log = new RunLog(Memory, options);
        Model = new NewtonSystem(this);
        _best = NewGain();
    }

    public SolverOptions Options { get; }

    public Workspace Memory { get; } = new();

    public Compute Compute { get; }

    public LoadedPlant Problem { get; }

    public Presolve Presolve { get; }

    public CostFunction Cost { get; }

    public LogBarrier Barrier { get; }

    public RunLog Log { get; }

    public NewtonSystem Model { get; }

    public FaceProjection FaceProjection => field ??= new(Compute, Memory, Presolve.Faces);

    public Matrix NewGain() => Problem.NewGain(Memory);

    /// <summary>Evaluates a method's first gain, or the centre if that one drains too slowly for double precision.</summary>
    public void EvaluateStart()
    {
        if (!Cost.Evaluate())
        {
            Entrywise.Copy(Presolve.Faces.Centre, Cost.Gain);
            Reevaluate();
        }
    }

    /// <summary>Evaluates a gain that is known to be stable.</summary>
    public void Reevaluate()
    {
        if (!Cost.Evaluate())
        {
            throw new ArithmeticException(
                "The plant is beyond double precision: its cost overflows, or its slowest mode is more than about 1e13 times slower than its fastest.");
        }
    }

    public void ForgetBest() => _bestCost = double.PositiveInfinity;

    /// <summary>Keeps the present gain, which must be feasible, if none so far was better.</summary>
    public void OfferBest()
    {
        if (Cost.Cost < _bestCost)
        {
            _bestCost = Cost.Cost;
            Entrywise.Copy(Cost.Gain, _best);
        }
    }

    /// <summary>Goes back to the best gain, and says whether that was a move.</summary>
    public bool ReturnToBest()
    {
        if (!(_bestCost < Cost.Cost))
        {
            return false;
        }

        Entrywise.Copy(_best, Cost.Gain);
        Reevaluate();
        return true;
    }

    public void Dispose()
    {
        Presolve.Dispose();
        Compute.Dispose();
        Memory.Dispose();
    }
}
