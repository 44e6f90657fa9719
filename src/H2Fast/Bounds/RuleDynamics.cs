using System.Numerics;
using System.Numerics.Tensors;
using H2Fast.LinearAlgebra;
using H2Fast.Modelling;
using static H2Fast.LinearAlgebra.Entrywise;

namespace H2Fast.Bounds;

/// <summary>
/// The Riccati loop together with σ, the running sum of each rule's slack: (x, σ)⁺ = Φ(x, σ) + Γw, where w is the
/// departure from the Riccati input and costs ‖w‖². It holds Φ and Σ = ΣΦᵗΓΓᵀΦᵗᵀ over some number of steps.
/// </summary>
internal sealed class RuleDynamics
{
    // In continuous time a step is this share of the loop's fastest time, and so many terms of its series are exact.
    private const double StepShare = 0.125;
    private const int SeriesTerms = 11;

    // Entries far below this become zero, before they can become denormal.
    private const double Floor = 1e-100;

    private readonly Compute _compute;
    private readonly Matrix _work, _other;

    /// <summary>Begins with one step.</summary>
    public RuleDynamics(Compute compute, Workspace memory, LoadedPlant plant, Dissipation riccati, List<PathRule> rules)
    {
        _compute = compute;
        int n = plant.States, size = n + rules.Count;
        Transition = memory.Matrix(size, size);
        Spread = memory.Like(Transition);
        _work = memory.Like(Transition);
        _other = memory.Like(Transition);
        Matrix loop = memory.Like(plant.A), inputs = memory.Matrix(size, plant.Inputs), whitened = memory.Like(inputs);
        plant.CloseLoop(compute, riccati.Gain, loop);
        loop.CopyTo(Transition.Block(0, 0, n, n));
        AddBlock(inputs.Block(0, 0, n, plant.Inputs), -1, plant.B);
        for (int rule = 0; rule < rules.Count; rule++)
        {
            Transition.Block(n + rule, 0, 1, n).CopyFrom(rules[rule].Offsets);
            inputs.Block(n + rule, 0, 1, plant.Inputs).CopyFrom(rules[rule].Direction);
        }

        Matrix slacks = Transition.Block(n, 0, rules.Count, n);
        compute.Multiply(slacks, inputs.Block(n, 0, rules.Count, plant.Inputs), riccati.Gain, Product.TransposeB, 1, 1);
        compute.Multiply(whitened, inputs, riccati.Whitening);
        compute.Multiply(Spread, whitened, whitened, Product.TransposeB);
        double step = StepOf(compute, plant, riccati);
        Sizes = new double[rules.Count];
        for (int rule = 0; rule < rules.Count; rule++)
        {
            double ofOffsets = rules[rule].Offsets.Max(Math.Abs);
            Sizes[rule] = step * (ofOffsets + compute.Vectors.LargestMagnitude(slacks.Block(rule, 0, 1, n)));
        }

        if (plant.IsContinuous)
        {
            Integrate(step);
        }
        else
        {
            Diagonal.Fill(Transition.Block(n, n, rules.Count, rules.Count), 1);
        }
    }

    /// <summary>Φ.</summary>
    public Matrix Transition { get; }

    /// <summary>Σ.</summary>
    public Matrix Spread { get; }

    /// <summary>For each rule, the size of the terms in one step's slack, for a unit of mass.</summary>
    public double[] Sizes { get; }

    /// <summary>The time that one step stands for.</summary>
    public static double StepOf(Compute compute, LoadedPlant plant, Dissipation riccati)
    {
        if (!plant.IsContinuous)
        {
            return 1;
        }

        using Workspace.Scope scope = compute.Scratch.Enter();
        Matrix loop = compute.Scratch.Like(plant.A);
        double fastest = 0;
        plant.CloseLoop(compute, riccati.Gain, loop);
        for (int column = 0; column < loop.Columns; column++)
        {
            fastest = Math.Max(fastest, TensorPrimitives.SumOfMagnitudes<double>(loop.Column(column)));
        }

        return StepShare / fastest;
    }

