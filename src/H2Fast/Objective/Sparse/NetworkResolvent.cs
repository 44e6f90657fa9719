using System.Numerics.Tensors;
using H2Fast.Constraints;
using H2Fast.LinearAlgebra;

namespace H2Fast.Objective;

/// <summary>The whole network's resolvent, for a gain on its working set.</summary>
internal sealed class NetworkResolvent(Compute compute, NetworkLoop loop, LocalPlant local) : IResolvent
{
    // Near a pole, its class stands out from the rest by far more than this ratio.
    private const double InClass = 1e-4;

    private readonly double[] _values = new double[local.Entries.Count];

    public int Size => loop.Network.States;

    private SparseLu Factors => loop.Gramians.Loop.FactorsAt(0);

    public void Begin(Workspace scratch)
    {
        // The loop's own factors serve, and they are made again for the next gain.
    }

    double IResolvent.LargestColumnSum(in Matrix gain, in Matrix localLoop)
    {
        SetGain(gain);
        return Enumerable.Range(0, Size).Max(column => TensorPrimitives.Sum(loop.F.ValuesOf(column)));
    }

    bool IResolvent.Factor(in Matrix gain, in Matrix localLoop, double gamma)
    {
        SetGain(gain);
        return Factors.Factor(compute, loop.F.Values, gamma);
    }

    public void Solve(ReadOnlySpan<double> right, Span<double> result)
    {
        right.CopyTo(result);
        Factors.Solve(result, isTransposed: true);
    }

    public void Select(ReadOnlySpan<double> whole, Span<double> part)
    {
        for (int state = 0; state < local.States.Length; state++)
        {
            part[state] = whole[local.States[state]];
        }
    }

    /// <summary>
    /// After factoring just above the dominant pole: the classes that have it, and all that feeds them.
    /// </summary>
    public int[] FindHolders()
    {
        double[] sent = [.. Enumerable.Repeat(1.0, Size)], received = [.. sent];
        Factors.Solve(sent, isTransposed: true);
        Factors.Solve(received, isTransposed: false);
        double[] shares = [.. sent.Zip(received, (first, second) => Math.Sqrt(first) * Math.Sqrt(second))];
        double least = InClass * shares.Max();
        bool[] holds = Array.ConvertAll(shares, share => !(share < least));
        loop.F.Map(entry => Math.Max(entry.Value, 0)).MarkUpstream(holds);
        return [.. Enumerable.Range(0, Size).Where(state => holds[state])];
    }

    private void SetGain(in Matrix gain)
    {
        local.Gather(gain, _values);
        loop.SetGain(_values);
    }
}
