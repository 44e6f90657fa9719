using System.Numerics.Tensors;
using H2Fast.LinearAlgebra;
using H2Fast.Modelling;

namespace H2Fast.Constraints;

/// <summary>One non-zero of a row of B̄.</summary>
internal readonly record struct SlackTerm(int Input, double Coefficient);

/// <summary>What a row of slacks constrains.</summary>
/// <param name="Kind">Never <see cref="ConstraintKind.FixedEntry"/>.</param>
/// <param name="Index">The row of A − BK or of K.</param>
/// <param name="Scale">The power of two by which the row was multiplied.</param>
internal readonly record struct SlackRow(ConstraintKind Kind, int Index, double Scale);

/// <summary>
/// Every constraint that a gain can move, as s = Ā + B̄K ≥ 0: rows of the closed loop, its column sums, and bounds.
/// Column j of s depends on column j of K alone. Slack matrices are held transposed, n × rows. Each scenario adds its
/// rows, but those with the same row of B share one, with the least of their offsets. Errors only lower the offsets.
/// </summary>
internal sealed class SlackMap
{
    /// <summary>Relative to the size of a sum's terms, what counts as rounding: 1 + 2e-16 means 1.</summary>
    public const double Rounding = 1e-14;

    // An input's effect this far below its largest cannot move a slack by a representable amount.
    private const double NegligibleEffect = 1e-30;

    // Above this share of terms in B̄, GEMM is faster than adding columns.
    private const double DensestSparse = 0.06;

    private readonly Family _family;
    private readonly SlackRow[] _rows;
    private readonly int[] _rowStarts, _rowOfCompartment;
    private readonly double[] _inputScales, _leaks;
    private readonly MatrixView<SlackTerm> _terms;
    private readonly Matrix _offsets, _coefficients, _columnScales;
    private bool _hasNegativeEntry;

    public SlackMap(Workspace memory, Family family)
    {
        (int n, int m) = (family.States, family.Inputs);
        _family = family;
        Capacity = MostRows(n, m, ScenarioCount);
        _rows = new SlackRow[Capacity];
        _rowStarts = new int[Capacity + 1];
        _rowOfCompartment = new int[ScenarioCount * (n + 1)];
        _inputScales = new double[m];
        _columnScales = memory.Matrix(n, 1);
        _leaks = new double[ScenarioCount * n];
        _terms = memory.Uninitialised<SlackTerm>(checked((_rowOfCompartment.Length + 2) * m), 1);
        _coefficients = memory.Uninitialised<double>(m, Capacity);
        _offsets = NewSlacks(memory);
    }

    public int States => _family.States;

    public int Inputs => _family.Inputs;

    public int ScenarioCount => _family.ScenarioCount;

    public Rules Rules => _family.Rules;

    public Names Names => _family.Names;

    public bool IsContinuous => _family.IsContinuous;

    /// <summary>Whether any slack is in other units than the caller's.</summary>
    public bool IsScaled => _family.IsScaled;

    public int Capacity { get; }

    public int Count { get; private set; }

    /// <summary>The number of pairs of inputs that share a row, summed over the rows.</summary>
    public double Pairs { get; private set; }

    /// <summary>Changes whenever the rows come to mean something else.</summary>
    public int Layout { get; private set; }

    public ReadOnlySpan<SlackRow> Rows => _rows.AsSpan(0, Count);

    public ReadOnlySpan<int> RowStarts => _rowStarts.AsSpan(0, Count + 1);

    public ReadOnlySpan<SlackTerm> Terms => _terms.Column(0);

    /// <summary>B̄ᵀ in full, m × rows.</summary>
    public Matrix Coefficients => _coefficients.FirstColumns(Count);

    /// <summary>Āᵀ; infinite where a row does not constrain a column.</summary>
    public Matrix Offsets => _offsets.FirstColumns(Count);

    /// <summary>For each input, the power of two nearest below its largest effect. It removes the unit.</summary>
    public ReadOnlySpan<double> InputScales => _inputScales;

    /// <summary>The natural size of each column's slacks: 1 in discrete time, its rates in continuous time.</summary>
    public Matrix ColumnScales => _columnScales;

    /// <summary>The largest of <see cref="ColumnScales"/>.</summary>
    public double Scale { get; private set; }

    private bool IsSparse => _rowStarts[Count] < DensestSparse * Count * Inputs;

    public static bool IsOfLoop(ConstraintKind kind) => kind is ConstraintKind.Flow or ConstraintKind.Mass;

