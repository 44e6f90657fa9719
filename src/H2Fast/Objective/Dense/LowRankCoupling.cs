using H2Fast.LinearAlgebra;
using H2Fast.Modelling;
using static H2Fast.LinearAlgebra.Entrywise;

namespace H2Fast.Objective;

/// <summary>
/// The Hessian's coupling with no Stein solve, for a loop in discrete time that drains quickly. With few inputs or few
/// outputs, Eᵀ = UWᵀ has low rank. Then dX = LMᵀ + MLᵀ, where L = [U, FᵀU, …] and M is the same from VᵀW, and dY is
/// needed only times U. Both are short sums of products with a few vectors, and L serves every product at one gain.
/// </summary>
internal sealed class LowRankCoupling(Compute compute, Workspace memory, LoadedPlant plant)
{
    /// <summary>Its memory and its scratch, in n×n matrices.</summary>
    public const int Squares = 8;

    // A column of E is complete once what is left is this share of it, or of the accuracy if that is more.
    private const double Rounding = 1e-13, RankShare = 1e-3;

    // A product with fewer vectors than this is limited by reading F, and takes no less time.
    private const int FewestVectors = 4;

    // An L as wide as F costs about eight n×n products, where doubling takes 15 to 30.
    private readonly int _room = plant.States;
    private Matrix _powers, _spreadPowers, _powersAtInputs, _weights;
    private (DenseObjective? Objective, long Version, double Accuracy) _prepared;
    private int _rank, _steps;

    private int Width => _rank * _steps;

    public void Reserve()
    {
        if (plant.IsLarge && _powers.Rows == 0)
        {
            _powers = memory.Matrix(plant.States, 2 * _room);
            _spreadPowers = memory.Matrix(plant.States, _room);
            _powersAtInputs = memory.Matrix(plant.Inputs, _room);
            _weights = memory.Matrix(plant.Inputs, plant.Inputs);
        }
    }

    /// <summary>False, with nothing added, where doubling is the cheaper.</summary>
    /// <param name="objective">At its gain.</param>
    /// <param name="equations">Its equations, factored.</param>
    /// <param name="direction">Vᵀ.</param>
    /// <param name="result">Gains 2(dY·Eᵀ − YFᵀ·dX·B).</param>
    /// <param name="accuracy">The relative error allowed.</param>
    public bool TryAdd(
        DenseObjective objective, LoopEquations equations, in Matrix direction, in Matrix result, double accuracy)
    {
        if (!plant.IsLarge || plant.IsContinuous || !Prepare(objective, equations, Math.Max(accuracy, Rounding)))
        {
            return false;
        }

        AddChangeInX(objective.Y, equations.Loop, direction, result);
        AddChangeInY(objective.Y, equations.Loop, direction, result);
        return true;
    }

    private bool Prepare(DenseObjective objective, LoopEquations equations, double accuracy)
    {
        if (_prepared == (objective, objective.Version, accuracy))
        {
            return _rank > 0;
        }

        // The loop's own count of steps leaves a tenth of the sum.
        double steps = Math.Ceiling(equations.Steps * Math.Log10(1 / Math.Min(accuracy, 0.1)));
        _prepared = default;
        _steps = (int)Math.Min(steps, _room);
        _rank = _room >= FewestVectors * steps ? FindRank(objective.E, Math.Max(RankShare * accuracy, Rounding)) : 0;
        if (_rank > 0)
        {
            Carry(equations.Loop, _powers);
            compute.Multiply(_spreadPowers.FirstColumns(Width), objective.Y, Later(_powers));
            compute.Multiply(_powersAtInputs.FirstColumns(Width), plant.BTransposed, _powers.FirstColumns(Width));
        }

        _prepared = (objective, objective.Version, accuracy);
        return _rank > 0;
    }

