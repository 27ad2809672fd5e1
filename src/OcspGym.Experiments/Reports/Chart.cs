using System.Globalization;
using System.Xml.Linq;
using OcspGym.Formats;
using OxyPlot;
using OxyPlot.Annotations;
using OxyPlot.Axes;
using OxyPlot.Legends;
using OxyPlot.Series;

namespace OcspGym.Experiments;

/// <summary>A figure in the report's style. Series differ in marker and dash as well as in colour.</summary>
internal sealed class Chart
{
    private const double Width = 580;
    private const double PlotHeight = 340;
    private const double LegendRow = 19;

    private static readonly OxyColor Grid = OxyColor.Parse("#E6E6E6");

    private readonly PlotModel _model = new()
    {
        Background = OxyColors.White,
        DefaultFont = "Helvetica, Arial, sans-serif",
        DefaultFontSize = 13,
        Culture = CultureInfo.InvariantCulture,
        Padding = new(8, 10, 26, 8),
    };

    private int _bands;

    public Chart(string xTitle, string yTitle)
    {
        _model.Axes.Add(X = Axis(AxisPosition.Bottom, xTitle));
        _model.Axes.Add(Y = Axis(AxisPosition.Left, yTitle));
        _model.Legends.Add(
            new Legend
            {
                LegendPlacement = LegendPlacement.Outside,
                LegendPosition = LegendPosition.BottomLeft,
                LegendOrientation = LegendOrientation.Horizontal,
                LegendFontSize = 12,
                LegendSymbolLength = 26,
                LegendItemSpacing = 14,
                LegendLineSpacing = 7,
                LegendPadding = 5,
            }
        );
    }

    public LinearAxis X { get; }

    public LinearAxis Y { get; }

    /// <summary>A mean over time, with its interval as a band.</summary>
    public void Band(SeriesStyle style, string name, IReadOnlyList<(double X, Estimate Y)> points)
    {
        var band = new AreaSeries
        {
            Color = OxyColors.Transparent,
            Color2 = OxyColors.Transparent,
            Fill = OxyColor.FromAColor(45, OxyColor.Parse(style.Color)),
            StrokeThickness = 0,
        };
        band.Points.AddRange(points.Select(point => new DataPoint(point.X, point.Y.Mean - (point.Y.HalfWidth ?? 0))));
        band.Points2.AddRange(points.Select(point => new DataPoint(point.X, point.Y.Mean + (point.Y.HalfWidth ?? 0))));
        _model.Series.Insert(0, band);
        Add(Line(style, null, marked: false), points.Select(point => new DataPoint(point.X, point.Y.Mean)));

        // A few markers, staggered by series, tell the lines apart in grey print.
        var marks = Line(style, null, marked: true);
        marks.LineStyle = LineStyle.None;
        Add(marks, points.Where((_, i) => i % 12 == (3 + _bands) % 12).Select(point => new DataPoint(point.X, point.Y.Mean)));
        Add(Line(style, name, marked: true), []);
        _bands++;
    }

    /// <summary>A policy's settings joined by a line, with their intervals as bars.</summary>
    public void Frontier(SeriesStyle style, string name, IReadOnlyList<(double X, Estimate Y)> points)
    {
        var bars = new LineSeries
        {
            Color = OxyColor.Parse(style.Color),
            StrokeThickness = 1,
            LineStyle = LineStyle.Solid,
        };
        Add(
            bars,
            points.SelectMany(point =>
                new DataPoint[]
                {
                    new(point.X, point.Y.Mean - (point.Y.HalfWidth ?? 0)),
                    new(point.X, point.Y.Mean + (point.Y.HalfWidth ?? 0)),
                    DataPoint.Undefined,
                }
            )
        );
        var line = Line(style, name, marked: true);
        line.LineStyle = points.Count > 1 ? line.LineStyle : LineStyle.None;
        Add(line, points.Select(point => new DataPoint(point.X, point.Y.Mean)));
    }

    /// <summary>A target or a bound.</summary>
    public void Guide(string name, LineStyle dash, IEnumerable<(double X, double Y)> points) =>
        Add(
            new LineSeries
            {
                Title = name,
                Color = OxyColor.Parse("#333333"),
                LineStyle = dash,
                StrokeThickness = 1.3,
            },
            points.Select(point => new DataPoint(point.X, point.Y))
        );

