using System.Numerics.Tensors;
using H2Fast.LinearAlgebra;

namespace H2Fast.Modelling;

/// <summary>A solver's own copy of one plant of a <see cref="Family"/>, in standard form and its units.</summary>
internal sealed class LoadedPlant(Workspace memory, Family family, int states, int inputs)
{
    private const int SmallestSparse = 32;

    private readonly SparseColumns<double>? _columnsOfB =
        states >= SmallestSparse ? new(memory, states, inputs, density: 0.25) : null;

    private readonly double[] _inputEffects = new double[inputs];
    private bool _isBSparse;
    private PlantData? _source, _converted, _loaded;
    private PlantVersion _version;

    public int States => states;

    public int Inputs => inputs;

    /// <inheritdoc cref="Family.IsLarge"/>
    public bool IsLarge => family.IsLarge;

    public bool IsContinuous => family.IsContinuous;

    /// <inheritdoc cref="Family.Edge"/>
    public double Edge => family.Edge;

    public Rules Rules => family.Rules;

    /// <inheritdoc cref="Family.Scales"/>
    public ReadOnlySpan<double> Scales => family.Scales;

    /// <summary>The scenario that it is, or that it is the slowest plant of.</summary>
    public int Scenario { get; set; }

    public Uncertainty Uncertainty { get; private set; }

    /// <summary>Its weight in the mean cost.</summary>
    public double Weight { get; set; }

    public Matrix A { get; } = memory.Matrix(states, states);

    public Matrix B { get; } = memory.Matrix(states, inputs);

    public Matrix BTransposed { get; } = memory.Matrix(inputs, states);

    public Matrix Q { get; } = memory.Matrix(states, states);

    public Matrix R { get; } = memory.Matrix(inputs, inputs);

    public Matrix N { get; } = memory.Matrix(states, inputs);

    public Matrix W { get; } = memory.Matrix(states, states);

    public bool HasCrossWeight { get; private set; }

    /// <summary>True only if W is well away from singular.</summary>
    public bool DisturbsEverything { get; private set; }

    private PlantData Converted => _converted ??= new(states, inputs, isContinuous: false);

    private double FixedCost { get; set; }

    public Matrix NewGain(Workspace owner) => owner.Matrix(states, inputs);

    /// <summary>Takes now the memory that a plant needs only if it has to be converted.</summary>
    public void Reserve() => Converted.Reserve();

    /// <summary>Takes a plant as the one to load, and says which parts have been set since its last load.</summary>
    public PlantParts Follow(PlantData plant)
    {
        PlantParts stale = plant == _source ? plant.Version.ChangedSince(_version) : PlantParts.All;
        _source = plant;
        _version = plant.Version;
        return stale;
    }

    /// <summary>The plant that is followed, in standard form. <see cref="Load"/> takes that next.</summary>
    public PlantData Standardise()
    {
        if (_source!.IsStandard)
        {
            return _source;
        }

        StandardForm.Write(_source, Converted);
        return Converted;
    }

    /// <summary>Copies the stale parts, with the rules if it is the first, and says which now differ.</summary>
    public PlantParts Load(PlantData standard, PlantParts stale, StateUnits units)
    {
        // Converting mixes the parts, so a change to one makes them all stale.
        bool wasConverted = _loaded != _source;
        _loaded = units.AreChanged ? Converted : standard;
        if (_loaded != standard)
        {
            StandardForm.Write(standard, _loaded);
        }

        units.Enter(_loaded);
        stale = wasConverted || _loaded != _source ? PlantParts.All : stale;
        PlantParts changed = LoadNumbers(stale) | (Uncertainty == standard.Uncertainty ? 0 : PlantParts.A);
        Uncertainty = standard.Uncertainty;
        FixedCost = standard.FixedCost;
        bool hasNewRules = Scenario == 0 && (stale & PlantParts.Limits) != 0 && Rules.Load(_loaded);
        return changed | (hasNewRules ? PlantParts.Limits : 0);
    }

    /// <summary>Becomes a scenario's plant with a deviation in its A.</summary>
    public void Deviate(LoadedPlant nominal, ErrorBox box)
    {
        Scenario = nominal.Scenario;
        nominal._loaded!.CopyNumbersTo(_loaded = Converted);
        box.AddDeviation(_loaded.A, states);
        Restore();
    }

    /// <summary>The least that an entry of A may be.</summary>
    public double Lowest(int row, int column) =>
        A[row, column] - Uncertainty.ErrorOf(row, column, A[row, column], Edge);

