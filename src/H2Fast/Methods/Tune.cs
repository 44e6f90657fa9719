#pragma warning disable
namespace H2Fast.Methods;
internal static class Tune
{
    static double E(string n, double d) => Environment.GetEnvironmentVariable("T_" + n) is { } s ? double.Parse(s) : d;
    public static readonly double CgShare = E("CgShare", 0.1), Jacobi = E("Jacobi", 1), Miss = E("Miss", 0.02), Inner = E("Inner", 3), Target = E("Target", 0.03), Floor = E("Floor", 0.1), Cg = E("Cg", 0.2),
      Slow = E("Slow", 0.5), Patience = E("Patience", 12), Care = E("Care", 30), Mu0 = E("Mu0", 0.2), MuS = E("MuS", 1e-3), Acc = E("Acc", 1e-2), HAcc = E("HAcc", 3e-2), Centre = E("Centre", 0.3), Margin = E("Margin", 1e-5), Trace = E("Trace", 0),
      Tail = E("Tail", 0.3), D = E("D", 1), F = E("F", 4), G = E("G", 0.2), H = E("H", 0.35), CAcc = E("CAcc", 0.05), I = E("I", 0.22), J = E("J", 33), K = E("K", 0.8), L = E("L", 0.2), M = E("M", 2e-4), N = E("N", 0.5), O = E("O", 1), R = E("R", 1e-2), S = E("S", 4), Shrink = E("Shrink", 0.02), Prod = E("Prod", 0.1), Keep = E("Keep", 0.99), Prox = E("Prox", 64), P = E("P", 2e-3), Q = E("Q", 0),
      A = E("A", 100), B = E("B", 1e-3), C = E("C", 2);
}
