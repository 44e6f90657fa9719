namespace H2Fast.Formats.Reading;

/// <summary>
/// Recognises what [K, S, E] = lqr(…) and [V, E] = eig(A) leave in a session, which has the shape of a descriptor.
/// </summary>
internal static class Poles
{
    // Computed poles give the traces far more closely than this, and other numbers do not.
    private const double Tolerance = 1e-9;

    /// <summary>Whether a vector or a diagonal holds the poles of the session's A, or of its A − BK.</summary>
    public static bool Match(Numbers e, Scope scope)
    {
        if (scope.Peek("A") is not { Sparse: null, Rows: int n } a || DiagonalOf(e, n) is not double[] poles)
        {
            return false;
        }

        (Numbers? b, Numbers? k) = (scope.Peek("B")?.Orient(asRow: false), scope.Peek("K")?.Orient(asRow: true));
        bool hasLoop = b is not null && k is not null && (b.Rows, b.Columns, k.Columns) == (n, k.Rows, n);
        double Closed(int i, int j) => a[i, j] - Enumerable.Range(0, k!.Rows).Sum(input => b![i, input] * k[input, j]);

        return GiveTraces(poles, (i, j) => a[i, j]) || (hasLoop && GiveTraces(poles, Closed));
    }

    private static double[]? DiagonalOf(Numbers e, int n) =>
        e.Values.Length == n ? e.Values
        : (e.Rows, e.Columns) == (n, n) && e.Source.ToSparse().Values.Length <= n
            ? [.. Enumerable.Range(0, n).Select(index => e[index, index])]
            : null;

    /// <summary>Poles add up to the trace of M, and their squares to that of M².</summary>
    private static bool GiveTraces(double[] poles, Func<int, int, double> matrix)
    {
        IEnumerable<int> all = Enumerable.Range(0, poles.Length);
        double squares = poles.Sum(pole => pole * pole);
        return Math.Abs(poles.Sum() - all.Sum(i => matrix(i, i))) <= Tolerance * poles.Sum(Math.Abs)
            && Math.Abs(squares - all.Sum(i => all.Sum(j => matrix(i, j) * matrix(j, i)))) <= Tolerance * squares;
    }
}
