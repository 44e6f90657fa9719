using System.Runtime.InteropServices;

namespace H2Fast.Native;

/// <summary>The functions of h2fast.h that change the plant.</summary>
internal static unsafe class PlantExports
{
    private delegate Plant Setter(Plant plant, MatrixSource matrix);

    private delegate Plant PairSetter(Plant plant, MatrixSource first, MatrixSource second);

    [UnmanagedCallersOnly(EntryPoint = "h2fast_set_a")]
    public static Code SetA(ulong handle, double* a, int rows, int columns) =>
        Set(handle, new("A", a, rows, columns), static (plant, a) => plant.SetA(a));

    [UnmanagedCallersOnly(EntryPoint = "h2fast_set_b")]
    public static Code SetB(ulong handle, double* b, int rows, int columns) =>
        Set(handle, new("B", b, rows, columns), static (plant, b) => plant.SetB(b));

    [UnmanagedCallersOnly(EntryPoint = "h2fast_set_weights")]
    public static Code SetWeights(ulong handle, double* q, int qRows, int qColumns, double* r, int rRows, int rColumns) =>
        Set(handle, new("Q", q, qRows, qColumns), new("R", r, rRows, rColumns), static (plant, q, r) => plant.SetWeights(q, r));

    [UnmanagedCallersOnly(EntryPoint = "h2fast_set_output")]
    public static Code SetOutput(ulong handle, double* c, int cRows, int cColumns, double* d, int dRows, int dColumns) =>
        Set(handle, new("C", c, cRows, cColumns), new("D", d, dRows, dColumns), static (plant, c, d) => plant.SetOutput(c, d));

    [UnmanagedCallersOnly(EntryPoint = "h2fast_set_disturbance")]
    public static Code SetDisturbance(ulong handle, double* g, int rows, int columns) =>
        Set(handle, new("G", g, rows, columns), static (plant, g) => plant.SetDisturbance(g));

    [UnmanagedCallersOnly(EntryPoint = "h2fast_set_pattern")]
    public static Code SetPattern(ulong handle, double* pattern, int rows, int columns) =>
        Set(handle, new("pattern", pattern, rows, columns), static (plant, pattern) => plant.SetPattern(pattern));

    [UnmanagedCallersOnly(EntryPoint = "h2fast_set_gain_bounds")]
    public static Code SetGainBounds(ulong handle, double* minimum, int minimumRows, int minimumColumns, double* maximum, int maximumRows, int maximumColumns) =>
        Set(handle, new("Kmin", minimum, minimumRows, minimumColumns), new("Kmax", maximum, maximumRows, maximumColumns),
            static (plant, minimum, maximum) => plant.SetGainBounds(minimum, maximum));

    [UnmanagedCallersOnly(EntryPoint = "h2fast_set_cross_weights")]
    public static Code SetCrossWeights(
        ulong handle,
        double* q,
        int qRows,
        int qColumns,
        double* r,
        int rRows,
        int rColumns,
        double* cross,
        int crossRows,
        int crossColumns)
    {
        (CallerMatrix Q, CallerMatrix R, CallerMatrix N) given =
            (new("Q", q, qRows, qColumns), new("R", r, rRows, rColumns), new("N", cross, crossRows, crossColumns));
        return Sessions.Call(handle, given, static (session, weights) =>
        {
            session.Plant.SetWeights(session.Read(weights.Q), session.Read(weights.R), session.Read(weights.N));
            session.MarkChanged();
        });
    }

    [UnmanagedCallersOnly(EntryPoint = "h2fast_set_descriptor")]
    public static Code SetDescriptor(ulong handle, double* e, int rows, int columns) =>
        Set(handle, new("E", e, rows, columns), static (plant, e) => plant.SetDescriptor(e));

    [UnmanagedCallersOnly(EntryPoint = "h2fast_set_constraints")]
    public static Code SetConstraints(ulong handle, ConstraintSet constraints) =>
        Sessions.Call(handle, constraints, static (session, constraints) =>
        {
            session.Plant.Constraints = constraints;
            session.MarkChanged();
        });

    [UnmanagedCallersOnly(EntryPoint = "h2fast_set_mass")]
    public static Code SetMass(ulong handle, double* mass, int rows, int columns) =>
        Set(handle, new("mass", mass, rows, columns), static (plant, mass) => plant.SetMass(mass));

    [UnmanagedCallersOnly(EntryPoint = "h2fast_set_any_sign")]
    public static Code SetAnySign(ulong handle, double* mask, int rows, int columns) =>
        Set(handle, new("anySign", mask, rows, columns), static (plant, mask) => plant.SetAnySign(mask));

    [UnmanagedCallersOnly(EntryPoint = "h2fast_set_rounding")]
    public static Code SetRounding(ulong handle, double rounding, int isSinglePrecision) =>
        Sessions.Call(handle, (rounding, isSinglePrecision), static (session, call) =>
        {
            session.Plant.Rounding = call.rounding;
            session.Plant.IsSinglePrecision = call.isSinglePrecision != 0;
            session.MarkChanged();
        });

    [UnmanagedCallersOnly(EntryPoint = "h2fast_set_part")]
    public static Code SetPart(ulong handle, Part part, NativeMatrix* matrices, int count) =>
        Sessions.Call(handle, new PartCall(part, matrices, count), static (session, call) => call.ApplyTo(session));

    [UnmanagedCallersOnly(EntryPoint = "h2fast_set_names")]
    public static Code SetNames(ulong handle, byte** states, int stateCount, byte** inputs, int inputCount)
    {
        (CallerNames States, CallerNames Inputs) given =
            (new("states", states, stateCount), new("inputs", inputs, inputCount));
        return Sessions.Call(handle, given, static (session, names) =>
        {
            Plant plant = session.Plant;
            (plant.StateNames, plant.InputNames) = (
                names.States.Read(plant.StateCount) ?? plant.StateNames,
                names.Inputs.Read(plant.InputCount) ?? plant.InputNames);
            session.MarkChanged();
        });
    }

    private static Code Set(ulong handle, CallerMatrix matrix, Setter set) =>
        Sessions.Call(handle, (matrix, set), static (session, call) =>
        {
            call.set(session.Plant, session.Read(call.matrix));
            session.MarkChanged();
        });

    private static Code Set(ulong handle, CallerMatrix first, CallerMatrix second, PairSetter set) =>
        Sessions.Call(handle, (first, second, set), static (session, call) =>
        {
            call.set(session.Plant, session.Read(call.first), session.Read(call.second));
            session.MarkChanged();
        });
}
