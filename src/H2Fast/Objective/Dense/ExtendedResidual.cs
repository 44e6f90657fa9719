using H2Fast.LinearAlgebra;
using H2Fast.Modelling;

namespace H2Fast.Objective;

/// <summary>
/// The residual of X's equation in twice the precision, from A, B and K themselves. A slow mode lives in the last
/// digits of F, so the residual of the rounded F cannot show what rounding has done to the cost.
/// </summary>
internal static class ExtendedResidual
{
    /// <summary>The n×n matrices that it takes from the scratch memory.</summary>
    public const int ScratchMatrices = 7;

    /// <summary>residual = M − X + FᵀXF, or M + FᵀX + XF in continuous time.</summary>
    public static void Find(Compute compute, LoopEquations equations, in Matrix x, in Matrix residual)
    {
        using Profiler.Scope timing = compute.Time(Kernel.Refinement);
        using Workspace.Scope scope = compute.Scratch.Enter();
        LoadedPlant plant = equations.Plant;
        int n = plant.States;

        // Fᵀ = Aᵀ − KᵀBᵀ is formed first, since a product skips the zeros of its second factor.
        ExtendedMatrix transposed = new(compute.Scratch, n), loop = new(compute.Scratch, n);
        Transposition.Copy(plant.A, transposed.High);
        transposed.AddProduct(compute, -1, new(equations.Gain), new(plant.BTransposed));
        transposed.TransposeTo(loop);

        ExtendedMatrix timesLoop = new(compute.Scratch, n);
        timesLoop.AddProduct(compute, 1, new(x), loop);
        timesLoop.TransposeTo(transposed);

        Entrywise.Copy(equations.Weight, residual);
        ExtendedMatrix sum = new(residual, compute.Scratch.Matrix(n, n));
        if (plant.IsContinuous)
        {
            sum.Add(1, timesLoop);
            sum.Add(1, transposed);
        }
        else
        {
            sum.Add(-1, new(x));
            sum.AddProduct(compute, 1, transposed, loop);
        }

        Entrywise.Add(residual, 1, sum.Low);
    }
}
