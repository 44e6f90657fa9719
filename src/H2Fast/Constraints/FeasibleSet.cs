using System.Numerics;
using H2Fast.LinearAlgebra;
using H2Fast.Modelling;
using static H2Fast.LinearAlgebra.Entrywise;
using Lanes = System.Numerics.Vector<double>;

namespace H2Fast.Constraints;

/// <summary>
/// The gains that keep the constraints: whether any of them is stable, a point well inside, and how far a gain is
/// outside. Presolve finds all this, and redoes only what a change to the plant has undone.
/// </summary>
internal sealed class FeasibleSet : IDisposable
{
    // A centre whose slacks have kept this share of their size is still well inside.
    private const double StillCentred = 0.25;

    // The share of a leak that a start may plug. Much less would leave the other slacks far from centred.
    private const double MostPlugged = 0.25;

    private readonly Compute _compute;
    private readonly Family _family;
    private readonly ColumnBlocks _blocks;
    private readonly Centring _centring;
    private readonly LeakGraph _graph;
    private readonly Matrix _slacksWhenCentred, _centreSlacks, _gainSlacks, _shares;
    private bool _isCentred;

    public FeasibleSet(Compute compute, Workspace memory, Family family)
    {
        _compute = compute;
        _family = family;
        Map = new SlackMap(memory, family);
        Faces = new Faces(compute, memory, Map);
        _blocks = ColumnBlocks.Create(compute, memory, Faces);
        _centring = new Centring(compute, memory, Faces, _blocks);
        _graph = new LeakGraph(family.States);
        _slacksWhenCentred = Map.NewSlacks(memory);
        _centreSlacks = Map.NewSlacks(memory);
        _gainSlacks = Map.NewSlacks(memory);
        _shares = memory.Matrix(family.States, 1);
    }

    /// <summary>The slacks and their adjoint.</summary>
    public SlackMap Map { get; }

    public Faces Faces { get; }

    /// <summary>It shares its memory with centring, so finding new faces or a random gain overwrites it.</summary>
    public IPreconditioner Preconditioner => _blocks;

    /// <summary>A gain well inside the set. Where loops drain by leaks, it is stable if any there is.</summary>
    public Matrix Centre => Faces.Centre;

    /// <summary>False while presolve has been cut short, so that there is no verdict yet.</summary>
    public bool IsDecided => Faces.AreAllFound;

    /// <summary>Whether some gain keeps every constraint, stable or not.</summary>
    public bool HasFaces { get; private set; }

    /// <summary>
    /// False if the faces or the leaks show that no gain will do. For other sets, a start must decide.
    /// </summary>
    public bool MayBeFeasible { get; private set; }

    /// <summary>The compartments with no path to a leak, where that decides stability.</summary>
    public int[] Trapped => HasFaces && !MayBeFeasible ? _graph.Trapped : [];

    /// <summary>The scenario in which they are trapped.</summary>
    public int TrappedScenario { get; private set; }

    /// <summary>Takes now all the memory that any plant of this size could need.</summary>
    public void Reserve()
    {
        _blocks.Reserve();
        Faces.Reserve();
    }

    /// <summary>Brings the verdict up to date with the plant.</summary>
    /// <param name="changed">What has changed since the last call.</param>
    /// <param name="mayStop">Whether to leave the set undecided if the deadline passes.</param>
    public void Update(PlantParts changed, bool mayStop = false)
    {
        changed = Faces.Version == 0 ? PlantParts.All : changed & ~PlantParts.Weights;
        if (changed == PlantParts.None && IsDecided)
        {
            return;
        }

        using Profiler.Scope timing = _compute.Time(Kernel.Faces);
        if (changed != PlantParts.None)
        {
            Reload(changed);
        }

        Faces.Find(mayStop);
        HasFaces = _isCentred || (IsDecided && !Faces.IsUnfixable.Contains(true));
        using Profiler.Scope searching = _compute.Time(Kernel.LeakGraph);
        MayBeFeasible = HasFaces && (!Map.Rules.DrainsByLeaks || EveryScenarioDrains());
    }

    /// <summary>Moves <see cref="Centre"/> well inside, unless it still is.</summary>
    /// <param name="tolerance">See <see cref="Centring.Run"/>.</param>
    /// <param name="mayStop">Whether to settle for any interior point if the deadline passes.</param>
    public void FindCentre(double tolerance = Centring.Rough, bool mayStop = false)
    {
        if (HasFaces && !_isCentred)
        {
            _isCentred = _centring.Run(tolerance, mayStop);
            Copy(Map.Evaluate(_compute, Centre, _centreSlacks), _slacksWhenCentred);
        }
    }

