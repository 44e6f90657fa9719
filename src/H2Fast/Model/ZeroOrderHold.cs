using System.Numerics.Tensors;
using H2Fast.LinearAlgebra;

namespace H2Fast.Modelling;

/// <summary>
/// Samples a continuous plant whose input is held between samples. With Z = [A B; 0 0], the sampled [A B; 0 I] is
/// e^(Z·DT), the weights [Q N; Nᵀ R] become ∫e^(Zᵀt)[Q N; Nᵀ R]e^(Zt)dt, and W becomes the mean of e^(At)We^(Aᵀt).
/// These are Van Loan's integrals, summed as series over a short step that is then doubled. Nothing is inverted and
/// e^(−At) never appears, so structural zeros stay zero and fast rates do not overflow.
/// A disturbance also costs (1/DT)∫(DT − t)·tr(We^(Aᵀt)Qe^(At))dt before the next sample, whatever the gain.
/// </summary>
internal sealed class ZeroOrderHold
{
    // With ‖A‖·step at most a quarter, this many terms leave less than 1e-20.
    private const double LargestStepNorm = 0.25;
    private const int Terms = 18;

    // A column whose sum is this small beside its entries is closed.
    private const double ClosedColumn = 4 * RealSchur.Epsilon;

    // A correction to a column's sum is rounding. One larger than this share of the column is not trusted.
    private const double LargestCorrection = 1e-6;

    private readonly Compute _compute;
    private readonly int _states, _size;
    private readonly Matrix _transition, _weights, _covariance, _product, _term;

    // One row: how much each column of the transition adds to the total mass.
    private readonly Matrix _growth, _nextGrowth;

    private readonly double[] _mass;

    // The cost before the next sample, over the step so far and divided by it.
    private double _fixedRate;

    private ZeroOrderHold(Compute compute, int states, int inputs, double[] mass)
    {
        _mass = mass;
        (_compute, _states, _size) = (compute, states, states + inputs);
        (_transition, _weights, _product, _term) = (Square(), Square(), Square(), Square());
        _covariance = compute.Scratch.Matrix(states, states);
        _growth = compute.Scratch.Matrix(1, _size);
        _nextGrowth = compute.Scratch.Matrix(1, _size);
    }

    /// <summary>The sampled plant, in standard form.</summary>
    /// <exception cref="ArithmeticException">The plant grows beyond double precision within one sample.</exception>
    public static PlantData Sample(PlantData plant, double sampleTime)
    {
        // In the caller's units ‖A‖ may be far above every rate, and each needless doubling loses accuracy.
        PlantData continuous = plant.Copy(), sampled = new(plant.States, plant.Inputs, isContinuous: false);
        StateUnits units = new(plant.States);
        units.Choose(continuous, isFresh: true);
        units.Enter(continuous);
        continuous.CopyRulesTo(sampled);
        if (plant.Constraints != ConstraintSet.Compartmental)
        {
            Array.Fill(continuous.Mass, 1);
        }

        using Compute compute = new(Backend.Managed);
        ZeroOrderHold hold = new(compute, continuous.States, continuous.Inputs, continuous.Mass);
        Matrix rates = hold.Load(continuous);
        double norm = LargestLineSum(rates.Block(0, 0, continuous.States, continuous.States));
        RequireFinite(norm * sampleTime / LargestStepNorm);
        int doublings = (int)Math.Ceiling(Math.Log2(Math.Max(1, norm * sampleTime / LargestStepNorm)));
        hold.SumSeries(rates, Math.ScaleB(sampleTime, -doublings));
        for (int doubling = 0; doubling < doublings; doubling++)
        {
            hold.DoubleStep();
        }

        Entrywise.Scale(hold._weights, sampleTime);
        hold.Store(sampled);
        sampled.FixedCost = Math.Max(0, hold._fixedRate * sampleTime);
        RequireFinite(sampled.FixedCost);
        units.Leave(sampled);
        return sampled;
    }

    private static void RequireFinite(double value)
    {
        if (!double.IsFinite(value))
        {
            throw new ArithmeticException(
                "The plant grows beyond double precision within one sample. Use a shorter sample time.");
        }
    }

    private static double LargestLineSum(Matrix a)
    {
        double largest = 0;
        for (int line = 0; line < a.Rows; line++)
        {
            double row = 0;
            for (int column = 0; column < a.Columns; column++)
            {
                row += Math.Abs(a[line, column]);
            }

            largest = Math.Max(largest, Math.Max(row, TensorPrimitives.SumOfMagnitudes<double>(a.Column(line))));
        }

        return largest;
    }

    private Matrix Square() => _compute.Scratch.Matrix(_size, _size);

    /// <summary>Returns Z.</summary>
    private Matrix Load(PlantData plant)
    {
        int n = _states, m = plant.Inputs;
        Matrix rates = Square();
        rates.Block(0, 0, n, n).CopyFrom(plant.A);
        rates.Block(0, n, n, m).CopyFrom(plant.B);
        _weights.Block(0, 0, n, n).CopyFrom(plant.Q);
        _weights.Block(0, n, n, m).CopyFrom(plant.N);
        _weights.Block(n, n, m, m).CopyFrom(plant.R);
        Transposition.Copy(_weights.Block(0, n, n, m), _weights.Block(n, 0, m, n));
        _covariance.CopyFrom(plant.W);
        return rates;
    }

