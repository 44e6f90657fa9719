namespace H2Fast;

/// <summary>A matrix or list given for a plant cannot be used. The message names it and the cause.</summary>
public sealed class InvalidPlantException : ArgumentException
{
    internal InvalidPlantException(string key, string message)
        : base(message) => Key = key;

    /// <summary>
    /// The faulty part, by its name in a plant file: <c>A</c>, <c>Q</c>, <c>K0</c>, <c>states</c> and so on.
    /// </summary>
    public string Key { get; }
}
