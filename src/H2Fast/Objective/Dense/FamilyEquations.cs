using H2Fast.LinearAlgebra;
using H2Fast.Modelling;

namespace H2Fast.Objective;

/// <summary>
/// The <see cref="LoopEquations"/> of each plant of a family. A large plant's products keep all the threads busy. Small
/// ones cannot, so each scenario then has kernels and memory of its own, and the threads share the scenarios.
/// </summary>
internal sealed class FamilyEquations(Compute compute, Workspace memory, Family family) : IDisposable
{
    // An evaluation or a Hessian product takes about as long as this many n×n products.
    private const double Products = 20;

    private readonly LoopEquations?[] _equations = new LoopEquations[family.Capacity];
    private readonly List<IDisposable> _owned = [];

    public Family Family => family;

    /// <summary>How many threads share the plants.</summary>
    public int Parts { get; } = family.IsLarge ? 1 : Math.Min(
        family.ScenarioCount, compute.PartsFor(family.ScenarioCount * Products * 2 * Math.Pow(family.States, 3)));

    public LoopEquations this[int index] => _equations[index] ??= Create(family[index]);

    /// <summary>Takes now all the memory that one plant could need.</summary>
    public void Reserve(int index, double scratchBytes)
    {
        family[index].Reserve();
        this[index].Reserve();
        this[index].Compute.Scratch.Reserve(scratchBytes);
    }

    public void Dispose() => _owned.ForEach(owned => owned.Dispose());

    private LoopEquations Create(LoadedPlant plant)
    {
        if (Parts == 1)
        {
            return new(compute, memory, plant);
        }

        Compute own = compute.NewWorker();
        Workspace ownMemory = own.NewWorkspace();
        _owned.AddRange([own, ownMemory]);
        return new(own, ownMemory, plant);
    }
}