    /// <summary>The products of the full size that one step takes to set up.</summary>
    public static int SetUpProducts(bool isContinuous) => isContinuous ? 2 * SeriesTerms : 0;

    public static void DropFaint(in Matrix matrix)
    {
        Vector<double> floor = new(Floor);
        foreach (ref Vector<double> entries in Vectors(matrix))
        {
            entries = entries + floor - floor;
        }
    }

    /// <summary>Doubles the number of steps.</summary>
    public void Double()
    {
        _compute.Multiply(_work, Transition, Spread);
        Symmetric.Multiply(_compute, Spread, _work, Transition, Product.TransposeB);
        Symmetric.Finish(_compute, Spread, afterMultiply: true);
        _compute.Multiply(_work, Transition, Transition);
        Copy(_work, Transition);
        DropFaint(Transition);
        DropFaint(Spread);
    }

    /// <summary>Writes Cᵀ, ΦᵀCᵀ, (Φᵀ)²Cᵀ and so on side by side, where Cx is each rule's slack over one step.</summary>
    public void CarryRulesBack(in Matrix carried)
    {
        int n = carried.Rows, rules = Sizes.Length;
        Transposition.Copy(Transition.Block(n, 0, rules, n), carried.FirstColumns(rules));
        for (int first = rules; first < carried.Columns; first += rules)
        {
            Matrix later = carried.Block(0, first, n, rules), earlier = carried.Block(0, first - rules, n, rules);
            _compute.Multiply(later, Transition.Block(0, 0, n, n), earlier, Product.TransposeA);
            DropFaint(later);
        }
    }

    /// <summary>Writes the states' covariance after some steps times Cᵀ, by Horner's rule on those.</summary>
    public void SpreadOver(int steps, in Matrix carried, in Matrix result)
    {
        using Workspace.Scope scope = _compute.Scratch.Enter();
        int n = result.Rows, rules = result.Columns;
        Matrix later = _compute.Scratch.Like(result);
        result.Flat.Clear();
        for (int step = steps - 1; step >= 0; step--)
        {
            Copy(result, later);
            _compute.Multiply(result, Spread.Block(0, 0, n, n), carried.Block(0, step * rules, n, rules));
            _compute.Multiply(result, Transition.Block(0, 0, n, n), later, beta: 1);
            DropFaint(result);
        }
    }

    /// <summary>Raises each source's mass to the most that it could have after one step.</summary>
    public void RaiseMasses(in Matrix sources, Span<double> masses)
    {
        int n = sources.Rows;
        double[] growths = new double[n], reached = new double[masses.Length];
        for (int state = 0; state < n; state++)
        {
            growths[state] = TensorPrimitives.SumOfMagnitudes<double>(Transition.Column(state)[..n]);
        }

        _compute.Vectors.TransposedProduct(reached, sources, growths);
        TensorPrimitives.Max(masses, reached, masses);
    }

    /// <summary>Turns rates into one step, by Horner's rule on the series of Φ′ = AΦ and Σ′ = AΣ + ΣAᵀ + ΓΓᵀ.</summary>
    private void Integrate(double step)
    {
        Scale(Transition, step);
        Scale(Spread, step);
        Copy(Spread, _other);
        for (int order = SeriesTerms + 1; order > 1; order--)
        {
            _compute.Multiply(_work, Transition, Spread, alpha: 1.0 / order);
            Transposition.Copy(_work, Spread);
            Add(Spread, 1, _work);
            Add(Spread, 1, _other);
        }

        Copy(Transition, _other);
        Transition.Flat.Clear();
        for (int order = SeriesTerms + 1; order > 0; order--)
        {
            _compute.Multiply(_work, _other, Transition, alpha: 1.0 / order);
            Copy(_work, Transition);
            Diagonal.Add(Transition, 1);
        }
    }
}
