using System.Numerics;
using H2Fast.Methods;
using H2Fast.LinearAlgebra;

namespace H2Fast.Equations;

/// <summary>How many powers a solve uses, and the weight of the last one's term. No levels means that the powers do not shrink.</summary>
internal readonly record struct DoublingPlan(int Levels, double LastWeight);

/// <summary>
/// The powers P = F, F², F⁴, … in one precision, squared only as far as needed. Doubling sums X = Σ (Fᵏ)ᵀM Fᵏ by
/// X ← X + PᵀXP for each; the part left out is at most ‖P‖₁⁴ of X, for the last P used. Once one slow mode
/// is all that remains, P² is nearly rP, and the rest of the sum is the last term divided by 1 − r².
/// </summary>
internal sealed class PowerLadder<T>(Compute compute, Workspace memory, int n, int mostLevels)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // A large product packs its operand anyway, so it transposes for free.
    private const int LargestWithTransposes = 220;

    private readonly MatrixView<T>[] _powers = new MatrixView<T>[mostLevels];
    private readonly MatrixView<T>[] _transposes = new MatrixView<T>[mostLevels];
    private readonly Measure[] _measures = new Measure[mostLevels];
    private MatrixView<T> _product;
    private int _known;
    private double _lastSquare;

    // Entries this small cannot matter, and their products would be subnormal, which is slow on many processors.
    private static T Negligible => T.CreateTruncating(typeof(T) == typeof(float) ? 1e-18 : 1e-100);

    /// <summary>Forgets the powers and gives the matrix to write the next F into.</summary>
    public MatrixView<T> Restart()
    {
        _known = 0;
        return Level(0);
    }

    /// <summary>The shortest solve that reaches this accuracy.</summary>
    public DoublingPlan Plan(double accuracy)
    {
        for (int level = 0; level < _measures.Length; level++)
        {
            if (level == _known)
            {
                Extend();
            }

            (double norm, double ratio, double tailError) = _measures[level];
            if (tailError <= accuracy)
            {
                return new DoublingPlan(level, 1 / (1 - (ratio * ratio)));
            }

            if (norm * norm * norm * norm <= accuracy)
            {
                return new DoublingPlan(level + 1, 1);
            }

            if (!(norm < 1 / double.CreateTruncating(Negligible)))
            {
                break;
            }
        }

        return default;
    }

    public void Solve(Gramian gramian, in MatrixView<T> x, DoublingPlan plan)
    {
        for (int level = 0; level < plan.Levels; level++)
        {
            AddImage(gramian, level, x, x, level + 1 == plan.Levels ? plan.LastWeight : 1);
        }

        Symmetric.Finish(x);
    }

    /// <summary>sum += weight·PXPᵀ or weight·PᵀXP.</summary>
    public void AddImage(Gramian gramian, int level, in MatrixView<T> x, in MatrixView<T> sum, double weight = 1)
    {
        if (_known == 0)
        {
            Extend();
        }

        ref readonly MatrixView<T> power = ref _powers[level];
        if (gramian == Gramian.Controllability)
        {
            compute.Multiply(_product, power, x);
            Symmetric.Multiply(compute, sum, _product, power, Product.TransposeB, weight);
        }
        else
        {
            bool stored = n <= LargestWithTransposes;
            compute.Multiply(_product, stored ? _transposes[level] : power, x, stored ? Product.Plain : Product.TransposeA);
            Symmetric.Multiply(compute, sum, _product, power, Product.Plain, weight);
        }
    }

    private MatrixView<T> Level(int level)
    {
        if (_powers[level].Rows == 0)
        {
            _product = level == 0 ? memory.Matrix<T>(n, n) : _product;
            _transposes[level] = n <= LargestWithTransposes ? memory.Matrix<T>(n, n) : default;
            _powers[level] = memory.Matrix<T>(n, n);
        }

        return _powers[level];
    }

    private void Extend()
    {
        MatrixView<T> power = Level(_known);
        if (_known > 0)
        {
            compute.Multiply(power, _powers[_known - 1], _powers[_known - 1]);
        }

        _measures[_known] = FlushAndMeasure(power, _powers[Math.Max(_known - 1, 0)]);
        if (n <= LargestWithTransposes)
        {
            Transposition.Copy(power, _transposes[_known]);
        }

        _known++;
    }

    /// <summary>Zeroes negligible entries, and compares a power with its root. The norm is NaN if any entry is.</summary>
    private Measure FlushAndMeasure(in MatrixView<T> power, in MatrixView<T> root)
    {
        Span<Vector<T>> entries = Entrywise.Vectors(power), earlier = Entrywise.Vectors(root)[..entries.Length];
        Vector<T> negligible = new(Negligible), squares = default, products = default;
        T norm = T.Zero;
        for (int first = 0, step = power.Stride / Vector<T>.Count; first < entries.Length; first += step)
        {
            Vector<T> sum = default, columnSquares = default, columnProducts = default;
            for (int index = first; index < first + step; index++)
            {
                Vector<T> size = Vector.Abs(entries[index]), kept = entries[index] = Vector.AndNot(entries[index], Vector.LessThan(size, negligible));
                (sum, columnSquares, columnProducts) = (sum + size, columnSquares + (kept * kept), columnProducts + (kept * earlier[index]));
            }

            (norm, squares, products) = (T.MaxNative(norm, Vector.Sum(sum)), squares + columnSquares, products + columnProducts);
        }

        double square = double.CreateTruncating(Vector.Sum(squares)), product = double.CreateTruncating(Vector.Sum(products));
        double oneNorm = double.IsNaN(square) ? square : double.CreateTruncating(norm), ratio = product / _lastSquare;
        double sine = Math.Sqrt(Math.Max(1 - (ratio * product / square), 0) + (typeof(T) == typeof(float) ? 1e-6 : 1e-15));
        _lastSquare = square;

        // Every eigenvalue of the root has |λ² − rλ| ≤ ‖P² − rP‖, so this margin also proves stability.
        bool isGeometric = _known > 0 && ratio > 0 && sine * Math.Sqrt(square) < 0.5 * (1 - ratio);
        return new Measure(oneNorm, ratio, isGeometric ? Tune.Tail * sine * oneNorm * oneNorm / (1 - (ratio * ratio)) : double.PositiveInfinity);
    }

    /// <param name="Norm">The power's 1-norm.</param>
    /// <param name="Ratio">The r that best fits this power to r times its root.</param>
    /// <param name="TailError">An estimate of the relative error in stopping at its root and summing the rest as a geometric series.</param>
    private readonly record struct Measure(double Norm, double Ratio, double TailError);
}
