namespace H2Fast.Benchmarks;

/// <summary>A reason why a table cannot be measured, or why its figures would mean nothing.</summary>
internal class BenchmarkException(string message) : Exception(message);

/// <summary>A peer or library that is not installed.</summary>
internal sealed class MissingToolException(string message) : BenchmarkException(message)
{
    public MissingToolException(string tool, string debianPackages)
        : this($"{tool} is missing. On Debian: apt-get install {debianPackages}")
    {
    }
}
