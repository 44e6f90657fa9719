using System.Runtime.CompilerServices;

namespace H2Fast.LinearAlgebra;

/// <summary>
/// The QR iteration with Wilkinson's shift, which leaves a tridiagonal matrix's eigenvalues on its diagonal.
/// It hands over its rotations, so the caller decides whether they act on one vector or on a whole basis.
/// </summary>
internal ref struct TridiagonalQr
{
    private const int SweepsPerEigenvalue = 30;

    private readonly Span<double> _diagonal, _beside;
    private readonly double _scale, _negligible;
    private int _last, _sweepsLeft;

    public TridiagonalQr(Tridiagonal matrix)
    {
        _diagonal = matrix.Diagonal;
        _beside = matrix.Beside;
        double largest = 0;
        for (int index = 0; index < _diagonal.Length; index++)
        {
            largest = Math.Max(largest, Math.Max(Math.Abs(_diagonal[index]), Math.Abs(_beside[index])));
        }

        _scale = Householder.SafeScale(largest);
        _negligible = RealSchur.Epsilon / 2 * largest * _scale;
        Entrywise.Scale(_diagonal, _scale);
        Entrywise.Scale(_beside, _scale);
        (_last, _sweepsLeft) = (_diagonal.Length - 1, SweepsPerEigenvalue * _diagonal.Length);
    }

    public readonly bool IsDone => _last <= 0;

    /// <summary>The size of the part that has not converged, which bounds the length of a sweep.</summary>
    public readonly int RowsLeft => _last + 1;

    public readonly double Eigenvalue(int index) => _diagonal[index] / _scale;

    /// <summary>Sweeps until done or until the log is full. False at the iteration cap.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool Advance(scoped ref RotationLog log)
    {
        log.Clear();
        while (!IsDone && log.Count < RotationLog.Capacity)
        {
            int first = _last;
            while (first > 0 && !(Math.Abs(_beside[first - 1]) <= _negligible))
            {
                first--;
            }

            if (first == _last)
            {
                _last--;
            }
            else if (_sweepsLeft-- > 0)
            {
                Sweep(_diagonal[first..(_last + 1)], _beside[first.._last], log.Append(first, _last - first));
            }
            else
            {
                return false;
            }
        }

        return true;
    }

    // T − σI = QR, then T ← RQ + σI.
    // The square root and the division run side by side, since their latency sets the pace.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Sweep(Span<double> d, Span<double> e, Span<Rotation> rotations)
    {
        double gap = (d[^2] - d[^1]) / 2;
        double shift = d[^1] - (e[^1] * e[^1] / (gap + Math.CopySign(Math.Sqrt((gap * gap) + (e[^1] * e[^1])), gap)));
        double pivot = d[0] - shift, cosine = 1, sine = 0, gamma = pivot;
        for (int index = 0; index < rotations.Length; index++)
        {
            double below = e[index], next = d[index + 1] - shift, above = cosine * below;
            double square = double.MultiplyAddEstimate(pivot, pivot, below * below);
            double length = Math.Sqrt(square);
            double reciprocal = length * (1 / square);
            if (index > 0)
            {
                e[index - 1] = sine * length;
            }

            (cosine, sine) = (pivot * reciprocal, below * reciprocal);
            rotations[index] = new(cosine, sine);
            pivot = ((pivot * next) - (below * above)) * reciprocal;
            double nextGamma = cosine * pivot;
            d[index] = gamma + (d[index + 1] - nextGamma);
            gamma = nextGamma;
        }

        e[^1] = sine * pivot;
        d[^1] = gamma + shift;
    }
}
