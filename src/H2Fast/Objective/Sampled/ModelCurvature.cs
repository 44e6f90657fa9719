using System.Runtime.CompilerServices;
using H2Fast.Constraints;
using H2Fast.LinearAlgebra;

namespace H2Fast.Objective;

/// <summary>
/// The Hessian of a <see cref="ResponseModel"/>, on vectors with one number for each entry of K that can move. Where
/// those are few it is assembled, and products are nearly free. Otherwise each product sums over the frequencies.
/// </summary>
internal sealed class ModelCurvature
{
    // What one term of the assembled Hessian takes, in GEMM-speed operations.
    private const double FlopsPerTerm = 40;

    // About how many products serve one gain.
    private const double ProductsPerGain = 10;

    // Two matrices of this size take 150 MB.
    private const int MostAssembled = 3000;

    private readonly Compute _compute;
    private readonly ClosedResponse[] _responses;
    private readonly GainPlace[] _places;
    private readonly bool _isAssembled;

    // Of the first, only the lower triangle is kept. The coupling is M + Mᵀ, and M is kept.
    private readonly Matrix _gaussNewton, _coupling;
    private readonly Matrix _direction, _sums;
    private readonly ComplexMatrix[] _densities;
    private bool _hasGaussNewton, _hasCoupling;

    /// <param name="compute">The kernels.</param>
    /// <param name="memory">Where it lives.</param>
    /// <param name="responses">The model's.</param>
    /// <param name="places">The entries that can move, by the responses' own states.</param>
    public ModelCurvature(Compute compute, Workspace memory, ClosedResponse[] responses, GainPlace[] places)
    {
        (int s, int m) = (responses[0].P.Rows, responses[0].P.Columns);
        _compute = compute;
        _responses = responses;
        _places = places;
        _isAssembled = places.Length <= MostAssembled
            && FlopsPerTerm * places.Length * places.Length < ProductsPerGain * ProductWork(s, m);
        _gaussNewton = memory.Matrix(_isAssembled ? places.Length : 0, _isAssembled ? places.Length : 0);
        _coupling = memory.Like(_gaussNewton);
        _direction = memory.Matrix(s, m);
        _sums = memory.Matrix(s, m * compute.Threads);
        _densities = _isAssembled ? Array.ConvertAll(responses, _ => ComplexMatrix.New(memory, s, s)) : [];
    }

    private enum Task
    {
        FindDensities,
        AssembleGaussNewton,
        AssembleCoupling,
        AddGaussNewton,
        AddCoupling,
    }

    /// <summary>That of one product at one frequency, in GEMM-speed operations.</summary>
    public static double ProductWork(double states, double inputs) =>
        (4 * states * states * inputs) + (30 * states * inputs * inputs);

    /// <summary>For when the responses have moved to a new gain.</summary>
    public void Forget() => _hasGaussNewton = _hasCoupling = false;

    /// <summary>Writes the Gauss–Newton term times a direction, or else the rest of the Hessian.</summary>
    public void Multiply(ReadOnlySpan<double> direction, Span<double> product, bool isCoupling)
    {
        if (_isAssembled && isCoupling)
        {
            _compute.Vectors.TransposedProduct(product, Coupling(), direction);
            _compute.Vectors.AddProduct(product, 1, _coupling, direction);
            return;
        }

        if (_isAssembled)
        {
            product.Clear();
            _compute.Vectors.AddSymmetricProduct(product, GaussNewton(), direction);
            return;
        }

        _direction.Flat.Clear();
        GainPlace.Scatter(_places, direction, _direction);
        _sums.Flat.Clear();
        Run(isCoupling ? Task.AddCoupling : Task.AddGaussNewton);
        for (int part = 1; part < _compute.Threads; part++)
        {
            Entrywise.Add(SumOf(0), 1, SumOf(part));
        }

        GainPlace.Gather(_places, SumOf(0), product);
    }

    private Matrix GaussNewton()
    {
        if (!_hasGaussNewton)
        {
            Run(Task.FindDensities);
            Run(Task.AssembleGaussNewton);
            _hasGaussNewton = true;
        }

        return _gaussNewton;
    }

