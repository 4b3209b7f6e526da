namespace EnsembleRunner.Models;

/// <summary>A name that must not fall below zero, such as a flow.</summary>
/// <param name="Name">The name.</param>
/// <param name="Subject">How a sentence about it begins.</param>
/// <param name="Scale">
/// A size of which a millionth is taken for rounding, or null if the name must stay above zero.
/// </param>
/// <param name="Where">Where the user can change it.</param>
internal sealed record Guard(string Name, string Subject, Expression? Scale, Location Where)
{
    public static Guard Positive(string name, string subject, Location where) => new(name, subject, null, where);
}

/// <summary>What a process produces of a conserved quantity, term by term.</summary>
internal sealed record Balance(string Process, string Quantity, IReadOnlyList<Expression> Terms);

/// <summary>What should hold of a model that stands for something physical.</summary>
/// <param name="Guards">A member ends where one of these fails.</param>
/// <param name="Concentrations">A member that takes one of these clearly below zero draws a warning.</param>
/// <param name="Balances">For <c>check</c> to report.</param>
internal sealed record ModelChecks(
    IReadOnlyList<Guard> Guards, IReadOnlyList<string> Concentrations, IReadOnlyList<Balance> Balances)
{
    public static readonly ModelChecks None = new([], [], []);
}
