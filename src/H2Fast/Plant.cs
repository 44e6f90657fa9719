using H2Fast.LinearAlgebra;
using H2Fast.Modelling;
using H2Fast.Solving;

namespace H2Fast;

/// <summary>
/// A plant x⁺ = Ax + Bu + Gd with its weights and limits on the gain of u = −Kx. Its size is fixed; its values can be
/// replaced between solves without allocating. Every setter copies, and changes nothing when it throws.
/// </summary>
/// <remarks>
/// Solvers may share a plant, as long as none is running while it is changed. One that is made from a
/// <see cref="SparseMatrix"/> A of over 1,024 states holds no n×n matrix, and its setters do allocate.
/// </remarks>
public sealed partial class Plant
{
    private Posing? _posing;

    /// <summary>Makes a plant with Q = I, R = I and G = I.</summary>
    /// <exception cref="InvalidPlantException">A shape is wrong or an entry is not finite.</exception>
    /// <exception cref="InsufficientMemoryException">See <see cref="CheckSize"/>.</exception>
    public Plant(MatrixSource a, MatrixSource b, TimeDomain time = TimeDomain.Discrete)
    {
        if (a.Rows == 0 || a.Rows != a.Columns)
        {
            throw new InvalidPlantException(
                "A",
                $"A is {a.Rows}×{a.Columns}, but must be square with at least one row.");
        }

        if (b.Rows != a.Rows || b.Columns == 0)
        {
            throw new InvalidPlantException(
                "B",
                $"B is {b.Rows}×{b.Columns}, but must have {a.Rows} rows, since A is {a.Rows}×{a.Rows}, and at "
                    + "least one column.");
        }

        if (time is not (TimeDomain.Discrete or TimeDomain.Continuous))
        {
            throw new ArgumentOutOfRangeException(nameof(time));
        }

        bool isSparse = a.IsSparse && a.Rows > Network.LargestDense;
        if (isSparse)
        {
            Footprint.CheckNetwork(a.Rows, b.Columns);
        }
        else
        {
            CheckSize(a.Rows, b.Columns);
        }

        Data = new PlantData(a.Rows, b.Columns, time == TimeDomain.Continuous, isSparse);
        SetA(a).SetB(b).SetWeights(1, 1).SetDisturbance(1);
    }

    internal Plant(PlantData data) => Data = data;

    /// <summary>The number of compartments, n.</summary>
    public int StateCount => Data.States;

    /// <summary>The number of inputs, m.</summary>
    public int InputCount => Data.Inputs;

    /// <summary>Whether A and B describe a step or rates.</summary>
    public TimeDomain Time => Data.IsContinuous ? TimeDomain.Continuous : TimeDomain.Discrete;

    /// <summary>One name for each compartment, used in messages; or null.</summary>
    public IReadOnlyList<string>? StateNames
    {
        get => Data.Names.States;
        set => Data.Names = Data.Names with { States = CopyNames("states", value, StateCount) };
    }

    /// <summary>One name for each input, used in messages; or null.</summary>
    public IReadOnlyList<string>? InputNames
    {
        get => Data.Names.Inputs;
        set => Data.Names = Data.Names with { Inputs = CopyNames("inputs", value, InputCount) };
    }

    /// <summary>
    /// The set-points, load and limits; null for none. They are given back in full. Setting it allocates, and with an
    /// upset, so does each solve after a change. A sampled plant's load is still a rate.
    /// </summary>
    /// <exception cref="InvalidPlantException">A list has the wrong length, or a value that it cannot have.</exception>
    public Goal? Goal
    {
        get => Data.Goal;
        set
        {
            Data.Goal = value?.Checked(StateCount, InputCount);
            Data.Touch(PlantParts.None);
        }
    }

    internal PlantData Data { get; set; }

    /// <summary>What is solved and checked: the same, with any bounds on K that the goal's upset sets.</summary>
    internal PlantData Posed
    {
        get
        {
            if (Data.Goal?.Upset is null)
            {
                return Data;
            }

            Posing? posing = _posing;
            if (posing?.Source != Data || posing.Version != Data.Version)
            {
                _posing = posing = new(Data, Data.Version, Goals.Pose(Data));
            }

            return posing.Posed;
        }
    }

    /// <summary>
    /// Refuses a dense plant above 10,000 states or inputs, or one that no solve could fit in this machine.
    /// </summary>
    /// <exception cref="InsufficientMemoryException">
    /// The message gives the memory that the solve would need.
    /// </exception>
    public static void CheckSize(int stateCount, int inputCount) => Footprint.Check(stateCount, inputCount);

