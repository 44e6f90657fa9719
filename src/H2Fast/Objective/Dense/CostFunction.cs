using H2Fast.Equations;
using H2Fast.LinearAlgebra;
using H2Fast.Modelling;

namespace H2Fast.Objective;

/// <summary>
/// J and its derivatives at one gain. With F = A − BK and M = Q − NK − KᵀNᵀ + KᵀRK:
/// X = FᵀXF + M, Y = FYFᵀ + W, J = tr(XW), S = R + BᵀXB, E = RK − Nᵀ − BᵀXF and ∇J = 2EY.
/// In continuous time X and Y solve Lyapunov equations, S = R and E = RK − Nᵀ − BᵀX. Every m×n matrix is held transposed.
/// </summary>
internal sealed class CostFunction
{
    private const double AcceptableDefect = 1e-6;
    private const int MostPolishes = 3;

    private readonly Compute _compute;
    private readonly Workspace _memory;
    private readonly LoadedPlant _problem;
    private readonly DoublingStein _stein;
    private readonly Matrix _loopTransposed, _x, _changeInX, _weight, _step, _first, _second, _third;
    private CayleyLyapunov? _lyapunov;
    private Matrix _y, _trialY, _dithered;

    public CostFunction(Compute compute, Workspace memory, LoadedPlant problem)
    {
        int n = problem.States;
        (_compute, _memory, _problem) = (compute, memory, problem);
        _stein = new DoublingStein(compute, memory, n);
        (Loop, _loopTransposed, _weight) = (memory.Matrix(n, n), memory.Matrix(n, n), memory.Matrix(n, n));
        (_x, _y, _changeInX, _trialY) = (memory.Matrix(n, n), memory.Matrix(n, n), memory.Matrix(n, n), memory.Matrix(n, n));
        (Gain, Gradient, E, _step) = (problem.NewGain(memory), problem.NewGain(memory), problem.NewGain(memory), problem.NewGain(memory));
        (_first, _second, _third) = (problem.NewGain(memory), problem.NewGain(memory), problem.NewGain(memory));
        S = memory.Matrix(problem.Inputs, problem.Inputs);
    }

    public Matrix Gain { get; }

    public double Cost { get; private set; }

    public Matrix Gradient { get; }

    public Matrix Loop { get; }

    public Matrix E { get; }

    public Matrix S { get; }

    public Matrix X => _x;

    public Matrix Y => _y;

    /// <summary>The error allowed in X and Y, relative to their change since the last gain.</summary>
    public double Accuracy { get; set; }

    /// <summary>About how large that change will be, relative to X and Y.</summary>
    public double Change { get; set; }

    /// <summary>ε in a disturbance W + εI that Y, the derivatives and <see cref="Try"/> use in place of W. <see cref="Cost"/> never does.</summary>
    public double Dither { get; set; }

    /// <summary>What an error in the cost is relative to: the cost, unless that is only what is left of a cancellation.</summary>
    public double Scale => _problem.HasCrossWeight ? Math.Max(Cost, 1e-5 * Entrywise.Dot(_problem.Q, _y)) : Cost;

    /// <summary>Solves further equations for the loop last evaluated or tried.</summary>
    public GramianSolver Solver => _problem.IsContinuous ? _lyapunov ??= new(_compute, _memory, _problem.States, _stein) : _stein;

    /// <summary>Makes the next evaluation independent of earlier ones.</summary>
    public void Forget()
    {
        _stein.Forget();
        _x.Flat.Clear();
        _y.Flat.Clear();
    }

    /// <summary>Evaluates everything at <see cref="Gain"/>. False if the closed loop is not stable or the cost overflows.</summary>
    public bool Evaluate()
    {
        using Profiler.Scope timing = _compute.Time(Kernel.Cost);
        if (!Factor(Gain))
        {
            Cost = double.PositiveInfinity;
            return false;
        }

        Weigh(Gain);
        Solver.ImproveBoth(Disturbance(), _y, _weight, _x, Accuracy, Change);
        bool isFinite = Differentiate();
        Cost = isFinite ? Cost : double.PositiveInfinity;
        return isFinite;
    }

    /// <summary>
    /// J(K + V) − J(K) = tr((2E + SV)ᵀV·Y(K + V)), which has no cancellation and needs one solve; infinite if K + V is
    /// not stable. Follow the last try with <see cref="Accept"/> or <see cref="Evaluate"/>.
    /// </summary>
    public double Try(in Matrix direction, double length)
    {
        using Profiler.Scope timing = _compute.Time(Kernel.Cost);
        Entrywise.Combine(_step, length, direction, 0, direction);
        Entrywise.Combine(_second, 1, Gain, 1, _step);
        if (!Factor(_second))
        {
            return double.PositiveInfinity;
        }

        Entrywise.Copy(_y, _trialY);
        if (Solver.SolvesPairs)
        {
            // Nearly every try is accepted, and X comes free. After a refusal it is only a poorer guess.
            Weigh(_second);
            Solver.ImproveBoth(Disturbance(), _trialY, _weight, _x, Accuracy, Change);
        }
        else
        {
            Solver.Improve(Gramian.Controllability, Disturbance(), _trialY, Accuracy, Change);
        }

        Entrywise.Copy(E, _first);
        _compute.Multiply(_first, _step, S, beta: 2);
        _compute.Multiply(_second, _trialY, _step);
        double change = Entrywise.Dot(_first, _second);
        return double.IsFinite(change) ? change : double.PositiveInfinity;
    }

