using H2Fast.Formats.Tables;

namespace H2Fast.Formats.Reading;

/// <summary>Turns edge lists into A and B.</summary>
internal static class EdgeMatrices
{
    // Shares that add up to 1 can exceed it by this much in floating point.
    private const double Rounding = 1e-12;

    /// <summary>What a compartment does not send on stays in it, unless it has a row to itself.</summary>
    /// <param name="list">The flows.</param>
    /// <param name="time">Whether their rates are shares of a step.</param>
    /// <param name="states">The names that the file gives, if any.</param>
    /// <param name="b">B, which shows how many compartments there are.</param>
    /// <param name="warnings">Receives what was assumed.</param>
    public static Numbers ToA(EdgeList list, TimeDomain time, string[]? states, Numbers b, List<string> warnings)
    {
        List<(int, Cell)> ends = [.. list.Edges.SelectMany(Ends).Where(end => !end.End.IsEmpty)];
        int? count = b.Edges is null ? (b.IsLooseVector ? Math.Max(b.Rows, b.Columns) : b.Rows) : null;
        EdgeNumbering numbering = new(list, ends, states ?? b.RowLabels, count, warnings);
        if (numbering.Assumption is string order && b.Edges is null)
        {
            warnings.Add(
                $"The compartments of {list.Subject} are taken {order}, and B's rows must follow that. To choose the "
                + "order, label B's rows or give states.");
        }

        SparseBuilder matrix = new(list.Subject, numbering.Count, numbering.Count);
        double[] sent = new double[numbering.Count];
        bool[] isGiven = new bool[numbering.Count];
        foreach (Edge edge in list.Edges)
        {
            (int from, int to) = (numbering[edge.From], numbering[edge.To]);
            sent[from] += edge.Rate >= 0 || from == to
                ? edge.Rate
                : throw list.Fault(edge.Line, "the rate must be 0 or more");
            isGiven[from] |= from == to;
            if (to >= 0)
            {
                matrix.Add(to, from, edge.Rate);
            }
        }

        for (int state = 0; state < sent.Length; state++)
        {
            double kept = time == TimeDomain.Continuous ? -sent[state] : ShareKept(list, numbering, state, sent[state]);
            matrix.Add(state, state, isGiven[state] ? 0 : kept);
        }

        if (isGiven.Contains(true))
        {
            warnings.Add(
                $"In {list.Subject}, a row from a compartment to itself is that entry of A. What such a compartment's "
                + "rows leave over is lost, not kept.");
        }

        return matrix.ToNumbers() with { RowLabels = numbering.Names };
    }

    /// <summary>Each row goes from an input to a compartment.</summary>
    public static Numbers ToB(EdgeList list, int stateCount, string[]? states, string[]? inputs, List<string> warnings)
    {
        if (list.Edges.FindIndex(edge => edge.To.IsEmpty) is >= 0 and int empty)
        {
            throw list.Fault(list.Edges[empty].Line, "the input acts on no compartment");
        }

        EdgeNumbering rows =
            new(list, list.Edges.ConvertAll(edge => (edge.Line, edge.To)), states, stateCount, warnings);
        EdgeNumbering columns =
            new(list, list.Edges.ConvertAll(edge => (edge.Line, edge.From)), inputs, null, warnings);
        if (rows.Assumption is not null || list.Edges.Exists(edge => rows[edge.To] < 0))
        {
            throw new ContentException($"{list.Subject} must name or number the compartments as A does.");
        }

        SparseBuilder matrix = new(list.Subject, stateCount, columns.Count);
        list.Edges.ForEach(edge => matrix.Add(rows[edge.To], columns[edge.From], edge.Rate));
        return matrix.ToNumbers() with { ColumnLabels = columns.Names };
    }

    private static (int Line, Cell End)[] Ends(Edge edge) => [(edge.Line, edge.From), (edge.Line, edge.To)];

    private static double ShareKept(EdgeList list, EdgeNumbering numbering, int state, double sent) =>
        sent <= 1 + Rounding ? Math.Max(1 - sent, 0)

        // A small excess is rounding or growth, on which the plant's hints advise.
        : sent < 1.01 ? 0
        : throw list.Fault(
            list.Edges.Find(edge => numbering[edge.From] == state).Line,
            FormattableString.Invariant($"this compartment sends on {sent:G4} times its mass in a step. ")
            + "If these are rates, set time to \"continuous\"");
}
