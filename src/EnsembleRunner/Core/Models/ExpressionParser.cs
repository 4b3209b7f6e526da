namespace EnsembleRunner.Models;

/// <summary>Precedence climbing, from text to postfix terms.</summary>
internal sealed class ExpressionParser(string text, Location where)
{
    public const int DeepestNesting = 200;

    // The precedences that the parser refers to. The others are in PrecedenceOf.
    private const int OfNot = 3, OfComparison = 4, OfSign = 7, NoOperator = -1;

    private readonly Tokenizer _tokens = new(text, where);
    private readonly List<Term> _postfix = [];
    private int _depth;

    public Expression Parse()
    {
        if (string.IsNullOrWhiteSpace(text))
            throw where.Error("A number or an expression is missing here.");
        _tokens.Advance();
        ParseExpression();
        if (_tokens.Kind != TokenKind.End)
            throw Unexpected("an operator");
        return new Expression(text, where, _postfix);
    }

    private static int PrecedenceOf(string symbol) => symbol switch
    {
        "or" => 1,
        "and" => 2,
        "<" or "<=" or ">" or ">=" or "==" or "!=" => OfComparison,
        "+" or "-" => 5,
        "*" or "/" => 6,
        "^" => 8,
        _ => NoOperator,
    };

    private void ParseExpression(int minPrecedence = 0)
    {
        if (++_depth > DeepestNesting)
            throw _tokens.Error($"The expression nests more than {DeepestNesting} deep. Name some parts under 'let'");
        ParseOperand();
        bool compared = false;
        while (_tokens.Kind == TokenKind.Symbol && PrecedenceOf(_tokens.Token) >= minPrecedence)
        {
            string symbol = _tokens.Token;
            int precedence = PrecedenceOf(symbol);
            if (compared && precedence == OfComparison)
                throw _tokens.Error("Comparisons do not chain. Write 'a < b and b < c'");
            compared = precedence == OfComparison;
            _tokens.Advance();

            // A power groups to the right, and its exponent may have a sign.
            ParseExpression(symbol == "^" ? OfSign : precedence + 1);
            _postfix.Add(new Term(Operation: Operation.Binary[symbol]));
        }
        _depth--;
    }

    private void ParseOperand()
    {
        string token = _tokens.Token;
        if (_tokens.Kind == TokenKind.Number)
        {
            _postfix.Add(new Term(_tokens.Number));
            _tokens.Advance();
        }
        else if (_tokens.Kind == TokenKind.Name)
        {
            _tokens.Advance();
            if (Take("("))
                ParseCall(token);
            else
                _postfix.Add(new Term(Name: token));
        }
        else if (Take("("))
        {
            ParseExpression();
            Close();
        }
        else if (Take("-") || Take("+") || Take("not"))
        {
            ParseExpression(token == "not" ? OfNot : OfSign);
            if (token != "+")
                _postfix.Add(new Term(Operation: token == "-" ? Operation.Negate : Operation.Not));
        }
        else
            throw Unexpected("a number, a name or '('");
    }

    private void ParseCall(string name)
    {
        if (!Operation.Functions.TryGetValue(name, out Operation? function))
        {
            string hint = name switch
            {
                "ln" => "The natural logarithm is 'log'.",
                "arcsin" or "arccos" or "arctan" or "arctan2" => $"Write 'a{name[3..]}'.",
                "pow" => "Write a power as 'a ^ b'.",
                _ => Spelling.Hint(name, Operation.Functions.Keys),
            };
            throw _tokens.Error($"'{Spelling.Shorten(name)}' is not a function. {hint} A product needs its '*'");
        }
        int count = 0;
        do
        {
            ParseExpression();
            count++;
        }
        while (Take(","));

        bool folds = name is "min" or "max";
        if (folds ? count < 2 : count != function.Arity)
        {
            string wanted = folds ? "2 or more arguments" : Counted(function.Arity, "argument");
            throw _tokens.Error($"'{name}' takes {wanted}, not {count}");
        }
        Close();
        _postfix.AddRange(Enumerable.Repeat(new Term(Operation: function), folds ? count - 1 : 1));
    }

    private void Close()
    {
        if (!Take(")"))
            throw Unexpected("')'");
    }

    private bool Take(string symbol)
    {
        if (_tokens.Kind != TokenKind.Symbol || _tokens.Token != symbol)
            return false;
        _tokens.Advance();
        return true;
    }

    private InputException Unexpected(string wanted)
    {
        if (_tokens.Kind == TokenKind.End)
            return _tokens.Error($"The expression ends where {wanted} should follow");
        string advice = _tokens.Token switch
        {
            "=" => ". Write '==' to compare",
            "," => ". The decimal mark in a study is a point",
            "&" or "|" or "!" => ". Write 'and', 'or' and 'not'",
            "%" => ". Write a remainder as 'mod(a, b)'",
            "²" or "³" => ". Write a power as 'a ^ 2'",
            _ when _tokens.Kind != TokenKind.Symbol || _tokens.Token == "(" => ". A product needs its '*'",
            _ => "",
        };
        return _tokens.Error($"Expected {wanted}, but found '{Spelling.Shorten(_tokens.Token)}'{advice}");
    }
}
