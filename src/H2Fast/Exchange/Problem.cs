using H2Fast.Modelling;
using H2Fast.Solving;

namespace H2Fast.Exchange;

/// <summary>A plant as its user gave it, with what else its keys say.</summary>
internal sealed class Problem(Plant plant)
{
    private (double[,]? Start, string? Description, double? Step, double? SampleTime, Precision Precision) _extras;
    private (string Text, long Weights)? _missingWeights;
    private PlantData? _backup;
    private Plant? _designed;
    private IReadOnlyList<string>? _hints;

    /// <summary>Until <c>rounding</c> is given, an A or B in single precision has that precision's rounding.</summary>
    [Flags]
    private enum Precision
    {
        Double = 0,
        SingleA = 1,
        SingleB = 2,
        Ignored = 4,
    }

    public Plant Plant => plant;

    /// <summary>The plant that is solved: the user's, or what a digital controller sees of it.</summary>
    public Plant Designed => _designed ??= SampleTime is double step ? plant.Sample(step) : plant;

    public double[,]? Start { get => _extras.Start; set => _extras.Start = value; }

    public string? Description { get => _extras.Description; set => _extras.Description = value; }

    /// <summary>Ts, the time that one step of a discrete plant takes.</summary>
    public double? Step { get => _extras.Step; set => _extras.Step = value; }

    public double? SampleTime { get => _extras.SampleTime; set => _extras.SampleTime = value; }

    /// <summary>Doubts about how it was given.</summary>
    public List<string> Warnings { get; init; } = [];

    /// <summary>Likely slips in the plant, such as a transposed A.</summary>
    public IReadOnlyList<string> Hints => _hints ??= H2.Hints(plant);

    /// <summary>All that is said of it, whatever the outcome.</summary>
    public IReadOnlyList<string> Notes =>
    [
        .. Warnings,
        .. _missingWeights?.Weights == plant.Data.Version.Weights ? [_missingWeights.Value.Text] : (string[])[],
        .. Hints,
    ];

    /// <summary>Makes one from its keys, of which only A and B are needed.</summary>
    public static Problem Open(Fields keys)
    {
        MatrixSource a = Required("A").Matrix(), b = Required("B").Matrix(listIsRow: a.Rows == 1);
        Problem problem = new(new(a, b, PlantKeys.TimeOf(keys.Named("time"), keys.Named("Ts")) ?? TimeDomain.Discrete));
        problem.NotePrecision(keys.Named("A"), keys.Named("B"));
        problem.Apply([.. keys.FindAll(key => key.Name is not ("A" or "B"))]);
        if (keys["C"] is null && MissingWeights(keys["Q"] is not null, keys["R"] is not null) is string text)
        {
            problem._missingWeights = (text, problem.Plant.Data.Version.Weights);
        }

        return problem;

        Field Required(string name) => keys.Named(name) ?? throw new InvalidPlantException(name, $"{name} is missing.");
    }

    public static string? MissingWeights(bool hasQ, bool hasR) => (hasQ, hasR) switch
    {
        (true, true) => null,
        (true, false) => "No weight is given for the inputs, so R = I.",
        (false, true) => "No weight is given for the states, so Q = I.",
        _ => "No weight is given for the cost, so Q = R = I.",
    };

    /// <summary>Replaces the parts that are given. If any is refused, nothing changes.</summary>
    public void Set(Fields keys)
    {
        if (keys.Count <= 1)
        {
            // A setter that refuses changes nothing, so one key needs no copy of the plant.
            Apply(keys);
            return;
        }

        PlantData data = plant.Data;
        var extras = _extras;
        _backup = _backup?.A.Length == data.A.Length ? _backup : null;
        data.CopyTo(_backup ??= new(data.States, data.Inputs, data.IsContinuous, isSparse: data.Sparse is not null));
        try
        {
            Apply(keys);
        }
        catch
        {
            _backup.CopyTo(plant.Data = data);
            data.ShareWithScenarios(PlantParts.All);
            _extras = extras;
            throw;
        }
    }

    /// <summary>The same for one that is given up if a key is refused.</summary>
    public void Apply(Fields keys)
    {
        GivenKeys given = new(keys, plant);
        List<Action<Problem, GivenKeys>> applied = [];
        foreach (PlantKey key in PlantKeys.All)
        {
            if (given.Has(key.Name) && !applied.Contains(key.Set))
            {
                applied.Add(key.Set);
                key.Set(this, given);
            }
        }

        MarkChanged();
    }

    /// <summary>Drops what was derived from the plant.</summary>
    public void MarkChanged() => (_designed, _hints) = (null, null);

    public void NotePrecision(Field? a, Field? b)
    {
        Note(a, Precision.SingleA);
        Note(b, Precision.SingleB);
        bool isSingle = _extras.Precision is > Precision.Double and < Precision.Ignored;
        if (isSingle != plant.IsSinglePrecision)
        {
            plant.IsSinglePrecision = isSingle;
        }

        void Note(Field? matrix, Precision flag) => _extras.Precision = matrix?.Value switch
        {
            null => _extras.Precision,
            IGivenMatrix { IsSingle: true } => _extras.Precision | flag,
            _ => _extras.Precision & ~flag,
        };
    }

    public void IgnorePrecision()
    {
        _extras.Precision |= Precision.Ignored;
        plant.IsSinglePrecision = false;
    }

    /// <summary>Starts the clock. Everything that is then asked of the plant goes through the study.</summary>
    public Study Study(SolverOptions options, CancellationToken cancellation = default) =>
        new(Designed.Posed, options, cancellation) { Hints = Notes };

    public Result ResultOf(Solution solution) => new(Designed, solution) { SampleTime = SampleTime };
}
