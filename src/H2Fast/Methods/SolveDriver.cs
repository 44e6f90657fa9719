using H2Fast.Analysis;
using H2Fast.Equations;
using H2Fast.Constraints;
using H2Fast.LinearAlgebra;
using H2Fast.Modelling;
using H2Fast.Objective;

namespace H2Fast.Methods;

/// <summary>The course of one solve, whatever the method: load, presolve, choose a start, iterate, finish.</summary>
internal sealed class SolveDriver(Engine engine)
{
    private const double StartMargin = 1e-2;

    private readonly Matrix _requested = engine.NewGain();
    private readonly WarmStart _warmStart = new(engine);
    private IMethod? _method;
    private bool _hasRequest, _hasAnswer;

    public bool EndedOnSaddle => _method?.EndedOnSaddle ?? false;

    public void Request(MatrixSource start)
    {
        start.CopyTo(_requested, transpose: true);
        _hasRequest = true;
    }

    public void Reset()
    {
        _hasRequest = _hasAnswer = false;
        engine.Problem.Forget();
    }

    /// <param name="plant">The plant.</param>
    /// <param name="scatter">0 for the usual start, or the number of a random one.</param>
    public SolveSummary Solve(Plant plant, int scatter)
    {
        using Profiler.Scope timing = engine.Compute.Time(Kernel.Other);
        (bool hasRequest, bool hasAnswer) = (_hasRequest, _hasAnswer && plant.Data.IsContinuous == engine.Problem.IsContinuous);
        _hasRequest = _hasAnswer = false;
        PlantParts changed = Load(plant);
        _method ??= CreateMethod();

        // An exact centre keeps a symmetric start symmetric, as the paper's runs are.
        engine.Presolve.Update(changed, engine.Options.Method is Method.Sipm or Method.Fipm ? 1e-20 : Centring.Rough);
        if (!engine.Presolve.IsFeasible)
        {
            return new SolveSummary(SolveStatus.Infeasible, double.PositiveInfinity, 0, engine.Log.Seconds, engine.Log.Seconds, WarmStarted: false);
        }

        hasAnswer &= !hasRequest && scatter == 0;
        StartKind start = hasAnswer ? StartWarm(changed) : scatter > 0 ? StartAtRandom(scatter) : StartCold(hasRequest ? plant : null);
        double presolveSeconds = engine.Log.Seconds;
        engine.ForgetBest();
        SolveStatus status = _method.Run(start);
        bool hasMoved = status != SolveStatus.Converged && SettleForBest(hasRequest);
        status = engine.Options.Method == Method.Newton ? RemoveDrift(status) : status;
        engine.Problem.Clamp(engine.Cost.Gain);
        _warmStart.Remember(multipliersHold: !hasMoved && _method is Newton);
        _hasAnswer = true;
        return new SolveSummary(status, engine.Cost.Cost, engine.Log.Iterations, engine.Log.Seconds, presolveSeconds, hasAnswer);
    }

    private IMethod CreateMethod() => engine.Options.Method switch
    {
        Method.Newton => new Newton(engine),
        Method.Sipm => new PaperMethod(engine, new SipmDirection(engine)),
        Method.Fipm => new PaperMethod(engine, new FipmDirection(engine)),
        _ => new Admm(engine),
    };

    private PlantParts Load(Plant plant)
    {
        using Profiler.Scope timing = engine.Compute.Time(Kernel.LoadPlant);
        LoadedPlant problem = engine.Problem;
        PlantParts changed = problem.Load(plant.Data);
        string? feature = problem.IsContinuous ? "time: continuous" : problem.HasPattern ? "pattern" : problem.HasMinimum ? "Kmin" : problem.HasMaximum ? "Kmax" : null;
        return feature is null || engine.Options.Method == Method.Newton
            ? changed
            : throw new NotSupportedException($"The method {engine.Options.Method.ToString().ToLowerInvariant()} cannot honour \"{feature}\". Use newton, which can.");
    }

    private StartKind StartWarm(PlantParts changed) =>
        _warmStart.Adapt(constraintsChanged: (changed & ~PlantParts.Weights) != 0) ? StartKind.Warm : StartKind.Cold;

    private StartKind StartAtRandom(int scatter)
    {
        engine.Cost.Forget();
        SeededRandom random = new(engine.Options.Seed, scatter);
        engine.Presolve.Centring.Scatter(ref random, engine.Cost.Gain);
        return StartKind.Scattered;
    }

    private StartKind StartCold(Plant? requester)
    {
        (Presolve presolve, Matrix gain) = (engine.Presolve, engine.Cost.Gain);
        engine.Cost.Forget();
        if (requester is null)
        {
            Entrywise.Copy(presolve.Faces.Centre, gain);
            return StartKind.Cold;
        }

        Violation.RequireUsableStart(engine.Compute, engine.Problem, _requested, requester);
        presolve.MoveOntoFaces(_requested);
        Entrywise.Copy(_requested, gain);
        presolve.MoveInside(gain, StartMargin);
        return StartKind.Cold;
    }

    /// <summary>The method updates slacks step by step, so after a very large gain they can part from the true ones.</summary>
    private SolveStatus RemoveDrift(SolveStatus status)
    {
        (Presolve presolve, CostFunction cost) = (engine.Presolve, engine.Cost);
        if (presolve.Shortfall(cost.Gain) <= 1e-13)
        {
            return status;
        }

        double before = cost.Cost;
        presolve.MoveOntoFaces(cost.Gain);
        cost.Accuracy = GramianSolver.Exact;
        for (double margin = 1e-14; ; margin = Math.Min(1, 100 * margin))
        {
            presolve.MoveInside(cost.Gain, margin);
            if (margin == 1)
            {
                engine.Reevaluate();
                break;
            }

            if (presolve.Shortfall(cost.Gain) <= 1e-9 && cost.Evaluate())
            {
                break;
            }
        }

        return status == SolveStatus.Converged && cost.Cost > before * (1 + 1e-6) ? SolveStatus.Stalled : status;
    }

    /// <summary>After an early stop, takes the best of the iterates and of the caller's own start. True if that is not the last iterate.</summary>
    private bool SettleForBest(bool hasRequest)
    {
        CostFunction cost = engine.Cost;
        cost.Polish();
        if (hasRequest)
        {
            engine.OfferBest();
            Entrywise.Copy(_requested, cost.Gain);
            engine.Presolve.MoveInside(cost.Gain, 0);
            cost.Accuracy = GramianSolver.Exact;
            cost.Evaluate();
        }

        bool hasMoved = engine.ReturnToBest();
        if (hasMoved)
        {
            cost.Polish();
        }

        return hasMoved || hasRequest;
    }
}
