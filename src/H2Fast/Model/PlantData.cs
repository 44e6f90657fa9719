using H2Fast.LinearAlgebra;

namespace H2Fast.Modelling;

/// <summary>The parts of a plant that change independently.</summary>
[Flags]
internal enum PlantParts
{
    None = 0,
    A = 1,
    B = 2,
    Weights = 4,
    Limits = 8,
    All = A | B | Weights | Limits,
}

/// <summary>How often each part has been set, so that a solver reloads only what changed.</summary>
/// <remarks>Each scenario has its own. The last count only says that one, or the goal, has moved.</remarks>
internal readonly record struct PlantVersion(long A, long B, long Weights, long Limits, long Scenarios)
{
    public PlantParts ChangedSince(PlantVersion earlier) =>
        (A != earlier.A ? PlantParts.A : 0) | (B != earlier.B ? PlantParts.B : 0)
        | (Weights != earlier.Weights ? PlantParts.Weights : 0)
        | (Limits != earlier.Limits ? PlantParts.Limits : 0);
}

/// <summary>
/// A checked plant's numbers, column-major. Limits are n×m, as Kᵀ is. A sparse plant has <see cref="Sparse"/>, and its
/// A, Q and W are empty.
/// </summary>
internal sealed partial class PlantData
{
    private double[] _scratch = [], _g = [];
    private int _columnsOfG;

    public PlantData(int states, int inputs, bool isContinuous, bool isSparse = false)
    {
        (States, Inputs, IsContinuous) = (states, inputs, isContinuous);
        Sparse = isSparse ? SparseParts.Empty(states) : null;
        int square = isSparse ? 0 : states * states;
        A = new double[square];
        B = new double[states * inputs];
        Q = new double[square];
        R = new double[inputs * inputs];
        N = new double[states * inputs];
        W = new double[square];
        Minimum = new double[states * inputs];
        Maximum = new double[states * inputs];
        IsExcluded = new bool[states * inputs];
        Mass = new double[states];
        Array.Fill(Mass, 1);
        Array.Fill(Minimum, double.NegativeInfinity);
        Array.Fill(Maximum, double.PositiveInfinity);
    }

    public int States { get; }

    public int Inputs { get; }

    public bool IsContinuous { get; private set; }

    public SparseParts? Sparse { get; set; }

    /// <summary>Null unless this plant stands for part of a network.</summary>
    public Surroundings? Surroundings { get; set; }

    public double[] A { get; }

    public double[] B { get; }

    public double[] Q { get; }

    public double[] R { get; }

    /// <summary>The cross weight CᵀD.</summary>
    public double[] N { get; }

    /// <summary>The disturbance covariance GGᵀ.</summary>
    public double[] W { get; }

    /// <summary>What W was made from, column-major; empty if that was one number, or is not known.</summary>
    public ReadOnlySpan<double> G => _g.AsSpan(0, States * _columnsOfG);

    /// <summary>The part of J that no gain changes: what a disturbance costs before the next sample sees it.</summary>
    public double FixedCost { get; set; }

    public double[] Minimum { get; }

    public double[] Maximum { get; }

    /// <summary>True where the pattern fixes the gain at zero.</summary>
    public bool[] IsExcluded { get; }

    public ConstraintSet Constraints { get; set; }

    public double[] Mass { get; }

    public bool HasAnySign { get; set; }

    /// <summary>n×n, and meaningful only if <see cref="HasAnySign"/>: true where the loop may be negative.</summary>
    public bool[] IsAnySign => field ??= new bool[States * States];

    public bool HasDescriptor { get; set; }

    /// <summary>Whether E has entries off its diagonal.</summary>
    public bool HasFullDescriptor { get; set; }

    /// <summary>Meaningful only if <see cref="HasDescriptor"/>.</summary>
    public double[] InverseOfE => field ??= new double[States * States];

    public Uncertainty Uncertainty { get; set; }

    /// <summary>In full. A sampled plant's is stated for <see cref="Unsampled"/>.</summary>
    public Goal? Goal { get; set; }

    /// <summary>For a sampled plant, a copy of the continuous one.</summary>
    public PlantData? Unsampled { get; set; }

    public double? SampleTime { get; set; }

    public double Rounding { get; set; }

    public bool IsSinglePrecision { get; set; }

    /// <summary>Whether it is its own <see cref="StandardForm"/>.</summary>
    public bool IsStandard => !HasDescriptor && Sparse?.E is null && Rounding == 0 && !IsSinglePrecision;

