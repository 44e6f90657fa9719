using System.Diagnostics;
using System.Text.Json;
using H2Fast.Tests;

namespace H2Fast.Cli.Tests;

/// <summary>What only a process of its own can show: signals, the locale, and allocation.</summary>
public sealed class ProcessTests : CommandTest
{
    [Fact]
    public async Task A_German_locale_changes_neither_what_is_read_nor_what_is_written()
    {
        Outcome outcome = await Finish(Launch("solve", Example("thermal.json"), "--time-limit", "100.5", "--report", PathOf("report.html")));

        Assert.Equal(0, outcome.Exit);
        Assert.Contains("26.774370", outcome.Out, StringComparison.Ordinal);
        Assert.DoesNotMatch(@"\d,\d", outcome.Out);
        Assert.DoesNotMatch(@"width[:=]""?\d+,\d", File.ReadAllText(PathOf("report.html")));
    }

    [Fact]
    public async Task A_signal_returns_the_best_gain_so_far()
    {
        if (OperatingSystem.IsWindows())
        {
            Prerequisite.Missing("Windows cannot signal one process alone.");
        }

        // The unread iteration log fills its pipe, so the solve cannot finish first. SIGTERM stands in for
        // Ctrl-C, which a test runner started in the background passes on as ignored.
        Process solve = Launch("solve", Example("thermal-10.json"), "--method", "fipm", "--verbose", "--json", "-o", PathOf("result.json"));
        Assert.Contains("iteration", await solve.StandardError.ReadLineAsync(TestContext.Current.CancellationToken), StringComparison.Ordinal);
        using Process signal = Process.Start("sh", ["-c", $"kill -TERM {solve.Id}"]);
        await signal.WaitForExitAsync(TestContext.Current.CancellationToken);

        Outcome outcome = await Finish(solve);

        Assert.Equal((4, "cancelled"), (outcome.Exit, outcome.Status));
        Assert.Equal(0, Run("check", Example("thermal-10.json"), "--gain", PathOf("result.json")).Exit);
    }

    [Fact]
    [Trait("Category", "Slow")]
    public async Task Profile_repeats_the_solve_without_allocating_and_splits_it_by_kernel()
    {
        Outcome outcome = await Finish(Launch("profile", Example("named.json"), "--repeat", "200", "--threads", "1", "--json"));
        JsonElement[] kernels = [.. outcome.Json.GetProperty("kernels").EnumerateArray()];

        Assert.Equal((0, 200, 0), (outcome.Exit, outcome.Number("repeats"), outcome.Number("allocatedBytes")));
        Assert.Equal(Run("solve", Example("named.json"), "--json").Number("iterations"), outcome.Number("iterations"));
        Assert.InRange(outcome.Number("medianSeconds"), outcome.Number("minSeconds"), outcome.Number("maxSeconds"));
        Assert.NotEmpty(kernels);

        // Identical cold solves call each kernel a whole number of times; a warm start or a stray warm-up solve would not.
        Assert.All(kernels, kernel => Assert.True(double.IsInteger(kernel.GetProperty("calls").GetDouble())));
        Assert.Equal(outcome.Number("accountedShare"), kernels.Where(kernel => kernel.GetProperty("name").GetString() != "other").Sum(kernel => kernel.GetProperty("share").GetDouble()), 1e-9);
    }
}
