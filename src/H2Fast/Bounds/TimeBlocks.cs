namespace H2Fast.Bounds;

/// <summary>
/// Blocks of steps that grow with time, so that a few dozen reach the slowest mode: 2p of one step, p of two, p of
/// four and so on. Doubling p splits every block that is longer than a step.
/// </summary>
internal sealed class TimeBlocks
{
    private readonly List<double> _ends = [];

    /// <param name="perLength">p.</param>
    /// <param name="horizon">The steps to cover.</param>
    public TimeBlocks(int perLength, double horizon)
    {
        PerLength = perLength;
        for (double end = 0; end < horizon;)
        {
            _ends.Add(end += LengthOf(Count));
        }
    }

    public int PerLength { get; }

    public int Count => _ends.Count;

    /// <summary>The steps covered.</summary>
    public double End => _ends[^1];

    /// <summary>How often the length has doubled by this block.</summary>
    public int LevelOf(int block) => Math.Max(0, (block / PerLength) - 1);

    public double LengthOf(int block) => Math.ScaleB(1, LevelOf(block));

    /// <summary>The steps before a block, in units of its own length. That is below 2p.</summary>
    public int LengthsBefore(int block) => block - (LevelOf(block) * PerLength);

    /// <summary>The block here in which one of finer blocks ends.</summary>
    public int Containing(TimeBlocks finer, int block) =>
        _ends.BinarySearch(finer._ends[block]) is var found && found >= 0 ? found : Math.Min(~found, Count - 1);
}
