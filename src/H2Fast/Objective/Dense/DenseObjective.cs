using H2Fast.Equations;
using H2Fast.LinearAlgebra;
using H2Fast.Modelling;
using static H2Fast.LinearAlgebra.Entrywise;

namespace H2Fast.Objective;

/// <summary>
/// The objective with X and Y in full. A new gain is worked out beside the present one, then swapped in.
/// </summary>
internal sealed class DenseObjective : IObjective
{
    // A first-order correction below this share of the cost leaves an error far below any tolerance.
    private const double AcceptableDefect = 1e-6;
    private const int MostRefinements = 3;

    // With a cross weight, a cost below this share of its part for the states is mostly cancellation.
    private const double CancelledShare = 1e-5;

    // Rounding may move a pole by this share of the loop's largest entry for each state, with a margin of about eight.
    private const double PoleRounding = 256 * RealSchur.Epsilon;

    private readonly Compute _compute;
    private readonly LoopEquations _equations;
    private readonly LoadedPlant _plant;
    private readonly Matrix _step, _trialGain, _weightedStep, _spreadStep, _throughLoop;

    // Subtracting the diagonal's product from Y's would cancel.
    private readonly Matrix _offDiagonalY;
    private Matrix _x, _y, _trialX, _trialY;
    private Accuracy _trialAccuracy;
    private long _version;
    private CostDefect? _defect;

    public DenseObjective(Workspace memory, LoopEquations equations)
    {
        _compute = equations.Compute;
        _equations = equations;
        _plant = equations.Plant;
        int n = _plant.States;
        _x = memory.Matrix(n, n);
        _y = memory.Matrix(n, n);
        _offDiagonalY = memory.Matrix(n, n);
        _trialX = memory.Matrix(n, n);
        _trialY = memory.Matrix(n, n);
        Gain = _plant.NewGain(memory);
        Gradient = _plant.NewGain(memory);
        E = _plant.NewGain(memory);
        InputCurvature = memory.Matrix(_plant.Inputs, _plant.Inputs);
        Occupancy = memory.Matrix(n, 1);
        _step = _plant.NewGain(memory);
        _trialGain = _plant.NewGain(memory);
        _weightedStep = _plant.NewGain(memory);
        _spreadStep = _plant.NewGain(memory);
        _throughLoop = _plant.NewGain(memory);
    }

    public Matrix Gain { get; }

    public Accuracy Accuracy { get; private set; }

    public double Cost { get; private set; }

    public double Scale => _plant.HasCrossWeight ? Math.Max(Cost, CancelledShare * StateCost) : Cost;

    public Matrix Gradient { get; }

    public Matrix InputCurvature { get; }

    public Matrix Occupancy { get; }

    public double UniformCost => Diagonal.Sum(_x);

    public double StateCost => Dot(_plant.Q, _y);

    /// <summary>Whether a pole is within rounding of the edge, which a cost that is blind to it cannot show.</summary>
    /// <remarks>A positive loop's pole moves only as far as one entry does, whatever its size.</remarks>
    public bool IsMarginal =>
        Factored().Stiffness * PoleRounding * (_plant.Rules.KeepsPositive ? 1 : _plant.States) > 1;

    public Matrix E { get; }

    public Matrix X => _x;

    public Matrix Y => _y;

    /// <summary>Changes whenever the gain is evaluated.</summary>
    public long Version { get; private set; }

    public void Forget()
    {
        _equations.Forget();
        _x.Flat.Clear();
        _y.Flat.Clear();
    }

    public bool Evaluate(in Matrix gain, Accuracy accuracy)
    {
        using Profiler.Scope timing = _compute.Time(Kernel.Cost);
        _trialAccuracy = accuracy;
        _equations.SetGain(gain);
        if (!_equations.Factor(accuracy.Tolerance))
        {
            Cost = double.PositiveInfinity;
            return false;
        }

        SolveForBoth();
        MoveToTrial();
        return double.IsFinite(Cost);
    }