    public static int MostRows(int states, int inputs, int scenarios) => (scenarios * (states + 1)) + (2 * inputs);

    public Matrix NewGain(Workspace memory) => _family.NewGain(memory);

    /// <summary>Room for any number of rows. Only the pages in use are ever touched.</summary>
    public Matrix NewSlacks(Workspace memory) => memory.Uninitialised<double>(States, Capacity);

    public ReadOnlySpan<SlackTerm> TermsOf(int row) => Terms[_rowStarts[row].._rowStarts[row + 1]];

    /// <summary>The slack row for a row of a closed loop, where row n is the leak; −1 if no input moves it.</summary>
    public int RowOf(int scenario, int compartment) => _rowOfCompartment[(scenario * (States + 1)) + compartment];

    /// <summary>The least of an entry of A, or for row n of a leak, with rounding below zero removed.</summary>
    public double OpenLoopSlack(int scenario, int compartment, int column)
    {
        double slack = compartment == States
            ? _leaks[(scenario * States) + column]
            : _family.Scenarios[scenario].Lowest(compartment, column);
        return slack < 0 && slack >= -Rounding * _columnScales[column, 0] ? 0 : slack;
    }

    /// <summary>How far a scenario's own slack is above that of the row which it shares, in that row's scale.</summary>
    public double Surplus(int scenario, int row, int column) =>
        ScenarioCount == 1 ? 0 : LoopOffset(scenario, row, column) - _offsets[column, row];

    /// <summary>The first scenario whose constraint is the one that a row holds in a column.</summary>
    public int ScenarioOf(int row, int column)
    {
        for (int scenario = 0; IsOfLoop(_rows[row].Kind) && scenario < ScenarioCount; scenario++)
        {
            if (RowOf(scenario, _rows[row].Index) == row && Surplus(scenario, row, column) == 0)
            {
                return scenario;
            }
        }

        return 0;
    }

    /// <summary>The worst that a column breaks among the rows that no input moves.</summary>
    public Violation WorstConstant(int column)
    {
        Violation worst = default;
        for (int scenario = 0; scenario < ScenarioCount; scenario++)
        {
            for (int row = _hasNegativeEntry ? 0 : States; row <= States; row++)
            {
                double slack = OpenLoopSlack(scenario, row, column);
                if (slack < 0 && RowOf(scenario, row) < 0 && Rules.Constrains(row, column))
                {
                    worst = worst.Or(new(-slack, KindOf(row), row, column) { Scenario = scenario });
                }
            }
        }

        return worst;
    }

    /// <summary>Whether a column of K may be zero, as far as the rows that it moves are concerned.</summary>
    public bool AllowsZero(int column)
    {
        bool allows = true;
        for (int row = 0; row < Count; row++)
        {
            allows &= _offsets[column, row] >= 0;
        }

        for (int input = 0; input < Inputs; input++)
        {
            allows &= !Rules.IsFixed(input, column) || Rules.Lower[column, input] == 0;
        }

        return allows;
    }

    /// <summary>Builds B̄ from B and the limits.</summary>
    public void LoadRows()
    {
        int previousCount = Count;
        for (int input = 0; input < _inputScales.Length; input++)
        {
            double largest = LargestEffect(input);
            _inputScales[input] = largest > 0 ? PowersOfTwo.Below(largest) : IdleInputScale(input);
        }

        (Count, Pairs) = (0, 0);
        for (int scenario = 0, place = 0; scenario < ScenarioCount; scenario++)
        {
            for (int compartment = 0; compartment <= States; compartment++)
            {
                _rowOfCompartment[place++] = Rules.MayConstrain(compartment) ? AddLoopRow(scenario, compartment) : -1;
            }
        }

        for (int input = 0; (Rules.HasMinimum || Rules.HasMaximum) && input < Inputs; input++)
        {
            AddBoundRow(ConstraintKind.LowerBound, input);
            AddBoundRow(ConstraintKind.UpperBound, input);
        }

        Layout += Count == previousCount ? 0 : 1;
    }

    /// <summary>Builds Ā from A and the limits.</summary>
    public void LoadOffsets()
    {
        _hasNegativeEntry = false;
        _columnScales.Flat.Clear();
        foreach (LoadedPlant plant in _family.Scenarios)
        {
            LoadColumns(plant);
        }

        double fastest = TensorPrimitives.Max<double>(_columnScales.Column(0));
        Scale = fastest > 0 ? fastest : 1;
        foreach (ref double scale in _columnScales.Column(0))
        {
            scale = scale > 0 ? scale : Scale;
        }

        Offsets.Flat.Clear();
        for (int row = 0; row < Count; row++)
        {
            LoadOffsets(row);
        }
    }

