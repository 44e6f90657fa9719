using System.Globalization;
using System.Numerics.Tensors;
using H2Fast.Equations;
using H2Fast.LinearAlgebra;

namespace H2Fast.Objective;

/// <summary>A cost, with its absolute error: one standard error if it is an estimate.</summary>
internal readonly record struct CostFigure(double Value, double Error, bool IsEstimate)
{
    /// <summary>An estimate without the digits that are only noise: it ends at its error's second.</summary>
    public CostFigure Rounded()
    {
        if (!IsEstimate || !(Error > 0 && Value > Error))
        {
            return this;
        }

        int digits = (int)(Math.Floor(Math.Log10(Value)) - Math.Floor(Math.Log10(Error))) + 2;
        return new(Round(Value, digits), Round(Error, 2), IsEstimate);

        static double Round(double value, int digits) =>
            double.Parse(value.ToString($"E{digits - 1}", CultureInfo.InvariantCulture), CultureInfo.InvariantCulture);
    }
}

/// <summary>
/// J = tr(GᵀXG) for a factored loop. That takes one sweep for each column of G, so with many it is estimated: a
/// dominant subspace exactly, and the rest from random signs (Hutch++).
/// </summary>
internal readonly struct NetworkCost(Compute compute, NetworkLoop loop, int seed)
{
    // The default goes on to the exact cost while G's columns times the factors' entries are below this: seconds.
    private const double CheapExactWork = 1e8;

    // A guide only sets the scale of tolerances, for which a few per cent is enough.
    private const int GuideProbes = 32;
    private const double GuideAccuracy = 1e-4;

    // These leave a standard error of a few parts in a thousand, beside which the sweeps' own error is nothing.
    private const int DominantVectors = 32, Probes = 96;
    private const double ProbeAccuracy = 1e-7, DominantAccuracy = 1e-3;

    // The error that the sweeps leave in an exact cost, with a margin for modes that the noise missed.
    private const double ExactAccuracy = 1e-13, ExactError = 1e-11;

    private SparseMatrix G => loop.Network.G;

    /// <summary>The rounding in any cost of this loop, as a share of it.</summary>
    public static double RoundingOf(NetworkLoop loop) => ExactError + (1e-15 * loop.Gramians.Loop.Stiffness);

    /// <summary>tr X, roughly: the cost if every state were disturbed alike.</summary>
    public double GuessUniform() => Sample(SparseAlgebra.Identity(G.Rows), 0, GuideProbes, GuideAccuracy).Value;

    /// <summary>The cheapest figure that shows the cost's size.</summary>
    public CostFigure Guide() => G.Columns <= GuideProbes
        ? Sum(GuideAccuracy, error: GuideAccuracy)
        : Sample(G, 0, GuideProbes, GuideAccuracy);

    /// <summary>The figure to report.</summary>
    public CostFigure Find(bool isExact)
    {
        LuPattern pattern = loop.Gramians.Loop.Pattern;
        bool isCheap = G.Columns <= (3 * DominantVectors) + Probes
            || loop.Network.IsSmall
            || (double)G.Columns * (pattern.Count + pattern.Size) <= CheapExactWork;
        return isExact || isCheap
            ? Sum(ExactAccuracy, RoundingOf(loop))
            : Sample(G, DominantVectors, Probes, ProbeAccuracy);
    }

    private CostFigure Sum(double accuracy, double error)
    {
        using Workspace.Scope scope = compute.Scratch.Enter();
        Matrix terms = compute.Scratch.Matrix(G.Columns, 1);
        loop.Gramians.Visit(new QuadraticForms(loop.Cost, terms), new(G), accuracy);
        double cost = Math.Max(0, TensorPrimitives.Sum<double>(terms.Column(0)));
        return new(cost, error * cost, IsEstimate: false);
    }

    private CostFigure Sample(SparseMatrix sources, int dominant, int probes, double accuracy)
    {
        using Workspace.Scope scope = compute.Scratch.Enter();
        Matrix mixes = compute.Scratch.Matrix(sources.Columns, dominant + probes);
        new SeededRandom(seed).Fill(mixes);
        foreach (ref double entry in mixes.Flat)
        {
            entry = Math.Sign(entry);
        }

        Matrix basis = mixes.FirstColumns(dominant);
        FindDominant(sources, basis);
        for (int probe = dominant; probe < mixes.Columns; probe++)
        {
            GramSchmidt.RemoveBasis(mixes.Column(probe), basis);
        }

        Matrix terms = compute.Scratch.Matrix(mixes.Columns, 1);
        loop.Gramians.Visit(new QuadraticForms(loop.Cost, terms), new(Mix(sources, mixes)), accuracy);
        ReadOnlySpan<double> exact = terms.Column(0)[..dominant], sampled = terms.Column(0)[dominant..];
        double cost = TensorPrimitives.Sum(exact) + TensorPrimitives.Average(sampled);
        double error = TensorPrimitives.StdDev(sampled) / Math.Sqrt(probes - 1);
        return new(Math.Max(0, cost), error + (accuracy * cost), IsEstimate: true);
    }

    /// <summary>Turns random signs into an orthonormal basis of GᵀXG times them.</summary>
    private void FindDominant(SparseMatrix sources, in Matrix basis)
    {
        using Workspace.Scope scope = compute.Scratch.Enter();
        Matrix images = Mix(sources, basis);
        loop.Gramians.Multiply(Gramian.Observability, loop.Cost, new(images), images, DominantAccuracy);
        basis.Clear();
        for (int column = 0; column < basis.Columns; column++)
        {
            sources.AddTransposedProduct(1, images.Column(column), basis.Column(column));
        }

        GramSchmidt.Orthonormalise(basis);
    }

    private Matrix Mix(SparseMatrix sources, in Matrix mixes)
    {
        Matrix states = compute.Scratch.Matrix(sources.Rows, mixes.Columns);
        for (int column = 0; column < mixes.Columns; column++)
        {
            sources.AddProduct(1, mixes.Column(column), states.Column(column));
        }

        return states;
    }
}
