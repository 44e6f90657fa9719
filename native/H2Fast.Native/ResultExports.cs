using System.Runtime.InteropServices;
using System.Text;

namespace H2Fast.Native;

/// <summary>The functions of h2fast.h that describe the last solve.</summary>
internal static unsafe class ResultExports
{
    [UnmanagedCallersOnly(EntryPoint = "h2fast_get_trapped")]
    public static Code GetTrapped(ulong handle, int* compartments, int capacity, int* count) =>
        Sessions.Call(handle, new CallerList<int>(compartments, capacity, count), static (session, list) => list.Write(session.Solution.Feasibility.Trapped));

    [UnmanagedCallersOnly(EntryPoint = "h2fast_get_unfixable")]
    public static Code GetUnfixable(ulong handle, int* compartments, int capacity, int* count) =>
        Sessions.Call(handle, new CallerList<int>(compartments, capacity, count), static (session, list) => list.Write(session.Solution.Feasibility.Unfixable));

    [UnmanagedCallersOnly(EntryPoint = "h2fast_get_notes")]
    public static Code GetNotes(ulong handle, byte* text, int capacity, int* count) =>
        Sessions.Call(handle, new CallerList<byte>(text, capacity, count), static (session, list) =>
        {
            Solution solution = session.Solution;
            (FeasibilityVerdict verdict, IEnumerable<string> warnings) = (solution.Feasibility, solution.Warnings);
            string notes = verdict.IsFeasible
                ? string.Join('\n', warnings)
                : string.Join(' ', warnings.Prepend(verdict.Explanation));
            list.Write(Encoding.UTF8.GetBytes(notes));
        });

    [UnmanagedCallersOnly(EntryPoint = "h2fast_get_costs_by_start")]
    public static Code GetCostsByStart(ulong handle, double* costs, int capacity, int* count) =>
        Sessions.Call(handle, new CallerList<double>(costs, capacity, count), static (session, list) => list.Write(session.Solution.CostsByStart));

    [UnmanagedCallersOnly(EntryPoint = "h2fast_get_analysis")]
    public static Code GetAnalysis(ulong handle, NativeAnalysis* analysis) =>
        Sessions.Call(handle, new CallerStruct<NativeAnalysis>("h2fast_analysis", analysis), static (session, target) =>
            target.Write(new(session.Analysed.Analysis)));

    [UnmanagedCallersOnly(EntryPoint = "h2fast_get_multipliers")]
    public static Code GetMultipliers(ulong handle, double* multipliers, int rows, int columns) =>
        Sessions.Call(handle, new CallerMatrix("the multipliers", multipliers, rows, columns), static (session, target) =>
            target.CopyFrom(session.Analysed.Analysis.Multipliers, session.Layout));

    [UnmanagedCallersOnly(EntryPoint = "h2fast_get_active_constraints")]
    public static Code GetActiveConstraints(ulong handle, NativeConstraint* constraints, int capacity, int* count) =>
        Sessions.Call(handle, new CallerList<NativeConstraint>(constraints, capacity, count), static (session, list) =>
            list.Write([
                .. session.Analysed.Analysis.ActiveConstraints.SelectMany(group => group.Members)
                    .Select(constraint => new NativeConstraint(constraint))]));

    [UnmanagedCallersOnly(EntryPoint = "h2fast_get_certificate")]
    public static Code GetCertificate(ulong handle, NativeCertificate* certificate) =>
        Sessions.Call(
            handle,
            new CallerStruct<NativeCertificate>("h2fast_certificate", certificate),
            static (session, target) =>
            {
                target.Check();
                target.Write(NativeCertificate.Of(session.Certify()));
            });

    [UnmanagedCallersOnly(EntryPoint = "h2fast_get_lower_bound")]
    public static Code GetLowerBound(ulong handle, double* bound) =>
        Sessions.Call(handle, new CallerMatrix("the bound", bound, 1, 1), static (session, target) =>
            target.Values[0] = session.LowerBound());
}