    /// <summary>A faint upright line.</summary>
    public void Mark(double x) => AddFaint(new() { Type = LineAnnotationType.Vertical, X = x });

    /// <summary>A faint level line, which the axis then includes.</summary>
    public void Level(double y)
    {
        Add(new LineSeries { Color = OxyColors.Transparent }, [new(0, y)]);
        AddFaint(new() { Type = LineAnnotationType.Horizontal, Y = y });
    }

    /// <summary>The figure as an SVG document, with ids that are its own so that several can share a page.</summary>
    public string ToSvg(string name, string description)
    {
        var legendRows = Math.Ceiling(
            _model.Series.Where(series => series.Title is not null).Sum(series => 50 + (6.9 * series.Title.Length)) / 400
        );
        var height = PlotHeight + (LegendRow * legendRows);

        // Converters to PDF ignore dominant-baseline, so text is placed without it.
        var text = SvgExporter.ExportToString(_model, Width, height, false, new Ruler(), useVerticalTextAlignmentWorkaround: true);
        var svg = XDocument.Parse(text).Root!;
        svg.SetAttributeValue("viewBox", FormattableString.Invariant($"0 0 {Width} {height}"));
        svg.SetAttributeValue("role", "img");
        svg.AddFirst(new XElement(svg.Name.Namespace + "title", description));
        foreach (var attribute in svg.Descendants().Attributes().Where(attribute => attribute.Name.LocalName is "id" or "clip-path"))
        {
            attribute.Value = attribute.Value.Replace("clipPath", $"{name}-clip", StringComparison.Ordinal);
        }

        return svg.ToString(SaveOptions.DisableFormatting);
    }

    private void AddFaint(LineAnnotation line)
    {
        (line.Color, line.LineStyle, line.Layer) = (OxyColor.Parse("#999999"), LineStyle.Dash, AnnotationLayer.BelowSeries);
        _model.Annotations.Add(line);
    }

    private static LinearAxis Axis(AxisPosition position, string title) =>
        new()
        {
            Position = position,
            Title = title,
            MajorGridlineStyle = LineStyle.Solid,
            MajorGridlineColor = Grid,
            MinorTickSize = 0,
            AxisTitleDistance = position == AxisPosition.Left ? 22 : 12,
            MinimumPadding = 0.04,
            MaximumPadding = 0.04,
            IntervalLength = position == AxisPosition.Left ? 40 : 70,
        };

    private static LineSeries Line(SeriesStyle style, string? name, bool marked) =>
        new()
        {
            Title = name is null ? null : Plain(name),
            Color = OxyColor.Parse(style.Color),
            StrokeThickness = 1.8,
            LineStyle = style.Dash,
            MarkerType = marked ? style.Marker : MarkerType.None,
            MarkerSize = style.Marker is MarkerType.Cross or MarkerType.Plus or MarkerType.Star ? 4.5 : 3.5,
            MarkerFill = OxyColor.Parse(style.Color),
            MarkerStroke = OxyColor.Parse(style.Color),
            MarkerStrokeThickness = 1.5,
        };

    // OxyPlot reads "_{" and "^{" as mathematics, and XML refuses control characters and broken pairs.
    private static string Plain(string name) =>
        string.Concat(
                Messages
                    .Printable(name.Length > 60 ? name[..57] + "..." : name)
                    .EnumerateRunes()
                    .Where(rune => rune.Value is not (0xFFFE or 0xFFFF))
            )
            .Replace("_{", "_ {", StringComparison.Ordinal)
            .Replace("^{", "^ {", StringComparison.Ordinal);

    private void Add(LineSeries series, IEnumerable<DataPoint> points)
    {
        series.Points.AddRange(points);
        _model.Series.Add(series);
    }

    // OxyPlot's own measure is in points, which leaves text a quarter too narrow for SVG's pixels.
#pragma warning disable CS0618 // Obsolete as a way to write PDF, but the only font metrics that need no native library.
    private sealed class Ruler() : PdfRenderContext(1, 1, OxyColors.White)
#pragma warning restore CS0618
    {
        // Without Arial a browser may fall back on DejaVu, which is this much wider.
        private const double Wider = 1.15;

        public override OxySize MeasureText(string text, string fontFamily, double fontSize, double fontWeight) =>
            new((base.MeasureText(text, "Arial", fontSize * 4 / 3, fontWeight).Width * Wider) + 1, 0.8 * fontSize);
    }
}