    /// <summary>
    /// Until <see cref="Restore"/>, becomes a plant whose loop is F/γ, or F − γI, with every state disturbed and
    /// weighted alike. Its cost is finite exactly where the true loop's poles are all inside γ.
    /// </summary>
    /// <param name="gamma">γ.</param>
    /// <param name="effort">The cost of an input whose effect is 1.</param>
    public void Discount(double gamma, double effort)
    {
        LoadNumbers(PlantParts.A | PlantParts.B);
        if (IsContinuous)
        {
            Diagonal.Add(A, -gamma);
        }
        else
        {
            Entrywise.Scale(A, 1 / gamma);
            Entrywise.Scale(B, 1 / gamma);
            DeriveFromB();
        }

        foreach (Matrix weight in (ReadOnlySpan<Matrix>)[Q, W, R, N])
        {
            weight.Flat.Clear();
        }

        Diagonal.Fill(Q, 1);
        Diagonal.Fill(W, 1);
        for (int input = 0; input < inputs; input++)
        {
            R[input, input] = _inputEffects[input] > 0 ? effort * _inputEffects[input] * _inputEffects[input] : 1;
        }

        DeriveFromWeights();
    }

    public void Restore() => LoadNumbers(PlantParts.All);

    /// <summary>The plant as it is held. This allocates.</summary>
    public PlantData Export()
    {
        PlantData plant = new(states, inputs, IsContinuous)
        {
            Uncertainty = Uncertainty,
            Weight = Weight,
            FixedCost = FixedCost,
        };
        A.CopyTo(plant.A);
        B.CopyTo(plant.B);
        Q.CopyTo(plant.Q);
        R.CopyTo(plant.R);
        N.CopyTo(plant.N);
        W.CopyTo(plant.W);
        Rules.CopyTo(plant);
        return plant;
    }

    /// <summary>loop = A − BK.</summary>
    public void CloseLoop(Compute compute, in Matrix gain, in Matrix loop)
    {
        Entrywise.Copy(A, loop);
        compute.Multiply(loop, B, gain, Product.TransposeB, -1, 1);
    }

    /// <summary>result = −BZᵀ − ZBᵀ.</summary>
    public void SpreadByB(Compute compute, in Matrix z, in Matrix result)
    {
        if (!_isBSparse || !IsLarge)
        {
            Symmetric.AddBothWays(compute, result, B, z, -1, 0);
            return;
        }

        using Workspace.Scope scope = compute.Scratch.Enter();
        Matrix half = compute.Scratch.Like(result);
        for (int input = 0; input < inputs; input++)
        {
            for (int state = 0; state < states; state++)
            {
                if (B[state, input] != 0)
                {
                    Entrywise.Add(half.Column(state), -B[state, input], z.Column(input));
                }
            }
        }

        Transposition.Copy(half, result);
        Entrywise.Add(result, 1, half);
    }

    /// <summary>result = ZB.</summary>
    public void MultiplyByB(Compute compute, in Matrix z, in Matrix result)
    {
        if (_isBSparse)
        {
            SparseProduct.Multiply(compute, result, z, _columnsOfB!);
        }
        else
        {
            compute.Multiply(result, z, B);
        }
    }

    /// <summary>The most that any one entry of K adds to a column of the loop, before anything cancels.</summary>
    public double LargestFeedback(in Matrix gain)
    {
        double largest = 0;
        for (int input = 0; input < inputs; input++)
        {
            foreach (double entry in gain.Column(input))
            {
                largest = double.MaxNative(largest, Math.Abs(entry) * _inputEffects[input]);
            }
        }

        return largest;
    }

    private PlantParts LoadNumbers(PlantParts stale)
    {
        PlantData plant = _loaded!;
        PlantParts changed = (stale & PlantParts.A) != 0 && A.Update(plant.A) ? PlantParts.A : PlantParts.None;
        if ((stale & PlantParts.B) != 0 && B.Update(plant.B))
        {
            changed |= PlantParts.B;
            DeriveFromB();
        }

        if ((stale & PlantParts.Weights) != 0
            && (Q.Update(plant.Q) | R.Update(plant.R) | N.Update(plant.N) | W.Update(plant.W)))
        {
            changed |= PlantParts.Weights;
            DeriveFromWeights();
        }

        return changed;
    }

    private void DeriveFromB()
    {
        Transposition.Copy(B, BTransposed);
        _isBSparse = _columnsOfB?.Gather(B, 0, VectorWidth.Bits128) ?? false;
        for (int input = 0; input < inputs; input++)
        {
            _inputEffects[input] = TensorPrimitives.SumOfMagnitudes<double>(B.Column(input));
        }
    }

    private void DeriveFromWeights()
    {
        // tr(W)²/‖W‖² is at most W's rank.
        DisturbsEverything = _loaded!.Surroundings?.DisturbsEverything
            ?? Diagonal.Sum(W) * Diagonal.Sum(W) > (states - 0.999) * Entrywise.Dot(W, W);
        HasCrossWeight = Entrywise.Dot(N, N) != 0;
    }
}
