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
/// Column j of s depends on column j of K alone. Slack matrices are held transposed, n × rows.
/// </summary>
internal sealed class SlackMap
{
    /// <summary>Relative to the size of a sum's terms, what counts as rounding: 1 + 2e-16 means 1.</summary>
    public const double Rounding = 1e-14;

    // An input's effect this far below its largest cannot move a slack by a representable amount.
    private const double NegligibleEffect = 1e-30;

    // Above this share of terms in B̄, GEMM is faster than adding columns.
    private const double DensestSparse = 0.06;

    private readonly LoadedPlant _plant;
    private readonly SlackRow[] _rows;
    private readonly int[] _rowStarts, _rowOfCompartment;
    private readonly double[] _inputScales, _leaks;
    private readonly MatrixView<SlackTerm> _terms;
    private readonly Matrix _offsets, _coefficients, _columnScales;
    private bool _hasNegativeEntry;

    public SlackMap(Workspace memory, LoadedPlant plant)
    {
        (int n, int m) = (plant.States, plant.Inputs);
        _plant = plant;
        Capacity = MostRows(n, m);
        (_rows, _rowStarts, _rowOfCompartment) = (new SlackRow[Capacity], new int[Capacity + 1], new int[n + 1]);
        (_inputScales, _columnScales, _leaks) = (new double[m], memory.Matrix(n, 1), new double[n]);
        _terms = memory.Uninitialised<SlackTerm>((n + 3) * m, 1);
        _coefficients = memory.Uninitialised<double>(m, Capacity);
        _offsets = NewSlacks(memory);
    }

    public LoadedPlant Plant => _plant;

    public Rules Rules => _plant.Rules;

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

    private bool IsSparse => _rowStarts[Count] < DensestSparse * Count * _plant.Inputs;

    public static int MostRows(int states, int inputs) => states + 1 + (2 * inputs);

    /// <summary>Room for any number of rows. Only the pages in use are ever touched.</summary>
    public Matrix NewSlacks(Workspace memory) => memory.Uninitialised<double>(_plant.States, Capacity);

    public ReadOnlySpan<SlackTerm> TermsOf(int row) => Terms[_rowStarts[row].._rowStarts[row + 1]];

    /// <summary>The slack row for a row of the closed loop, where row n is the leak; −1 if no input moves it.</summary>
    public int RowOf(int compartment) => _rowOfCompartment[compartment];

    /// <summary>An entry of A, or for row n the column's leak, with rounding below zero removed.</summary>
    public double OpenLoopSlack(int compartment, int column)
    {
        double slack = compartment == _plant.States ? _leaks[column] : _plant.A[compartment, column];
        return slack < 0 && slack >= -Rounding * _columnScales[column, 0] ? 0 : slack;
    }