    private void Store(PlantData plant)
    {
        int n = _states, m = plant.Inputs;
        RequireFinite(
            _compute.Vectors.LargestMagnitude(_transition)
            + _compute.Vectors.LargestMagnitude(_weights)
            + _compute.Vectors.LargestMagnitude(_covariance));
        Transposition.MirrorLower(_weights);
        Transposition.MirrorLower(_covariance);
        _transition.Block(0, 0, n, n).CopyTo(plant.A);
        _transition.Block(0, n, n, m).CopyTo(plant.B);
        _weights.Block(0, 0, n, n).CopyTo(plant.Q);
        _weights.Block(0, n, n, m).CopyTo(plant.N);
        _weights.Block(n, n, m, m).CopyTo(plant.R);
        _covariance.CopyTo(plant.W);
    }

    /// <summary>Finds the transition over one short step, and the means of the weights and of W over it.</summary>
    private void SumSeries(Matrix rates, double step)
    {
        for (int column = 0; column < _size; column++)
        {
            MassBalance balance = MassBalance.Of(rates.Column(column)[.._states], _mass, kept: 0);
            _nextGrowth[0, column] = step * balance.Beyond(ClosedColumn);
        }

        // Horner's rule, which passes through (e^X − I)/X on its way to e^X.
        Entrywise.Scale(rates, step);
        Householder.SetIdentity(_transition);
        for (int order = Terms; order > 0; order--)
        {
            _transition.CopyTo(_product);
            Householder.SetIdentity(_transition);
            _compute.Multiply(_transition, rates, _product, alpha: 1.0 / order, beta: 1);
        }

        _compute.Multiply(_growth, _nextGrowth, _product);
        RestoreColumnSums();
        _fixedRate = Average(_weights, rates, Product.TransposeA);
        Average(_covariance, rates.Block(0, 0, _states, _states), Product.Plain);
    }

    /// <summary>M ← Σ Lᵏ(M)/(k + 1)!, where L(M) = XM + (XM)ᵀ and X is op(rates).</summary>
    /// <returns>Σ tr(W·Lᵏ(M))/(k + 2)!, over the states.</returns>
    private double Average(Matrix m, Matrix rates, Product form)
    {
        Matrix term = _term.Block(0, 0, m.Rows, m.Rows), product = _product.Block(0, 0, m.Rows, m.Rows);
        m.CopyTo(term);
        double trace = TraceWithCovariance(term) / 2;
        for (int order = 2; order <= Terms; order++)
        {
            _compute.Multiply(product, rates, term, form, 1.0 / order);
            Transposition.Copy(product, term);
            Entrywise.AddBlock(term, 1, product);
            Entrywise.AddBlock(m, 1, term);
            trace += TraceWithCovariance(term) / (order + 1);
        }

        return trace;
    }

    private double TraceWithCovariance(Matrix m) => Enumerable.Range(0, _states)
        .Sum(column => Entrywise.Dot(m.Column(column)[.._states], _covariance.Column(column)));

    private void DoubleStep()
    {
        // Each half costs what one step did. A disturbance in the first half also costs through all of the second.
        _fixedRate = (_fixedRate / 2) + (TraceWithCovariance(_weights) / 4);
        Matrix ofStates = _transition.Block(0, 0, _states, _states), product = _product.Block(0, 0, _states, _states);
        _compute.Multiply(_product, _weights, _transition);
        _compute.Multiply(_weights, _transition, _product, Product.TransposeA, 0.5, 0.5);
        _compute.Multiply(product, ofStates, _covariance);
        _compute.Multiply(_covariance, product, ofStates, Product.TransposeB, 0.5, 0.5);

        _growth.CopyTo(_nextGrowth);
        _compute.Multiply(_growth, _nextGrowth, _transition, beta: 1);
        _transition.CopyTo(_product);
        _compute.Multiply(_transition, _product, _product);
        RestoreColumnSums();
    }

    // Each squaring doubles the rounding in a column's sum, which would swamp a slow leak beside a fast exchange. The
    // growth has no such cancellation, so the entries are moved, each in proportion to its size, to agree with it.
    private void RestoreColumnSums()
    {
        for (int column = 0; column < _size; column++)
        {
            Span<double> entries = _transition.Column(column)[.._states];
            double before = column < _states ? _mass[column] : 0;
            MassBalance error = MassBalance.Of(entries, _mass, before + _growth[0, column]);
            bool hasDrained = before > 0 && _growth[0, column] < -0.5 * before;
            if (!hasDrained && error.Size > 0 && Math.Abs(error.Excess) <= LargestCorrection * error.Size)
            {
                error.Close(entries, rows: default, _mass);
            }
        }
    }
}
