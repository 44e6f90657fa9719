using H2Fast.LinearAlgebra;
using H2Fast.Modelling;
using static H2Fast.LinearAlgebra.Entrywise;

namespace H2Fast.Objective;

/// <summary>
/// The weighted mean of the objectives of a family's plants. Its Gauss–Newton blocks are Σ 2cYⱼⱼS. It offers the mean
/// diag Y, and the mean S by each plant's tr Y, and counts what their product lacks as being off the blocks.
/// </summary>
internal sealed class FamilyObjective : IObjective
{
    private readonly Compute _compute;
    private readonly Workspace _memory;
    private readonly FamilyEquations _equations;
    private readonly Family _family;
    private readonly Member?[] _members;
    private readonly DenseObjective _first;
    private readonly Matrix _gradient, _occupancy, _inputCurvature, _departure, _scaled;

    // Whether some plant has failed or been abandoned, so that they are not all at one gain.
    private bool _isTorn;

    public FamilyObjective(Compute compute, Workspace memory, FamilyEquations equations)
    {
        _compute = compute;
        _memory = memory;
        _equations = equations;
        _family = equations.Family;
        _members = new Member[_family.Capacity];
        _first = this[0];
        _gradient = memory.Like(Gain);
        _scaled = memory.Like(Gain);
        _occupancy = memory.Like(_first.Occupancy);
        _inputCurvature = memory.Like(_first.InputCurvature);
        _departure = memory.Like(_first.InputCurvature);
    }

    private enum Work
    {
        Evaluate,
        Try,
        Accept,
        Couple,
    }

    private enum Figure
    {
        Cost,
        Scale,
        UniformCost,
        StateCost,
        Occupancy,
        IsMarginal,
    }

    public Matrix Gain => _first.Gain;

    public Accuracy Accuracy => _first.Accuracy;

    public double Cost => IsSingle ? _first.Cost : _isTorn ? double.PositiveInfinity : Mean(Figure.Cost);

    public double Scale => IsSingle ? _first.Scale : _isTorn ? double.PositiveInfinity : Mean(Figure.Scale);

    public Matrix Gradient => IsSingle ? _first.Gradient : _gradient;

    public Matrix InputCurvature => IsSingle ? _first.InputCurvature : _inputCurvature;

    public Matrix Occupancy => IsSingle ? _first.Occupancy : _occupancy;

    public double UniformCost => Mean(Figure.UniformCost);

    public double StateCost => Mean(Figure.StateCost);

    /// <inheritdoc cref="DenseObjective.IsMarginal"/>
    public bool IsMarginal => Mean(Figure.IsMarginal) > 0;

    /// <summary>The cost that is reported: the mean over the scenarios alone, by their own weights.</summary>
    public double MeanCost
    {
        get
        {
            double mean = double.IsFinite(Cost) ? 0 : Cost;
            for (int scenario = 0; scenario < _family.ScenarioCount && double.IsFinite(mean); scenario++)
            {
                mean += _family.ShareOfMean(scenario) * this[scenario].Cost;
            }

            return mean;
        }
    }

    private bool IsSingle => _family.Count == 1;

    /// <summary>One plant's own objective.</summary>
    public DenseObjective this[int index] => MemberAt(index).Objective;

    public void Forget()
    {
        for (int index = 0; index < _family.Count; index++)
        {
            this[index].Forget();
        }
    }

    public bool Evaluate(in Matrix gain, Accuracy accuracy)
    {
        if (IsSingle)
        {
            return _first.Evaluate(gain, accuracy);
        }

        // The gain may be the first plant's own, which that overwrites.
        Copy(gain, _scaled);
        return Move(new(this, Work.Evaluate, _scaled) { Accuracy = accuracy });
    }

    public double Try(in Matrix direction, double length, double expectedChange = 0)
    {
        if (IsSingle)
        {
            return _first.Try(direction, length, expectedChange);
        }

        Run(new(this, Work.Try, direction) { Length = length, Accuracy = new(0, expectedChange) }, Kernel.Cost);
        double change = 0;
        for (int index = 0; index < _family.Count; index++)
        {
            change += _family.ShareOf(index) * MemberAt(index).Change;
        }

        return change;
    }

    public void Accept()
    {
        if (IsSingle)
        {
            _first.Accept();
        }
        else
        {
            Move(new(this, Work.Accept, Gain));
        }
    }

    public bool Refine()
    {
        bool wasFine = true;
        for (int index = 0; index < _family.Count; index++)
        {
            wasFine &= this[index].Refine();
        }

        return wasFine;
    }

    public double SettleCost(double tolerance)
    {
        double error = 0;
        for (int index = 0; index < _family.Count; index++)
        {
            error += _family.ShareOf(index) * this[index].SettleCost(tolerance);
        }

        return error;
    }

    public void MultiplyGaussNewton(in Matrix direction, in Matrix result)
    {
        if (IsSingle)
        {
            _first.MultiplyGaussNewton(direction, result);
            return;
        }

        for (int index = 0; index < _family.Count; index++)
        {
            this[index].MultiplyGaussNewton(direction, MemberAt(index).Product);
        }

        result.Flat.Clear();
        AddProducts(result);
    }

