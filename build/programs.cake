// Running other programs. Arguments are passed as a list, so nothing needs quoting.
using System.ComponentModel;
using System.Diagnostics;

record Outcome(int ExitCode, string Output);

/// <summary>Runs a program on this console, and fails the build if it fails.</summary>
void Run(string program, params string[] arguments)
{
    Information("$ {0}", string.Join(' ', [program, .. arguments]));
    using Process process = Process.Start(new ProcessStartInfo(program, arguments));
    process.WaitForExit();
    Check(process.ExitCode == 0, $"{program} ended with code {process.ExitCode}.");
}

/// <summary>Returns what a program prints, and fails the build if it fails.</summary>
string Capture(string program, params string[] arguments)
{
    Outcome outcome = Attempt(program, arguments);
    Check(outcome.ExitCode == 0, $"{program} ended with code {outcome.ExitCode}:\n{outcome.Output}");
    return outcome.Output;
}

bool Succeeds(string program, params string[] arguments) => Attempt(program, arguments).ExitCode == 0;

Outcome Attempt(string program, params string[] arguments)
{
    try
    {
        using Process process = Process.Start(new ProcessStartInfo(program, arguments) { RedirectStandardOutput = true, RedirectStandardError = true });
        var errors = process.StandardError.ReadToEndAsync();
        string output = process.StandardOutput.ReadToEnd();
        process.WaitForExit();
        return new(process.ExitCode, (output + errors.Result).ReplaceLineEndings("\n"));
    }
    catch (Win32Exception error)
    {
        return new(127, error.Message);
    }
}

void Check(bool holds, string failure)
{
    if (!holds)
    {
        throw new CakeException(failure);
    }
}
