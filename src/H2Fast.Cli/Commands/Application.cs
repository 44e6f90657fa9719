using System.CommandLine;
using System.CommandLine.Help;
using H2Fast.Cli.Output;
using H2Fast.Formats;

namespace H2Fast.Cli.Commands;

/// <summary>Parses the command line, runs one command, and turns every failure into a message and an exit code.</summary>
internal static class Application
{
    public static ExitCode Run(string[] arguments, Terminal terminal)
    {
        try
        {
            return Dispatch(arguments, terminal);
        }
        catch (Exception error)
        {
            return Explain(error, terminal);
        }
    }

    /// <summary>Says what went wrong, without a stack trace, and returns the exit code for it.</summary>
    public static ExitCode Explain(Exception error, Terminal terminal)
    {
        if (IsBadInput(error))
        {
            terminal.Error(error.Message);
            return ExitCode.BadInput;
        }

        terminal.Error($"This is a fault in h2fast, not in your input. Please report it, with the plant and the command.\n{error.GetBaseException().Message}");
        return ExitCode.InternalError;
    }

    private static bool IsBadInput(Exception error) => error
        is UsageException or FileFormatException or IOException or UnauthorizedAccessException or DllNotFoundException
        or ArgumentException or NotSupportedException or OutOfMemoryException or ArithmeticException;

    private static ExitCode Dispatch(string[] arguments, Terminal terminal)
    {
        Command root = new("h2fast", "Finds the state feedback u = -Kx that minimises a plant's H2 norm while A - BK stays compartmental and stable.")
        {
            new HelpOption { Recursive = true },
            new VersionOption(),
            new SolveCommand(terminal),
            new CheckCommand(terminal),
            new SimulateCommand(terminal),
            new ProfileCommand(terminal),
            new InfoCommand(terminal),
        };

        // Without response files, a path may begin with @.
        ParseResult parsed = root.Parse(arguments, new ParserConfiguration { ResponseFileTokenReplacer = null, EnablePosixBundling = false });
        if (parsed.Errors.Count > 0)
        {
            Command command = parsed.CommandResult.Command;
            throw new UsageException($"{DescribeMistake(parsed)}\nSee 'h2fast {(command == root ? "" : command.Name + " ")}--help'.");
        }

        int code = parsed.Invoke(new InvocationConfiguration { Output = terminal.Out, EnableDefaultExceptionHandler = false });
        terminal.Out.Flush();
        return (ExitCode)code;
    }

    private static string DescribeMistake(ParseResult parsed)
    {
        // An unknown option is taken for the plant, and the parser then blames the plant's real path.
        IEnumerable<string> strays = parsed.CommandResult.Tokens.Select(token => token.Value).Concat(parsed.UnmatchedTokens);
        if (strays.FirstOrDefault(token => token.StartsWith('-')) is { } option)
        {
            return $"There is no option '{option}' here.";
        }

        if (parsed.CommandResult.Command.Subcommands.Count > 0)
        {
            string problem = parsed.UnmatchedTokens.Count > 0 ? $"There is no command '{parsed.UnmatchedTokens[0]}'." : "A command is needed.";
            return $"{problem} The commands are solve, check, simulate, profile and info.";
        }

        return string.Join('\n', parsed.Errors.Select(error => error.Message).Distinct());
    }
}
