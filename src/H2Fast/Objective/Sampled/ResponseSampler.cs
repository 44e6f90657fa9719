using System.Numerics;
using H2Fast.Equations;
using H2Fast.LinearAlgebra;

namespace H2Fast.Objective;

/// <summary>Finds a loop's <see cref="FrequencyResponse"/> at each of some frequencies, by sparse solves.</summary>
internal sealed class ResponseSampler
{
    // The dither only has to excite everything, and each frequency draws new sources.
    private const int UniformSources = 16;

    private readonly SampledLoop _loop;
    private readonly ComplexLoop _complex;
    private readonly SparseMatrix _unitVectors;

    private ResponseSampler(Compute compute, SampledLoop loop)
    {
        _loop = loop;
        _complex = new(loop.Shifted.Loop, loop.Shifted.Pattern.Nodes, compute.Threads);
        _unitVectors = SparseAlgebra.UnitVectors(Size, loop.States);
    }

    private int Size => _loop.B.Rows;

    private int Inputs => _loop.B.Columns;

    /// <param name="compute">The kernels.</param>
    /// <param name="memory">Where the responses live.</param>
    /// <param name="loop">The loop.</param>
    /// <param name="spacing">Between the logarithms of the frequencies.</param>
    public static FrequencyResponse[] Sample(Compute compute, Workspace memory, SampledLoop loop, double spacing)
    {
        using Profiler.Scope timing = compute.Time(Kernel.FrequencyResponse);
        int s = loop.States.Length, m = loop.B.Columns;
        Frequency[] frequencies = loop.Shifted.Frequencies(spacing);
        FrequencyResponse[] responses = Array.ConvertAll(frequencies, frequency => new FrequencyResponse(
            frequency,
            ComplexMatrix.New(memory, s, m),
            ComplexMatrix.New(memory, m, m),
            Excitation.New(memory, s, m),
            loop.NeedsDither ? Excitation.New(memory, s, m) : null));
        Job job = new(new(compute, loop), responses);
        compute.Parallel(ref job, Math.Min(compute.Threads, responses.Length));
        return responses;
    }

    private void Fill(Compute worker, SparseLu factors, FrequencyResponse response, int index)
    {
        using Workspace.Scope scope = worker.Scratch.Enter();
        _complex.Factor(worker, response.Frequency, factors);
        ComplexMatrix lambda = FindInputResponse(worker, factors, response);
        if (_loop.Sources?.Columns <= 2 * (_loop.States.Length + Inputs))
        {
            ExciteBySources(worker, factors, new(_loop.Sources), lambda, response.Own);
        }
        else
        {
            ReadDensity(worker, factors, new(_unitVectors), null, response.Own.Phi);
            ReadDensity(worker, factors, new(lambda.Real), new(lambda.Imaginary), response.Own.Gamma);
        }

        if (response.Uniform is Excitation uniform)
        {
            // The noise is uniform on (−1, 1), so its variance is a third.
            Matrix noise = worker.Scratch.Matrix(Size, UniformSources);
            new SeededRandom(index).Fill(noise);
            Entrywise.Scale(noise, Math.Sqrt(3.0 / UniformSources));
            response.UniformCost = ExciteBySources(worker, factors, new(noise), lambda, uniform);
        }
    }

    /// <summary>Fills P and Σ, and returns Λ.</summary>
    private ComplexMatrix FindInputResponse(Compute worker, SparseLu factors, FrequencyResponse response)
    {
        ComplexMatrix lambda = ComplexMatrix.New(worker.Scratch, Size, Inputs);
        using Workspace.Scope scope = worker.Scratch.Enter();
        ComplexMatrix states = ComplexMatrix.New(worker.Scratch, Size, Inputs);
        ComplexMatrix pack = NewPack(worker), weighted = NewPack(worker);
        for (int first = 0; first < Inputs; first += pack.Rows)
        {
            Solve(worker, factors, pack, Load(pack, new(_loop.B), null, first, response.Frequency.Beta));
            Weigh(worker, _loop.Cost, pack, weighted);
            Unload(pack, first, states);
            Unload(pack, first, response.P, _loop.States);
            Unload(weighted, first, lambda);
        }

        lambda.Combine(-1, lambda, 0, lambda);
        Entrywise.Add(lambda.Real, 1, _loop.Cross);
        response.Sigma.Multiply(worker, _loop.Cross, states, Product.TransposeA);
        response.Sigma.Multiply(worker, states, lambda, Product.TransposeA, alpha: -1, beta: -1);
        Entrywise.Add(response.Sigma.Real, 1, _loop.R);
        return lambda;
    }

