namespace H2Fast.Benchmarks;

/// <summary>Lets a table run without some of its peers, and say at its end which were missing.</summary>
internal sealed class MissingTools
{
    private readonly List<string> _reasons = [];

    /// <summary>The tool, or null if it is not installed.</summary>
    public T? Find<T>(Func<T> start)
        where T : class
    {
        try
        {
            return start();
        }
        catch (MissingToolException error)
        {
            _reasons.Add(error.Message);
            return null;
        }
    }

    public void Report()
    {
        if (_reasons.Count > 0)
        {
            throw new MissingToolException(string.Join("\n\n", _reasons.Distinct()));
        }
    }
}
