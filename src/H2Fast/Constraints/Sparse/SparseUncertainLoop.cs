using H2Fast.LinearAlgebra;
using H2Fast.Modelling;

namespace H2Fast.Constraints;

/// <summary>
/// For a network, and for judging any plant. A flow between classes moves no pole, and along a chain of classes v would
/// overflow near one, so those flows are left out of the search for the worst pole.
/// </summary>
internal sealed class SparseUncertainLoop : UncertainLoop
{
    // The worst pole is found to these shares of the plant's rate, or of its distance from the edge.
    private const double Rounding = 1e-13, Resolved = 1e-9;

    // Where rounding hides that γ is above the pole, its distance grows by this factor.
    private const double GapGrowth = 100;

    // Bisection alone would end within this many.
    private const int MostFactorisations = 100;

    private readonly Compute _compute;
    private readonly double _edge;
    private readonly SparseMatrix _nominal, _present;
    private readonly SparseLu _factors;

    // Where each entry of the box is in the loop.
    private readonly int[] _positions;
    private int[] _classes = [];

    /// <param name="compute">The kernels.</param>
    /// <param name="memory">Where the factors live.</param>
    /// <param name="loop">The nominal F.</param>
    /// <param name="box">The errors in its A.</param>
    /// <param name="edge">1, or 0 for rates.</param>
    public SparseUncertainLoop(Compute compute, Workspace memory, SparseMatrix loop, ErrorBox box, double edge)
        : base(box, loop.Rows)
    {
        _compute = compute;
        _edge = edge;
        SparseMatrix errors = box.Errors();
        SparseMatrix structure = SparseAlgebra.Union(loop, errors, SparseAlgebra.Identity(loop.Rows));
        _nominal = structure.With([.. structure.Entries().Select(entry => loop[entry.Row, entry.Column])]);
        _present = structure.With(new double[structure.Count]);
        _positions = [.. errors.Entries().Select(entry => structure.PositionOf(entry.Row, entry.Column))];
        _factors = new(memory, new(structure, factorisations: 1));
    }

    public Steadiness Test() => Test(_edge);

    /// <summary>The largest dominant pole of any loop. None may have a negative flow, beyond rounding.</summary>
    /// <param name="rate">The natural size of a flow.</param>
    public double WorstPole(double rate)
    {
        SparseMatrix errors = Box.Errors();
        _classes = StrongClasses.Of(_nominal.Map(entry => Math.Max(entry.Value + errors[entry.Row, entry.Column], 0)));

        // These rounds each take one factorisation, and in a slow loop they leave little to find.
        for (int round = 0; round < MostRounds && Resolve(_edge); round++)
        {
            if (Box.Raise(Stays, Rounding * rate, _classes) == 0)
            {
                break;
            }
        }

        double pole = _edge;
        for (int round = 0; round < MostRounds; round++)
        {
            Deviate();
            pole = PerronRoot.Find(this, FactorPresent, _present, _edge, MostFactorisations).Pole;
            double gap = Math.Max(Rounding * rate, Resolved * Math.Abs(_edge - pole));
            while (!Resolve(pole + gap) && gap < rate)
            {
                gap *= GapGrowth;
            }

            if (Box.Raise(Stays, gap, _classes) == 0)
            {
                break;
            }
        }

        return pole;
    }

    public override void Solve(ReadOnlySpan<double> right, Span<double> result)
    {
        right.CopyTo(result);
        _factors.Solve(result, isTransposed: true);
    }

    protected override bool Factor(double gamma)
    {
        Deviate();
        return FactorPresent(gamma);
    }

    private bool FactorPresent(double gamma) => _factors.Factor(_compute, _present.Values, gamma);

    private void Deviate()
    {
        Span<double> values = _present.WritableValues;
        _nominal.Values.CopyTo(values);
        ReadOnlySpan<double> deviations = Box.Deviations;
        for (int entry = 0; entry < deviations.Length; entry++)
        {
            values[_positions[entry]] += deviations[entry];
        }

        for (int column = 0, entry = 0; column < _present.Columns; column++)
        {
            foreach (int row in _present.RowsOf(column))
            {
                bool isApart = _classes.Length > 0 && _classes[row] != _classes[column];
                values[entry] = isApart || (row != column && values[entry] < 0) ? 0 : values[entry];
                entry++;
            }
        }
    }
}