    /// <summary>Whether a feasible loop is stable exactly when each compartment has a path to a leak.</summary>
    public bool DrainsByLeaks =>
        Surroundings?.DrainsByLeaks ?? (Constraints == ConstraintSet.Compartmental && !HasAnySign && !Mass.Contains(0));

    public PlantVersion Version { get; private set; }

    public Names Names { get; set; }

    public double Lower(int input, int state) => Bound(Minimum, state + (input * States));

    public double Upper(int input, int state) => Bound(Maximum, state + (input * States));

    public Span<double> ColumnOfA(int column) => A.AsSpan(column * States, States);

    public MassBalance BalanceOf(int column) => Sparse is null
        ? MassBalance.Of(ColumnOfA(column), Mass, IsContinuous ? 0 : Mass[column])
        : MassBalance.Of(Sparse.A, column, Mass, IsContinuous ? 0 : Mass[column]);

    /// <summary>Whether there is a pattern or a bound.</summary>
    public bool HasLimits() =>
        IsExcluded.Contains(true)
        || Minimum.ContainsAnyExcept(double.NegativeInfinity)
        || Maximum.ContainsAnyExcept(double.PositiveInfinity);

    /// <summary>What a column's excess is a share of: its own weight, or the largest if it has none.</summary>
    public double MassUnit(int column) => Mass[column] > 0 ? Mass[column] : Mass.Max();

    /// <summary>Remembers the G that W is made from. One number, which gives a diagonal W, need not be.</summary>
    public void KeepG(MatrixSource g)
    {
        _columnsOfG = g.Rows == States ? g.Columns : 0;
        _g = _g.Length < States * _columnsOfG ? new double[States * _columnsOfG] : _g;
        if (_columnsOfG > 0)
        {
            g.CopyToColumnMajor(_g);
        }
    }

    /// <summary>The G of the standard form; null where only W is known.</summary>
    public SparseMatrix? KnownG()
    {
        if (Sparse is not null || _columnsOfG == 0)
        {
            return Sparse is null ? null : StandardForm.Of(this).Sparse!.G;
        }

        double[] g = G.ToArray();
        if (HasDescriptor)
        {
            Descriptor.Multiply(InverseOfE, g, new double[2 * States]);
        }

        return SparseAlgebra.FromColumnMajor(g, States, _columnsOfG);
    }

    /// <summary>A − BK, column-major.</summary>
    public double[] ClosedLoop(MatrixSource gain)
    {
        double[] loop = [.. A];
        for (int column = 0; column < States; column++)
        {
            for (int input = 0; input < Inputs; input++)
            {
                Span<double> flows = loop.AsSpan(column * States, States);
                Entrywise.Add(flows, -gain[input, column], B.AsSpan(input * States, States));
            }
        }

        return loop;
    }

    /// <summary>Takes now what <see cref="StandardForm.Write"/> could need of it.</summary>
    public void Reserve()
    {
        Array.Clear(IsAnySign);
        Scratch(3 * States);
    }

    /// <summary>Copies the names, the constraints and the limits on the gain.</summary>
    public void CopyRulesTo(PlantData target)
    {
        target.Names = Names;
        target.Goal = Goal;
        target.Unsampled = Unsampled;
        target.SampleTime = SampleTime;
        target.Surroundings = Surroundings;
        target.Constraints = Constraints;
        Mass.CopyTo(target.Mass, 0);
        Minimum.CopyTo(target.Minimum, 0);
        Maximum.CopyTo(target.Maximum, 0);
        IsExcluded.CopyTo(target.IsExcluded, 0);
        target.HasAnySign = HasAnySign;
        if (HasAnySign)
        {
            IsAnySign.CopyTo(target.IsAnySign, 0);
        }
    }

    /// <summary>Copies the kind of time, A, B and the weights.</summary>
    public void CopyNumbersTo(PlantData target)
    {
        CopyInputsTo(target);
        target.Sparse = Sparse;
        A.CopyTo(target.A, 0);
        Q.CopyTo(target.Q, 0);
        W.CopyTo(target.W, 0);
    }

    /// <summary>A copy in standard form, with copies of its scenarios.</summary>
    public PlantData Copy()
    {
        PlantData copy = new(States, Inputs, IsContinuous, isSparse: Sparse is not null)
        {
            Others = Array.ConvertAll(Others, other => other.Copy()),
        };
        StandardForm.Write(this, copy);
        copy.Goal = Goal is null || Unsampled is not null ? Goal : Goal with { Load = InStandardForm(Goal.Load!) };
        if (Sparse is null && KnownG() is SparseMatrix g)
        {
            copy.KeepG(g);
        }

        return copy;
    }