    /// <summary>J(K + V) − J(K) = tr((2E + SV)ᵀV·Y(K + V)), which needs one solve.</summary>
    public double Try(in Matrix direction, double length, double expectedChange = 0)
    {
        using Profiler.Scope timing = _compute.Time(Kernel.Cost);
        _trialAccuracy = Accuracy with { ExpectedChange = expectedChange };
        Combine(_step, length, direction, 0, direction);
        Combine(_trialGain, 1, Gain, 1, _step);
        _equations.SetGain(_trialGain);
        if (!_equations.Factor(Accuracy.Tolerance))
        {
            return double.PositiveInfinity;
        }

        // Nearly every try is accepted, so X is worth having where it comes free.
        if (_equations.Solver.SolvesPairs)
        {
            SolveForBoth();
        }
        else
        {
            SolveFor(Gramian.Controllability, _equations.Disturbance(Accuracy.Dither), _y, _trialY, _trialAccuracy);
        }

        Copy(E, _weightedStep);
        _compute.Multiply(_weightedStep, _step, InputCurvature, beta: 2);
        _compute.Multiply(_spreadStep, _trialY, _step);
        double change = Dot(_weightedStep, _spreadStep);
        return double.IsFinite(change) ? change : double.PositiveInfinity;
    }

    public void Accept()
    {
        using Profiler.Scope timing = _compute.Time(Kernel.Cost);
        if (!_equations.Solver.SolvesPairs)
        {
            SolveFor(Gramian.Observability, _equations.Weight, _x, _trialX, _trialAccuracy);
        }

        MoveToTrial();
    }

    public bool Refine()
    {
        using Profiler.Scope timing = _compute.Time(Kernel.Cost);
        Accuracy = Accuracy with { ExpectedChange = 0 };
        for (int pass = 0; ; pass++)
        {
            if (Math.Abs(CorrectCost().Sum) <= AcceptableDefect * Cost || pass == MostRefinements)
            {
                return pass == 0;
            }

            Accuracy accuracy = pass + 1 == MostRefinements ? Accuracy.Exact : Accuracy;
            SolveFor(Gramian.Observability, Factored().Weight, _x, _trialX, accuracy);
            (_x, _trialX) = (_trialX, _x);
            _defect = null;
        }
    }

    public double SettleCost(double tolerance)
    {
        using Profiler.Scope timing = _compute.Time(Kernel.Cost);
        CostDefect defect = CorrectCost();
        CostErrors errors = new(AtGain(), _x, _y, Accuracy.Dither);
        double rounding = errors.Rounding();
        if (rounding <= tolerance * Scale)
        {
            return rounding + errors.AfterCorrection(defect, Cost);
        }

        Matrix residual = _equations.FirstScratch;
        ExtendedResidual.Find(_compute, Factored(), _x, residual);
        defect = Correct(residual);
        return errors.RoundingOfWeights() + errors.RoundingOfCorrection(defect) + errors.AfterCorrection(defect, Cost);
    }

    public void MultiplyGaussNewton(in Matrix direction, in Matrix result)
    {
        _compute.Multiply(_weightedStep, direction, InputCurvature);
        _compute.Multiply(result, _y, _weightedStep, alpha: 2);
    }

    public void MultiplyOffBlocks(in Matrix direction, in Matrix result)
    {
        _compute.Multiply(_weightedStep, direction, InputCurvature);
        _compute.Multiply(result, _offDiagonalY, _weightedStep, alpha: 2);
    }

    /// <summary>Adds 2(E·dY − BᵀdX·FY), where dX = FᵀdX·F + VᵀE + EᵀV and dY = F·dY·Fᵀ − BVYFᵀ − FYVᵀBᵀ.</summary>
    public void AddCoupling(in Matrix direction, in Matrix result, double accuracy)
    {
        using Profiler.Scope timing = _compute.Time(Kernel.HessianProduct);
        LoopEquations equations = Factored();
        if (equations.LowRank.TryAdd(this, equations, direction, result, accuracy))
        {
            return;
        }

        Matrix changeInX = equations.FirstScratch, changeInY = equations.SecondScratch;
        Symmetric.AddBothWays(_compute, changeInX, direction, E, 1, 0);
        _compute.Multiply(_spreadStep, _y, direction);
        if (!_plant.IsContinuous)
        {
            _compute.Multiply(_throughLoop, equations.Loop, _spreadStep);
        }

        _plant.SpreadByB(_compute, _plant.IsContinuous ? _spreadStep : _throughLoop, changeInY);
        equations.Solver.SolveBoth(changeInY, changeInX, accuracy);
        _throughLoop.Flat.Clear();
        equations.SubtractThroughLoop(_throughLoop, changeInX);
        _compute.Multiply(result, _y, _throughLoop, alpha: 2, beta: 1);
        _compute.Multiply(result, changeInY, E, alpha: 2, beta: 1);
    }