    private Matrix Coupling()
    {
        if (!_hasCoupling)
        {
            Run(Task.AssembleCoupling);
            _hasCoupling = true;
        }

        return _coupling;
    }

    private Matrix SumOf(int part) => _sums.Block(0, part * _direction.Columns, _direction.Rows, _direction.Columns);

    private void Run(Task task)
    {
        using Profiler.Scope timing = _compute.Time(Kernel.ResponseModel);
        Job job = new(this, task);
        double work = _responses.Length * ProductWork(_direction.Rows, _direction.Columns);
        _compute.Unprofiled.Parallel(ref job, _compute.PartsFor(work));
    }

    private void Run(Compute worker, Task task, int index, int part)
    {
        switch (task)
        {
            case Task.FindDensities:
                _responses[index].WriteDensity(worker, _densities[index]);
                break;
            case Task.AssembleGaussNewton:
                AssembleGaussNewton(index);
                break;
            case Task.AssembleCoupling:
                AssembleCoupling(worker, index);
                break;
            case Task.AddGaussNewton:
                _responses[index].AddGaussNewton(worker, _direction, SumOf(part));
                break;
            default:
                _responses[index].AddCoupling(worker, _direction, SumOf(part));
                break;
        }
    }

    /// <summary>For entries (i, j) and (p, q), the term is 2 Re Σ̃[p, i]·Φ̃[j, q].</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AssembleGaussNewton(int entry)
    {
        (int j, int i) = _places[entry];
        Span<double> sums = _gaussNewton.Column(entry)[entry..];
        sums.Clear();
        for (int index = 0; index < _responses.Length; index++)
        {
            (ComplexMatrix sigma, ComplexMatrix phi) = (_responses[index].Sigma, _densities[index]);
            double weight = 2 * _responses[index].Weight;
            AddTerms(sums, _places.AsSpan(entry), weight, sigma.Column(i), phi.Column(j));
        }
    }

    /// <summary>The term of M is −2 Re P̃[j, p]·Ĝ[q, i].</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AssembleCoupling(Compute worker, int entry)
    {
        using Workspace.Scope scope = worker.Scratch.Enter();
        (int j, int i) = _places[entry];
        ComplexMatrix row = ComplexMatrix.New(worker.Scratch, _direction.Columns, 1);
        _coupling.Column(entry).Clear();
        foreach (ClosedResponse response in _responses)
        {
            for (int input = 0; input < row.Rows; input++)
            {
                row.Real[input, 0] = response.P.Real[j, input];
                row.Imaginary[input, 0] = -response.P.Imaginary[j, input];
            }

            AddTerms(_coupling.Column(entry), _places, -2 * response.Weight, row, response.Slope.Column(i));
        }
    }

    /// <summary>For each place, adds the real part of its input's number times the conjugate of its state's.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void AddTerms(
        Span<double> sums, Span<GainPlace> places, double weight, ComplexMatrix ofInputs, ComplexMatrix ofStates)
    {
        ReadOnlySpan<double> inputReal = ofInputs.Real.Column(0), stateReal = ofStates.Real.Column(0);
        ReadOnlySpan<double> inputImaginary = ofInputs.Imaginary.Column(0)[..inputReal.Length];
        ReadOnlySpan<double> stateImaginary = ofStates.Imaginary.Column(0)[..stateReal.Length];
        for (int index = 0; index < sums.Length; index++)
        {
            (int q, int p) = places[index];
            sums[index] += weight * ((inputReal[p] * stateReal[q]) + (inputImaginary[p] * stateImaginary[q]));
        }
    }

    private readonly struct Job(ModelCurvature curvature, Task task) : IParallelJob
    {
        public void Run(Compute worker, int part, int parts)
        {
            bool isByPlace = task is Task.AssembleGaussNewton or Task.AssembleCoupling;
            int count = isByPlace ? curvature._places.Length : curvature._responses.Length;
            for (int index = part; index < count; index += parts)
            {
                curvature.Run(worker, task, index, part);
            }
        }
    }
}
