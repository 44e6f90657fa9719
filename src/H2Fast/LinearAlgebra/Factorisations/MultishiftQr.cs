namespace H2Fast.LinearAlgebra;

/// <summary>
/// Braman, Byers and Mathias's QR iteration for a large Hessenberg H: aggressive early deflation, and chains of small
/// bulges. Both work inside a window on the diagonal, and reach the rest of H and U through GEMM.
/// </summary>
internal readonly struct MultishiftQr(Compute compute, Matrix h, Matrix u, double negligible)
{
    /// <summary>Below this, <see cref="DoubleShiftQr"/> is faster.</summary>
    public const int SmallestSize = 176;

    private const int LargestSolvedWhole = 56, RowsPerBulge = 28, FewestBulges = 8, MostBulges = 24, BulgeSpacing = 3;
    private const int MostBarrenRounds = 30, RoundsBetweenExceptionalShifts = 6;

    /// <summary>
    /// False at the iteration cap. If the chains make no progress, the double-shift iteration takes over.
    /// </summary>
    public bool Run()
    {
        Span<ShiftPair> shifts = stackalloc ShiftPair[Math.Clamp(h.Rows / RowsPerBulge, FewestBulges, MostBulges)];
        DoubleShiftQr whole = new(compute.Vectors, h, u, negligible);
        for (int last = h.Rows - 1, rounds = 0; last > 0;)
        {
            int first = whole.Split(last), size = last - first + 1;
            int window = size <= LargestSolvedWhole ? size : Math.Min(size, 2 * shifts.Length);
            if (++rounds > MostBarrenRounds || !Deflate(first, last, window, shifts, out int deflated, out int pairs))
            {
                return whole.Run();
            }

            (last, rounds) = (last - deflated, deflated > 0 ? 0 : rounds);

            // After a good harvest, another look at the window is cheaper than a sweep.
            if (7 * deflated <= window && last - first >= LargestSolvedWhole)
            {
                for (int pair = 0; rounds > 0 && rounds % RoundsBetweenExceptionalShifts == 0 && pair < pairs; pair++)
                {
                    shifts[pair] = ShiftPair.Exceptional(h, last - (2 * pair));
                }

                Sweep(first, last, shifts[..pairs]);
            }
        }

        return true;
    }

    /// <summary>Pairs the eigenvalues of a Schur form, from the bottom up, and returns the number of pairs.</summary>
    private static int CollectShifts(in Matrix form, Span<ShiftPair> shifts)
    {
        int pairs = 0;
        double? unpaired = null;
        for (int index = form.Rows - 1; index >= 0 && pairs < shifts.Length; index--)
        {
            double real = form[index, index], imaginary = Spectrum.ImaginaryPart(form, index);
            if (imaginary > 0)
            {
                shifts[pairs++] = new(real, real, imaginary);
            }
            else if (imaginary == 0 && unpaired is double other)
            {
                (shifts[pairs++], unpaired) = (new(real, other, 0), null);
            }
            else if (imaginary == 0)
            {
                unpaired = real;
            }
        }

        return pairs;
    }

    /// <summary>
    /// Takes the last rows of the block to Schur form, which turns the entry that joins them to the rest into a spike.
    /// Eigenvalues beside the negligible end of the spike have converged, and the others are the next shifts.
    /// </summary>
    private bool Deflate(int first, int last, int window, Span<ShiftPair> shifts, out int deflated, out int pairs)
    {
        int top = last - window + 1, kept = window;
        using Workspace.Scope scope = compute.Scratch.Enter();
        Matrix bordered = compute.Scratch.Matrix(window + 1, window + 1);
        Matrix form = compute.Scratch.Matrix(window, window);
        Matrix vectors = compute.Scratch.Matrix(window, window);
        h.Block(top, top, window, window).CopyTo(form);
        Householder.SetIdentity(vectors);
        bool converged = new DoubleShiftQr(compute.Vectors, form, vectors, negligible).Run();
        double joint = top > first ? h[top, top - 1] : 0;
        while (converged && kept > 0)
        {
            int start = kept > 1 && Spectrum.StartsPair(form, kept - 2) ? kept - 2 : kept - 1;
            double size = Math.Abs(form[start, start]) + Spectrum.ImaginaryPart(form, start);
            double spike = Math.Abs(joint) * Math.Max(Math.Abs(vectors[0, start]), Math.Abs(vectors[0, kept - 1]));
            if (spike > negligible + (RealSchur.Epsilon * size))
            {
                break;
            }

            kept = start;
        }

        (deflated, pairs) = (window - kept, CollectShifts(form.Block(0, 0, kept, kept), shifts));
        if (deflated == 0)
        {
            return converged;
        }

        if (kept > 0)
        {
            form.CopyTo(bordered.Block(1, 1, window, window));
            Entrywise.Scale(Householder.Row(vectors, 0, bordered.Column(0).Slice(1, kept)), joint);
            Matrix restoring = compute.Scratch.Matrix(window + 1, window + 1);
            Hessenberg.Reduce(compute, bordered, restoring);
            compute.Multiply(form, vectors, restoring.Block(1, 1, window, window));
            (form, vectors) = (bordered.Block(1, 1, window, window), form);
        }

        form.CopyTo(h.Block(top, top, window, window));
        if (top > first)
        {
            h[top, top - 1] = bordered[1, 0];
        }

        ApplyOutside(top, vectors);
        return true;
    }

    /// <summary>Chases a chain of bulges down the block, moving it by its own length in each window.</summary>
    private void Sweep(int first, int last, ReadOnlySpan<ShiftPair> shifts)
    {
        int length = BulgeSpacing * shifts.Length, end = last + length - BulgeSpacing;
        for (int start = first; start < end; start += length)
        {
            int stop = Math.Min(start + length, end);
            int top = Math.Max(first, start - length + BulgeSpacing - 1);
            int size = Math.Min(last, stop + 2) - top + 1;
            using Workspace.Scope scope = compute.Scratch.Enter();
            Matrix window = compute.Scratch.Uninitialised<double>(size, size);
            Matrix vectors = compute.Scratch.Uninitialised<double>(size, size);
            h.Block(top, top, size, size).CopyTo(window);
            Householder.SetIdentity(vectors);
            DoubleShiftQr chaser = new(compute.Vectors, window, vectors, negligible);
            for (int lead = start; lead < stop; lead++)
            {
                for (int bulge = 0, index = lead;
                    bulge < shifts.Length && index >= first;
                    bulge++, index -= BulgeSpacing)
                {
                    if (index < last)
                    {
                        chaser.Chase(index - top, first - top, last - top, shifts[bulge]);
                    }
                }
            }

            window.CopyTo(h.Block(top, top, size, size));
            ApplyOutside(top, vectors);
        }
    }

    private void ApplyOutside(int top, in Matrix vectors)
    {
        int size = vectors.Rows, end = top + size;
        OutsideJob job = new(
            h.Block(0, top, top, size),
            u.Block(0, top, u.Rows, size),
            h.Block(top, end, size, h.Columns - end),
            vectors);
        compute.Parallel(ref job, compute.PartsFor(4.0 * h.Rows * size * size));
    }

    /// <summary>
    /// Multiplies the blocks above a window and U's columns by the window's vectors,
    /// and the block to its right by their transpose.
    /// </summary>
    private readonly struct OutsideJob(Matrix above, Matrix basis, Matrix right, Matrix vectors) : IParallelJob
    {
        // Small enough that a product and its copy back stay in the cache.
        private const int Band = 96;

        public void Run(Compute worker, int part, int parts)
        {
            int size = vectors.Rows, turn = 0;
            using Workspace.Scope scope = worker.Scratch.Enter();
            Matrix tall = worker.Scratch.Uninitialised<double>(Band, size);
            Matrix wide = worker.Scratch.Uninitialised<double>(size, Band);
            Matrix transposed = worker.Scratch.Matrix(size, size);
            Transposition.Copy(vectors, transposed);
            foreach (Matrix target in (ReadOnlySpan<Matrix>)[basis, above])
            {
                for (int row = 0; row < target.Rows; row += Band)
                {
                    if (turn++ % parts == part)
                    {
                        Matrix band = target.Block(row, 0, Math.Min(Band, target.Rows - row), size);
                        Matrix copy = tall.Block(0, 0, band.Rows, size);
                        band.CopyTo(copy);
                        worker.Multiply(band, copy, vectors);
                    }
                }
            }

            for (int column = 0; column < right.Columns; column += Band)
            {
                if (turn++ % parts == part)
                {
                    Matrix band = right.Block(0, column, size, Math.Min(Band, right.Columns - column));
                    Matrix copy = wide.FirstColumns(band.Columns);
                    band.CopyTo(copy);
                    worker.Multiply(band, transposed, copy);
                }
            }
        }
    }
}
