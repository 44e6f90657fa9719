using H2Fast.Equations;
using H2Fast.LinearAlgebra;
using H2Fast.Modelling;

namespace H2Fast.Objective;

/// <summary>Q or W.</summary>
internal sealed class FormWeight(SquareForm form) : IPackWeight
{
    public void AddProduct(Compute worker, in Matrix target, in Matrix source)
    {
        Packs packs = Packs.For(worker.Width);
        packs.AddProduct(target, 1, source, form.Direct);
        using Workspace.Scope scope = worker.Scratch.Enter();
        Matrix outputs = worker.Scratch.Matrix(packs.Lanes, form.Factor.Columns);
        packs.AddProduct(outputs, 1, source, form.Factor);
        packs.AddTransposedProduct(target, 1, outputs, form.Factor);
    }
}

/// <summary>I.</summary>
internal sealed class UniformWeight : IPackWeight
{
    public static UniformWeight Instance { get; } = new();

    public void AddProduct(Compute worker, in Matrix target, in Matrix source) => Entrywise.Add(target, 1, source);
}

/// <summary>Another weight plus εI.</summary>
internal sealed class DitheredWeight(IPackWeight weight) : IPackWeight
{
    public double Dither { get; set; }

    public void AddProduct(Compute worker, in Matrix target, in Matrix source)
    {
        weight.AddProduct(worker, target, source);
        if (Dither != 0)
        {
            Entrywise.Add(target, Dither, source);
        }
    }
}

/// <summary>Q − NK − KᵀNᵀ + KᵀRK.</summary>
internal sealed class CostWeight(Network network, Matrix r, SparseMatrix gain) : IPackWeight
{
    private readonly FormWeight _states = new(network.Q);

    public void AddProduct(Compute worker, in Matrix target, in Matrix source)
    {
        _states.AddProduct(worker, target, source);
        Packs packs = Packs.For(worker.Width);
        using Workspace.Scope scope = worker.Scratch.Enter();
        Matrix inputs = worker.Scratch.Matrix(packs.Lanes, gain.Rows), weighted = worker.Scratch.Like(inputs);
        packs.AddTransposedProduct(inputs, 1, source, gain);
        worker.Multiply(weighted, inputs, r);
        packs.AddProduct(weighted, -1, source, network.N);
        packs.AddProduct(target, 1, weighted, gain);
        packs.AddTransposedProduct(target, -1, inputs, network.N);
    }
}

/// <summary>SᵀDᵀ + DS, for a sparse m×n S and a dense n×m D.</summary>
internal sealed class CrossWeight(SparseMatrix sparse, Matrix dense) : IPackWeight
{
    public void AddProduct(Compute worker, in Matrix target, in Matrix source)
    {
        Packs packs = Packs.For(worker.Width);
        using Workspace.Scope scope = worker.Scratch.Enter();
        Matrix inputs = worker.Scratch.Matrix(packs.Lanes, sparse.Rows);
        packs.AddTransposedProduct(inputs, 1, source, sparse);
        worker.Multiply(target, inputs, dense, Product.TransposeB, beta: 1);
        worker.Multiply(inputs, source, dense);
        packs.AddProduct(target, 1, inputs, sparse);
    }
}
