using System.Numerics;
using System.Runtime.InteropServices;
using H2Fast.LinearAlgebra;

namespace H2Fast.Equations;

/// <summary>
/// The powers P = F, F², F⁴, … in one precision, squared only as far as needed. Doubling sums X = Σ (Fᵏ)ᵀM Fᵏ by
/// X ← X + PᵀXP for each; the part left out is at most ‖P‖₁⁴ of X, for the last P used.
/// </summary>
internal sealed class PowerLadder<T>(Compute compute, Workspace memory, int n, int mostLevels)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // A large product packs its operand anyway, so it transposes for free.
    private const int LargestWithTransposes = 220;

    private readonly MatrixView<T>[] _powers = new MatrixView<T>[mostLevels];
    private readonly MatrixView<T>[] _transposes = new MatrixView<T>[mostLevels];
    private readonly double[] _norms = new double[mostLevels];
    private MatrixView<T> _product;
    private int _known;

    // Entries this small cannot matter, and their products would be subnormal, which is slow on many processors.
    private static T Negligible => T.CreateTruncating(typeof(T) == typeof(float) ? 1e-18 : 1e-100);

    /// <summary>Forgets the powers and gives the matrix to write the next F into.</summary>
    public MatrixView<T> Restart()
    {
        _known = 0;
        return Level(0);
    }

    /// <summary>How many powers a solve to this accuracy uses; 0 if F's powers do not shrink within the ladder.</summary>
    public int LevelsFor(double accuracy)
    {
        double smallEnough = Math.Sqrt(Math.Sqrt(accuracy));
        for (int level = 0; level < _norms.Length; level++)
        {
            if (level == _known)
            {
                Extend();
            }

            if (_norms[level] <= smallEnough)
            {
                return level + 1;
            }

            if (!(_norms[level] < 1 / double.CreateTruncating(Negligible)))
            {
                break;
            }
        }

        return 0;
    }

    public void Solve(Gramian gramian, in MatrixView<T> x, int levels)
    {
        for (int level = 0; level < levels; level++)
        {
            AddImage(gramian, level, x, x);
        }

        Symmetric.Finish(x);
    }

    /// <summary>sum += PXPᵀ or PᵀXP.</summary>
    public void AddImage(Gramian gramian, int level, in MatrixView<T> x, in MatrixView<T> sum)
    {
        if (_known == 0)
        {
            Extend();
        }

        ref readonly MatrixView<T> power = ref _powers[level];
        if (gramian == Gramian.Controllability)
        {
            compute.Multiply(_product, power, x);
            Symmetric.Multiply(compute, sum, _product, power, Product.TransposeB);
        }
        else
        {
            bool stored = n <= LargestWithTransposes;
            compute.Multiply(_product, stored ? _transposes[level] : power, x, stored ? Product.Plain : Product.TransposeA);
            Symmetric.Multiply(compute, sum, _product, power, Product.Plain);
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

        _norms[_known] = FlushAndMeasure(power);
        if (n <= LargestWithTransposes)
        {
            Transposition.Copy(power, _transposes[_known]);
        }

        _known++;
    }

    /// <summary>Zeroes negligible entries and returns the 1-norm, which is NaN if any entry is.</summary>
    private static double FlushAndMeasure(in MatrixView<T> power)
    {
        Vector<T> negligible = new(Negligible);
        T norm = T.Zero;
        for (int column = 0; column < power.Columns; column++)
        {
            Vector<T> sum = default;
            foreach (ref Vector<T> entries in MemoryMarshal.Cast<T, Vector<T>>(power.Flat.Slice(column * power.Stride, power.Stride)))
            {
                Vector<T> size = Vector.Abs(entries);
                entries = Vector.AndNot(entries, Vector.LessThan(size, negligible));
                sum += size;
            }

            norm = T.Max(norm, Vector.Sum(sum));
        }

        return double.CreateTruncating(norm);
    }
}