    /// <summary>Writes s for this gain into the first columns of <paramref name="room"/>, and returns those.</summary>
    public Matrix Evaluate(Compute compute, in Matrix gain, in Matrix room)
    {
        Matrix slacks = room.FirstColumns(Count);
        Entrywise.Copy(Offsets, slacks);
        Apply(compute, gain, slacks, keep: 1);
        return slacks;
    }

    /// <summary>changes = B̄·direction + keep·changes.</summary>
    public void Apply(Compute compute, in Matrix direction, in Matrix changes, double keep = 0)
    {
        if (IsSparse)
        {
            MultiplyByTerms(direction, changes, keep, isAdjoint: false);
        }
        else
        {
            compute.Multiply(changes, direction, Coefficients, beta: keep);
        }
    }

    /// <summary>The adjoint: result = B̄ᵀ·forces + keep·result.</summary>
    public void Gather(Compute compute, in Matrix forces, in Matrix result, double keep)
    {
        if (IsSparse)
        {
            MultiplyByTerms(forces, result, keep, isAdjoint: true);
        }
        else
        {
            compute.Multiply(result, forces, Coefficients, Product.TransposeB, 1, keep);
        }
    }

    /// <summary>What one of a slack, without its row's scale, is in the caller's units.</summary>
    public double UnitOf(ConstraintKind kind, int row, int column) => NewTally().UnitOf(kind, row, column);

    public ViolationTally NewTally() => new(_family.Scales, Rules.Mass);

    /// <summary>Sets to zero the entries of a loop that are only what is left of a cancellation.</summary>
    public void RemoveRounding(in Matrix loop)
    {
        for (int column = 0; column < loop.Columns; column++)
        {
            Span<double> flows = loop.Column(column);
            double rounding = Rounding * _columnScales[column, 0];
            for (int row = 0; row < flows.Length; row++)
            {
                bool isBelowZero = flows[row] < 0 && Rules.KeepsPositive && row != column;
                flows[row] = isBelowZero || Math.Abs(flows[row]) <= rounding ? 0 : flows[row];
            }
        }
    }

    private void MultiplyByTerms(in Matrix source, in Matrix target, double keep, bool isAdjoint)
    {
        if (keep == 0)
        {
            target.Flat.Clear();
        }
        else if (keep != 1)
        {
            Entrywise.Scale(target.Flat, keep);
        }

        for (int row = 0; row < Count; row++)
        {
            foreach ((int input, double coefficient) in TermsOf(row))
            {
                (int from, int to) = isAdjoint ? (row, input) : (input, row);
                Entrywise.Add(target.Column(to), coefficient, source.Column(from));
            }
        }
    }

    private ConstraintKind KindOf(int row) => row < States ? ConstraintKind.Flow : ConstraintKind.Mass;

    // An input that moves nothing has no unit but that of its bounds.
    private double IdleInputScale(int input)
    {
        double widest = 0;
        for (int column = 0; column < States; column++)
        {
            double lower = Rules.Lower[column, input], upper = Rules.Upper[column, input];
            widest = Math.Max(widest, double.IsFinite(lower) ? Math.Abs(lower) : 0);
            widest = Math.Max(widest, double.IsFinite(upper) ? Math.Abs(upper) : 0);
        }

        return widest > 0 ? PowersOfTwo.Below(1 / widest) : 1;
    }

    private double LargestEffect(int input)
    {
        double largest = 0;
        foreach (LoadedPlant plant in _family.Scenarios)
        {
            foreach (double effect in plant.B.Column(input))
            {
                largest = double.MaxNative(largest, Math.Abs(effect));
            }
        }

        return largest;
    }

    /// <summary>What one unit of an entry of K adds to an entry of a closed loop, or for row n to its leak.</summary>
    private double Effect(int scenario, int compartment, int input)
    {
        Matrix b = _family.Scenarios[scenario].B;
        return compartment < States
            ? -b[compartment, input]
            : MassBalance.Of(b.Column(input), Rules.Mass, kept: 0).Beyond(Rounding);
    }

    /// <summary>Returns the slack row, which an earlier scenario may have added; −1 if no input moves it.</summary>
    private int AddLoopRow(int scenario, int compartment)
    {
        Span<double> row = _coefficients.Column(Count);
        for (int input = 0; input < row.Length; input++)
        {
            row[input] = Effect(scenario, compartment, input);
        }

        for (int earlier = 0; earlier < scenario; earlier++)
        {
            int matched = 0;
            while (matched < row.Length && row[matched] == Effect(earlier, compartment, matched))
            {
                matched++;
            }

            if (matched == row.Length)
            {
                return RowOf(earlier, compartment);
            }
        }

        return TryAddRow(KindOf(compartment), compartment) ? Count - 1 : -1;
    }

