using H2Fast.LinearAlgebra;
using H2Fast.Objective;

namespace H2Fast;

/// <summary>
/// The cost J(K) of one plant and its derivatives, at any stabilising gain, for use with other optimisers.
/// It copies the plant. Use it from one thread at a time.
/// </summary>
public sealed class H2Objective : IDisposable
{
    private readonly PlantContext _plant;
    private readonly CostFunction _cost;
    private readonly Matrix _direction, _product;
    private readonly UseGuard _guard = new(nameof(H2Objective));
    private DenseHessian? _denseHessian;
    private Matrix _hessian;
    private bool _isEvaluated;

    /// <summary>Prepares for a plant as it is now.</summary>
    /// <param name="plant">The plant.</param>
    /// <param name="options">Of these, only the back end, vector width and threads matter.</param>
    public H2Objective(Plant plant, SolverOptions? options = null)
    {
        _plant = new PlantContext(plant, options);
        _cost = new CostFunction(_plant.Compute, _plant.Memory, _plant.Problem);
        (_direction, _product) = (_plant.Problem.NewGain(_plant.Memory), _plant.Problem.NewGain(_plant.Memory));
    }

    private int States => _plant.Problem.States;

    private int Inputs => _plant.Problem.Inputs;

    /// <summary>Moves to an m×n gain and returns J there, or infinity if the closed loop is not stable.</summary>
    public double Evaluate(MatrixSource gain)
    {
        using UseGuard.Use use = _guard.Enter(this);
        gain.Require("K", Inputs, States);
        gain.CopyTo(_cost.Gain, transpose: true);
        _isEvaluated = _cost.Evaluate();
        return _cost.Cost;
    }

    /// <summary>Writes ∇J (m×n) at the gain last evaluated.</summary>
    /// <exception cref="InvalidOperationException">No stabilising gain has been evaluated.</exception>
    public void Gradient(MatrixTarget gradient)
    {
        using UseGuard.Use use = _guard.Enter(this);
        Require(gradient, nameof(gradient), Inputs, States);
        gradient.CopyFrom(_cost.Gradient, transpose: true);
    }

    /// <summary>Writes the Hessian times a direction, both m×n, at the cost of two Stein solves.</summary>
    /// <exception cref="InvalidOperationException">No stabilising gain has been evaluated.</exception>
    public void HessianProduct(MatrixSource direction, MatrixTarget product)
    {
        using UseGuard.Use use = _guard.Enter(this);
        Require(product, nameof(product), Inputs, States);
        direction.Require(nameof(direction), Inputs, States);
        direction.CopyTo(_direction, transpose: true);
        Multiply();
        product.CopyFrom(_product, transpose: true);
    }

    /// <summary>Writes the mn×mn Hessian. K's entries are numbered along its rows: K[i, j] is number i·n + j.</summary>
    /// <exception cref="InvalidOperationException">No stabilising gain has been evaluated.</exception>
    /// <exception cref="InsufficientMemoryException">A second copy of the Hessian would not fit in memory.</exception>
    public void Hessian(MatrixTarget hessian)
    {
        using UseGuard.Use use = _guard.Enter(this);
        int size = States * Inputs;
        Require(hessian, nameof(hessian), size, size);
        if (_hessian.Rows == 0)
        {
            MemoryBudget.Check(16.0 * size * size, $"A {size}×{size} Hessian", "Use HessianProduct instead.");
            _hessian = _plant.Memory.Matrix(size, size);
        }

        // The batched solver is for Stein equations, and its stability test is stricter than doubling's.
        if (_plant.Problem.IsContinuous
            || !(_denseHessian ??= new(_plant.Compute, _plant.Memory, States, Inputs)).Build(_cost.Loop, _plant.Problem.B, _cost.E, _cost.S, _cost.Y, _hessian))
        {
            BuildFromProducts();
        }

        hessian.CopyFrom(_hessian);
    }

    /// <summary>Frees its memory and ends its threads.</summary>
    public void Dispose()
    {
        if (_guard.Close())
        {
            _plant.Dispose();
        }
    }

    private void Require(MatrixTarget target, string name, int rows, int columns)
    {
        target.Require(name, rows, columns);
        if (!_isEvaluated)
        {
            throw new InvalidOperationException("Derivatives need a stabilising gain: call Evaluate with one first.");
        }
    }

    private void Multiply()
    {
        _cost.GaussNewtonProduct(_direction, _product);
        _cost.AddCoupling(_direction, _product);
    }

    private void BuildFromProducts()
    {
        for (int entry = 0; entry < _hessian.Columns; entry++)
        {
            _direction.Flat.Clear();
            _direction[entry % States, entry / States] = 1;
            Multiply();
            _product.CopyTo(_hessian.Column(entry));
        }

        Transposition.MirrorLower(_hessian);
    }
}