    /// <summary>Gram–Schmidt, on the column that has most left of itself. Returns 0 if the rank is high.</summary>
    private int FindRank(in Matrix e, double threshold)
    {
        Reserve();
        using Workspace.Scope scope = compute.Scratch.Enter();
        Matrix rest = compute.Scratch.Like(e);
        Copy(e, rest);
        for (int rank = 0; ; rank++)
        {
            (int chosen, double largest) = (0, 0);
            for (int input = 0; input < e.Columns; input++)
            {
                double share = Dot(rest.Column(input), rest.Column(input)) / Dot(e.Column(input), e.Column(input));
                (chosen, largest) = share > largest ? (input, share) : (chosen, largest);
            }

            if (largest <= threshold * threshold || rank == e.Columns)
            {
                return rank;
            }

            if ((rank + 1) * _steps > _room)
            {
                return 0;
            }

            Span<double> vector = _powers.Column(rank);
            rest.Column(chosen).CopyTo(vector);
            Scale(vector, 1 / Math.Sqrt(Dot(vector, vector)));
            compute.Vectors.TransposedProduct(_weights.Column(rank), rest, vector);
            compute.Vectors.AddOuter(rest, -1, vector, _weights.Column(rank));
        }
    }

    private void AddChangeInX(in Matrix y, in Matrix loop, in Matrix direction, in Matrix result)
    {
        using Workspace.Scope scope = compute.Scratch.Enter();
        Matrix powers = compute.Scratch.Matrix(plant.States, Width + _rank);
        Matrix spread = compute.Scratch.Matrix(plant.States, Width);
        Matrix atInputs = compute.Scratch.Matrix(plant.Inputs, Width);
        compute.Multiply(powers.FirstColumns(_rank), direction, _weights.FirstColumns(_rank));
        Carry(loop, powers);
        compute.Multiply(spread, y, Later(powers));
        compute.Multiply(atInputs, plant.BTransposed, powers.FirstColumns(Width));
        compute.Multiply(result, spread, _powersAtInputs.FirstColumns(Width), Product.TransposeB, -2, 1);
        compute.Multiply(result, _spreadPowers.FirstColumns(Width), atInputs, Product.TransposeB, -2, 1);
    }

    /// <summary>dY·U = −Σ Fᵗ(BVYFᵀ + FYVᵀBᵀ)(Fᵀ)ᵗU, by Horner's rule.</summary>
    private void AddChangeInY(in Matrix y, in Matrix loop, in Matrix direction, in Matrix result)
    {
        using Workspace.Scope scope = compute.Scratch.Enter();
        Matrix direct = compute.Scratch.Matrix(plant.States, Width), delayed = compute.Scratch.Like(direct);
        Matrix atInputs = compute.Scratch.Matrix(plant.Inputs, Width);
        compute.Multiply(direct, direction, _powersAtInputs.FirstColumns(Width));
        compute.Multiply(delayed, y, direct);
        compute.Multiply(atInputs, direction, _spreadPowers.FirstColumns(Width), Product.TransposeA);
        compute.Multiply(direct, plant.B, atInputs);
        for (int step = _steps - 1; step >= 0; step--)
        {
            if (step + 1 < _steps)
            {
                Add(At(delayed, step), 1, At(direct, step + 1));
            }

            compute.Multiply(At(direct, step), loop, At(delayed, step), beta: 1);
        }

        compute.Multiply(result, At(direct, 0), _weights.FirstColumns(_rank), Product.TransposeB, -2, 1);
    }

    /// <summary>Fills in Fᵀ, (Fᵀ)² and so on times the first vectors, one step further than the sums go.</summary>
    private void Carry(in Matrix loop, in Matrix powers)
    {
        using Workspace.Scope scope = compute.Scratch.Enter();
        Matrix rows = compute.Scratch.Matrix(_rank, plant.States), next = compute.Scratch.Like(rows);
        Transposition.Copy(At(powers, 0), rows);
        for (int step = 1; step <= _steps; step++)
        {
            compute.Multiply(next, rows, loop);
            Transposition.Copy(next, At(powers, step));
            (rows, next) = (next, rows);
        }
    }

    private Matrix At(in Matrix powers, int step) => powers.Block(0, step * _rank, powers.Rows, _rank);

    private Matrix Later(in Matrix powers) => powers.Block(0, _rank, powers.Rows, Width);
}
