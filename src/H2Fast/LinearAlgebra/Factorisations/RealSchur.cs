namespace H2Fast.LinearAlgebra;

/// <summary>The managed real Schur form: a permutation, the Hessenberg form, and then the QR iteration.</summary>
internal static class RealSchur
{
    /// <summary>The distance from 1 to the next double.</summary>
    public const double Epsilon = 2.220446049250313e-16;

    /// <summary>The customary count, which stands for the work whatever the number of sweeps.</summary>
    public static double Flops(int n) => 25.0 * n * n * n;

    /// <summary>As <see cref="Compute.Schur"/>, given the <paramref name="largest"/> magnitude in A.</summary>
    public static bool Factor(Compute compute, Matrix a, Matrix u, double largest)
    {
        double scale = Householder.SafeScale(largest);
        if (scale != 1)
        {
            Entrywise.Scale(a, scale);
        }

        using Workspace.Scope scope = compute.Scratch.Enter();
        Span<int> order = compute.Scratch.Vector<int>(a.Rows);
        bool isPermuted = Isolate(a, order, compute.Scratch);
        if (isPermuted)
        {
            a.CopyTo(u);
            Gather(u, order, a);
        }

        Hessenberg.Reduce(compute, a, u);
        if (isPermuted)
        {
            ScatterRows(u, order, compute.Scratch.Vector<double>(a.Rows));
        }

        // A subdiagonal entry this far below the matrix's rounding is dropped whatever its neighbours,
        // so nothing underflows.
        double negligible = 1e-4 * Epsilon * largest * scale;
        bool converged = a.Rows < MultishiftQr.SmallestSize
            ? new DoubleShiftQr(compute.Vectors, a, u, negligible).Run()
            : new MultishiftQr(compute, a, u, negligible).Run();
        if (scale != 1)
        {
            Entrywise.Scale(a, 1 / scale);
        }

        return converged;
    }

    /// <summary>
    /// Orders first the states that feed none of the rest, and last those that none of the rest feeds.
    /// Their eigenvalues are then exact, where rounding would scatter those of a long chain widely.
    /// False if the order is unchanged.
    /// </summary>
    private static bool Isolate(Matrix a, Span<int> order, Workspace scratch)
    {
        int n = a.Rows, front = 0, back = n;
        Span<int> inRow = scratch.Vector<int>(n), inColumn = scratch.Vector<int>(n);
        for (int column = 0; column < n; column++)
        {
            order[column] = column;
            Span<double> entries = a.Column(column);
            int count = 0;
            for (int row = 0; row < entries.Length; row++)
            {
                int arc = (row != column) & (entries[row] != 0) ? 1 : 0;
                inRow[row] += arc;
                count += arc;
            }

            inColumn[column] = count;
        }

        for (int place = 0; place < back; place++)
        {
            int state = order[place];
            if (inRow[state] == 0 || inColumn[state] == 0)
            {
                int target = inColumn[state] == 0 ? front++ : --back;
                (order[place], order[target]) = (order[target], state);
                foreach (int other in order[front..back])
                {
                    inRow[other] -= a[other, state] != 0 ? 1 : 0;
                    inColumn[other] -= a[state, other] != 0 ? 1 : 0;
                }

                place = front - 1;
            }
        }

        return front > 0 || back < n;
    }

    private static void Gather(Matrix source, ReadOnlySpan<int> order, Matrix target)
    {
        for (int column = 0; column < order.Length; column++)
        {
            Span<double> from = source.Column(order[column]), to = target.Column(column);
            for (int row = 0; row < order.Length; row++)
            {
                to[row] = from[order[row]];
            }
        }
    }

    private static void ScatterRows(Matrix u, ReadOnlySpan<int> order, Span<double> buffer)
    {
        for (int column = 0; column < order.Length; column++)
        {
            Span<double> entries = u.Column(column);
            entries.CopyTo(buffer);
            for (int row = 0; row < order.Length; row++)
            {
                entries[order[row]] = buffer[row];
            }
        }
    }
}
