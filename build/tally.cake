// The closing list of what ran, with counts, and of what was skipped and why.
using System.Text.RegularExpressions;
using System.Xml.Linq;

record Suite(string Name, int Passed, int Failed, string[] Skips);

List<Suite> suites = [];
bool isCi = EnvironmentVariable("CI") is { Length: > 0 } flag && !flag.Equals("false", StringComparison.OrdinalIgnoreCase);

void Skip(string check, string reason)
{
    Check(!isCi, $"{check} cannot run, and a skip is a failure under CI. {reason}");
    Warning("Skipping {0}. {1}", check, reason);
    suites.Add(new(check, 0, 0, [reason]));
}

/// <summary>Runs a test program. The pattern finds `total` in its output, either `passed` or any number of `failed`, and perhaps `skipped`.</summary>
void RunSuite(string name, string countsPattern, string program, params string[] arguments)
{
    Information("{0}:", name);
    Outcome outcome = Attempt(program, arguments);
    Console.Write(outcome.Output);
    GroupCollection counts = Regex.Match(outcome.Output, countsPattern).Groups;
    int Count(string group) => counts[group].Captures.Sum(capture => int.Parse(capture.Value));
    int total = Count("total"), skipped = Count("skipped");
    int passed = counts["passed"].Success ? Count("passed") : Math.Max(0, total - skipped - Count("failed"));
    bool holds = outcome.ExitCode == 0 && passed > 0 && passed + skipped == total;
    suites.Add(new(name, passed, holds ? 0 : Math.Max(1, total - skipped - passed), [.. Enumerable.Repeat("Its output above says why.", skipped)]));
    Check(!isCi || skipped == 0, $"{name} skipped a test, and a skip is a failure under CI.");
    Check(holds, $"{name} failed, with exit code {outcome.ExitCode}.");
}

/// <summary>Runs a program as one check, of its exit code and of a pattern in what it prints, which is returned.</summary>
string ExpectOutput(string check, int exitCode, string pattern, string program, params string[] arguments)
{
    Outcome outcome = Attempt(program, arguments);
    bool holds = outcome.ExitCode == exitCode && Regex.IsMatch(outcome.Output, pattern);
    suites.Add(new(check, holds ? 1 : 0, holds ? 0 : 1, []));
    Check(holds, $"{check}: expected /{pattern}/ and exit code {exitCode}, but the code was {outcome.ExitCode} after:\n{outcome.Output}");
    Information("ok {0}", check);
    return outcome.Output;
}

void CountDotNetTests(string resultsFolder)
{
    XNamespace trx = "http://microsoft.com/schemas/VisualStudio/TeamTest/2010";
    var tests = GetFiles($"{resultsFolder}/*.trx")
        .SelectMany(file => XDocument.Load(file.FullPath).Descendants(trx + "UnitTestResult"))
        .Select(result => (
            Class: Regex.Match((string)result.Attribute("testName"), @"^[\w.+]+(?=\.)").Value,
            Outcome: (string)result.Attribute("outcome"),
            Message: result.Descendants(trx + "Message").Concat(result.Descendants(trx + "StdOut")).FirstOrDefault()?.Value.Trim() ?? "No reason was given."))
        .ToArray();
    foreach (var group in tests.GroupBy(test => test.Class).OrderBy(group => group.Key, StringComparer.Ordinal))
    {
        string[] skips = [.. group.Where(test => test.Outcome == "NotExecuted").Select(test => test.Message)];
        int passed = group.Count(test => test.Outcome == "Passed");
        suites.Add(new(group.Key, passed, group.Count() - passed - skips.Length, skips));
    }

    Check(tests.Length > 0, "No test ran.");
    Check(!isCi || tests.All(test => test.Outcome != "NotExecuted"), "A test was skipped, and a skip is a failure under CI.");
}

void PrintTally(bool isSuccessful)
{
    if (suites.Count == 0)
    {
        return;
    }

    Console.WriteLine($"{"Passed",7}{"Failed",8}{"Skipped",9}");
    foreach (Suite suite in suites)
    {
        Console.WriteLine($"{suite.Passed,7}{suite.Failed,8}{suite.Skips.Length,9}  {suite.Name}");
        foreach (string reason in suite.Skips.Distinct())
        {
            Console.WriteLine($"{"",26}  {reason}");
        }
    }

    // A target that stopped the build outside any suite counts as one failure.
    int failed = Math.Max(suites.Sum(suite => suite.Failed), isSuccessful ? 0 : 1);
    Console.WriteLine($"\n{suites.Sum(suite => suite.Passed)} passed, {failed} failed, {suites.Sum(suite => suite.Skips.Length)} skipped");
}
