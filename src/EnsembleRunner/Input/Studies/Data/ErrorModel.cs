using EnsembleRunner.Models;
using EnsembleRunner.Studies.Yaml;

namespace EnsembleRunner.Studies;

internal enum ErrorKind
{
    Normal,
    Lognormal,
    Student,
}

/// <summary>How a quantity's measurements scatter about the model. Each expression in it may be estimated.</summary>
internal sealed record ErrorModel
{
    public static readonly string[] Keys = ["sd", "sd_column", "error", "df", "correlation_time", "weight"];

    private const double DefaultDf = 4;

    public ErrorKind Kind { get; private init; }

    /// <summary>The standard deviation: of the logarithm if lognormal, and the scale if Student's.</summary>
    public Expression? Sd { get; private init; }

    /// <summary>The column that gives each row its own sd.</summary>
    public string? SdColumn { get; private init; }

    /// <summary>The degrees of freedom of Student's errors.</summary>
    public Expression? Df { get; private init; }

    /// <summary>The time in which the correlation of two errors falls by a factor of e.</summary>
    public Expression? CorrelationTime { get; private init; }

    /// <summary>What the squared residuals are multiplied by.</summary>
    public double Weight { get; private init; }

    /// <summary>Whether some of the cells are limits.</summary>
    public bool IsCensored { get; init; }

    public bool HasSd => Sd is not null || SdColumn is not null;

    public bool IsLognormal => Kind == ErrorKind.Lognormal;

    public bool IsStudent => Kind == ErrorKind.Student;

    /// <summary>Whether its likelihood is that of weighted least squares.</summary>
    public bool IsPlain => !IsStudent && !IsCensored && CorrelationTime is null;

    public static ErrorModel Read(Mapping entry, Model model, Clock clock)
    {
        Expression? Positive(string key, Func<Entry, Expression> read)
        {
            if (entry[key] is not { } given)
                return null;
            Expression expression = read(given);
            model.CheckNames(expression);
            if (!expression.Names.Any() && expression.Constant() is not (> 0 and < double.PositiveInfinity))
                throw given.Mismatch("a number above 0");
            return expression;
        }

        ErrorKind kind = entry["error"]?.AsChoice<ErrorKind>() ?? ErrorKind.Normal;
        if (entry["df"] is { } df && kind != ErrorKind.Student)
            throw df.Error("'df' belongs to Student's errors. Add 'error: student', or remove it.");
        if (entry["sd"] is { } sd && entry["sd_column"] is not null)
            throw sd.Error("'sd' and 'sd_column' both give the size of the error. Keep one.");
        Expression? defaultDf = kind == ErrorKind.Student ? Expression.Of(DefaultDf, entry.Where) : null;
        return new ErrorModel
        {
            Kind = kind,
            Sd = Positive("sd", given => given.AsExpression()),
            SdColumn = entry["sd_column"]?.AsText(),
            Df = Positive("df", given => given.AsExpression()) ?? defaultDf,
            CorrelationTime = Positive("correlation_time", clock.DurationExpression),
            Weight = entry["weight"]?.AsPositive() ?? 1,
        };
    }

    /// <summary>A value on the scale on which the error is added.</summary>
    public double Level(double value) => IsLognormal ? Math.Log(value) : value;

    public Node Level(Node value) => IsLognormal ? value.Apply(Op.Log) : value;

    /// <summary>A value with an error.</summary>
    public double Add(double value, double error) => IsLognormal ? value * Math.Exp(error) : value + error;

    /// <summary>The scale of one measurement's error, from the value of <see cref="Sd"/> and the row's own.</summary>
    public double Scale(double sd, double sdOfRow) => sd * sdOfRow / Math.Sqrt(Weight);

    /// <summary>An error of scale 1, by the methods of Box and Muller (1958) and Bailey (1994).</summary>
    public double Draw(double uniform, double other, double df)
    {
        double square = IsStudent ? df * (Math.Pow(uniform, -2 / df) - 1) : -2 * Math.Log(uniform);
        return Math.Sqrt(square) * Math.Cos(Math.Tau * other);
    }
}
