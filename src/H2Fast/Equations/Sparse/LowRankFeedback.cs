using H2Fast.LinearAlgebra;

namespace H2Fast.Equations;

/// <summary>
/// A further feedback −BV on a factored loop, where V may be full. By Woodbury's identity the resolvent Z becomes
/// Z − HVZ, with H = ZB(I + VZB)⁻¹, so no factor fills in.
/// </summary>
/// <param name="compute">The kernels.</param>
/// <param name="memory">Where H lives, for each shift.</param>
/// <param name="b">B.</param>
/// <param name="gain">Vᵀ. It may change between calls of <see cref="Factor"/>.</param>
internal sealed class LowRankFeedback(Compute compute, Workspace memory, SparseMatrix b, Matrix gain)
{
    private readonly List<Matrix> _responses = [];

    /// <summary>False if the new loop has a pole at a shift.</summary>
    public bool Factor(ShiftedLoop loop)
    {
        using Workspace.Scope scope = compute.Scratch.Enter();
        Packs packs = Packs.For(compute.Width);
        Matrix pack = compute.Scratch.Matrix(packs.Lanes, gain.Rows), open = compute.Scratch.Like(gain);
        Matrix closing = compute.Scratch.Matrix(gain.Columns, gain.Columns);
        for (int shift = 0; shift < loop.Shifts.Count; shift++)
        {
            for (int first = 0; first < gain.Columns; first += packs.Lanes)
            {
                packs.Solve(loop.FactorsAt(shift), pack, new VectorSet(b).Read(first, pack), isTransposed: false);
                VectorSet.Write(pack, first, open, nodes: null);
            }

            compute.Multiply(closing, gain, open, Product.TransposeA);
            Diagonal.Add(closing, 1);
            if (!Inversion.Invert(compute, closing))
            {
                return false;
            }

            if (shift == _responses.Count)
            {
                _responses.Add(memory.Like(gain));
            }

            compute.Multiply(_responses[shift], open, closing);
        }

        return true;
    }

    /// <summary>Does what <see cref="Packs.Step"/> would with the new loop's factors.</summary>
    public void Step(Compute worker, int shift, SparseLu factors, in PackStep step, in Matrix work, in Matrix state)
    {
        using Workspace.Scope scope = worker.Scratch.Enter();
        Matrix inputs = worker.Scratch.Matrix(work.Rows, gain.Columns), change = worker.Scratch.Like(work);
        if (step.IsTransposed)
        {
            worker.Multiply(inputs, work, _responses[shift]);
            worker.Multiply(work, inputs, gain, Product.TransposeB, alpha: -1, beta: 1);
        }

        Packs.For(worker.Width).Step(factors, step, work, state);
        if (!step.IsTransposed)
        {
            worker.Multiply(inputs, work, gain);
            worker.Multiply(change, inputs, _responses[shift], Product.TransposeB);
            Entrywise.Add(work, -1, change);
            Entrywise.Add(state, -step.A, change);
        }
    }
}
