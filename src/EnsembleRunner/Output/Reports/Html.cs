using System.Net;
using System.Security.Cryptography;
using System.Text;

namespace EnsembleRunner.Reports;

/// <summary>A page being written. Every text goes through here, and stays text.</summary>
internal sealed class Html
{
    private readonly StringBuilder _body = new();

    public Html Open(string tag, string? kind = null) =>
        Markup(kind is null ? $"<{tag}>" : $"<{tag} class=\"{kind}\">");

    public Html Close(string tag) => Markup($"</{tag}>\n");

    public Html Element(string tag, string text, string? kind = null) =>
        Open(tag, kind).Markup(Encode(text)).Close(tag);

    public Html Table(IReadOnlyList<string[]> rows, bool hasHeader)
    {
        Open("div", "scroll").Open("table", hasHeader ? "numbers" : "facts");
        foreach ((int place, string[] row) in rows.Index())
        {
            Open("tr");
            foreach ((int column, string cell) in row.Index())
                Element((hasHeader ? place : column) == 0 ? "th" : "td", cell);
            Close("tr");
        }
        return Close("table").Close("div");
    }

    public Html Figure(string caption, string file, string svg) =>
        Markup($"<figure data-file=\"{Encode(file)}\">").Element("figcaption", caption)
            .Markup($"<div role=\"img\" aria-label=\"{Encode(caption)}\">{svg}</div>").Close("figure");

    /// <summary>
    /// The whole file. Its policy lets the browser load nothing, and run no script but the page's own.
    /// </summary>
    public string ToDocument(string title)
    {
        string script = Resource("page.js"),
            hash = Convert.ToBase64String(SHA256.HashData(Encoding.UTF8.GetBytes(script)));
        return $"""
            <!doctype html>
            <html lang="en">
            <head>
            <meta charset="utf-8">
            <meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'sha256-{hash}'">
            <meta name="viewport" content="width=device-width, initial-scale=1">
            <link rel="icon" href="data:,">
            <title>{Encode(title)}</title>
            <style>{Resource("page.css")}</style>
            </head>
            <body><main>
            {_body}</main>
            <script>{script}</script>
            </body>
            </html>

            """;
    }

    private static string Encode(string text) => WebUtility.HtmlEncode(text);

    // A browser hashes the script with its line ends made plain.
    private static string Resource(string name)
    {
        using StreamReader reader = new(typeof(Html).Assembly.GetManifestResourceStream($"reports/{name}")!);
        return reader.ReadToEnd().ReplaceLineEndings("\n");
    }

    private Html Markup(string markup)
    {
        _body.Append(markup);
        return this;
    }
}
