using System.Numerics.Tensors;
using H2Fast.LinearAlgebra;

namespace H2Fast.Modelling;

/// <summary>
/// The units in which a solver holds the states: x̃ᵢ = sᵢxᵢ. Its thresholds take flows to be shares of one quantity, so
/// a state with a mass weight is held as about that mass, and any other is balanced against its neighbours. The scales
/// are powers of two, so nothing is rounded.
/// </summary>
internal sealed class StateUnits(int states)
{
    // Units are left alone while what flows into and out of each state are within the first factor. Once they have to
    // change, they are brought within the second, or what is left would compound along a chain.
    private const double AllowedImbalance = 64, SettledImbalance = 3;

    // Sweeps remove the differences between neighbours first, and only those matter.
    private const int MostSweeps = 30;

    // The strongest disturbance, weight and effect of each input count as flows of this share of the plant's rate.
    private const double OutsideShare = 0.1;

    private readonly double[] _scales = Ones(states), _inflows = new double[states], _outflows = new double[states];
    private readonly double[] _sources = new double[states];

    public ReadOnlySpan<double> Scales => _scales;

    /// <summary>Whether any state is not in the caller's unit.</summary>
    public bool AreChanged { get; private set; }

    /// <summary>Whether the plant could need other units than the caller's.</summary>
    public static bool MayDiffer(PlantData plant) =>
        plant.Constraints != ConstraintSet.Compartmental || plant.Mass.AsSpan().ContainsAnyExcept(1.0);

    /// <summary>Chooses the units for a plant in standard form, and says whether any is new.</summary>
    /// <param name="plant">The plant.</param>
    /// <param name="isFresh">False to keep the present units where they still serve, as a warm start needs.</param>
    public bool Choose(PlantData plant, bool isFresh)
    {
        bool isNew = isFresh || (AreChanged && !MayDiffer(plant));
        if (isNew)
        {
            Array.Fill(_scales, 1);
        }

        if (plant.Surroundings is not null)
        {
            plant.Surroundings.Scales.CopyTo(_scales, 0);
        }
        else if (MayDiffer(plant))
        {
            isNew |= FollowMass(plant, isFresh) | Balance(plant);
        }

        AreChanged = _scales.AsSpan().ContainsAnyExcept(1.0);
        return isNew;
    }

    /// <summary>Converts a plant to these units.</summary>
    public void Enter(PlantData plant) => Convert(plant, isEntering: true);

    /// <summary>Converts a plant back to the caller's units.</summary>
    public void Leave(PlantData plant) => Convert(plant, isEntering: false);

    private static double[] Ones(int count)
    {
        double[] ones = new double[count];
        Array.Fill(ones, 1);
        return ones;
    }

    private static bool HasMass(PlantData plant, int state) =>
        plant.Constraints == ConstraintSet.Compartmental && plant.Mass[state] > 0;

    private bool FollowMass(PlantData plant, bool isFresh)
    {
        bool isNew = false;
        for (int state = 0; state < states; state++)
        {
            bool stillServes = !isFresh && plant.Mass[state] / _scales[state] is > 0.5 and < 4;
            if (HasMass(plant, state) && !stillServes)
            {
                _scales[state] = PowersOfTwo.Below(plant.Mass[state]);
                isNew = true;
            }
        }

        return isNew;
    }

    /// <summary>Osborne's iteration, with the disturbances and inputs as sources and the cost as a sink.</summary>
    private bool Balance(PlantData plant)
    {
        if (plant.Constraints == ConstraintSet.Compartmental && !plant.Mass.AsSpan().Contains(0))
        {
            return false;
        }

        Flows flows = new(plant);
        double outside = OutsideShare * flows.Rate();
        int sweeps = 0;
        while (sweeps < MostSweeps && Sweep(plant, flows, outside, sweeps == 0 ? AllowedImbalance : SettledImbalance))
        {
            sweeps++;
        }

        return sweeps > 0;
    }

    private bool Sweep(PlantData plant, in Flows flows, double outside, double allowed)
    {
        MeasureOutside(plant, flows, outside);
        bool hasChanged = false;
        for (int state = 0; state < states; state++)
        {
            double inflow = _inflows[state], outflow = _outflows[state];
            flows.AddExchanges(state, _scales, ref inflow, ref outflow);

            // A state with flows on one side only is given the plant's rate there.
            double imbalance = (outflow > 0 ? outflow : outside) / (inflow > 0 ? inflow : outside);
            if (!HasMass(plant, state) && double.IsNormal(imbalance)
                && (imbalance > allowed || imbalance < 1 / allowed))
            {
                _scales[state] *= PowersOfTwo.Below(Math.Sqrt(2 * imbalance));
                hasChanged = true;
            }
        }

        return hasChanged;
    }

    private void MeasureOutside(PlantData plant, in Flows flows, double outside)
    {
        Array.Clear(_inflows);
        Array.Clear(_outflows);
        for (int input = -1; input < plant.Inputs; input++)
        {
            for (int state = 0; state < states; state++)
            {
                double effect = input < 0 ? flows.DisturbanceOn(state) : plant.B[state + (input * states)];
                _sources[state] = Math.Abs(effect) * _scales[state];
            }

            RaiseTo(_inflows, outside);
        }

        for (int state = 0; state < states; state++)
        {
            _sources[state] = flows.WeightOn(state) / _scales[state];
        }

        RaiseTo(_outflows, outside);
    }

    /// <summary>Raises each flow to its source, with the sources scaled so that the largest has this size.</summary>
    private void RaiseTo(double[] flows, double size)
    {
        double largest = TensorPrimitives.Max<double>(_sources);
        for (int state = 0; largest > 0 && state < states; state++)
        {
            flows[state] = Math.Max(flows[state], size * (_sources[state] / largest));
        }
    }

    private void Convert(PlantData plant, bool isEntering)
    {
        for (int row = 0; AreChanged && row < states; row++)
        {
            double scale = isEntering ? _scales[row] : 1 / _scales[row];
            plant.Mass[row] /= scale;
            for (int other = 0; other < states; other++)
            {
                double otherScale = isEntering ? _scales[other] : 1 / _scales[other];
                int index = other + (row * states);
                plant.A[index] *= otherScale / scale;
                plant.Q[index] /= otherScale * scale;
                plant.W[index] *= otherScale * scale;
            }

            for (int index = row; index < plant.B.Length; index += states)
            {
                plant.B[index] *= scale;
                plant.N[index] /= scale;
                plant.Minimum[index] /= scale;
                plant.Maximum[index] /= scale;
            }
        }
    }
}