    public void MultiplyOffBlocks(in Matrix direction, in Matrix result)
    {
        if (IsSingle)
        {
            _first.MultiplyOffBlocks(direction, result);
            return;
        }

        for (int index = 0; index < _family.Count; index++)
        {
            (DenseObjective plant, Matrix product) = MemberAt(index);
            plant.MultiplyOffBlocks(direction, product);
            Combine(_departure, 1, plant.InputCurvature, -1, _inputCurvature);
            ScaleRows(direction, plant.Occupancy, _scaled);
            _compute.Multiply(product, _scaled, _departure, alpha: 2, beta: 1);
        }

        result.Flat.Clear();
        AddProducts(result);
    }

    public void AddCoupling(in Matrix direction, in Matrix result, double accuracy)
    {
        if (IsSingle)
        {
            _first.AddCoupling(direction, result, accuracy);
            return;
        }

        Run(new(this, Work.Couple, direction) { Accuracy = new(accuracy, 0) }, Kernel.HessianProduct);
        AddProducts(result);
    }

    /// <inheritdoc cref="DenseObjective.BuildHessian"/>
    public bool BuildHessian(DenseHessian builder, in Matrix hessian)
    {
        bool isBuilt = _first.BuildHessian(builder, hessian);
        for (int index = 1; isBuilt && index < _family.Count; index++)
        {
            using Workspace.Scope scope = _compute.Scratch.Enter();
            Matrix own = _compute.Scratch.Like(hessian);
            isBuilt = this[index].BuildHessian(builder, own);
            Combine(hessian, index == 1 ? _family.ShareOf(0) : 1, hessian, _family.ShareOf(index), own);
        }

        return isBuilt;
    }

    private Member MemberAt(int index) =>
        _members[index] ??= new(new(_memory, _equations[index]), _family.NewGain(_memory));

    private double Mean(Figure figure)
    {
        double mean = 0;
        for (int index = 0; index < _family.Count; index++)
        {
            DenseObjective plant = this[index];
            mean += _family.ShareOf(index) * figure switch
            {
                Figure.Cost => plant.Cost,
                Figure.Scale => plant.Scale,
                Figure.UniformCost => plant.UniformCost,
                Figure.StateCost => plant.StateCost,
                Figure.Occupancy => Diagonal.Sum(plant.Y),
                _ => plant.IsMarginal ? 1 : 0,
            };
        }

        return mean;
    }

    private void AddProducts(in Matrix result)
    {
        for (int index = 0; index < _family.Count; index++)
        {
            Add(result, _family.ShareOf(index), MemberAt(index).Product);
        }
    }

    private void Run(Job job, Kernel kernel)
    {
        using Profiler.Scope timing = _compute.Time(_equations.Parts > 1 ? kernel : Kernel.Other);
        for (int index = 0; index < _family.Count; index++)
        {
            // Making one takes shared memory, so no other thread may be the first to ask.
            MemberAt(index);
        }

        _compute.Parallel(ref job, _equations.Parts);
    }

    /// <summary>Takes every plant to a new gain, and forms the means there. False if some loop is not stable.</summary>
    private bool Move(Job job)
    {
        _isTorn = true;
        Run(job, Kernel.Cost);
        if (!double.IsFinite(Mean(Figure.Cost)))
        {
            return false;
        }

        _isTorn = false;
        _gradient.Flat.Clear();
        _occupancy.Flat.Clear();
        _inputCurvature.Flat.Clear();
        double total = Mean(Figure.Occupancy);
        for (int index = 0; index < _family.Count; index++)
        {
            (DenseObjective plant, double share) = (this[index], _family.ShareOf(index));
            Add(_gradient, share, plant.Gradient);
            Add(_occupancy, share, plant.Occupancy);
            Add(_inputCurvature, total > 0 ? share * Diagonal.Sum(plant.Y) / total : share, plant.InputCurvature);
        }

        return true;
    }

    private sealed record Member(DenseObjective Objective, Matrix Product)
    {
        /// <summary>In its cost, at the last try.</summary>
        public double Change { get; set; }
    }

    private readonly struct Job(FamilyObjective owner, Work work, Matrix argument) : IParallelJob
    {
        public Accuracy Accuracy { get; init; }

        public double Length { get; init; }

        public void Run(Compute worker, int part, int parts)
        {
            for (int index = part; index < owner._family.Count; index += parts)
            {
                Run(owner.MemberAt(index));
            }
        }

        private void Run(Member member)
        {
            switch (work)
            {
                case Work.Evaluate:
                    member.Objective.Evaluate(argument, Accuracy);
                    break;
                case Work.Try:
                    member.Change = member.Objective.Try(argument, Length, Accuracy.ExpectedChange);
                    break;
                case Work.Accept:
                    member.Objective.Accept();
                    break;
                default:
                    member.Product.Flat.Clear();
                    member.Objective.AddCoupling(argument, member.Product, Accuracy.Tolerance);
                    break;
            }
        }
    }
}
