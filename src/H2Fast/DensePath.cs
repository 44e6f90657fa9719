using H2Fast.LinearAlgebra;
using H2Fast.Methods;
using H2Fast.Modelling;

namespace H2Fast;

/// <summary>Solves with X and Y in full. It takes its memory when it is made.</summary>
internal sealed class DensePath : ISolvePath
{
    private readonly PlantContext _context;
    private readonly SolveDriver _driver;

    /// <summary>A path that is not kept is disposed within the call that made it, and reserves nothing.</summary>
    public DensePath(int states, int inputs, SolverOptions options, bool isKept)
    {
        Footprint.Check(states, inputs, options);
        Footprint footprint = Footprint.Of(states, inputs, options);
        bool reserves = isKept && (options.ReserveMemory ?? footprint.Most <= Footprint.ReservedByDefault);
        if (reserves)
        {
            MemoryBudget.Check(footprint.Most, "Reserving for any plant of this size", "Do without the reservation.");
        }

        _context = new(states, inputs, options);
        _driver = new(Compute, _context.Memory, _context.NewObjective(_context.Memory), _context.Set, options);
        if (reserves)
        {
            _driver.Reserve();
            _context.Plant.Reserve();
            _context.Equations.Reserve();
            _context.Set.Reserve();
            Compute.Reserve(footprint.Scratch, footprint.WorkerScratch, footprint.LargestJob);
        }

        if (isKept)
        {
            Compute.Ledger.ReportToCollector();
        }
    }

    public Compute Compute => _context.Compute;

    public IPlantContext Context => _context;

    public IEnumerable<string> Notes => [];

    public void Request(MatrixSource start) => _driver.Request(start);

    public void Forget() => _driver.Forget();

    public SolveSummary Solve(PlantData plant, int scatter) => _driver.Solve(plant.Dense("Dense storage"), scatter);

    /// <summary>It finds no start unless only a start can decide.</summary>
    public FeasibilityVerdict Decide(PlantData plant)
    {
        plant = plant.Dense("Dense storage");
        _context.Plant.Load(plant);
        if (_context.Plant.Rules.DrainsByLeaks)
        {
            _context.Set.Update(PlantParts.All);
        }
        else
        {
            Forget();
            Solve(plant, scatter: 0);
        }

        return Verdict();
    }

    public FeasibilityVerdict Verdict() => _driver.Verdict();

    public Iteration[] History() => _driver.History();

    public void WriteGain(MatrixTarget target) => _context.Plant.WriteGain(_driver.Gain, target);

    public PlantData Export() => _context.Plant.Export();

    public void Dispose() => _context.Dispose();
}
