namespace H2Fast.Modelling;

/// <summary>The parts of a plant that change independently.</summary>
[Flags]
internal enum PlantParts
{
    None = 0,
    A = 1,
    B = 2,
    Weights = 4,
    Limits = 8,
    All = A | B | Weights | Limits,
}

/// <summary>How often each part has been set, so that a solver reloads only what changed.</summary>
internal readonly record struct PlantVersion(long A, long B, long Weights, long Limits)
{
    public PlantParts ChangedSince(PlantVersion earlier) =>
        (A != earlier.A ? PlantParts.A : 0) | (B != earlier.B ? PlantParts.B : 0)
        | (Weights != earlier.Weights ? PlantParts.Weights : 0)
        | (Limits != earlier.Limits ? PlantParts.Limits : 0);
}

/// <summary>A checked plant's numbers, column-major. Limits are n×m, as Kᵀ is.</summary>
internal sealed class PlantData
{
    private double[] _scratch = [];

    public PlantData(int states, int inputs, bool isContinuous)
    {
        (States, Inputs, IsContinuous) = (states, inputs, isContinuous);
        A = new double[states * states];
        B = new double[states * inputs];
        Q = new double[states * states];
        R = new double[inputs * inputs];
        N = new double[states * inputs];
        W = new double[states * states];
        Minimum = new double[states * inputs];
        Maximum = new double[states * inputs];
        IsExcluded = new bool[states * inputs];
        Array.Fill(Minimum, double.NegativeInfinity);
        Array.Fill(Maximum, double.PositiveInfinity);
    }

    public int States { get; }

    public int Inputs { get; }

    public bool IsContinuous { get; }

    public double[] A { get; }

    public double[] B { get; }

    public double[] Q { get; }

    public double[] R { get; }

    /// <summary>The cross weight CᵀD.</summary>
    public double[] N { get; }

    /// <summary>The disturbance covariance GGᵀ.</summary>
    public double[] W { get; }

    public double[] Minimum { get; }

    public double[] Maximum { get; }

    /// <summary>True where the pattern fixes the gain at zero.</summary>
    public bool[] IsExcluded { get; }

    public PlantVersion Version { get; private set; }

    public Names Names { get; set; }

    public double Lower(int input, int state) => Bound(Minimum, state + (input * States));

    public double Upper(int input, int state) => Bound(Maximum, state + (input * States));

    /// <summary>A plant with the same names and limits, whose other numbers are zero.</summary>
    public PlantData CopyLimits(bool isContinuous)
    {
        PlantData copy = new(States, Inputs, isContinuous) { Names = Names };
        Minimum.CopyTo(copy.Minimum, 0);
        Maximum.CopyTo(copy.Maximum, 0);
        IsExcluded.CopyTo(copy.IsExcluded, 0);
        return copy;
    }

    public PlantData Copy()
    {
        PlantData copy = CopyLimits(IsContinuous);
        A.CopyTo(copy.A, 0);
        B.CopyTo(copy.B, 0);
        Q.CopyTo(copy.Q, 0);
        R.CopyTo(copy.R, 0);
        N.CopyTo(copy.N, 0);
        W.CopyTo(copy.W, 0);
        return copy;
    }

    public void Touch(PlantParts part) => Version = part switch
    {
        PlantParts.A => Version with { A = Version.A + 1 },
        PlantParts.B => Version with { B = Version.B + 1 },
        PlantParts.Weights => Version with { Weights = Version.Weights + 1 },
        _ => Version with { Limits = Version.Limits + 1 },
    };

    /// <summary>Room for checking a weight, kept so that later updates do not allocate.</summary>
    public Span<double> Scratch(int length)
    {
        if (_scratch.Length < length)
        {
            _scratch = new double[length];
        }

        return _scratch.AsSpan(0, length);
    }

    private double Bound(double[] bounds, int index) => IsExcluded[index] ? 0 : bounds[index];
}
