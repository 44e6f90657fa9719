using H2Fast.LinearAlgebra;

namespace H2Fast.Control;

/// <summary>
/// Follows a plant under a clipped law, in short steps: its own, or for rates those of Runge and Kutta's method. While
/// the same inputs stay clipped the loop is affine, so a small plant leaps over many steps by powers of one matrix.
/// </summary>
internal sealed class Simulator(Dynamics plant, double[] load, Law law, IReadOnlyList<double> start, double shortStep)
    : IDisposable
{
    // A short step is this share of the loop's fastest time, which leaves an error of about 1e-7 of the state.
    private const double ShortShare = 0.05;
    private const int Stages = 4;

    // A leap covers at most this share of the time so far, so that no input meets a limit and leaves it unseen.
    private const int LeapsToDouble = 32;

    // A power of the matrix serves many leaps, and costs as much as n³ over this of sparse work for each.
    private const double LeapSaving = 100;

    // An input this near a limit, as a share of its terms, is on either side. Rounding must not end each leap at once.
    private const double Tie = 1e-9;

    private readonly Compute _compute = new(Backend.Managed);
    private readonly List<Matrix> _leaps = [];
    private readonly double[] _inputs = new double[plant.Inputs];
    private readonly SparseMatrix _sizes = law.Gain.Map(entry => Math.Abs(entry.Value));

    // The limit at which each input is held in the leaps, or NaN.
    private double[] _held = [];

    public double[] State { get; private set; } = [.. start];

    /// <summary>The short steps taken.</summary>
    public long Steps { get; private set; }

    /// <summary>The entries of sparse matrices visited so far, or their like.</summary>
    public double Work { get; private set; }

    private double StepWork => (plant.Plant.IsContinuous ? Stages : 1)
        * (plant.A.Count + plant.B.Count + law.Gain.Count + (8.0 * plant.States));

    /// <summary>The longest short step that follows a loop closely, whichever inputs are clipped.</summary>
    public static double ShortStepFor(Dynamics plant, SparseMatrix gain)
    {
        double[] effects = new double[plant.Inputs], rates = new double[plant.States];
        plant.B.Map(entry => Math.Abs(entry.Value)).AddTransposedProduct(1, plant.Scales, effects);
        plant.A.Map(entry => Math.Abs(entry.Value)).AddTransposedProduct(1, plant.Scales, rates);
        gain.Map(entry => Math.Abs(entry.Value)).AddTransposedProduct(1, effects, rates);
        double fastest = rates.Zip(plant.Scales, (rate, scale) => rate / scale).Max();
        return plant.Plant.IsContinuous && fastest > 0 ? ShortShare / fastest : 1;
    }

    public double[] Inputs()
    {
        law.Apply(State, _inputs);
        return [.. _inputs];
    }

    /// <summary>Goes on to a step, or until the work reaches a cap. False if it does.</summary>
    public bool AdvanceTo(long step, double mostWork)
    {
        while (Steps < step && Work < mostWork)
        {
            long stride = Math.Min(step - Steps, Steps / LeapsToDouble);
            bool isLeap = stride > 1 && plant.States <= Modelling.Network.LargestDense
                && stride * StepWork > Math.Pow(plant.States, 3) / LeapSaving;
            Steps += isLeap ? Leap((int)long.Log2(stride)) : Step();
        }

        return Steps >= step;
    }

    public void Dispose() => _compute.Dispose();

    private int Step()
    {
        Work += StepWork;
        if (!plant.Plant.IsContinuous)
        {
            State = Next(State);
            return 1;
        }

        double[] first = Next(State), second = Next(Along(first, 0.5)), third = Next(Along(second, 0.5));
        double[] fourth = Next(Along(third, 1));
        Entrywise.Add(first, 2, second);
        Entrywise.Add(first, 2, third);
        Entrywise.Add(first, 1, fourth);
        State = Along(first, 1.0 / 6);
        return 1;
    }

    private double[] Along(double[] rate, double share)
    {
        double[] moved = [.. State];
        Entrywise.Add(moved, share * shortStep, rate);
        return moved;
    }

    /// <summary>Ax + Bu + load.</summary>
    private double[] Next(double[] state)
    {
        double[] next = [.. load];
        law.Apply(state, _inputs);
        plant.A.AddProduct(1, state, next);
        plant.B.AddProduct(1, _inputs, next);
        return next;
    }

    /// <summary>Takes 2^level steps, or as many fewer as leave the same inputs clipped, and returns how many.</summary>
    private long Leap(int level)
    {
        if (_leaps.Count == 0 || !IsHeldAlike(State))
        {
            Linearise();
        }

        for (; level > 0; level--)
        {
            Matrix change = LeapOf(level);
            double[] next = [.. State];
            for (int column = 0; column <= next.Length; column++)
            {
                double factor = column < next.Length ? State[column] : 1;
                Entrywise.Add(next, factor, change.Column(column)[..next.Length]);
            }

            Work += Math.Pow(next.Length + 8, 2) / Stages;
            if (IsHeldAlike(next))
            {
                State = next;
                return 1L << level;
            }
        }

        return Step();
    }

    private bool IsHeldAlike(double[] state)
    {
        double[] terms = Array.ConvertAll(law.Offset, Math.Abs);
        _sizes.AddProduct(1, Array.ConvertAll(state, Math.Abs), terms);
        law.Demand(state, _inputs);
        return !Enumerable.Range(0, _inputs.Length).Any(input =>
        {
            double applied = Math.Clamp(_inputs[input], law.Least[input], law.Most[input]);
            double assumed = double.IsNaN(_held[input]) ? _inputs[input] : _held[input];
            return Math.Abs(applied - assumed) > Tie * terms[input];
        });
    }

    /// <summary>The change in [x; 1] over one short step, with the inputs that are clipped now held so.</summary>
    private void Linearise()
    {
        law.Demand(State, _inputs);
        double[] demanded = [.. _inputs];
        law.Clip(_inputs);
        _held = [.. demanded.Zip(_inputs, (wanted, applied) => wanted == applied ? double.NaN : applied)];
        _leaps.Clear();
        _compute.Scratch.Rewind();
        Matrix loop = NewSquare();
        plant.Close(law.Gain.Map(entry => double.IsNaN(_held[entry.Row]) ? entry.Value : 0))
            .CopyTo(loop);
        load.CopyTo(loop.Column(plant.States));
        double[] constants = [.. _held.Zip(law.Offset, (held, offset) => double.IsNaN(held) ? offset : held)];
        plant.B.AddProduct(1, constants, loop.Column(plant.States));
        Diagonal.Add(loop.Block(0, 0, plant.States, plant.States), -plant.Edge);

        // For rates, the same series that the short step sums, by Horner's rule.
        Matrix change = plant.Plant.IsContinuous ? NewSquare() : loop;
        for (int order = Stages; plant.Plant.IsContinuous && order >= 1; order--)
        {
            change = Combined(loop, change, shortStep / order, shortStep / order);
        }

        _leaps.Add(change);
    }

    /// <summary>The change is held, and not I plus it, which would lose a slow mode in rounding.</summary>
    private Matrix LeapOf(int level)
    {
        while (_leaps.Count <= level)
        {
            _leaps.Add(Combined(_leaps[^1], _leaps[^1], 2, 1));
        }

        return _leaps[level];
    }

    /// <summary>a·left + b·left·right.</summary>
    private Matrix Combined(Matrix left, Matrix right, double a, double b)
    {
        Matrix result = NewSquare();
        Entrywise.Copy(left, result);
        _compute.Multiply(result, left, right, alpha: b, beta: a);
        Work += Math.Pow(result.Rows, 3) / LeapSaving;
        return result;
    }

    private Matrix NewSquare() => _compute.Scratch.Matrix(plant.States + 1, plant.States + 1);
}