    /// <summary>The worst that a column breaks among the rows that no input moves.</summary>
    public Violation WorstConstant(int column)
    {
        Violation worst = default;
        for (int row = _hasNegativeEntry ? 0 : _plant.States; row <= _plant.States; row++)
        {
            if (OpenLoopSlack(row, column) is < 0 and double slack && RowOf(row) < 0 && Rules.Constrains(row, column))
            {
                worst = worst.Or(new(-slack, KindOf(row), row, column));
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

        for (int input = 0; input < _plant.Inputs; input++)
        {
            allows &= !Rules.IsFixed(input, column) || Rules.Lower[column, input] == 0;
        }

        return allows;
    }

    /// <summary>Builds B̄ from B and the limits.</summary>
    public void LoadRows()
    {
        int n = _plant.States, previousCount = Count;
        for (int input = 0; input < _inputScales.Length; input++)
        {
            double largest = 0;
            foreach (double effect in _plant.B.Column(input))
            {
                largest = double.MaxNative(largest, Math.Abs(effect));
            }

            _inputScales[input] = largest > 0 ? PowersOfTwo.Below(largest) : IdleInputScale(input);
        }

        (Count, Pairs) = (0, 0);
        for (int compartment = 0; compartment <= n; compartment++)
        {
            Span<double> row = _coefficients.Column(Count);
            for (int input = 0; input < row.Length; input++)
            {
                row[input] = compartment < n
                    ? -_plant.B[compartment, input]
                    : MassBalance.Of(_plant.B.Column(input), Rules.Mass, kept: 0).Beyond(Rounding);
            }

            bool isMoved = Rules.MayConstrain(compartment) && TryAddRow(KindOf(compartment), compartment);
            _rowOfCompartment[compartment] = isMoved ? Count - 1 : -1;
        }

        for (int input = 0; (Rules.HasMinimum || Rules.HasMaximum) && input < _plant.Inputs; input++)
        {
            AddBoundRow(ConstraintKind.LowerBound, input);
            AddBoundRow(ConstraintKind.UpperBound, input);
        }

        Layout += Count == previousCount ? 0 : 1;
    }

    /// <summary>Builds Ā from A and the limits.</summary>
    public void LoadOffsets()
    {
        _hasNegativeEntry = Entrywise.Least(_plant.A) < 0;
        double fastest = 0;
        for (int column = 0; column < _leaks.Length; column++)
        {
            Span<double> flows = _plant.A.Column(column);
            MassBalance balance = MassBalance.Of(flows, Rules.Mass, _plant.Edge * Rules.Mass[column]);
            _leaks[column] = -balance.Beyond(MassBalance.Closed);
            double size = _plant.IsContinuous ? TensorPrimitives.SumOfMagnitudes<double>(flows) : 1;
            _columnScales[column, 0] = size;
            fastest = double.MaxNative(fastest, size);
        }

        Scale = fastest > 0 ? fastest : 1;
        foreach (ref double scale in _columnScales.Column(0))
        {
            scale = scale > 0 ? scale : Scale;
        }

        Offsets.Flat.Clear();
        for (int row = 0; row < Count; row++)
        {
            Span<double> offsets = _offsets.Column(row);
            for (int column = 0; column < offsets.Length; column++)
            {
                offsets[column] = Offset(_rows[row], column);
            }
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

    public ViolationTally NewTally() => new(_plant.Scales, Rules.Mass);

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

    private ConstraintKind KindOf(int row) => row < _plant.States ? ConstraintKind.Flow : ConstraintKind.Mass;

    // An input that moves nothing has no unit but that of its bounds.
    private double IdleInputScale(int input)
    {
        double widest = 0;
        for (int column = 0; column < _plant.States; column++)
        {
            double lower = Rules.Lower[column, input], upper = Rules.Upper[column, input];
            widest = Math.Max(widest, double.IsFinite(lower) ? Math.Abs(lower) : 0);
            widest = Math.Max(widest, double.IsFinite(upper) ? Math.Abs(upper) : 0);
        }

        return widest > 0 ? PowersOfTwo.Below(1 / widest) : 1;
    }

    private double Offset(SlackRow row, int column)
    {
        if (row.Kind is ConstraintKind.LowerBound or ConstraintKind.UpperBound)
        {
            double bound = row.Kind == ConstraintKind.LowerBound
                ? -Rules.Lower[column, row.Index]
                : Rules.Upper[column, row.Index];

            // People write 1e300 for "no bound", and its square would overflow.
            bool isAbsent = Rules.IsFixed(row.Index, column) || bound * row.Scale > 1e100;
            return isAbsent ? double.PositiveInfinity : bound * row.Scale;
        }

        if (!Rules.Constrains(row.Index, column))
        {
            return double.PositiveInfinity;
        }

        double offset = OpenLoopSlack(row.Index, column) * row.Scale;
        return offset > 0 && offset <= Rounding * _columnScales[column, 0] ? 0 : offset;
    }

    private void AddBoundRow(ConstraintKind kind, int input)
    {
        for (int column = 0; column < _plant.States; column++)
        {
            if (double.IsFinite(Offset(new SlackRow(kind, input, _inputScales[input]), column)))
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
            bool isNegligible = size < NegligibleEffect && kind is ConstraintKind.Flow or ConstraintKind.Mass;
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
