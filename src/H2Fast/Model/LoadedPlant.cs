using System.Numerics.Tensors;
using H2Fast.LinearAlgebra;

namespace H2Fast.Modelling;

/// <summary>
/// A solver's own aligned copy of a plant. Gains are held transposed, n×m, so that SIMD lanes run along K's columns.
/// </summary>
internal sealed class LoadedPlant(Workspace memory, int states, int inputs)
{
    private const int SmallestSparse = 32, SmallestLarge = 256;

    private readonly SparseColumns<double>? _columnsOfB =
        states >= SmallestSparse ? new(memory, states, inputs, density: 0.25) : null;

    private readonly double[] _inputEffects = new double[inputs];
    private bool _isBSparse;
    private PlantData? _source;
    private PlantVersion _version;

    public int States => states;

    public int Inputs => inputs;

    /// <summary>
    /// Whether one step or analysis takes long enough, tens of milliseconds, to be worth abandoning at a deadline.
    /// That takes an exception, so smaller plants go on to the end of the step, and never allocate.
    /// </summary>
    public bool IsLarge => states >= SmallestLarge;

    public bool IsContinuous { get; private set; }

    public Names Names { get; private set; }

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

    /// <summary>Bounds on Kᵀ; the pattern's zeros appear as equal bounds.</summary>
    public Matrix Lower { get; } = memory.Matrix(states, inputs);

    public Matrix Upper { get; } = memory.Matrix(states, inputs);

    public bool HasPattern { get; private set; }

    public bool HasMinimum { get; private set; }

    public bool HasMaximum { get; private set; }

    public bool HasLimits => HasPattern || HasMinimum || HasMaximum;

    public long ChangesBesidesA { get; private set; }

    public Matrix NewGain(Workspace owner) => owner.Matrix(states, inputs);

    public void Forget() => _source = null;

    /// <summary>Copies the plant and says which parts now differ.</summary>
    public PlantParts Load(PlantData plant)
    {
        PlantParts stale = plant == _source ? plant.Version.ChangedSince(_version) : PlantParts.All;
        PlantParts changed = _source is null || IsContinuous != plant.IsContinuous ? PlantParts.All : PlantParts.None;
        _source = plant;
        _version = plant.Version;
        IsContinuous = plant.IsContinuous;
        Names = plant.Names;
        if ((stale & PlantParts.A) != 0 && Update(A, plant.A))
        {
            changed |= PlantParts.A;
        }

        if ((stale & PlantParts.B) != 0 && Update(B, plant.B))
        {
            changed |= PlantParts.B;
            Transposition.Copy(B, BTransposed);
            _isBSparse = _columnsOfB?.Gather(B, 0, VectorWidth.Bits128) ?? false;
            for (int input = 0; input < inputs; input++)
            {
                _inputEffects[input] = TensorPrimitives.SumOfMagnitudes<double>(B.Column(input));
            }
        }

        if ((stale & PlantParts.Weights) != 0
            && (Update(Q, plant.Q) | Update(R, plant.R) | Update(N, plant.N) | Update(W, plant.W)))
        {
            changed |= PlantParts.Weights;
            // tr(W)²/‖W‖² is at most W's rank.
            DisturbsEverything = Diagonal.Sum(W) * Diagonal.Sum(W) > (states - 0.999) * Entrywise.Dot(W, W);
            HasCrossWeight = Entrywise.Dot(N, N) != 0;
        }

        changed |= (stale & PlantParts.Limits) != 0 && UpdateLimits(plant) ? PlantParts.Limits : 0;
        ChangesBesidesA += (changed & ~PlantParts.A) != 0 ? 1 : 0;
        return changed;
    }

    /// <summary>loop = A − BK.</summary>
    public void CloseLoop(Compute compute, in Matrix gain, in Matrix loop)
    {
        Entrywise.Copy(A, loop);
        compute.Multiply(loop, B, gain, Product.TransposeB, -1, 1);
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

    /// <summary>
    /// The most that any one entry of K adds to a column of the closed loop, before anything cancels.
    /// </summary>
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

    /// <summary>
    /// Removes the rounding by which a gain passes a bound or misses a fixed value. False if none did.
    /// </summary>
    public bool Clamp(Matrix gain)
    {
        bool hasMoved = false;
        for (int input = 0; HasLimits && input < inputs; input++)
        {
            for (int state = 0; state < states; state++)
            {
                double clamped = Math.Clamp(gain[state, input], Lower[state, input], Upper[state, input]);
                hasMoved |= clamped != gain[state, input];
                gain[state, input] = clamped;
            }
        }

        return hasMoved;
    }

    private static bool Update(Matrix target, ReadOnlySpan<double> source)
    {
        bool differs = false;
        for (int column = 0; column < target.Columns; column++)
        {
            Span<double> values = target.Column(column);
            ReadOnlySpan<double> fresh = source.Slice(column * values.Length, values.Length);
            for (int row = 0; !differs && row < values.Length; row++)
            {
                differs = values[row] != fresh[row];
            }

            fresh.CopyTo(values);
        }

        return differs;
    }

    private bool UpdateLimits(PlantData plant)
    {
        bool differs = HasPattern = HasMinimum = HasMaximum = false;
        for (int input = 0; input < inputs; input++)
        {
            Span<double> lower = Lower.Column(input), upper = Upper.Column(input);
            for (int state = 0, index = input * states; state < lower.Length; state++, index++)
            {
                double low = plant.Lower(input, state), high = plant.Upper(input, state);
                differs |= low != lower[state] || high != upper[state];
                (lower[state], upper[state]) = (low, high);
                HasPattern |= plant.IsExcluded[index];
                HasMinimum |= double.IsFinite(plant.Minimum[index]);
                HasMaximum |= double.IsFinite(plant.Maximum[index]);
            }
        }

        return differs;
    }
}
