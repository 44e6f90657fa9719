using System.Numerics;
using H2Fast.LinearAlgebra;

namespace H2Fast.Equations;

/// <summary>
/// How many powers a solve uses, and the weight of the last one's term. No levels means that the powers do not shrink.
/// </summary>
internal readonly record struct DoublingPlan(int Levels, double LastWeight);

/// <summary>
/// The powers P = F, F², F⁴, … in one precision, squared only as far as needed. Doubling sums X = Σ (Fᵏ)ᵀM Fᵏ by
/// X ← X + PᵀXP for each; the part left out is at most ‖P‖₁⁴ of X, for the last P used. Once one slow mode
/// is all that remains, P² is nearly rP, and the rest of the sum is the last term divided by 1 − r².
/// </summary>
internal sealed class PowerLadder<T>(Compute compute, Workspace memory, int n, int mostLevels)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public const int SmallestSparse = 33;

    // About how far a mode must have faded for a solve that drops faint entries to do without it.
    private const double SingleRange = 1e3;

    // The share of n above which an estimated rank is not worth looking for.
    private const double HighestRankTried = 0.2;

    private readonly Power<T>?[] _powers = new Power<T>?[mostLevels];
    private readonly Measure[] _measures = new Measure[mostLevels];
    private MatrixView<T> _spare;
    private int _known, _prepared;
    private double _lastSquare, _faint;

    /// <summary>An n×n matrix that the solving thread may overwrite.</summary>
    public MatrixView<T> Spare => _spare;

    // Entries this small cannot matter, and their products would be subnormal, which is slow on many processors.
    private static T Negligible => T.CreateTruncating(typeof(T) == typeof(float) ? 1e-18 : 1e-100);

    private static double Epsilon => typeof(T) == typeof(float) ? 6e-8 : 1.1e-16;

    /// <summary>Forgets the powers and gives the matrix to write the next F into.</summary>
    /// <param name="faint">Entries of F up to this size may be dropped; twice that in F², and so on.</param>
    public MatrixView<T> Restart(double faint = 0)
    {
        (_known, _prepared, _faint) = (0, 0, faint);
        return Level(0).Dense;
    }

    /// <summary>Takes now the memory of every level.</summary>
    public void Reserve()
    {
        for (int level = 0; level < _powers.Length; level++)
        {
            Power<T> power = Level(level);
            if (n >= SmallestSparse)
            {
                power.ReserveOtherForms();
            }
        }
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

            (double norm, double ratio, double tailError, _) = _measures[level];
            if (tailError <= accuracy)
            {
                return new DoublingPlan(level, 1 / (1 - (ratio * ratio)));
            }

            if (norm * norm * norm * norm <= accuracy)
            {
                return new DoublingPlan(level + 1, 1);
            }

            // The norm overstates what is left by a constant factor, which its last fall reveals.
            if (accuracy >= 1e-4 && level > 0 && norm < 0.8)
            {
                double fall = Square(Square(double.MaxNative(norm / _measures[level - 1].Norm, ratio)));
                if (fall < 1 && 0.2 * fall * fall <= accuracy)
                {
                    return new DoublingPlan(level + 1, ratio > 0 ? 1 / (1 - Square(Square(ratio))) : 1);
                }
            }

            if (!(norm < 1 / double.CreateTruncating(Negligible)))
            {
                break;
            }
        }

        return default;
    }

    /// <summary>Builds all that solves with this many levels need, after which threads may share the ladder.</summary>
    public void Prepare(int levels) => Prepared(levels - 1);

    /// <summary>Overwrites the right-hand side with the solution, which is exactly symmetric.</summary>
    public void Solve(Compute worker, Gramian gramian, in MatrixView<T> x, DoublingPlan plan, in MatrixView<T> spare)
    {
        Prepare(plan.Levels);
        bool isInSpare = false;
        for (int level = 0; level < plan.Levels; level++)
        {
            ref readonly MatrixView<T> sum = ref isInSpare ? ref spare : ref x;
            double weight = level + 1 == plan.Levels ? plan.LastWeight : 1;
            isInSpare ^= _powers[level]!.AddImage(worker, gramian, sum, sum, weight, in isInSpare ? ref x : ref spare);
        }

        if (isInSpare)
        {
            spare.Flat.CopyTo(x.Flat);
        }

        Symmetric.Finish(worker, x, afterMultiply: !_powers[plan.Levels - 1]!.IsSparse);
    }

    /// <summary>residual = M − X + FXFᵀ, or M − X + FᵀXF.</summary>
    public void Residual(
        Compute worker,
        Gramian gramian,
        in MatrixView<T> m,
        in MatrixView<T> x,
        in MatrixView<T> residual,
        in MatrixView<T> spare)
    {
        using Profiler.Scope timing = worker.Time(Kernel.Refinement);
        Span<Vector<T>> result = Entrywise.Vectors(residual);
        Span<Vector<T>> right = Entrywise.Vectors(m)[..result.Length];
        Span<Vector<T>> guess = Entrywise.Vectors(x)[..result.Length];
        for (int index = 0; index < result.Length; index++)
        {
            result[index] = right[index] - guess[index];
        }

        Prepared(0).AddImage(worker, gramian, x, residual, 1, spare);
    }

    private static double Square(double value) => value * value;

    private Power<T> Level(int level)
    {
        _spare = _spare.Rows == 0 ? memory.Matrix<T>(n, n) : _spare;
        return _powers[level] ??= new Power<T>(compute, memory, n);
    }

    private Power<T> Prepared(int level)
    {
        if (level == _prepared)
        {
            // In a small plant, a power that follows a dense one is not worth looking at.
            bool mayBeSparse = n >= SmallestSparse
                && (level == 0 || _powers[level - 1]!.IsSparse || (n > 160 && _faint > 0));
            double faint = _faint * (1L << level);
            if (!(MayHaveLowRank(level) && _powers[level]!.Compress(faint, Epsilon * (1L << level), _spare)))
            {
                _powers[level]!.Prepare(mayBeSparse ? faint : null, _spare);
            }

            _prepared++;
        }

        return _powers[level]!;
    }

    /// <summary>Σσ² counts the modes that have not begun to fade. F itself is kept whole, for residuals.</summary>
    private bool MayHaveLowRank(int level) =>
        n >= LowRankForm<T>.Smallest
        && level > 0
        && _measures[level].Modes * Math.Log(_faint > 0 ? SingleRange : 1 / Epsilon) < HighestRankTried * n;

    private void Extend()
    {
        MatrixView<T> power = Level(_known).Dense;
        if (_known > 0)
        {
            Prepared(_known - 1).Square(power, _spare);
        }

        _measures[_known] = FlushAndMeasure(power, _powers[Math.Max(_known - 1, 0)]!.Dense);
        _known++;
    }

    /// <summary>Zeroes negligible entries, and compares a power with its root. Any NaN makes the norm NaN.</summary>
    private Measure FlushAndMeasure(in MatrixView<T> power, in MatrixView<T> root)
    {
        Span<Vector<T>> entries = Entrywise.Vectors(power), earlier = Entrywise.Vectors(root)[..entries.Length];
        Vector<T> negligible = new(Negligible), squares = default, products = default;
        T norm = T.Zero;
        int step = power.Stride / Vector<T>.Count;
        int used = (n + Vector<T>.Count - 1) / Vector<T>.Count;
        for (int first = 0; first < entries.Length; first += step)
        {
            Vector<T> sum = default, columnSquares = default, columnProducts = default;
            for (int index = first; index < first + used; index++)
            {
                Vector<T> size = Vector.Abs(entries[index]);
                Vector<T> kept = entries[index] = Vector.AndNot(entries[index], Vector.LessThan(size, negligible));
                sum += size;
                columnSquares += kept * kept;
                columnProducts += kept * earlier[index];
            }

            norm = T.MaxNative(norm, Vector.Sum(sum));
            squares += columnSquares;
            products += columnProducts;
        }

        double square = double.CreateTruncating(Vector.Sum(squares));
        double product = double.CreateTruncating(Vector.Sum(products));
        double oneNorm = double.IsNaN(square) ? square : double.CreateTruncating(norm), ratio = product / _lastSquare;
        double rounding = typeof(T) == typeof(float) ? 1e-6 : 1e-15;
        double sine = Math.Sqrt(Math.Max(1 - (ratio * product / square), 0) + rounding);
        _lastSquare = square;

        // Every eigenvalue of the root has |λ² − rλ| ≤ ‖P² − rP‖, so this margin also proves stability.
        // A decay too slow for the ladder's own levels could be rounding in a closed loop.
        bool isGeometric = _known > 0
            && ratio > 0
            && sine * Math.Sqrt(square) < 0.5 * (1 - ratio)
            && (1 - ratio) * (1L << (_measures.Length - _known)) > 1;
        double tailError = 0.3 * sine * oneNorm * oneNorm / (1 - (ratio * ratio));
        double modes = square / (oneNorm * oneNorm);
        return new Measure(oneNorm, ratio, isGeometric ? tailError : double.PositiveInfinity, modes);
    }

    /// <param name="Norm">The power's 1-norm.</param>
    /// <param name="Ratio">The r that best fits this power to r times its root.</param>
    /// <param name="TailError">About the relative error in stopping at its root and summing a geometric tail.</param>
    /// <param name="Modes">The sum of its squared singular values, relative to its norm's square.</param>
    private readonly record struct Measure(double Norm, double Ratio, double TailError, double Modes);
}
