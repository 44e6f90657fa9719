using System.Text;

namespace H2Fast.Formats.Report;

/// <summary>The names along one side of a heat map, or the symbol that stands in for them.</summary>
internal sealed record Side(IReadOnlyList<string>? Names, string Symbol, int Longest = 20);

/// <summary>
/// A matrix as SVG, with one path for each colour and large matrices pooled into blocks. OxyPlot's heat map embeds an
/// uncompressed bitmap, which is large and prints blurred.
/// </summary>
internal sealed class HeatMap
{
    public const int MostColumnsAtHalfWidth = 24;

    private const int MostBlocks = 100, LegendWidth = 400;

    // Longer labels widen the drawing, instead of narrowing its cells.
    private const int MostRoomForLabels = 140;
    private const double LetterWidth = 6.5, LineHeight = 13;

    private readonly HashSet<(int Row, int Column)> _markedEntries = [];
    private readonly HashSet<int> _markedColumns = [];
    private readonly StringBuilder _svg = new();
    private readonly double[,] _blocks;
    private readonly string[] _rowLabels, _columnLabels;
    private readonly int _blockSize, _cell, _left;

    // The entries of a diagonal that is drawn grey, and left out of the scale.
    private readonly double[] _plain = [];

    /// <summary>A matrix of rates is negative on its diagonal as a matter of course, so that is drawn grey.</summary>
    public HeatMap(double[,] values, Side rows, Side columns, bool holdsRates = false)
    {
        if (holdsRates)
        {
            values = (double[,])values.Clone();
            _plain = new double[values.GetLength(0)];
            for (int state = 0; state < _plain.Length; state++)
            {
                (_plain[state], values[state, state]) = (values[state, state], 0);
            }
        }

        int longerSide = Math.Max(values.GetLength(0), values.GetLength(1));
        _blockSize = (longerSide + MostBlocks - 1) / MostBlocks;
        _blocks = Pool(values, _blockSize);
        _rowLabels = Labels(rows, Rows);
        _columnLabels = Labels(columns, Columns);
        _left = 10 + (int)(LetterWidth * _rowLabels.Max(label => label.Length));
        int room = (values.GetLength(1) <= MostColumnsAtHalfWidth ? 446 : 860) - Math.Min(_left, MostRoomForLabels);
        _cell = Math.Clamp(Math.Min(room / Columns, 800 / Rows), 6, 56);
    }

    public bool HasMarkedEntries => _markedEntries.Count > 0;

    public bool HasMarkedColumns => _markedColumns.Count > 0;

    public string EntryMark => ShowsNumbers ? "An outline" : "A dot";

    public string BlockNote => _blockSize == 1 ? "" : $" Each cell is a {_blockSize}×{_blockSize} block, coloured by its largest entry and marked if any entry is.";

    private int Rows => _blocks.GetLength(0);

    private int Columns => _blocks.GetLength(1);

    private bool ShowsNumbers => _cell >= 44;

    public void MarkEntry(int row, int column) => _markedEntries.Add((row / _blockSize, column / _blockSize));

    public void MarkColumn(int column) => _markedColumns.Add(column / _blockSize);

    public string ToSvg(string title)
    {
        ColourScale scale = new(_blocks.Cast<double>());
        double labelLength = LetterWidth * _columnLabels.Max(label => label.Length);
        bool turnsLabels = _columnLabels.Any(label => label.Length > 5) && labelLength + 4 > _cell;
        int top = 8 + (int)(turnsLabels ? labelLength : LineHeight);
        int width = Math.Max(_left + (Columns * _cell) + 10, LegendWidth + 2), height = top + (Rows * _cell) + 52;
        _svg.Clear().Append($"<svg class=\"heat\" width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\" role=\"img\" aria-label=\"{Html.Text(title)}\">\n");
        _svg.Append($"<g transform=\"translate({_left} {top})\">\n");
        DrawCells(scale);
        DrawMarks();
        DrawLabels(turnsLabels, labelLength);
        _svg.Append($"</g>\n<g transform=\"translate(1 {height - 30})\">\n");
        DrawLegend(scale);
        return _svg.Append("</g>\n</svg>").ToString();
    }

    /// <summary>Keeps each block's entry of largest magnitude, since a mean would wash out a sparse matrix.</summary>
    private static double[,] Pool(double[,] values, int size)
    {
        double[,] blocks = new double[(values.GetLength(0) + size - 1) / size, (values.GetLength(1) + size - 1) / size];
        for (int row = 0; row < values.GetLength(0); row++)
        {
            for (int column = 0; column < values.GetLength(1); column++)
            {
                blocks[row / size, column / size] = Math.MaxMagnitude(blocks[row / size, column / size], values[row, column]);
            }
        }

        return blocks;
    }

    /// <summary>The first of 1, 2, 5, 10 and 20 cells that gives a label its room.</summary>
    private int LabelStride(double room) => Array.Find([1, 2, 5, 10, 20], stride => stride * _cell >= room || stride == 20);

    private string[] Labels(Side side, int count) =>
    [
        .. Enumerable.Range(0, count)
            .Select(block => Wording.Label(side.Names, side.Symbol, block * _blockSize, side.Longest)),
    ];