    /// <summary>
    /// The whole Hessian, in discrete time. False if F is not stable by the Schur form's stricter test.
    /// </summary>
    public bool BuildHessian(DenseHessian builder, in Matrix hessian) =>
        builder.Build(AtGain().Loop, _plant.B, E, InputCurvature, _y, hessian);

    /// <summary>Writes Y's diagonal as it would be if every state were disturbed alike.</summary>
    public void FindUniformOccupancy(Span<double> occupancy, double accuracy)
    {
        Matrix gramian = _equations.FirstScratch;
        gramian.Flat.Clear();
        Diagonal.Add(gramian, 1);
        Factored().Solver.Solve(Gramian.Controllability, gramian, accuracy);
        Diagonal.CopyTo(gramian, occupancy);
    }

    /// <summary>The equations for this gain, which a try or another objective may since have moved on.</summary>
    public LoopEquations AtGain()
    {
        if (_version != _equations.Version)
        {
            _equations.SetGain(Gain);
            _version = _equations.Version;
        }

        return _equations;
    }

    private LoopEquations Factored()
    {
        AtGain().Factor(Accuracy.Tolerance);
        return _equations;
    }

    private void SolveFor(Gramian gramian, in Matrix right, in Matrix guess, in Matrix solution, Accuracy accuracy)
    {
        Copy(guess, solution);
        _equations.Solver.Improve(gramian, right, solution, accuracy.Tolerance, accuracy.ExpectedChange);
    }

    private void SolveForBoth()
    {
        (double tolerance, double change, double dither) = _trialAccuracy;
        Copy(_x, _trialX);
        Copy(_y, _trialY);
        Matrix disturbance = _equations.Disturbance(dither);
        _equations.Solver.ImproveBoth(disturbance, _trialY, _equations.Weight, _trialX, tolerance, change);
    }

    /// <summary>The cost is infinite if it or the gradient overflows.</summary>
    private void MoveToTrial()
    {
        Copy(_equations.Gain, Gain);
        (_x, _trialX) = (_trialX, _x);
        (_y, _trialY) = (_trialY, _y);
        Diagonal.CopyTo(_y, Occupancy.Column(0));
        Copy(_y, _offDiagonalY);
        Diagonal.Fill(_offDiagonalY, 0);
        _version = _equations.Version;
        Version++;
        _defect = null;
        Accuracy = _trialAccuracy;
        Cost = Math.Max(0, Dot(_x, _plant.W));

        Combine(E, 1, _equations.WeightedGain, -1, _plant.N);
        Matrix xTimesB = _equations.SubtractThroughLoop(E, _x);
        Copy(_plant.R, InputCurvature);
        if (!_plant.IsContinuous)
        {
            _compute.Multiply(InputCurvature, _plant.BTransposed, xTimesB, beta: 1);
        }

        _compute.Multiply(Gradient, _y, E, alpha: 2);
        Cost = double.IsFinite(Cost + Dot(Gradient, Gain)) ? Cost : double.PositiveInfinity;
    }

    /// <summary>Adds to the cost what a rough X lacks, once for each X. Lyapunov solves are never rough.</summary>
    private CostDefect CorrectCost()
    {
        if (_defect is null && !Accuracy.IsExact && !_plant.IsContinuous)
        {
            AtGain().Residual(_x, _equations.FirstScratch);
            return Correct(_equations.FirstScratch);
        }

        return _defect ?? default;
    }

    private CostDefect Correct(in Matrix residual)
    {
        CostDefect defect = new(Dot(residual, _y), AbsoluteDot(residual, _y));
        Cost = Math.Max(0, Dot(_x, _plant.W) + defect.Sum);
        _defect = defect;
        return defect;
    }
}