    /// <summary>Reads the same slacks that a solve keeps positive.</summary>
    public Violation Violation(in Matrix gain)
    {
        Rules rules = Map.Rules;
        Matrix slacks = Map.Evaluate(_compute, gain, _gainSlacks);
        ViolationTally tally = Map.NewTally();
        for (int scenario = 0; scenario < Map.ScenarioCount; scenario++)
        {
            tally.Scenario = scenario;
            TallyLoop(slacks, ref tally);
        }

        for (int column = 0; rules.HasLimits && column < Map.States; column++)
        {
            for (int input = 0; input < Map.Inputs; input++)
            {
                tally.AddEntry(
                    input, column, gain[column, input], rules.Lower[column, input], rules.Upper[column, input]);
            }
        }

        foreach (LoadedPlant plant in Map.IsContinuous && tally.Worst.Amount > 0 ? _family.Scenarios : [])
        {
            using Workspace.Scope scope = _compute.Scratch.Enter();
            Matrix loop = _compute.Scratch.Like(plant.A);
            plant.CloseLoop(_compute, gain, loop);
            for (int entry = 0, n = plant.States; entry < n * n; entry++)
            {
                tally.AddRate(entry % n, entry / n, loop[entry % n, entry / n]);
            }
        }

        return tally.Worst;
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

    /// <summary>
    /// Writes the usual start: the centre, drawn towards K = 0 in each column where it plugs a leak of the plant's own.
    /// With m flows pushing against one leak, the centre keeps only 1/m of that, and its loop is m times slower.
    /// </summary>
    public void WriteStart(in Matrix gain)
    {
        Span<double> shares = _shares.Column(0);
        shares.Fill(1);
        for (int scenario = 0; scenario < Map.ScenarioCount; scenario++)
        {
            int leakRow = Map.RowOf(scenario, Map.States);
            for (int column = 0; leakRow >= 0 && column < shares.Length; column++)
            {
                double open = Map.Offsets[column, leakRow], plugged = open - _slacksWhenCentred[column, leakRow];
                if (open > 0 && plugged > MostPlugged * open && Map.AllowsZero(column))
                {
                    shares[column] = Math.Min(shares[column], MostPlugged * open / plugged);
                }
            }
        }

        ScaleRows(Centre, _shares, gain);
    }

    /// <summary>Writes a random gain inside the set.</summary>
    public void Scatter(ref SeededRandom random, in Matrix gain) => _centring.Scatter(ref random, gain);

    /// <summary>
    /// Writes a random gain in the faces' planes, which acts as fast as the plant, inside the set or not.
    /// </summary>
    public void ScatterBeyond(ref SeededRandom random, in Matrix gain)
    {
        random.Fill(gain);
        for (int input = 0; input < gain.Columns; input++)
        {
            Scale(gain.Column(input), Map.Scale / Map.InputScales[input]);
        }

        MoveOntoFaces(gain);
    }

    /// <summary>Keeps a gain's free entries, and sets the others so that it lies in the faces' planes.</summary>
    public void MoveOntoFaces(in Matrix gain)
    {
        Add(gain, -1, Centre);
        _blocks.Project(gain);
        Add(gain, 1, Centre);
    }

    /// <summary>
    /// Draws each column of a gain on the faces towards the centre, until every live slack has this share of its size
    /// there.
    /// </summary>
    public void MoveInside(in Matrix gain, double margin)
    {
        Span<Lanes> s = Vectors(Map.Evaluate(_compute, gain, _gainSlacks)), centre = Vectors(_centreSlacks);
        Span<Lanes> live = Vectors(Faces.Live), shares = Vectors(_shares);
        for (int vector = 0; vector < shares.Length; vector++)
        {
            Lanes least = new(margin);
            for (int index = vector; index < s.Length; index += shares.Length)
            {
                Vector<long> isLive = Vector.GreaterThan(live[index], Lanes.Zero);
                least = Vector.MinNative(least, Vector.ConditionalSelect(isLive, s[index] / centre[index], least));
            }

            shares[vector] = new Lanes(1 - margin) / Vector.MaxNative(Lanes.One - least, new(1e-300));
        }

        Add(gain, -1, Centre);
        ScaleRows(gain, _shares, gain);
        Add(gain, 1, Centre);
    }

    public void Dispose() => Faces.Dispose();

    private bool EveryScenarioDrains()
    {
        for (int scenario = 0; scenario < Map.ScenarioCount; scenario++)
        {
            if (!_graph.EveryCompartmentDrains(new FaceFlows(Faces, scenario)))
            {
                TrappedScenario = scenario;
                return false;
            }
        }

        return true;
    }

    private void TallyLoop(in Matrix slacks, ref ViolationTally tally)
    {
        for (int column = 0; column < Map.States; column++)
        {
            for (int target = 0; target <= Map.States; target++)
            {
                int row = Map.RowOf(tally.Scenario, target);
                double slack = row < 0
                    ? Map.OpenLoopSlack(tally.Scenario, target, column)
                    : (slacks[column, row] + Map.Surplus(tally.Scenario, row, column)) / Map.Rows[row].Scale;
                tally.AddSlack(target, column, slack >= 0 || Map.Rules.Constrains(target, column) ? slack : 0);
            }
        }
    }

    private void Reload(PlantParts changed)
    {
        if (changed != PlantParts.A)
        {
            Map.LoadRows();
        }

        Map.LoadOffsets();
        _isCentred = _isCentred && changed == PlantParts.A && FacesStillHold();
        if (!_isCentred)
        {
            Faces.Forget();
        }
    }

    /// <summary>
    /// With B unchanged, the slacks that were forced to zero still are if they are still zero at the centre, since some
    /// positive combination of them is constant. The others can be positive if they are so there.
    /// </summary>
    private bool FacesStillHold()
    {
        for (int column = 0; column < Map.States; column++)
        {
            if (Map.WorstConstant(column).Amount > 0)
            {
                return false;
            }
        }

        Span<Lanes> now = Vectors(Map.Evaluate(_compute, Centre, _centreSlacks)), then = Vectors(_slacksWhenCentred);
        Span<Lanes> live = Vectors(Faces.Live);
        for (int index = 0; index < now.Length; index++)
        {
            Vector<long> holds = Vector.ConditionalSelect(
                Vector.GreaterThan(live[index], Lanes.Zero),
                Vector.GreaterThan(now[index], StillCentred * then[index]),
                Vector.Equals(now[index], then[index]));
            if (holds != Vector<long>.AllBitsSet)
            {
                return false;
            }
        }

        return true;
    }
}
