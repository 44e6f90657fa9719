using System.Numerics;
using H2Fast.LinearAlgebra;
using H2Fast.Modelling;
using static H2Fast.LinearAlgebra.Entrywise;
using Lanes = System.Numerics.Vector<double>;

namespace H2Fast.Constraints;

/// <summary>Decides whether a solution exists and finds a centred gain, redoing only what a change to the plant has undone.</summary>
internal sealed class Presolve : IDisposable
{
    // A centre whose slacks have kept this share of their size is still well inside.
    private const double StillCentred = 0.25;

    private readonly Compute _compute;
    private readonly LeakGraph _graph;
    private readonly Matrix _slacksWhenCentred, _centreSlacks, _gainSlacks, _shares;
    private bool _isCentred;

    public Presolve(Compute compute, Workspace memory, LoadedPlant problem)
    {
        _compute = compute;
        Map = new SlackMap(memory, problem);
        Faces = new Faces(compute, memory, Map);
        Blocks = ColumnBlocks.Create(compute, memory, Faces);
        Centring = new Centring(compute, memory, Faces, Blocks);
        _graph = new LeakGraph(compute, Faces);
        (_slacksWhenCentred, _centreSlacks, _gainSlacks) = (Map.NewSlacks(memory), Map.NewSlacks(memory), Map.NewSlacks(memory));
        _shares = memory.Matrix(problem.States, 1);
    }

    public SlackMap Map { get; }

    public Faces Faces { get; }

    public ColumnBlocks Blocks { get; }

    public Centring Centring { get; }

    /// <summary>Whether some gain makes every column compartmental, stable or not.</summary>
    public bool HasFaces { get; private set; }

    public bool IsFeasible { get; private set; }

    public ReadOnlySpan<int> Trapped => HasFaces ? _graph.Trapped : default;

    /// <summary>Brings the verdict and the centre up to date with the problem.</summary>
    /// <param name="changed">What has changed since the last call.</param>
    /// <param name="centringTolerance">See <see cref="Centring.Run"/>; null if only the verdict is wanted.</param>
    public void Update(PlantParts changed, double? centringTolerance)
    {
        changed &= ~PlantParts.Weights;
        if (changed == PlantParts.None)
        {
            return;
        }

        using Profiler.Scope timing = _compute.Time(Kernel.Faces);
        if (changed != PlantParts.A)
        {
            Map.LoadRows();
        }

        Map.LoadOffsets();
        _isCentred = _isCentred && changed == PlantParts.A && FacesStillHold();
        HasFaces = _isCentred || Faces.Find();
        IsFeasible = HasFaces && _graph.EveryCompartmentDrains();
        if (HasFaces && !_isCentred && centringTolerance is double tolerance)
        {
            Centring.Run(tolerance);
            Copy(Map.Evaluate(_compute, Faces.Centre, _centreSlacks), _slacksWhenCentred);
            _isCentred = true;
        }
    }

    /// <summary>Keeps a gain's free entries, and sets the others so that it lies in the faces' planes.</summary>
    public void MoveOntoFaces(in Matrix gain)
    {
        Add(gain, -1, Faces.Centre);
        Blocks.Project(gain);
        Add(gain, 1, Faces.Centre);
    }

    /// <summary>Draws each column of a gain on the faces towards the centre, until every live slack has this share of its size there.</summary>
    public void MoveInside(in Matrix gain, double margin)
    {
        Span<Lanes> s = Vectors(Map.Evaluate(_compute, gain, _gainSlacks)), centre = Vectors(_centreSlacks), live = Vectors(Faces.Live), shares = Vectors(_shares);
        for (int vector = 0; vector < shares.Length; vector++)
        {
            Lanes least = new(margin);
            for (int index = vector; index < s.Length; index += shares.Length)
            {
                least = Vector.MinNative(least, Vector.ConditionalSelect(Vector.GreaterThan(live[index], Lanes.Zero), s[index] / centre[index], least));
            }

            shares[vector] = new Lanes(1 - margin) / Vector.MaxNative(Lanes.One - least, new(1e-300));
        }

        Add(gain, -1, Faces.Centre);
        ScaleRows(gain, _shares, gain);
        Add(gain, 1, Faces.Centre);
    }

    /// <summary>The most by which a slack is below zero, relative to the plant's fastest rate.</summary>
    public double Shortfall(in Matrix gain)
    {
        Matrix slacks = Map.Evaluate(_compute, gain, _gainSlacks);
        double worst = 0;
        for (int row = 0; row < slacks.Columns; row++)
        {
            worst = double.MaxNative(worst, -Least(slacks.Block(0, row, slacks.Rows, 1)) / Map.Rows[row].Scale);
        }

        return worst / Map.Scale;
    }

    public void Dispose() => Faces.Dispose();

    /// <summary>
    /// With B unchanged, the slacks that were forced to zero still are if they are still zero at the centre, since some
    /// positive combination of them is constant. The others can be positive if they are so there.
    /// </summary>
    private bool FacesStillHold()
    {
        for (int column = 0; column < Map.Problem.States; column++)
        {
            if (Faces.HasBrokenConstant(column))
            {
                return false;
            }
        }

        Span<Lanes> now = Vectors(Map.Evaluate(_compute, Faces.Centre, _centreSlacks)), then = Vectors(_slacksWhenCentred), live = Vectors(Faces.Live);
        for (int index = 0; index < now.Length; index++)
        {
            Vector<long> holds = Vector.ConditionalSelect(
                Vector.GreaterThan(live[index], Lanes.Zero), Vector.GreaterThan(now[index], StillCentred * then[index]), Vector.Equals(now[index], then[index]));
            if (holds != Vector<long>.AllBitsSet)
            {
                return false;
            }
        }

        return true;
    }
}
