using H2Fast.Equations;
using H2Fast.LinearAlgebra;
using H2Fast.Modelling;

namespace H2Fast.Objective;

/// <summary>
/// The matrices and solver of the Gramian equations for one gain at a time, each made when it is first asked for.
/// This is most of a solver's memory, so every <see cref="DenseObjective"/> of a plant shares one.
/// </summary>
internal sealed class LoopEquations
{
    private readonly Compute _compute;
    private readonly Workspace _memory;
    private readonly DoublingStein _stein;
    private readonly Matrix _loopTransposed, _weight, _weightedGain, _halfWeightedGain, _timesB;
    private CayleyLyapunov? _lyapunov;
    private Matrix _dithered;
    private Made _made;

    public LoopEquations(Compute compute, Workspace memory, LoadedPlant plant)
    {
        int n = plant.States;
        _compute = compute;
        _memory = memory;
        Plant = plant;
        _stein = new DoublingStein(compute, memory, n);
        LowRank = new(compute, memory, plant);
        Gain = plant.NewGain(memory);
        Loop = memory.Matrix(n, n);
        FirstScratch = memory.Matrix(n, n);
        SecondScratch = memory.Matrix(n, n);
        _loopTransposed = memory.Matrix(n, n);
        _weight = memory.Matrix(n, n);
        _weightedGain = plant.NewGain(memory);
        _halfWeightedGain = plant.NewGain(memory);
        _timesB = plant.NewGain(memory);
    }

    [Flags]
    private enum Made
    {
        Nothing = 0,
        Transpose = 1,
        Weight = 2,
        Factors = 4,
    }

    public Compute Compute => _compute;

    public LoadedPlant Plant { get; }

    public Matrix Gain { get; }

    /// <summary>Changes with every <see cref="SetGain"/>.</summary>
    public long Version { get; private set; }

    /// <summary>F.</summary>
    public Matrix Loop { get; }

    /// <summary>n×n, with zero padding. It holds nothing from one call of an objective to the next.</summary>
    public Matrix FirstScratch { get; }

    /// <inheritdoc cref="FirstScratch"/>
    public Matrix SecondScratch { get; }

    /// <summary>M.</summary>
    public Matrix Weight
    {
        get
        {
            Weigh();
            return _weight;
        }
    }

    /// <summary>RK.</summary>
    public Matrix WeightedGain
    {
        get
        {
            Weigh();
            return _weightedGain;
        }
    }

    public LowRankCoupling LowRank { get; }

    /// <inheritdoc cref="DoublingStein.Steps"/>
    public double Steps => _stein.Steps;

    /// <summary>It serves once <see cref="Factor"/> has succeeded.</summary>
    public GramianSolver Solver => Plant.IsContinuous ? Lyapunov : _stein;

    /// <summary>The change in F's entries that a solve's rounding amounts to, in units of ε.</summary>
    public double RoundingRate =>
        Plant.IsContinuous ? Lyapunov.RoundingRate : Math.Max(1, _compute.Vectors.LargestMagnitude(Loop));

    /// <summary>About the factored loop's largest entry over its slowest pole's distance from the edge.</summary>
    public double Stiffness => _stein.Steps * (Plant.IsContinuous ? Lyapunov.StepLength : RoundingRate);

    private CayleyLyapunov Lyapunov => _lyapunov ??= new(_compute, _memory, Plant.States, _stein);

    private Matrix Dithered => _dithered.Rows > 0 ? _dithered : _dithered = _memory.Matrix(Loop.Rows, Loop.Rows);

    /// <summary>Takes now all the memory that any plant of this size could need.</summary>
    public void Reserve()
    {
        _stein.Reserve();
        LowRank.Reserve();
        _lyapunov = Lyapunov;
        _dithered = Dithered;
    }

    /// <summary>Forgets how slow the last loop was.</summary>
    public void Forget() => _stein.Forget();

    public void SetGain(in Matrix gain)
    {
        Version++;
        _made = Made.Nothing;
        Entrywise.Copy(gain, Gain);
        Plant.CloseLoop(_compute, gain, Loop);
    }

    /// <summary>Prepares for solves up to this rough. False if F is not stable.</summary>
    public bool Factor(double accuracy)
    {
        if ((_made & Made.Factors) == 0 && Solver.Factor(Loop, accuracy))
        {
            _made |= Made.Factors;
        }

        return (_made & Made.Factors) != 0;
    }

    /// <summary>W + dither·I.</summary>
    public Matrix Disturbance(double dither)
    {
        if (dither == 0)
        {
            return Plant.W;
        }

        Entrywise.Copy(Plant.W, Dithered);
        Diagonal.Add(Dithered, dither);
        return Dithered;
    }

    /// <summary>residual = M − X + FᵀXF, in discrete time. It needs no factors.</summary>
    public void Residual(in Matrix x, in Matrix residual)
    {
        if ((_made & Made.Factors) == 0)
        {
            _stein.Load(Loop);
        }

        _stein.Residual(Weight, x, residual);
    }

    /// <summary>target −= FᵀZB, or ZB in continuous time. Returns ZB, which lasts until the next call.</summary>
    public Matrix SubtractThroughLoop(in Matrix target, in Matrix z)
    {
        Plant.MultiplyByB(_compute, z, _timesB);
        if (Plant.IsContinuous)
        {
            Entrywise.Add(target, -1, _timesB);
            return _timesB;
        }

        if ((_made & Made.Transpose) == 0)
        {
            Transposition.Copy(Loop, _loopTransposed);
            _made |= Made.Transpose;
        }

        _compute.Multiply(target, _loopTransposed, _timesB, alpha: -1, beta: 1);
        return _timesB;
    }

    private void Weigh()
    {
        if ((_made & Made.Weight) != 0)
        {
            return;
        }

        _compute.Multiply(_weightedGain, Gain, Plant.R);
        Entrywise.Copy(Plant.Q, _weight);
        if (Plant.HasCrossWeight)
        {
            Entrywise.Combine(_halfWeightedGain, 0.5, _weightedGain, -1, Plant.N);
            Symmetric.AddBothWays(_compute, _weight, _halfWeightedGain, Gain, 1, 1);
        }
        else
        {
            Symmetric.Multiply(_compute, _weight, _weightedGain, Gain, Product.TransposeB);
        }

        _made |= Made.Weight;
    }
}
