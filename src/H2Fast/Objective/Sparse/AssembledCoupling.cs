using H2Fast.Constraints;
using H2Fast.Equations;
using H2Fast.LinearAlgebra;

namespace H2Fast.Objective;

/// <summary>
/// The Hessian's coupling on a working set's entries, as M + Mᵀ in full. Building it costs about two products by
/// sweeps, and every product is then free. With U = FY, and Zₖ the kth solution of a forward sweep,
/// M[(i, j), (p, q)] = −2 Σₖ aₖ (Zₖ(Uⱼ)[q]·EₚZₖ(Bᵢ) + EₚZₖ(Uⱼ)·Zₖ(Bᵢ)[q]).
/// </summary>
internal sealed class AssembledCoupling : ISweepReader
{
    /// <summary>With more entries than this, M would take over 200 MB.</summary>
    public const int MostEntries = 5000;

    private readonly Compute _compute;
    private readonly NetworkLoop _loop;
    private readonly LocalPlant _local;
    private readonly Matrix _e, _m, _vectors;

    // For each step and input, a column: Zₖ(Bᵢ) on the working set, and then EZₖ(Bᵢ).
    private Matrix _responses;
    private bool _isReadingInputs;

    /// <param name="compute">The kernels.</param>
    /// <param name="memory">Where M lives.</param>
    /// <param name="loop">The loop.</param>
    /// <param name="local">The working set.</param>
    /// <param name="e">Where Eᵀ is kept.</param>
    public AssembledCoupling(Compute compute, Workspace memory, NetworkLoop loop, LocalPlant local, in Matrix e)
    {
        _compute = compute;
        _loop = loop;
        _local = local;
        _e = e;
        _m = memory.Uninitialised<double>(local.Entries.Count, local.Entries.Count);
        _vectors = memory.Matrix(local.Entries.Count, 2);
    }

    private int States => _local.States.Length;

    private int Inputs => _e.Columns;

    /// <param name="spread">U's columns for the working set.</param>
    /// <param name="accuracy">That of the sweeps.</param>
    public void Build(in Matrix spread, double accuracy)
    {
        using Workspace.Scope scope = _compute.Scratch.Enter();
        _responses =
            _compute.Scratch.Uninitialised<double>(States + Inputs, _loop.Gramians.StepsFor(accuracy) * Inputs);
        _m.Clear();
        _isReadingInputs = true;
        _loop.Gramians.Visit(this, new(_loop.Network.B), accuracy);
        _isReadingInputs = false;
        _loop.Gramians.Visit(this, new(spread), accuracy);
    }

    public void AddProduct(in Matrix direction, in Matrix result)
    {
        Span<double> entries = _vectors.Column(0), product = _vectors.Column(1);
        _local.Gather(direction, entries);
        _compute.Vectors.TransposedProduct(product, _m, entries);
        _compute.Vectors.AddProduct(product, 1, _m, entries);
        GainPlace.Scatter(_local.Places, product, result);
    }

    public void Read(Compute worker, in SweepStep step, in Matrix solutions)
    {
        using Workspace.Scope scope = worker.Scratch.Enter();
        Matrix throughE = worker.Scratch.Uninitialised<double>(solutions.Rows, Inputs);
        worker.Multiply(throughE, solutions, _e);
        Span<double> response = worker.Scratch.Vector<double>(States + Inputs);
        for (int lane = 0; lane < step.Count; lane++)
        {
            for (int place = 0; place < response.Length; place++)
            {
                response[place] =
                    place < States ? solutions[lane, _local.States[place]] : throughE[lane, place - States];
            }

            if (_isReadingInputs)
            {
                response.CopyTo(_responses.Column((step.Number * Inputs) + step.First + lane));
            }
            else
            {
                AddTerms(step, _local.States[step.First + lane], response);
            }
        }
    }

    /// <summary>Adds one step's terms to the columns of Mᵀ for one column of K, which no other thread has.</summary>
    private void AddTerms(in SweepStep step, int column, ReadOnlySpan<double> ofState)
    {
        GainPlace[] places = _local.Places;
        for (int entry = _local.Entries.ColumnStarts[column]; entry < _local.Entries.ColumnStarts[column + 1]; entry++)
        {
            ReadOnlySpan<double> ofInput = _responses.Column((step.Number * Inputs) + places[entry].Input);
            Span<double> sums = _m.Column(entry);
            for (int other = 0; other < sums.Length; other++)
            {
                (int p, int q) = (States + places[other].Input, places[other].Column);
                sums[other] -= 2 * step.Weight * ((ofState[q] * ofInput[p]) + (ofState[p] * ofInput[q]));
            }
        }
    }
}