    /// <summary>A copy in whatever form this has, without the other scenarios.</summary>
    public PlantData Clone()
    {
        PlantData clone = new(States, Inputs, IsContinuous, isSparse: Sparse is not null);
        CopyTo(clone);
        clone.Others = [];
        return clone;
    }

    /// <summary>E⁻¹ times an inflow.</summary>
    public double[] InStandardForm(IReadOnlyList<double> inflow)
    {
        double[] divided = [.. inflow.Select((value, state) => value / (Sparse?.E?[state] ?? 1))];
        if (HasDescriptor)
        {
            Descriptor.Multiply(InverseOfE, divided, new double[2 * States]);
        }

        return divided;
    }

    /// <summary>Makes a plant of the same size and storage the same as this, with the same scenarios.</summary>
    public void CopyTo(PlantData target)
    {
        CopyRulesTo(target);
        CopyNumbersTo(target);
        CopyGTo(target);
        CopyRoundingTo(target);
        CopyDescriptorTo(target);
        target.Others = Others;
    }

    /// <summary>A sparse copy in standard form.</summary>
    public PlantData SparseCopy()
    {
        if (Sparse is not null)
        {
            return Copy();
        }

        PlantData standard = StandardForm.Of(this), copy = new(States, Inputs, IsContinuous, isSparse: true);
        standard.CopyRulesTo(copy);
        standard.CopyInputsTo(copy);
        copy.Sparse = SparseParts.Of(standard);
        return copy;
    }

    /// <summary>The plant itself if it is dense, or else a copy that is.</summary>
    /// <param name="purpose">What needs it, as the start of a sentence.</param>
    /// <exception cref="NotSupportedException">It has too many states.</exception>
    public PlantData Dense(string purpose)
    {
        if (Sparse is null)
        {
            return this;
        }

        if (States > MemoryBudget.LargestDimension)
        {
            throw new NotSupportedException(
                $"{purpose} needs n×n matrices, which are limited to {MemoryBudget.LargestDimension} states. This "
                + $"network has {States}.");
        }

        PlantData copy = new(States, Inputs, IsContinuous)
        {
            Rounding = Rounding,
            IsSinglePrecision = IsSinglePrecision,
            HasDescriptor = Sparse.E is not null,
        };
        CopyRulesTo(copy);
        CopyInputsTo(copy);
        Sparse.A.AddTo(copy.A);
        Sparse.Q.AddTo(copy.Q);
        SquareForm.OfFactor(Sparse.G).AddTo(copy.W);
        for (int state = 0; Sparse.E is not null && state < States; state++)
        {
            copy.InverseOfE[state * (States + 1)] = 1 / Sparse.E[state];
        }

        return copy;
    }

    /// <summary>Notes that one part has been set, and hands it on. None stands for the goal or a scenario.</summary>
    public void Touch(PlantParts part)
    {
        // New weights replace the whole cost.
        FixedCost = part == PlantParts.Weights ? 0 : FixedCost;
        Version = part switch
        {
            PlantParts.A => Version with { A = Version.A + 1 },
            PlantParts.B => Version with { B = Version.B + 1 },
            PlantParts.Weights => Version with { Weights = Version.Weights + 1 },
            PlantParts.Limits => Version with { Limits = Version.Limits + 1 },
            _ => Version with { Scenarios = Version.Scenarios + 1 },
        };
        ShareWithScenarios(part);
    }

    /// <summary>Room for checking a weight, kept so that later updates do not allocate.</summary>
    public Span<double> Scratch(int length)
    {
        if (_scratch.Length < length)
        {
            _scratch = new double[length];
        }

        return _scratch.AsSpan(0, length);
    }

    private void CopyInputsTo(PlantData target)
    {
        target.IsContinuous = IsContinuous;
        target.FixedCost = FixedCost;
        target.Uncertainty = Uncertainty;
        target.Weight = Weight;
        B.CopyTo(target.B, 0);
        R.CopyTo(target.R, 0);
        N.CopyTo(target.N, 0);
    }

    private void CopyGTo(PlantData target) => target.KeepG(new(G, States, _columnsOfG, MatrixLayout.ColumnMajor));

    private void CopyRoundingTo(PlantData target)
    {
        target.Rounding = Rounding;
        target.IsSinglePrecision = IsSinglePrecision;
    }

    private void CopyDescriptorTo(PlantData target)
    {
        target.HasFullDescriptor = HasFullDescriptor;
        target.HasDescriptor = HasDescriptor;
        if (HasDescriptor)
        {
            InverseOfE.CopyTo(target.InverseOfE, 0);
        }
    }

    private double Bound(double[] bounds, int index) => IsExcluded[index] ? 0 : bounds[index];
}
