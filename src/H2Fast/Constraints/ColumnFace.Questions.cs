namespace H2Fast.Constraints;

/// <summary>A slack's part in a proof that a column has no feasible gain.</summary>
/// <param name="Row">Its row in the slack map.</param>
/// <param name="Weight">Its positive weight in a sum of slacks that no gain changes.</param>
internal readonly record struct ConflictTerm(int Row, double Weight);

// More questions about one column's polytope.
internal ref partial struct ColumnFace
{
    // A polytope can be unbounded, so a column's gain moves by at most this many times its size, or the plant's rate.
    private const double LongestStep = 2;

    // Rounding in B makes vertices this many times beyond a column's scale. A visit would cost the rest their digits.
    private const double Distant = 1e5;

    /// <summary>Writes a point at which pricesᵀk is least, within a box about a feasible gain.</summary>
    /// <remarks>It needs an extra row for the prices, and two for each input.</remarks>
    /// <param name="column">The column.</param>
    /// <param name="prices">One for each input.</param>
    /// <param name="from">The gain at the middle of the box.</param>
    /// <param name="point">Its row for this column receives the result.</param>
    public void Minimise(int column, ReadOnlySpan<double> prices, Matrix from, Matrix point)
    {
        Load(column);
        double radius = LongestStep * _map.Scale;
        for (int input = 0; input < prices.Length; input++)
        {
            radius = Math.Max(radius, LongestStep * Math.Abs(from[column, input]) / _units[input]);
        }

        // The objective's row is measured from a floor that no point in the box reaches.
        int objective = _tableau.Rows, label = _map.Count;
        Span<double> costs = _tableau.AddRow(Tableau.Retired, 0, 0);
        for (int input = 0; input < prices.Length; input++)
        {
            if (_positions[input] is >= 0 and int position)
            {
                double middle = from[column, input] / _units[input];
                costs[position] = prices[input] * _units[input];
                _tableau.Constants[objective] += 2 * radius * Math.Abs(costs[position]);
                _tableau.AddRow(++label, radius - middle, -1)[position] = 1;
                _tableau.AddRow(++label, radius + middle, -1)[position] = -1;
            }
        }

        MakeFeasible();
        _tableau.Lower(objective, label: _map.Count);
        WritePoint(column, point, epsilon: 0);
    }

    /// <summary>Writes the least dᵀk for each direction d; minus infinity where none is near.</summary>
    /// <remarks>It needs an extra row for each.</remarks>
    public void FindLeast(int column, List<double[]> directions, Span<double> least)
    {
        Load(column);
        int first = _tableau.Rows;
        foreach (double[] direction in directions)
        {
            Span<double> costs = _tableau.AddRow(Tableau.Retired, 0, 0);
            for (int input = 0; input < direction.Length; input++)
            {
                if (_positions[input] >= 0)
                {
                    costs[_positions[input]] = direction[input] * _units[input];
                }
                else
                {
                    _tableau.Constants[_tableau.Rows - 1] += direction[input] * _map.Rules.Lower[column, input];
                }
            }
        }

        bool isFeasible = MakeFeasible();
        double longestStep = Distant * _map.ColumnScales[column, 0];
        for (int index = 0; index < least.Length; index++)
        {
            least[index] = isFeasible ? _tableau.Least(first + index, longestStep) : double.NegativeInfinity;
        }
    }

    /// <summary>Lists slacks whose weighted sum is the same for every gain, and returns that sum: negative.</summary>
    /// <returns>0 if the column has a feasible gain after all.</returns>
    public double FindConflict(int column, List<ConflictTerm> terms)
    {
        Load(column);
        _tableau.Perturbations.Clear();
        int refused = _tableau.MakeFeasible();
        if (refused < 0)
        {
            return 0;
        }

        terms.Add(new(_tableau.RowLabels[refused], 1));
        Span<double> coefficients = _tableau.Row(refused);
        for (int position = 0; position < coefficients.Length; position++)
        {
            if (coefficients[position] != 0)
            {
                terms.Add(new(_tableau.ColumnLabels[position], -coefficients[position]));
            }
        }

        return _tableau.Constants[refused];
    }
}