    /// <summary>Finds a scenario's least leaks, and raises the columns' scales to its own.</summary>
    private void LoadColumns(LoadedPlant plant)
    {
        _hasNegativeEntry |= Entrywise.Least(plant.A) < 0;
        for (int column = 0; column < States; column++)
        {
            Span<double> flows = plant.A.Column(column);
            MassBalance balance = MassBalance.Of(flows, Rules.Mass, plant.Edge * Rules.Mass[column]);
            double leak = -balance.Beyond(MassBalance.Closed);
            _leaks[(plant.Scenario * States) + column] = leak - plant.Uncertainty.ErrorOfLeak(column, leak);
            double size = IsContinuous ? TensorPrimitives.SumOfMagnitudes<double>(flows) : 1;
            _columnScales[column, 0] = double.MaxNative(_columnScales[column, 0], size);
        }
    }

    private void LoadOffsets(int row)
    {
        Span<double> offsets = _offsets.Column(row);
        bool isOfLoop = IsOfLoop(_rows[row].Kind);
        for (int column = 0; column < offsets.Length; column++)
        {
            offsets[column] = isOfLoop ? double.PositiveInfinity : BoundOffset(_rows[row], column);
        }

        for (int scenario = 0; isOfLoop && scenario < ScenarioCount; scenario++)
        {
            for (int column = RowOf(scenario, _rows[row].Index) == row ? 0 : States; column < offsets.Length; column++)
            {
                offsets[column] = double.MinNative(offsets[column], LoopOffset(scenario, row, column));
            }
        }
    }

    private double BoundOffset(SlackRow row, int column)
    {
        double bound =
            row.Kind == ConstraintKind.LowerBound ? -Rules.Lower[column, row.Index] : Rules.Upper[column, row.Index];

        // People write 1e300 for "no bound", and its square would overflow.
        bool isAbsent = Rules.IsFixed(row.Index, column) || bound * row.Scale > 1e100;
        return isAbsent ? double.PositiveInfinity : bound * row.Scale;
    }

    private double LoopOffset(int scenario, int row, int column)
    {
        (_, int compartment, double scale) = _rows[row];
        if (!Rules.Constrains(compartment, column))
        {
            return double.PositiveInfinity;
        }

        double offset = OpenLoopSlack(scenario, compartment, column) * scale;
        return offset > 0 && offset <= Rounding * _columnScales[column, 0] ? 0 : offset;
    }

    private void AddBoundRow(ConstraintKind kind, int input)
    {
        for (int column = 0; column < States; column++)
        {
            if (double.IsFinite(BoundOffset(new SlackRow(kind, input, _inputScales[input]), column)))
            {
                _coefficients.Column(Count).Clear();
                _coefficients[input, Count] = kind == ConstraintKind.LowerBound ? 1 : -1;
                TryAddRow(kind, input);
                return;
            }
        }
    }

    /// <summary>Scales and keeps the row just written to the coefficients, unless it is zero.</summary>
    private bool TryAddRow(ConstraintKind kind, int index)
    {
        Span<double> row = _coefficients.Column(Count);
        double largest = 0;
        for (int input = 0; input < row.Length; input++)
        {
            double size = row[input] == 0 ? 0 : Math.Abs(row[input]) / _inputScales[input];
            bool isNegligible = size < NegligibleEffect && IsOfLoop(kind);
            row[input] = isNegligible ? 0 : row[input];
            largest = row[input] == 0 ? largest : double.MaxNative(largest, size);
        }

        if (largest == 0)
        {
            return false;
        }

        double scale = 1 / PowersOfTwo.Below(largest);
        int end = _rowStarts[Count];
        for (int input = 0; input < row.Length; input++)
        {
            if (row[input] != 0)
            {
                _terms[end++, 0] = new SlackTerm(input, row[input] *= scale);
            }
        }

        Layout += _rows[Count].Kind == kind && _rows[Count].Index == index && _rows[Count].Scale == scale ? 0 : 1;
        _rows[Count] = new SlackRow(kind, index, scale);
        Pairs += 0.5 * (end - _rowStarts[Count]) * (end - _rowStarts[Count] + 1.0);
        _rowStarts[++Count] = end;
        return true;
    }
}
