using H2Fast.LinearAlgebra;

namespace H2Fast.Modelling;

/// <summary>
/// The sparse path's own copy of a plant, in standard form and in the units of <see cref="StateUnits"/>. A gain is
/// held as a sparse m×n matrix.
/// </summary>
internal sealed class Network
{
    /// <summary>Up to this many states, n×n matrices take seconds at most, so a result has all their figures.</summary>
    public const int LargestDense = 1024;

    // Sweeps drop what is 1e-120 of a vector, so a weight may shrink it by no more than this.
    private const double FaintestWeight = 1e-80;

    // Disturbances within this ratio of each other, in variance, are all far from zero.
    private const double EvenDisturbance = 1e-6;

    public Network(PlantData plant)
    {
        Plant = plant.SparseCopy();
        Plant.Names = Plant.Names with { IsUncertain = Plant.IsUncertain };
        SparseParts parts = Plant.Sparse!;
        StateUnits units = new(States);
        units.Choose(Plant, isFresh: true);
        double[] scales = Scales = units.Scales.ToArray();
        A = parts.A.Map(entry => entry.Value * scales[entry.Row] / scales[entry.Column]);
        B = SparseAlgebra.FromColumnMajor(Plant.B, States, Inputs).Map(entry => entry.Value * scales[entry.Row]);
        N = SparseAlgebra.FromColumnMajor(Plant.N, States, Inputs).Map(entry => entry.Value / scales[entry.Row]);
        G = parts.G.ColumnsWhere(column => !parts.G.RowsOf(column).IsEmpty)
            .Map(entry => entry.Value * scales[entry.Row]);
        Q = parts.Q.Over(scales);
        W = SquareForm.OfFactor(G);
        Mass = [.. Plant.Mass.Select((mass, state) => IsCompartmental ? mass / scales[state] : 1)];
        Leaks = [.. Enumerable.Range(0, States).Select(LeastLeak)];
        Rate = FindRate();
        HasLimits = Plant.HasLimits();

        double[] variances = SquareForm.Of(W.Direct).Diagonal();
        DisturbsEverything = variances.Min() > EvenDisturbance * W.Diagonal().Max();
        SeesEverything = DisturbsEverything && Q.Diagonal().Min() > EvenDisturbance * Q.Diagonal().Max();
        CheckSize("Q or C", Q.Diagonal().Max());
        CheckSize("G", W.Diagonal().Max());
    }

    /// <summary>The same in the caller's units.</summary>
    public PlantData Plant { get; }

    public int States => Plant.States;

    public int Inputs => Plant.Inputs;

    public bool IsContinuous => Plant.IsContinuous;

    public bool IsCompartmental => Plant.Constraints == ConstraintSet.Compartmental;

    public bool DrainsByLeaks => Plant.DrainsByLeaks;

    /// <summary>The edge of stability: for a pole's modulus, or in continuous time for its real part.</summary>
    public double Edge => IsContinuous ? 0 : 1;

    /// <summary>The factor by which each state is held.</summary>
    public double[] Scales { get; }

    public SparseMatrix A { get; }

    public SparseMatrix B { get; }

    public SquareForm Q { get; }

    public SparseMatrix N { get; }

    /// <summary>It has no empty column.</summary>
    public SparseMatrix G { get; }

    public SquareForm W { get; }

    /// <summary>All ones where nothing is conserved.</summary>
    public double[] Mass { get; }

    /// <summary>w, or empty where nothing is conserved.</summary>
    public double[] ConservedMass => IsCompartmental ? Mass : [];

    public Uncertainty Uncertainty => Plant.Uncertainty;

    /// <summary>Added to A in the objective, while the slowest plant stands in for the nominal one there.</summary>
    public SparseMatrix? Deviation { get; set; }

    /// <summary>The least mass that each column of A loses, with rounding removed.</summary>
    public double[] Leaks { get; }

    /// <summary>The natural size of a flow: 1 in discrete time, and otherwise the fastest column's.</summary>
    public double Rate { get; }

    /// <summary>Whether there is a pattern or a bound.</summary>
    public bool HasLimits { get; }

    /// <summary>True only if W is well away from singular.</summary>
    public bool DisturbsEverything { get; }

    /// <summary>Whether every state is also weighted.</summary>
    public bool SeesEverything { get; }

    public bool IsSmall => States <= LargestDense;

    /// <summary>The longest sweep that is worth taking; null for any that ends.</summary>
    public int? MostSteps { get; set; }

    /// <summary>The feature of a plant that the sparse path cannot honour; null if there is none.</summary>
    public static string? DenseFeatureOf(PlantData plant) =>
        plant.Constraints == ConstraintSet.None ? "constraints: none"
        : plant.HasAnySign ? "anySign"
        : plant.HasFullDescriptor ? "an E that is not diagonal"
        : plant.ScenarioCount > 1 ? "scenarios"
        : null;

    /// <summary>How far an entry of A may be off.</summary>
    public double ErrorOf(int row, int column) =>
        Uncertainty.IsAny ? Uncertainty.ErrorOf(row, column, A[row, column], Edge) : 0;

    public double Lower(int input, int state) => Plant.Lower(input, state) / Scales[state];

    public double Upper(int input, int state) => Plant.Upper(input, state) / Scales[state];

    /// <summary>Whether an entry of the closed loop may not be negative.</summary>
    public bool Constrains(int row, int column) => !(IsContinuous && row == column);

    /// <summary>The mass that one unit of each input adds, with rounding removed.</summary>
    public double[] MassAddedByInputs(double rounding) =>
        [.. Enumerable.Range(0, Inputs).Select(input => MassBalance.Of(B, input, Mass, kept: 0).Beyond(rounding))];

    /// <summary>The natural size of one column's flows.</summary>
    public double RateOf(int column) => !IsContinuous ? 1 : SizeOf(column) is > 0 and double size ? size : Rate;

    /// <summary>Checks a caller's m×n gain, and converts it.</summary>
    public SparseMatrix Hold(string key, MatrixSource gain)
    {
        gain.Require(key, Inputs, States);
        return gain.ToSparse().Map(entry => entry.Value / Scales[entry.Column]);
    }

    /// <summary>A held gain in the caller's units.</summary>
    public SparseMatrix Release(SparseMatrix gain) => gain.Map(entry => entry.Value * Scales[entry.Column]);

    private static void CheckSize(string key, double largest)
    {
        if (largest is > 0 and < FaintestWeight)
        {
            throw new ArithmeticException($"{key} is too small for the sparse path. Change its units.");
        }
    }

    private double LeastLeak(int column)
    {
        double leak = -MassBalance.Of(A, column, Mass, Edge * Mass[column]).Beyond(MassBalance.Closed);
        return leak - Uncertainty.ErrorOfLeak(column, leak);
    }

    private double SizeOf(int column) => System.Numerics.Tensors.TensorPrimitives.SumOfMagnitudes(A.ValuesOf(column));

    private double FindRate() =>
        IsContinuous && Enumerable.Range(0, States).Max(SizeOf) is > 0 and double fastest ? fastest : 1;
}
