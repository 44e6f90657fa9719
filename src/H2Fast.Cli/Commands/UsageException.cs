namespace H2Fast.Cli.Commands;

/// <summary>The command line asks for something that cannot be done. The message says what.</summary>
internal sealed class UsageException(string message) : Exception(message);
