using H2Fast.LinearAlgebra;

namespace H2Fast.Equations;

/// <summary>One step of a forward sweep of one pack.</summary>
/// <param name="Number">The step, from 0.</param>
/// <param name="Weight">Its aₖ in uᵀXv = Σₖ aₖ Zₖ(u)ᵀ M Zₖ(v).</param>
/// <param name="First">The vector in the pack's first lane.</param>
/// <param name="Count">How many lanes are in use.</param>
internal readonly record struct SweepStep(int Number, double Weight, int First, int Count);

/// <summary>
/// Sees each solution Zₖ of a forward sweep. Several threads call it at once, each for its own packs.
/// </summary>
internal interface ISweepReader
{
    void Read(Compute worker, in SweepStep step, in Matrix solutions);
}

/// <summary>Adds up vᵀXv for each vector v, in one column.</summary>
internal sealed class QuadraticForms(IPackWeight weight, Matrix sums) : ISweepReader
{
    public void Read(Compute worker, in SweepStep step, in Matrix solutions)
    {
        using Workspace.Scope scope = worker.Scratch.Enter();
        Matrix weighted = worker.Scratch.Like(solutions);
        Span<double> terms = worker.Scratch.Vector<double>(solutions.Rows);
        weight.AddProduct(worker, weighted, solutions);
        Packs.For(worker.Width).AddDots(terms, 1, solutions, weighted);
        Entrywise.Add(sums.Column(0).Slice(step.First, step.Count), step.Weight, terms);
    }
}