    /// <summary>Replaces A (n×n).</summary>
    public Plant SetA(MatrixSource a)
    {
        a.Require("A", StateCount, StateCount);
        if (Data.Sparse is SparseParts parts)
        {
            Data.Sparse = parts with { A = a.ToSparse() };
        }
        else
        {
            a.CopyToColumnMajor(Data.A);
        }

        Data.Touch(PlantParts.A);
        return this;
    }

    /// <summary>Replaces B (n×m).</summary>
    public Plant SetB(MatrixSource b)
    {
        b.Require("B", StateCount, InputCount);
        b.CopyToColumnMajor(Data.B);
        Data.Touch(PlantParts.B);
        return this;
    }

    /// <summary>
    /// Sets the cost to xᵀQx + uᵀRu. Each weight is a symmetric positive semidefinite matrix, its diagonal, or one
    /// number.
    /// </summary>
    public Plant SetWeights(MatrixSource q, MatrixSource r)
    {
        SparseMatrix? sparseQ = CheckWeights(q, r);
        if (sparseQ is null)
        {
            Weights.Expand(q, StateCount, Data.Q);
        }
        else
        {
            Data.Sparse = Data.Sparse! with { Q = SquareForm.Of(sparseQ) };
        }

        Weights.Expand(r, InputCount, Data.R);
        Array.Clear(Data.N);
        Data.Touch(PlantParts.Weights);
        return this;
    }

    /// <summary>Sets the cost to xᵀQx + 2xᵀNu + uᵀRu, for an n×m N that leaves it never negative.</summary>
    public Plant SetWeights(MatrixSource q, MatrixSource r, MatrixSource n)
    {
        SparseMatrix? sparseQ = CheckWeights(q, r);
        n.Require("N", StateCount, InputCount);
        if (sparseQ is null)
        {
            Weights.CheckCross(q, r, n, Data);
        }
        else
        {
            SparseWeights.CheckCross(sparseQ, SparseWeights.Read("R", r, InputCount), n.ToSparse());
        }

        SetWeights(q, r);
        n.CopyToColumnMajor(Data.N);
        return this;
    }

    /// <summary>
    /// Makes the plant Ex⁺ = Ax + Bu + Gd, for an invertible E that is n×n, its diagonal, or one number. The
    /// constraints then apply to E⁻¹(A − BK).
    /// </summary>
    public Plant SetDescriptor(MatrixSource e)
    {
        int n = StateCount;
        bool isDiagonal = Weights.IsDiagonal(e, n);
        e.Require("E", isDiagonal ? e.Rows : n, isDiagonal ? e.Columns : n);
        bool isFull = !isDiagonal && e.HasEntriesOffDiagonal();
        if (Data.Sparse is SparseParts parts && !isFull)
        {
            Data.Sparse = parts with { E = Descriptor.CheckDiagonal(Weights.DiagonalOf(e, n)) };
            Data.Touch(PlantParts.A);
            return this;
        }

        Data = Data.Dense("An E that is not diagonal");
        Span<double> room = Data.Scratch(2 * n * n), matrix = room[..(n * n)], inverse = room[(n * n)..];
        if (isDiagonal)
        {
            Weights.Expand(e, n, matrix);
        }
        else
        {
            e.CopyToColumnMajor(matrix);
        }

        Descriptor.Invert(matrix, inverse, n);
        inverse.CopyTo(Data.InverseOfE);
        Data.HasDescriptor = true;
        Data.HasFullDescriptor = isFull;
        Data.Touch(PlantParts.A);
        return this;
    }

    /// <summary>Sets the cost to ‖Cx + Du‖², for C of p×n and D of p×m.</summary>
    public Plant SetOutput(MatrixSource c, MatrixSource d)
    {
        if (c.Rows == 0 || c.Columns != StateCount)
        {
            throw new InvalidPlantException(
                "C",
                $"C is {c.Rows}×{c.Columns}, but must have {StateCount} columns, one for each state.");
        }

        c.RequireFinite("C");
        d.Require("D", c.Rows, InputCount);
        Weights.CheckSquarable("C", c);
        Weights.CheckSquarable("D", d);
        if (Data.Sparse is SparseParts parts)
        {
            Data.Sparse = parts with { Q = SquareForm.OfFactor(c.ToSparse().Transposed()) };
        }
        else
        {
            Weights.MultiplyTransposed(c, c, Data.Q);
        }

        Weights.MultiplyTransposed(d, d, Data.R);
        Weights.MultiplyTransposed(c, d, Data.N);
        Data.Touch(PlantParts.Weights);
        return this;
    }

