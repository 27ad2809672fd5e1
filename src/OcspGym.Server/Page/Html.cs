using System.Globalization;
using System.Net;

namespace OcspGym.Server;

/// <summary>Markup. All that is put into it is escaped, unless it is markup too, so no text can turn into a tag.</summary>
internal sealed record Html
{
    private readonly string _markup;

    private Html(string markup) => _markup = markup;

    public static Html None { get; } = new("");

    public static Html Of(FormattableString markup) =>
        new(string.Format(CultureInfo.InvariantCulture, markup.Format, [.. markup.GetArguments().Select(Escaped)]));

    public static Html Resource(string name) => new(Resources.Read(name));

    public override string ToString() => _markup;

    private static object? Escaped(object? value) =>
        value switch
        {
            Html or int or long or double => value,
            IEnumerable<Html> parts => string.Concat(parts),
            _ => WebUtility.HtmlEncode(value?.ToString()),
        };
}
