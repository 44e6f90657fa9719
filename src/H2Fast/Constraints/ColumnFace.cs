using H2Fast.LinearAlgebra;

namespace H2Fast.Constraints;

/// <summary>
/// Finds, one column of K at a time, which slacks can be positive and a point at which all of those are. It asks for
/// every slack to be at least ε; each refusal by the simplex method names slacks that are zero for every feasible gain.
/// </summary>
internal ref partial struct ColumnFace
{
    private readonly SlackMap _map;
    private readonly Span<int> _positions;
    private readonly Span<double> _units, _live, _offsets;
    private Tableau _tableau, _first;
    private int _unknowns;
    private bool _hasForcedSlack;

    public ColumnFace(Workspace scratch, SlackMap map, int extraRows = 0)
    {
        _map = map;
        int rows = map.Count + extraRows;
        _tableau = new Tableau(scratch, rows, map.Inputs);
        _first = new Tableau(scratch, rows, map.Inputs);
        _positions = scratch.Uninitialised<int>(map.Inputs, 1).Column(0);
        _units = scratch.Uninitialised<double>(map.Inputs, 1).Column(0);
        _live = scratch.Uninitialised<double>(map.Count, 1).Column(0);
        _offsets = scratch.Uninitialised<double>(map.Count, 1).Column(0);
        for (int input = 0; input < _units.Length; input++)
        {
            _units[input] = 1 / map.InputScales[input];
        }
    }

    /// <summary>Writes the column's live slacks (1 or 0) and its point. False if it has no feasible gain.</summary>
    public bool Find(int column, Matrix live, Matrix point)
    {
        Load(column);
        if (!MakeFeasible())
        {
            return false;
        }

        WritePoint(column, point, LargestEpsilon(column));
        for (int row = 0; row < _live.Length; row++)
        {
            live[column, row] = _live[row];
        }

        return true;
    }

    /// <summary>Tells the builder which inputs stay free on the face just found, and how the rest follow.</summary>
    public void Describe(int column, int lane, Matrix point, ref FaceGroupBuilder builder)
    {
        ResetTableau();
        for (int row = 0; _hasForcedSlack && row < _live.Length; row++)
        {
            if (_live[row] == 0 && double.IsFinite(_offsets[row]))
            {
                AddRow(row, WithFixedEntries(row, column), 0);
            }
        }

        for (int row = 0; row < _tableau.Rows; row++)
        {
            _tableau.SolveFor(row);
        }

        foreach (int label in _tableau.ColumnLabels[.._unknowns])
        {
            if (label != Tableau.Retired)
            {
                builder.AddFree(lane, ~label);
            }
        }

        for (int row = 0; row < _tableau.Rows; row++)
        {
            if (_tableau.RowLabels[row] != Tableau.Retired)
            {
                Link(row, column, lane, point, ref builder);
            }
        }
    }

    /// <summary>Also recomputes the follower at the point, since elimination is more accurate than pivots.</summary>
    private readonly void Link(int row, int column, int lane, Matrix point, ref FaceGroupBuilder builder)
    {
        int follower = ~_tableau.RowLabels[row];
        point[column, follower] = _tableau.Constants[row] * _units[follower];
        Span<double> coefficients = _tableau.Row(row);
        for (int position = 0; position < coefficients.Length; position++)
        {
            if (coefficients[position] != 0)
            {
                int leader = ~_tableau.ColumnLabels[position];
                double multiple = coefficients[position] * _units[follower] / _units[leader];
                builder.AddLink(lane, follower, leader, multiple);
                point[column, follower] += multiple * point[column, leader];
            }
        }
    }

    private bool MakeFeasible()
    {
        for (int refused = _tableau.MakeFeasible(); refused >= 0; refused = _tableau.MakeFeasible())
        {
            if (_tableau.Constants[refused] < 0)
            {
                return false;
            }

            ForceToZero(refused);
        }

        return true;
    }

    private void Load(int column)
    {
        _hasForcedSlack = false;
        Matrix offsets = _map.Offsets;
        if (_first.Rows > 0 && _map.Rules.AreAlikeInEveryColumn)
        {
            _tableau.CopyFrom(_first);
            _live.Fill(1);
            for (int row = 0; row < _offsets.Length; row++)
            {
                _tableau.Constants[row] = _offsets[row] = offsets[column, row];
            }

            return;
        }

        _unknowns = 0;
        for (int input = 0; input < _positions.Length; input++)
        {
            _positions[input] = _map.Rules.IsFixed(input, column) ? -1 : _unknowns++;
        }

        ResetTableau();
        for (int row = 0; row < _live.Length; row++)
        {
            _offsets[row] = offsets[column, row];
            _live[row] = double.IsFinite(_offsets[row]) ? 1 : 0;
            if (_live[row] != 0)
            {
                AddRow(row, WithFixedEntries(row, column), -1);
            }
        }

        if (_first.Rows == 0)
        {
            _first.CopyFrom(_tableau);
        }
    }

    private void ResetTableau()
    {
        _tableau.Reset(_unknowns);
        for (int input = 0; input < _positions.Length; input++)
        {
            if (_positions[input] >= 0)
            {
                _tableau.ColumnLabels[_positions[input]] = ~input;
            }
        }
    }

    private void AddRow(int row, double constant, double perturbation)
    {
        Span<double> coefficients = _tableau.AddRow(row, constant, perturbation);
        foreach (SlackTerm term in _map.TermsOf(row))
        {
            if (_positions[term.Input] >= 0)
            {
                coefficients[_positions[term.Input]] = term.Coefficient * _units[term.Input];
            }
        }
    }

    private readonly double WithFixedEntries(int row, int column)
    {
        if (_unknowns == _positions.Length)
        {
            return _offsets[row];
        }

        double sum = _offsets[row], size = Math.Abs(sum);
        foreach (SlackTerm term in _map.TermsOf(row))
        {
            double effect = _positions[term.Input] < 0 ? term.Coefficient * _map.Rules.Lower[column, term.Input] : 0;
            (sum, size) = (sum + effect, size + Math.Abs(effect));
        }

        return Math.Abs(sum) <= SlackMap.Rounding * size ? 0 : sum;
    }

    // The row says that a positive combination of its slack and some others is identically zero.
    private void ForceToZero(int row)
    {
        _hasForcedSlack = true;
        Kill(_tableau.RowLabels[row]);
        _tableau.RowLabels[row] = Tableau.Retired;
        Span<double> coefficients = _tableau.Row(row);
        for (int position = 0; position < coefficients.Length; position++)
        {
            if (coefficients[position] != 0)
            {
                Kill(_tableau.ColumnLabels[position]);
                _tableau.RetireColumn(position, -1);
            }
        }
    }

    // Later labels are the sides of a box, which only rounding could force to zero.
    private readonly void Kill(int label)
    {
        if (label < _live.Length)
        {
            _live[label] = 0;
        }
    }

    /// <summary>The largest ε at which every live slack is still at least ε.</summary>
    private readonly double LargestEpsilon(int column)
    {
        double epsilon = 0.5 * _map.ColumnScales[column, 0];
        for (int row = 0; row < _tableau.Rows; row++)
        {
            if (_tableau.RowLabels[row] >= 0 && _tableau.Perturbations[row] < 0)
            {
                epsilon = double.MinNative(epsilon, _tableau.Constants[row] / -_tableau.Perturbations[row]);
            }
        }

        return epsilon;
    }

    private readonly void WritePoint(int column, Matrix point, double epsilon)
    {
        for (int input = 0; input < _positions.Length; input++)
        {
            point[column, input] = _positions[input] < 0 ? _map.Rules.Lower[column, input] : 0;
        }

        for (int row = 0; row < _tableau.Rows; row++)
        {
            if (_tableau.RowLabels[row] is < 0 and not Tableau.Retired and int label)
            {
                double value = _tableau.Constants[row] + (epsilon * _tableau.Perturbations[row]);
                point[column, ~label] = value * _units[~label];
            }
        }
    }
}