    /// <summary>Replaces G, which has n rows. One number stands for that multiple of I.</summary>
    public Plant SetDisturbance(MatrixSource g)
    {
        bool isScalar = g.Rows == 1 && g.Columns == 1;
        if (!isScalar && (g.Rows != StateCount || g.Columns == 0))
        {
            throw new InvalidPlantException(
                "G",
                $"G is {g.Rows}×{g.Columns}, but must have {StateCount} rows, one for each state.");
        }

        g.RequireFinite("G");
        Weights.CheckSquarable("G", g);
        if (Data.Sparse is SparseParts parts)
        {
            Data.Sparse = parts with { G = isScalar ? SparseAlgebra.Identity(StateCount, g[0, 0]) : g.ToSparse() };
        }
        else if (isScalar)
        {
            Weights.Expand(g[0, 0] * g[0, 0], StateCount, Data.W);
            Data.KeepG(g);
        }
        else
        {
            Weights.Covariance(g, Data.W);
            Data.KeepG(g);
        }

        Data.Touch(PlantParts.Weights);
        return this;
    }

    /// <summary>The closed loop for an m×n gain: A − BK, or E⁻¹(A − BK), after any correction for rounding.</summary>
    /// <remarks>With scenarios, it is that of the first.</remarks>
    public double[,] ClosedLoop(MatrixSource gain)
    {
        gain.Require("K", InputCount, StateCount);
        int n = StateCount;
        double[] columns = StandardForm.Of(Data.Dense("The closed loop in full")).ClosedLoop(gain);
        return new MatrixSource(columns, n, n, MatrixLayout.ColumnMajor).ToArray();
    }

    /// <summary>
    /// The discrete plant that a digital controller with a zero-order hold sees, for a continuous plant.
    /// </summary>
    /// <param name="sampleTime">The time between samples, in the plant's own unit.</param>
    /// <remarks>
    /// Its cost is that of the continuous plant under that controller, between the samples too. The part that no gain
    /// changes is dropped if the sampled plant is given new weights or a new G.
    /// </remarks>
    /// <exception cref="InvalidOperationException">The plant is already discrete.</exception>
    /// <exception cref="ArithmeticException">The sampled plant overflows.</exception>
    /// <exception cref="NotSupportedException">The plant is uncertain.</exception>
    public Plant Sample(double sampleTime)
    {
        if (!Data.IsContinuous)
        {
            throw new InvalidOperationException("Only a continuous plant can be sampled, and this one is discrete.");
        }

        if (!(sampleTime > 0 && double.IsFinite(sampleTime)))
        {
            throw new ArgumentOutOfRangeException(
                nameof(sampleTime),
                "The sample time must be a positive, finite number.");
        }

        if (Data.IsUncertain)
        {
            throw new NotSupportedException(
                "uncertainty cannot be honoured with a sample time, since an error in one rate moves every entry of "
                + "the sampled A and B. Give the extreme plants as scenarios, or design in continuous time.");
        }

        PlantData[] sampled = Array.ConvertAll(Data.Scenarios, scenario =>
        {
            PlantData held = ZeroOrderHold.Sample(scenario.Dense("Sampling"), sampleTime);
            held.Weight = scenario.Weight;
            return held;
        });
        sampled[0].Others = sampled[1..];
        sampled[0].Goal = Data.Goal;
        sampled[0].Unsampled = Data.Clone();
        sampled[0].SampleTime = sampleTime;
        return new Plant(sampled[0]);
    }

    private static string[]? CopyNames(string key, IReadOnlyList<string>? names, int count)
    {
        if (names is not null && (names.Count != count || names.Any(name => name is null)))
        {
            throw new InvalidPlantException(
                key,
                $"The list {key} has {names.Count(name => name is not null)} names, but the plant has {count} {key}.");
        }

        return names?.ToArray();
    }

    /// <summary>Returns Q if the plant is sparse.</summary>
    private SparseMatrix? CheckWeights(MatrixSource q, MatrixSource r)
    {
        SparseMatrix? sparseQ = Data.Sparse is null ? null : SparseWeights.Read("Q", q, StateCount);
        if (sparseQ is null)
        {
            Weights.Check("Q", q, StateCount, Data);
        }

        Weights.Check("R", r, InputCount, Data);
        return sparseQ;
    }
}