    /// <summary>Moves to the gain last tried.</summary>
    public void Accept()
    {
        using Profiler.Scope timing = _compute.Time(Kernel.Cost);
        Entrywise.Add(Gain, 1, _step);
        (_y, _trialY) = (_trialY, _y);
        if (!Solver.SolvesPairs)
        {
            Weigh(Gain);
            Solver.Improve(Gramian.Observability, _weight, _x, Accuracy, Change);
        }

        if (!Differentiate())
        {
            throw new ArithmeticException("The cost overflowed. Change the units of the weights.");
        }
    }

    /// <summary>Corrects the cost of a loose evaluation to second order. False if the gradient was too rough to trust.</summary>
    public bool Polish()
    {
        using Profiler.Scope timing = _compute.Time(Kernel.Cost);
        for (int pass = 0; Accuracy != GramianSolver.Exact; pass++)
        {
            Change = 0;
            double defect = Solver.CostDefect(_weight, _x, _y);
            Cost = Math.Max(0, Entrywise.Dot(_x, _problem.W) + defect);
            if (Math.Abs(defect) <= AcceptableDefect * Cost || pass == MostPolishes)
            {
                return pass == 0;
            }

            Solver.Improve(Gramian.Observability, _weight, _x, pass + 1 == MostPolishes ? GramianSolver.Exact : Accuracy, Change);
        }

        return true;
    }

    /// <summary>2SVY: the part of the Hessian that needs no Stein solve. It is positive semidefinite.</summary>
    public void GaussNewtonProduct(in Matrix direction, in Matrix result)
    {
        _compute.Multiply(_first, direction, S);
        _compute.Multiply(result, _y, _first, alpha: 2);
    }

    /// <summary>
    /// Adds the rest of H[V], 2(E·dY − BᵀdX·FY), where dX = FᵀdX·F + VᵀE + EᵀV and dY = F·dY·Fᵀ − BVYFᵀ − FYVᵀBᵀ.
    /// </summary>
    public void AddCoupling(in Matrix direction, in Matrix result, double accuracy = GramianSolver.Exact)
    {
        using Profiler.Scope timing = _compute.Time(Kernel.HessianProduct);
        Matrix changeInY = _trialY;
        Symmetric.AddBothWays(_compute, _changeInX, direction, E, 1, 0);
        _compute.Multiply(_first, _y, direction);
        if (!_problem.IsContinuous)
        {
            _compute.Multiply(_second, Loop, _first);
        }

        Symmetric.AddBothWays(_compute, changeInY, _problem.B, _problem.IsContinuous ? _first : _second, -1, 0);
        Solver.SolveBoth(changeInY, _changeInX, accuracy);
        _first.Flat.Clear();
        SubtractThroughLoop(_first, _changeInX);
        _compute.Multiply(result, _y, _first, alpha: 2, beta: 1);
        _compute.Multiply(result, changeInY, E, alpha: 2, beta: 1);
    }

    private Matrix Disturbance()
    {
        if (Dither == 0)
        {
            return _problem.W;
        }

        _dithered = _dithered.Rows == 0 ? _memory.Matrix(_y.Rows, _y.Rows) : _dithered;
        Entrywise.Copy(_problem.W, _dithered);
        Diagonal.Add(_dithered, Dither);
        return _dithered;
    }

    private bool Factor(in Matrix gain)
    {
        _problem.CloseLoop(_compute, gain, Loop);
        return Solver.Factor(Loop);
    }

    /// <summary>Forms M for a gain, and leaves RK in the third buffer.</summary>
    private void Weigh(in Matrix gain)
    {
        _compute.Multiply(_third, gain, _problem.R);
        Entrywise.Copy(_problem.Q, _weight);
        if (_problem.HasCrossWeight)
        {
            Entrywise.Combine(_first, 0.5, _third, -1, _problem.N);
            Symmetric.AddBothWays(_compute, _weight, _first, gain, 1, 1);
        }
        else
        {
            Symmetric.Multiply(_compute, _weight, _third, gain, Product.TransposeB);
        }
    }

    /// <summary>Follows <see cref="Weigh"/> and both solves.</summary>
    private bool Differentiate()
    {
        LoadedPlant plant = _problem;
        Entrywise.Combine(E, 1, _third, -1, plant.N);
        Cost = Math.Max(0, Entrywise.Dot(_x, plant.W));
        Transposition.Copy(Loop, _loopTransposed);
        SubtractThroughLoop(E, _x);
        Entrywise.Copy(plant.R, S);
        if (!plant.IsContinuous)
        {
            _compute.Multiply(S, plant.BTransposed, _third, beta: 1);
        }

        _compute.Multiply(Gradient, _y, E, alpha: 2);
        return double.IsFinite(Cost + Entrywise.Dot(Gradient, Gain));
    }

    /// <summary>target −= FᵀZB, or ZB in continuous time. ZB is left in the third buffer.</summary>
    private void SubtractThroughLoop(in Matrix target, in Matrix z)
    {
        _problem.MultiplyByB(_compute, z, _third);
        if (_problem.IsContinuous)
        {
            Entrywise.Add(target, -1, _third);
        }
        else
        {
            _compute.Multiply(target, _loopTransposed, _third, alpha: -1, beta: 1);
        }
    }
}
