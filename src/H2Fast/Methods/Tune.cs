#pragma warning disable
namespace H2Fast.Methods;
internal static class Tune
{
    static double E(string n, double d) => Environment.GetEnvironmentVariable("T_" + n) is { } s ? double.Parse(s) : d;
    public static readonly double CgShare = E("CgShare", 0.1), Jacobi = E("Jacobi", 1), Miss = E("Miss", 0.02), Inner = E("Inner", 3), Target = E("Target", 0.03), Floor = E("Floor", 0.1), Cg = E("Cg", 0.03),
      Slow = E("Slow", 0.25), Patience = E("Patience", 12), Care = E("Care", 30), Mu0 = E("Mu0", 0.1), MuS = E("MuS", 1e-3), Acc = E("Acc", 3e-3), HAcc = E("HAcc", 1e-2), Centre = E("Centre", 0.3), Margin = E("Margin", 1e-5), Trace = E("Trace", 0),
      Tail = E("Tail", 2), D = E("D", 1), F = E("F", 4), G = E("G", 0.2), H = E("H", 0), CAcc = E("CAcc", 1e-2), I = E("I", 0), J = E("J", 0),
      A = E("A", 100), B = E("B", 1e-3), C = E("C", 2);
}
