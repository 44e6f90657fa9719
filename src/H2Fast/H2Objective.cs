using H2Fast.LinearAlgebra;
using H2Fast.Objective;
using H2Fast.Solving;

namespace H2Fast;

/// <summary>
/// The cost J(K) of one plant and its derivatives, at any stabilising gain, for use with other optimisers.
/// With scenarios, it is their mean. It copies the plant. Use it from one thread at a time.
/// </summary>
public sealed class H2Objective : IDisposable
{
    private readonly DensePath _path;
    private readonly double _fixedCost;
    private readonly FamilyObjective _objective;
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
        ArgumentNullException.ThrowIfNull(plant);
        _path = DensePath.For(plant.Data, options ?? new());
        _fixedCost = plant.Data.MeanFixedCost;
        _path.Compute.Ledger.ReportToCollector();
        _objective = _path.NewObjective(_path.Memory);
        _direction = _path.Family.NewGain(_path.Memory);
        _product = _path.Family.NewGain(_path.Memory);
    }

    private int States => _path.Family.States;

    private int Inputs => _path.Family.Inputs;

    /// <summary>Moves to an m×n gain and returns J there, or infinity if the closed loop is not stable.</summary>
    public double Evaluate(MatrixSource gain)
    {
        using UseGuard.Use use = _guard.Enter(this);
        gain.Require("K", Inputs, States);
        gain.CopyTo(_direction, transpose: true);
        _path.Family.EnterUnits(_direction);
        _isEvaluated = _objective.Evaluate(_direction, Accuracy.Exact);
        return _objective.MeanCost + _fixedCost;
    }

    /// <summary>Writes ∇J (m×n) at the gain last evaluated.</summary>
    /// <exception cref="InvalidOperationException">No stabilising gain has been evaluated.</exception>
    public void Gradient(MatrixTarget gradient)
    {
        using UseGuard.Use use = _guard.Enter(this);
        Require(gradient, nameof(gradient), Inputs, States);
        _path.Family.WriteGradient(_objective.Gradient, gradient);
    }

    /// <summary>Writes the Hessian times a direction, both m×n, at the cost of two Stein solves.</summary>
    /// <exception cref="InvalidOperationException">No stabilising gain has been evaluated.</exception>
    public void HessianProduct(MatrixSource direction, MatrixTarget product)
    {
        using UseGuard.Use use = _guard.Enter(this);
        Require(product, nameof(product), Inputs, States);
        direction.Require(nameof(direction), Inputs, States);
        direction.CopyTo(_direction, transpose: true);
        _path.Family.EnterUnits(_direction);
        Multiply();
        _path.Family.WriteGradient(_product, product);
    }

    /// <summary>Writes the mn×mn Hessian, in which K[i, j] is number i·n + j.</summary>
    /// <exception cref="InvalidOperationException">No stabilising gain has been evaluated.</exception>
    /// <exception cref="InsufficientMemoryException">A second copy of the Hessian would not fit.</exception>
    public void Hessian(MatrixTarget hessian)
    {
        using UseGuard.Use use = _guard.Enter(this);
        int size = States * Inputs;
        Require(hessian, nameof(hessian), size, size);
        if (_hessian.Rows == 0)
        {
            MemoryBudget.Check(16.0 * size * size, $"A {size}×{size} Hessian", "Use HessianProduct instead.");
            _hessian = _path.Memory.Matrix(size, size);
        }

        // The batched solver is for Stein equations, and its stability test is stricter than doubling's.
        _denseHessian ??= new(_path.Compute, _path.Memory, States, Inputs);
        if (_path.Family.IsContinuous || !_objective.BuildHessian(_denseHessian, _hessian))
        {
            BuildFromProducts();
        }

        ReadOnlySpan<double> scales = _path.Family.Scales;
        for (int column = 0; _path.Family.IsScaled && column < size; column++)
        {
            for (int row = 0; row < size; row++)
            {
                _hessian[row, column] /= scales[row % States] * scales[column % States];
            }
        }

        hessian.CopyFrom(_hessian);
    }

    /// <summary>Frees its memory and ends its threads.</summary>
    public void Dispose()
    {
        if (_guard.Close())
        {
            _path.Dispose();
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
        _objective.MultiplyGaussNewton(_direction, _product);
        _objective.AddCoupling(_direction, _product, accuracy: 0);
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
