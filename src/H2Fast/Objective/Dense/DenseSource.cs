using H2Fast.Constraints;
using H2Fast.Equations;
using H2Fast.LinearAlgebra;
using H2Fast.Modelling;

namespace H2Fast.Objective;

/// <summary>Makes models of a plant that is held in full, on the columns of K that its faces let move.</summary>
internal sealed class DenseSource(Compute compute, LoadedPlant plant, DenseObjective objective, Faces faces)
    : IModelSource
{
    /// <summary>The most that a model and its making may take, in n×n matrices.</summary>
    public const int MostSquares = 160;

    // Of those, the factors and their fronts take so many on each thread.
    private const int SquaresForThread = 16;

    // An evaluation by doubling takes as long as this many n×n products.
    private const double Products = 20;

    // As many as a loop needs whose mass stays for a million steps.
    private const int UsualFrequencies = 16;

    public IObjective Truth => objective;

    public Accuracy Anchoring => Accuracy.Exact;

    public bool IsWorthwhile(double spacing)
    {
        if (!plant.IsLarge || !plant.Rules.KeepsPositive)
        {
            return false;
        }

        int s = GainPlace.ColumnsOf(faces.Movable()).Length;
        double work = UsualFrequencies * ResponseModel.WorkOf(s, plant.Inputs);
        return s > 0 && Fits(UsualFrequencies, s) && work < Products * 2 * Math.Pow(plant.States, 3);
    }

    public ResponseModel? Sample(Workspace memory, double spacing)
    {
        using Workspace factors = compute.NewWorkspace();
        LoopEquations equations = objective.AtGain();
        Matrix cross = factors.Like(objective.Gain), loop = factors.Like(equations.Loop);
        Entrywise.Combine(cross, 1, equations.WeightedGain, -1, plant.N);
        Entrywise.Copy(equations.Loop, loop);
        faces.Map.RemoveRounding(loop);
        ShiftedLoop shifted = new(compute, factors, SparseAlgebra.WithDiagonal(loop), plant.IsContinuous);
        GainPlace[] places = faces.Movable();
        if (!shifted.ChooseShifts() || !Fits(shifted.Frequencies(spacing).Length, GainPlace.ColumnsOf(places).Length))
        {
            return null;
        }

        SampledLoop sampled = new(
            shifted,
            SparseAlgebra.Of(plant.B),
            new DenseWeight(equations.Weight),
            new DenseWeight(plant.W),
            cross,
            plant.R,
            GainPlace.ColumnsOf(places))
        {
            NeedsDither = !plant.DisturbsEverything,
        };
        return new(compute, memory, ResponseSampler.Sample(compute, memory, sampled, spacing), objective.Gain, places);
    }

    private bool Fits(int frequencies, int states)
    {
        double square = sizeof(double) * Math.Pow(plant.States, 2);
        double bytes = frequencies * ResponseModel.BytesOf(states, plant.Inputs);
        bytes += Math.Min(compute.Threads, frequencies) * SquaresForThread * square;
        return bytes <= Math.Min(MostSquares * square, MemoryBudget.Available / 2);
    }

    private sealed class DenseWeight(Matrix weight) : IPackWeight
    {
        public void AddProduct(Compute worker, in Matrix target, in Matrix source) =>
            worker.Multiply(target, source, weight, beta: 1);
    }
}
