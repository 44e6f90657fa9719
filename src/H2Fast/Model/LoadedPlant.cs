using System.Numerics.Tensors;
using H2Fast.LinearAlgebra;

namespace H2Fast.Modelling;

/// <summary>
/// A solver's own aligned copy of a plant, in standard form and in its own units. Gains are held transposed, n×m, so
/// that SIMD lanes run along K's columns.
/// </summary>
internal sealed class LoadedPlant(Workspace memory, int states, int inputs)
{
    public const int SmallestLarge = 256;

    private const int SmallestSparse = 32;

    private readonly SparseColumns<double>? _columnsOfB =
        states >= SmallestSparse ? new(memory, states, inputs, density: 0.25) : null;

    private readonly double[] _inputEffects = new double[inputs];
    private readonly StateUnits _units = new(states);
    private bool _isBSparse;
    private PlantData? _source, _converted, _loaded;
    private PlantVersion _version;

    public int States => states;

    public int Inputs => inputs;

    /// <summary>
    /// Whether one step or analysis takes long enough, tens of milliseconds, to be worth abandoning at a deadline.
    /// That takes an exception, so smaller plants go on to the end of the step, and never allocate.
    /// </summary>
    public bool IsLarge => states >= SmallestLarge;

    public bool IsContinuous { get; private set; }

    /// <summary>The edge of stability: for a pole's modulus, or in continuous time for its real part.</summary>
    public double Edge => IsContinuous ? 0 : 1;

    public Names Names { get; private set; }

    public Rules Rules { get; } = new(memory, states, inputs);

    /// <summary>The factor by which each state is held.</summary>
    public ReadOnlySpan<double> Scales => _units.Scales;

    public bool IsScaled => _units.AreChanged;

    /// <summary>Whether the last load changed the units, so that earlier gains no longer mean the same.</summary>
    public bool HasNewUnits { get; private set; }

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

    public long ChangesBesidesA { get; private set; }

    private PlantData Converted => _converted ??= new(states, inputs, isContinuous: false);

    public Matrix NewGain(Workspace owner) => owner.Matrix(states, inputs);

    public void Forget() => _source = null;

    /// <summary>Takes now the memory that a plant needs only if it has to be converted.</summary>
    public void Reserve() => Converted.Reserve();

    /// <summary>Copies the plant and says which parts now differ.</summary>
    public PlantParts Load(PlantData plant)
    {
        bool isFresh = _source is null || IsContinuous != plant.IsContinuous;
        PlantParts stale = plant == _source ? plant.Version.ChangedSince(_version) : PlantParts.All;
        _source = plant;
        _version = plant.Version;
        IsContinuous = plant.IsContinuous;
        Names = plant.Names;
        HasNewUnits = false;
        if (stale == PlantParts.None)
        {
            return stale;
        }

        // Converting mixes the parts, so a change to one makes them all stale.
        bool wasConverted = _loaded != plant;
        _loaded = Convert(plant, isFresh);
        stale = wasConverted || _loaded != plant ? PlantParts.All : stale;
        PlantParts changed = LoadNumbers(_loaded, stale);
        changed |= (stale & PlantParts.Limits) != 0 && Rules.Load(_loaded) ? PlantParts.Limits : 0;
        changed = isFresh || HasNewUnits ? PlantParts.All : changed;
        ChangesBesidesA += (changed & ~PlantParts.A) != 0 ? 1 : 0;
        return changed;
    }

    /// <summary>
    /// Until <see cref="Restore"/>, becomes a plant whose loop is F/γ, or F − γI, with every state disturbed and
    /// weighted alike. Its cost is finite exactly where the true loop's poles are all inside γ.
    /// </summary>
    /// <param name="gamma">γ.</param>
    /// <param name="effort">The cost of an input whose effect is 1.</param>
    public void Discount(double gamma, double effort)
    {
        LoadNumbers(_loaded!, PlantParts.A | PlantParts.B);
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
        ChangesBesidesA++;
    }

    public void Restore()
    {
        LoadNumbers(_loaded!, PlantParts.All);
        ChangesBesidesA++;
    }

    /// <summary>The plant as it was loaded, in standard form and the caller's units. This allocates.</summary>
    public PlantData Export()
    {
        PlantData plant = new(states, inputs, IsContinuous) { Names = Names };
        A.CopyTo(plant.A);
        B.CopyTo(plant.B);
        Q.CopyTo(plant.Q);
        R.CopyTo(plant.R);
        N.CopyTo(plant.N);
        W.CopyTo(plant.W);
        Rules.CopyTo(plant);
        _units.Leave(plant);
        return plant;
    }

    /// <summary>Converts a gain, or a change in one, from the caller's units to those that are held.</summary>
    public void EnterUnits(in Matrix gain)
    {
        for (int input = 0; IsScaled && input < inputs; input++)
        {
            TensorPrimitives.Divide(gain.Column(input), Scales, gain.Column(input));
        }
    }

    /// <summary>Writes a gain as the caller sees it, m×n.</summary>
    public void WriteGain(in Matrix gain, MatrixTarget target) => Write(gain, target, isDerivative: false);

    /// <summary>Writes a derivative with respect to the gain as the caller sees it, m×n.</summary>
    public void WriteGradient(in Matrix gradient, MatrixTarget target) => Write(gradient, target, isDerivative: true);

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

    private void Write(in Matrix held, MatrixTarget target, bool isDerivative)
    {
        target.CopyFrom(held, transpose: true);
        for (int state = 0; IsScaled && state < states; state++)
        {
            for (int input = 0; input < inputs; input++)
            {
                target[input, state] *= isDerivative ? 1 / Scales[state] : Scales[state];
            }
        }
    }

    private PlantData Convert(PlantData plant, bool isFresh)
    {
        if (!plant.IsStandard)
        {
            StandardForm.Write(plant, Converted);
        }

        HasNewUnits = _units.Choose(plant.IsStandard ? plant : Converted, isFresh);
        if (plant.IsStandard && !IsScaled)
        {
            return plant;
        }

        if (plant.IsStandard)
        {
            StandardForm.Write(plant, Converted);
        }

        _units.Enter(Converted);
        return Converted;
    }

    private PlantParts LoadNumbers(PlantData plant, PlantParts stale)
    {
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
        DisturbsEverything = _source!.Surroundings?.DisturbsEverything
            ?? Diagonal.Sum(W) * Diagonal.Sum(W) > (states - 0.999) * Entrywise.Dot(W, W);
        HasCrossWeight = Entrywise.Dot(N, N) != 0;
    }
}
