using H2Fast.LinearAlgebra;
using H2Fast.Modelling;

namespace H2Fast;

/// <summary>A plant copied into aligned memory, with kernels to work on it, for questions asked outside a solve.</summary>
internal sealed class PlantContext : IDisposable
{
    public PlantContext(Plant plant, SolverOptions? options = null)
    {
        ArgumentNullException.ThrowIfNull(plant);
        options ??= new SolverOptions();
        options.Validate();
        Compute = new Compute(options.Backend, options.VectorWidth, options.Threads);
        Problem = new LoadedPlant(Memory, plant.StateCount, plant.InputCount);
        Problem.Load(plant.Data);
    }

    public Workspace Memory { get; } = new();

    public Compute Compute { get; }

    public LoadedPlant Problem { get; }

    /// <summary>Checks an m×n argument and copies it, transposed.</summary>
    public Matrix Hold(string key, MatrixSource gain)
    {
        gain.Require(key, Problem.Inputs, Problem.States);
        Matrix held = Problem.NewGain(Memory);
        gain.CopyTo(held, transpose: true);
        return held;
    }

    public void Dispose()
    {
        Compute.Dispose();
        Memory.Dispose();
    }
}
