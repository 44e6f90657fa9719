namespace H2Fast.Methods;

/// <summary>
/// The quadratic ½yᵀTy − β₀y₁ of a Lanczos process, and its least point within a radius: (T + σI)y = β₀e₁, by Moré and
/// Sorensen's iteration on σ.
/// </summary>
internal sealed class TridiagonalModel(int capacity)
{
    // The radius is a guess, so a step may pass it by this factor.
    private const double Overshoot = 1.02;

    // Bisection brackets the lowest eigenvalue to this share of itself, or else to rounding.
    private const double Bracket = 1e-13, Rounding = 1e-16;

    // Both iterations need far fewer steps.
    private const int MostBisections = 100, MostShifts = 50;

    private readonly double[] _diagonal = new double[capacity], _beside = new double[capacity];
    private readonly double[] _pivots = new double[capacity], _solution = new double[capacity];

    public int Size { get; private set; }

    /// <summary>Just below T's lowest eigenvalue.</summary>
    public double Lowest { get; private set; }

    /// <summary>σ, which is 0 for a step inside the radius.</summary>
    public double Shift { get; private set; }

    public ReadOnlySpan<double> Solution => _solution.AsSpan(0, Size);

    public double Length { get; private set; }

    private double Slope => Size == 0 ? 0 : _beside[0] * _solution[0];

    public void Clear() => (Size, Length) = (0, 0);

    /// <summary>Adds a row: its entry beside the diagonal, or β₀ for the first, and its diagonal entry.</summary>
    public void Append(double beside, double diagonal)
    {
        // The eigenvalues interlace, and the new row moves none by more than its own size.
        double high = Size == 0 ? diagonal : Math.Min(Lowest + (2 * Tolerance(Lowest)), diagonal);
        double low = Size == 0 ? diagonal : Math.Min(Lowest, diagonal) - beside;
        low -= 2 * Tolerance(low);
        _beside[Size] = beside;
        _diagonal[Size++] = diagonal;
        for (int step = 0; step < MostBisections && high - low > Tolerance(low); step++)
        {
            double middle = (low + high) / 2;
            (low, high) = Factor(-middle) ? (middle, high) : (low, middle);
        }

        Lowest = low;
    }

    /// <summary>How far the model falls over this share of the step.</summary>
    public double Fall(double share = 1) => share * (Slope - (0.5 * share * (Slope - (Shift * Length * Length))));

    public void Minimise(double radius)
    {
        Shift = Math.Max(-Lowest, 0);
        for (int step = 0; step < MostShifts && Size > 0; step++)
        {
            Factor(Shift);
            Solve();
            if (!(Length > Overshoot * radius))
            {
                return;
            }

            // Newton's step on 1/‖y‖, which from this side never overshoots.
            double entry = 0, square = 0;
            for (int row = 0; row < Size; row++)
            {
                entry = _solution[row] - (row == 0 ? 0 : _beside[row] / _pivots[row - 1] * entry);
                square += entry * entry / _pivots[row];
            }

            Shift += Length * Length / square * (Length - radius) / radius;
        }
    }

    private static double Tolerance(double eigenvalue) => (Bracket * Math.Abs(eigenvalue)) + Rounding;

    /// <summary>Finds the pivots of T + σI. False if it is not positive definite.</summary>
    private bool Factor(double shift)
    {
        for (int row = 0; row < Size; row++)
        {
            _pivots[row] = _diagonal[row] + shift - (row == 0 ? 0 : _beside[row] * _beside[row] / _pivots[row - 1]);
            if (!(_pivots[row] > 0))
            {
                return false;
            }
        }

        return true;
    }

    private void Solve()
    {
        for (int row = 0; row < Size; row++)
        {
            _solution[row] = (row == 0 ? _beside[0] : -_beside[row] * _solution[row - 1]) / _pivots[row];
        }

        double square = _solution[Size - 1] * _solution[Size - 1];
        for (int row = Size - 2; row >= 0; row--)
        {
            _solution[row] -= _beside[row + 1] / _pivots[row] * _solution[row + 1];
            square += _solution[row] * _solution[row];
        }

        Length = Math.Sqrt(square);
    }
}
