using YamlDotNet.Core;
using YamlDotNet.Core.Events;
using YamlScalar = YamlDotNet.Core.Events.Scalar;

namespace EnsembleRunner.Studies.Yaml;

/// <summary>
/// Reads YAML into entries that know their lines. Tags are refused, so no text can name a type to create.
/// </summary>
internal sealed class YamlReader
{
    public const int DeepestNesting = 32, MaxValues = 2_000_000;

    private readonly string _file;
    private readonly Parser _parser;
    private readonly Dictionary<AnchorName, (Entry Value, long Size, int Depth)> _anchors = [];
    private long _values;
    private int _deepest;

    private YamlReader(string text, string file)
    {
        _file = file;
        _parser = new Parser(new StringReader(text));
    }

    public static Entry Read(string text, string file)
    {
        // No-break spaces come with text pasted from a page, and YAML would not take them for indentation.
        text = text.Replace('\u00A0', ' ').ReplaceLineEndings("\n");
        YamlReader reader = new(text, file);
        try
        {
            return reader.ReadDocument();
        }
        catch (YamlException fault)
        {
            throw Malformed(text, new Location(file, (int)fault.Start.Line), fault.Message);
        }
        catch (Exception fault) when (fault is InvalidOperationException or ArgumentException or FormatException
            or OverflowException)
        {
            // The parser meets some unclosed brackets and bad escapes with errors of no place.
            throw Malformed(text, reader.Here, "A bracket, a quote or an escape is not closed or not valid.");
        }
    }

    private Location Here => new(_file, (int)(_parser.Current?.Start.Line ?? 1));

    private static InputException Malformed(string text, Location where, string problem)
    {
        // The parser reports a tab on the line before it.
        string[] lines = text.Split('\n');
        for (int line = Math.Max(1, where.Line); line <= Math.Min(lines.Length, where.Line + 1); line++)
        {
            if (lines[line - 1].TrimStart(' ').StartsWith('\t'))
                return (where with { Line = line }).Error("This is not valid YAML. Indent with spaces, not tabs.");
        }
        return where.Error(
            $"This is not valid YAML. {Spelling.Shorten(problem).TrimEnd('.')}. "
            + "Check the indentation and brackets, and quote text that holds ': ', '#', brackets or braces.");
    }

    private Entry ReadDocument()
    {
        _parser.Consume<StreamStart>();
        if (!_parser.TryConsume<DocumentStart>(out _))
            throw new Location(_file).Error("The file is empty.");
        Entry root = ReadValue("", 0, inBraces: false);
        _parser.Consume<DocumentEnd>();
        return _parser.Accept<StreamEnd>(out _)
            ? root
            : throw Here.Error("A second document begins here. Remove the '---'.");
    }

    private Entry ReadValue(string path, int depth, bool inBraces)
    {
        ParsingEvent next = _parser.Consume<ParsingEvent>();
        Location where = new(_file, (int)next.Start.Line);
        string label = path.Length == 0 ? "the file" : $"'{Spelling.Shorten(path)}'";
        if (next is AnchorAlias alias)
        {
            if (!_anchors.TryGetValue(alias.Value, out (Entry Value, long Size, int Depth) anchored))
            {
                throw where.Error(
                    $"'*{Spelling.Shorten(alias.Value.Value)}' refers to no finished '&' anchor above it.");
            }
            Count(anchored.Size, depth + anchored.Depth, where);
            return anchored.Value with { Label = label };
        }

        long before = _values;
        int deepestBefore = _deepest;
        _deepest = 0;
        Count(1, depth, where);
        NodeEvent node = next as NodeEvent ?? throw where.Error("This is not valid YAML. A value is missing.");
        if (!node.Tag.IsEmpty)
            throw where.Error("YAML tags, which start with '!', are not used in studies. For logic, write 'not'.");
        Entry entry = node switch
        {
            MappingStart start => ReadMapping(where, path, depth, start.Style == MappingStyle.Flow),
            SequenceStart start => ReadSequence(where, path, depth, start.Style == SequenceStyle.Flow),
            _ => ReadScalar((YamlScalar)node, where, inBraces),
        };
        entry = entry with { Label = label };
        if (!node.Anchor.IsEmpty)
            _anchors[node.Anchor] = (entry, _values - before, _deepest - depth);
        _deepest = Math.Max(_deepest, deepestBefore);
        return entry;
    }

    private void Count(long values, int depth, Location where)
    {
        _deepest = Math.Max(_deepest, depth);
        if (depth > DeepestNesting)
            throw where.Error($"The file nests more than {DeepestNesting} deep. Check its brackets and indentation.");
        _values += values;
        if (_values > MaxValues)
        {
            throw where.Error(
                $"The file holds more than {MaxValues} values, aliases expanded. Move long lists to tables.");
        }
    }

    private static Scalar ReadScalar(YamlScalar scalar, Location where, bool inBraces)
    {
        string text = scalar.Value.Trim();
        if (inBraces && scalar.Style == ScalarStyle.Plain && text.Count(c => c == '(') > text.Count(c => c == ')'))
        {
            throw where.Error(
                $"'{Spelling.Shorten(text)}' is cut short: inside braces or brackets, YAML ends a value at a comma. "
                + "Put the whole expression in quotes, or write one entry a line without the braces.");
        }
        // A word processor's quotes are not YAML's, but they are meant as such.
        bool quoted = text.Length > 1 && text[0] is '“' or '„' or '‘' && text[^1] is '”' or '“' or '’';
        return new Scalar(where, quoted ? text[1..^1] : text);
    }

    private Sequence ReadSequence(Location where, string path, int depth, bool inBraces)
    {
        List<Entry> items = [];
        while (!_parser.TryConsume<SequenceEnd>(out _))
            items.Add(ReadValue(path, depth + 1, inBraces));
        return new Sequence(where, items);
    }

    private Mapping ReadMapping(Location where, string path, int depth, bool inBraces)
    {
        List<Pair> pairs = [];
        Dictionary<string, int> lines = [];
        while (!_parser.TryConsume<MappingEnd>(out _))
        {
            Entry read = ReadValue(path, depth + 1, inBraces);
            Scalar key = read as Scalar
                ?? throw read.Error("A key must be a plain name, not a list or a set of pairs.");
            key = key with { Text = Spelling.AsName(key.Text) };
            if (!lines.TryAdd(key.Text, key.Where.Line))
            {
                throw key.Error(
                    $"The key '{Spelling.Shorten(key.Text)}' is a duplicate of the one on line {lines[key.Text]}. "
                    + "Keep one.");
            }
            Entry value = ReadValue(path.Length == 0 ? key.Text : $"{path}.{key.Text}", depth + 1, inBraces);
            if (inBraces && value.IsEmpty && key.Text.Length > 0 && char.IsAsciiDigit(key.Text[0]))
            {
                throw key.Error($"'{Spelling.Shorten(key.Text)}' stands alone after a comma. "
                    + "The decimal mark in a study is a point.");
            }
            pairs.Add(new Pair(key.Text, key.Where, value));
        }
        return new Mapping(where, pairs);
    }
}