    private void DrawCells(ColourScale scale)
    {
        (int Row, int Column, double Value)[] cells = [.. Enumerable.Range(0, _blocks.Length).Select(index => (index / Columns, index % Columns, _blocks[index / Columns, index % Columns]))];
        foreach (var colour in cells.GroupBy(cell => scale.Level(cell.Value)).Where(colour => colour.Key != 0))
        {
            string squares = string.Concat(colour.Select(cell => $"M{cell.Column * _cell} {cell.Row * _cell}h{_cell}v{_cell}h-{_cell}z"));
            _svg.Append($"<path shape-rendering=\"crispEdges\" fill=\"{ColourScale.Colour(colour.Key)}\" d=\"{squares}\"/>\n");
        }

        if (_blockSize == 1 && _plain.Length > 0)
        {
            IEnumerable<string> squares =
                _plain.Select((_, at) => $"M{at * _cell} {at * _cell}h{_cell}v{_cell}h-{_cell}z");
            _svg.Append($"<path class=\"diagonal\" fill=\"#dfe3e8\" d=\"{string.Concat(squares)}\"/>\n");
        }

        _svg.Append($"<rect width=\"{Columns * _cell}\" height=\"{Rows * _cell}\" fill=\"none\" stroke=\"#aab2bb\"/>\n");
        foreach ((int row, int column, double value) in ShowsNumbers ? cells : [])
        {
            double shown = row == column && _plain.Length > 0 ? _plain[row] : scale.IsZero(value) ? 0 : value;
            string number = Wording.Number(shown, Math.Abs(shown) < 0.01 ? 1 : 3);
            string ink = ColourScale.IsDark(scale.Level(value)) ? " class=\"light\"" : "";
            _svg.Append($"<text x=\"{(column + 0.5) * _cell}\" y=\"{((row + 0.5) * _cell) + 4}\" text-anchor=\"middle\"{ink}>{number}</text>\n");
        }
    }

    private void DrawMarks()
    {
        int side = _cell - 4;
        if (ShowsNumbers)
        {
            string outlines = string.Concat(_markedEntries.Select(mark => $"M{(mark.Column * _cell) + 2} {(mark.Row * _cell) + 2}h{side}v{side}h-{side}z"));
            _svg.Append($"<path class=\"marks\" fill=\"none\" stroke=\"#111\" stroke-width=\"2\" d=\"{outlines}\"/>\n");
        }
        else
        {
            string dots = string.Concat(_markedEntries.Select(mark => $"M{(mark.Column + 0.5) * _cell} {(mark.Row + 0.5) * _cell}h0"));
            _svg.Append($"<path class=\"marks\" stroke=\"#111\" stroke-linecap=\"round\" "
                + $"stroke-width=\"{Math.Clamp(0.32 * _cell, 4, 7):F1}\" d=\"{dots}\"/>\n");
        }

        int half = Math.Min(6, _cell / 2);
        string triangles = string.Concat(_markedColumns.Select(column => $"M{(column + 0.5) * _cell} {(Rows * _cell) + 3}l{half} 10h-{2 * half}z"));
        _svg.Append($"<path class=\"columns\" fill=\"#111\" d=\"{triangles}\"/>\n");
    }

    private void DrawLabels(bool turnsLabels, double labelLength)
    {
        for (int row = 0, stride = LabelStride(_cell < LineHeight ? 2 * LineHeight : 0); row < Rows; row += stride)
        {
            _svg.Append($"<text x=\"-6\" y=\"{((row + 0.5) * _cell) + 4}\" text-anchor=\"end\">{Html.Text(_rowLabels[row])}</text>\n");
        }

        for (int column = 0, stride = LabelStride(turnsLabels ? LineHeight : labelLength + 4); column < Columns; column += stride)
        {
            double middle = (column + 0.5) * _cell;
            string place = turnsLabels ? $"transform=\"translate({middle + 4} -6) rotate(-90)\"" : $"x=\"{middle}\" y=\"-6\" text-anchor=\"middle\"";
            _svg.Append($"<text {place}>{Html.Text(_columnLabels[column])}</text>\n");
        }
    }

    private void DrawLegend(ColourScale scale)
    {
        const int Swatch = LegendWidth / ((2 * ColourScale.Classes) + 1);
        int lowest = _blocks.Cast<double>().Any(value => scale.Level(value) < 0) ? -ColourScale.Classes : 0;
        for (int level = lowest; scale.Largest > 0 && level <= ColourScale.Classes; level++)
        {
            int x = (level - lowest) * Swatch;
            _svg.Append($"<rect x=\"{x}\" width=\"{Swatch}\" height=\"10\" fill=\"{ColourScale.Colour(level)}\" stroke=\"#aab2bb\" stroke-width=\"0.5\"/>\n");
            if (Math.Abs(level) is 0 or 3 or ColourScale.Classes)
            {
                // A label stands at its class's outer edge, where that magnitude falls.
                string anchor = level == -ColourScale.Classes ? "start" : level == ColourScale.Classes ? "end" : "middle";
                string label = Wording.Number(Math.Sign(level) * scale.Ceiling(level), 2);
                _svg.Append($"<text x=\"{x + (Swatch * (1 + Math.Sign(level)) / 2)}\" y=\"24\" text-anchor=\"{anchor}\">{label}</text>\n");
            }
        }
    }
}
