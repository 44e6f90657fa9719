using System.Runtime.InteropServices;
using System.Text.Unicode;

namespace H2Fast.Native;

/// <summary><c>h2fast_iteration</c>.</summary>
[StructLayout(LayoutKind.Sequential)]
internal readonly unsafe struct NativeIteration(Iteration iteration)
{
    public readonly uint Size = (uint)sizeof(NativeIteration);
    public readonly int Number = iteration.Number;
    public readonly double Seconds = iteration.Seconds;
    public readonly double Cost = iteration.Cost;
    public readonly double Gap = iteration.Gap;
    public readonly double Residual = iteration.Residual;
    public readonly double StepLength = iteration.StepLength;
}

/// <summary><c>h2fast_summary</c>.</summary>
[StructLayout(LayoutKind.Sequential)]
internal readonly struct NativeSummary(SolveSummary summary) : IGrowingStruct
{
    public readonly uint Size;
    public readonly SolveStatus Status = summary.Status;
    public readonly int Iterations = summary.Iterations;
    public readonly int WarmStarted = summary.WarmStarted ? 1 : 0;
    public readonly double Cost = summary.Cost;
    public readonly double Seconds = summary.Seconds;
    public readonly double PresolveSeconds = summary.PresolveSeconds;
    public readonly double CostError = summary.CostError;
    public readonly Ending Ending = summary.Ending;
    public readonly HessianForm Hessian = summary.Hessian ?? HessianForm.Auto;
    public readonly Storage Storage = summary.Storage;
    public readonly int CostEstimated = summary.IsCostEstimated ? 1 : 0;

    public static int ReleasedSize => 40;
}

/// <summary><c>h2fast_analysis</c>, for a stable closed loop.</summary>
[StructLayout(LayoutKind.Sequential)]
internal readonly struct NativeAnalysis(GainAnalysis analysis) : IGrowingStruct
{
    public readonly uint Size;
    public readonly double DominantPole = analysis.SpectralRadius ?? analysis.SpectralAbscissa ?? throw Missing();
    public readonly double Violation = analysis.Violation;
    public readonly double Stationarity = analysis.Kkt?.Stationarity ?? throw Missing();
    public readonly double Complementarity = analysis.Kkt?.Complementarity ?? throw Missing();

    public static int ReleasedSize => 40;

    private static CallException Missing() =>
        new(Code.NoResult, "This gain involves too many compartments, or its loop is too near the edge of stability.");
}

/// <summary><c>h2fast_verdict</c>.</summary>
[StructLayout(LayoutKind.Sequential)]
internal unsafe struct NativeVerdict : IGrowingStruct
{
    private const int TextBytes = 256;

    public uint Size;
    public int Feasible;
    public int Stable;
    public int CostEstimated;
    public double Cost;
    public double CostError;
    public double Violation;
    public fixed byte WorstConstraint[TextBytes];

    public static int ReleasedSize => 40 + TextBytes;

    public static NativeVerdict Of(GainAnalysis analysis)
    {
        NativeVerdict native = new()
        {
            Feasible = analysis.IsFeasible ? 1 : 0,
            Stable = analysis.IsStable ? 1 : 0,
            CostEstimated = analysis.IsCostEstimated ? 1 : 0,
            Cost = analysis.Cost,
            CostError = analysis.CostError,
            Violation = analysis.Violation,
        };
        Utf8.FromUtf16(analysis.WorstConstraint, new Span<byte>(native.WorstConstraint, TextBytes - 1), out _, out _);
        return native;
    }
}

/// <summary><c>h2fast_certificate</c>.</summary>
[StructLayout(LayoutKind.Sequential)]
internal unsafe struct NativeCertificate : IGrowingStruct
{
    private const int TextBytes = 256;

    public uint Size;
    public int ProvesGlobal;
    public double Bound;
    public double Gap;
    public fixed byte Limitation[TextBytes];

    public static int ReleasedSize => 24 + TextBytes;

    public static NativeCertificate Of(Certificate certificate)
    {
        NativeCertificate native = new()
        {
            ProvesGlobal = certificate.ProvesGlobal ? 1 : 0,
            Bound = certificate.Bound ?? 0,
            Gap = certificate.Gap ?? 1,
        };
        Utf8.FromUtf16(certificate.Limitation, new Span<byte>(native.Limitation, TextBytes - 1), out _, out _);
        return native;
    }
}

/// <summary><c>h2fast_constraint</c>.</summary>
[StructLayout(LayoutKind.Sequential)]
internal readonly struct NativeConstraint(ActiveConstraint constraint)
{
    public readonly ConstraintKind Kind = constraint.Kind;
    public readonly int Row = constraint.Row;
    public readonly int Column = constraint.Column;
    public readonly double Multiplier = constraint.Multiplier;
}