    /// <summary>With few sources, Ψ = (ZG)(ZG)ᴴ. Returns the density of their cost.</summary>
    private double ExciteBySources(
        Compute worker, SparseLu factors, VectorSet sources, in ComplexMatrix lambda, in Excitation result)
    {
        using Workspace.Scope scope = worker.Scratch.Enter();
        ComplexMatrix pack = NewPack(worker), weighted = NewPack(worker);
        ComplexMatrix whole = ComplexMatrix.New(worker.Scratch, Size, pack.Rows);
        ComplexMatrix local = ComplexMatrix.New(worker.Scratch, result.Phi.Rows, pack.Rows);
        ComplexMatrix priced = ComplexMatrix.New(worker.Scratch, pack.Rows, lambda.Columns);
        double cost = 0;
        for (int first = 0; first < sources.Count; first += pack.Rows)
        {
            Solve(worker, factors, pack, Load(pack, sources, null, first, 1));
            Weigh(worker, _loop.Cost, pack, weighted);
            cost += Entrywise.Dot(Whole(pack), Whole(weighted));
            Unload(pack, 0, whole);
            Unload(pack, 0, local, _loop.States);
            priced.Multiply(worker, whole, lambda, Product.TransposeA);
            result.Phi.Multiply(worker, local, local, Product.TransposeB, beta: 1);
            result.Gamma.Multiply(worker, local, priced, beta: 1);
        }

        return cost;
    }

    /// <summary>Writes the working set's rows of ZWZᴴ times some vectors.</summary>
    private void ReadDensity(
        Compute worker, SparseLu factors, VectorSet real, VectorSet? imaginary, in ComplexMatrix result)
    {
        using Workspace.Scope scope = worker.Scratch.Enter();
        ComplexMatrix pack = NewPack(worker), weighted = NewPack(worker);
        for (int first = 0; first < real.Count; first += pack.Rows)
        {
            Solve(worker, factors, pack, Load(pack, real, imaginary, first, 1), isTransposed: true);
            Weigh(worker, _loop.Disturbance, pack, weighted);
            Solve(worker, factors, weighted, worker.Vectors.LargestMagnitude(Whole(weighted)));
            Unload(weighted, first, result, _loop.States);
        }
    }

    private ComplexMatrix NewPack(Compute worker)
    {
        Matrix whole = worker.Scratch.Uninitialised<double>(Packs.For(worker.Width).Lanes, 2 * Size);
        return new(whole.FirstColumns(Size), whole.Block(0, Size, whole.Rows, Size));
    }

    /// <summary>A pack's imaginary parts follow its real ones in memory.</summary>
    private static Matrix Whole(in ComplexMatrix pack) => pack.Real.Beside(pack.Imaginary);

    /// <summary>Loads complex vectors, or a multiple of real ones. Returns about their largest entry.</summary>
    private static double Load(in ComplexMatrix pack, VectorSet real, VectorSet? imaginary, int first, Complex multiple)
    {
        double largest = real.Read(first, pack.Real);
        if (imaginary is VectorSet parts)
        {
            return largest + parts.Read(first, pack.Imaginary);
        }

        Entrywise.Combine(pack.Imaginary, multiple.Imaginary, pack.Real, 0, pack.Real);
        Entrywise.Scale(pack.Real.Flat, multiple.Real);
        return largest;
    }

    private static void Solve(
        Compute worker, SparseLu factors, in ComplexMatrix pack, double largest, bool isTransposed = false)
    {
        worker.Deadline.Check();
        Packs.For(worker.Width).Solve(factors, Whole(pack), largest, isTransposed);
    }

    private static void Weigh(Compute worker, IPackWeight weight, in ComplexMatrix pack, in ComplexMatrix weighted)
    {
        Whole(weighted).Flat.Clear();
        weight.AddProduct(worker, weighted.Real, pack.Real);
        weight.AddProduct(worker, weighted.Imaginary, pack.Imaginary);
    }

    private static void Unload(in ComplexMatrix pack, int first, in ComplexMatrix result, int[]? rows = null)
    {
        VectorSet.Write(pack.Real, first, result.Real, rows);
        VectorSet.Write(pack.Imaginary, first, result.Imaginary, rows);
    }

    private readonly struct Job(ResponseSampler sampler, FrequencyResponse[] responses) : IParallelJob
    {
        public void Run(Compute worker, int part, int parts)
        {
            using Workspace memory = worker.NewWorkspace();
            SparseLu factors = new(memory, sampler._complex.Pattern);
            for (int index = part; index < responses.Length; index += parts)
            {
                sampler.Fill(worker.Unprofiled, factors, responses[index], index);
            }
        }
    }
}
