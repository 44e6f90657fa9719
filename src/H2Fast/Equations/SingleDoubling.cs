using H2Fast.LinearAlgebra;

namespace H2Fast.Equations;

/// <summary>One thread's buffers for single-precision doubling. It only reads the ladders, already planned.</summary>
internal sealed class SingleDoubling(Workspace memory, int n, PowerLadder<double> doubles, PowerLadder<float> singles)
{
    // Right-hand sides are scaled high in float's range, so that small entries and their products stay normal.
    private const double Headroom = 1e12;

    private readonly Matrix _residual = memory.Matrix(n, n), _spare = memory.Matrix(n, n);
    private readonly MatrixView<float> _narrowed = memory.Matrix<float>(n, n);
    private readonly MatrixView<float> _narrowSpare = memory.Matrix<float>(n, n);

    /// <summary>Overwrites M with the solution.</summary>
    public void Solve(Compute compute, Gramian gramian, in Matrix m, DoublingPlan plan) =>
        Add(compute, gramian, m, plan, keep: 0, m);

    /// <summary>Corrects a guess from its residual. False if most of a diagonal entry cancelled in that.</summary>
    public bool Correct(Compute compute, Gramian gramian, in Matrix m, in Matrix solution, DoublingPlan plan)
    {
        doubles.Residual(compute, gramian, m, solution, _residual, _spare);
        double scale = Add(compute, gramian, _residual, plan, keep: 1, solution);
        for (int index = 0; index < n; index++)
        {
            if (!(-_narrowed[index, index] * scale <= 10 * solution[index, index]))
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>target = keep·target + the solution. Returns its factor over its single-precision form.</summary>
    private double Add(Compute compute, Gramian gramian, in Matrix m, DoublingPlan plan, double keep, in Matrix target)
    {
        double scale = Math.Max(compute.Vectors.LargestMagnitude(m), 1e-290) / Headroom;
        Precision.Narrow(m, 1 / scale, _narrowed);
        singles.Solve(compute, gramian, _narrowed, plan, _narrowSpare);
        Precision.Widen(_narrowed, scale, keep, target);
        return scale;
    }
}
