using EnsembleRunner.Models;

namespace EnsembleRunner.Studies.Plants;

/// <summary>
/// Solves a process's '?' coefficients from the conserved quantities. The elimination is done on expressions, so the
/// answers stay right when parameters vary; the model's own values only choose the pivots.
/// </summary>
internal sealed class Conservation(Kinetics kinetics, Func<Expression, double> nominal)
{
    // Each step of the elimination can triple an expression.
    private const int MaxUnknowns = 6;

    public Dictionary<string, Expression> Coefficients(Process process)
    {
        Dictionary<string, Expression> known = process.Coefficients.Where(cell => cell.Value is not null)
            .ToDictionary(cell => cell.Key, cell => cell.Value!);
        Component[] unknowns =
        [
            .. kinetics.Components.Where(
                component => process.Coefficients.GetValueOrDefault(component.Name, process.Rate) is null),
        ];
        if (unknowns.Length > MaxUnknowns)
            throw process.Where.Error(
                $"The process '{Spelling.Shorten(process.Name)}' has more than {MaxUnknowns} '?'. Write some out.");

        // A row for each quantity: what each unknown holds of it, then what the known coefficients produce. Null is
        // zero.
        List<Expression?[]> rows = [.. kinetics.Conserved.Select(quantity => (Expression?[])
            [.. unknowns.Select(unknown => unknown.Content.GetValueOrDefault(quantity)),
                Expression.Sum(Terms(known, quantity), process.Where)])];
        List<Expression?[]> pivots = [];
        for (int k = 0; k < unknowns.Length; k++)
        {
            // A plain number is the safest pivot, since no parameter can make it zero; then the row with fewest
            // unknowns.
            Expression?[] pivot = rows.Where(row => row[k] is { } entry && Math.Abs(nominal(entry)) > 1e-12)
                .MinBy(row => (row[k]!.Names.Any() ? 100 : 0) + row.Count(entry => entry is not null))
                ?? throw process.Where.Error(
                    $"In the process '{Spelling.Shorten(process.Name)}', conservation of "
                        + $"{Spelling.List(kinetics.Conserved)} does not "
                    + $"settle the '?' of {unknowns[k].Name}. "
                    + "Give that component its composition, or write the coefficient out.");
            rows.Remove(pivot);
            pivots.Add(pivot);
            rows.ForEach(row => Eliminate(row, pivot, k));
        }
        for (int k = unknowns.Length - 1; k >= 0; k--)
        {
            known[unknowns[k].Name] = -pivots[k][^1]! / pivots[k][k]!;
            pivots[..k].ForEach(row => Eliminate(row, pivots[k], k));
        }
        return known;
    }

    /// <summary>
    /// What each component's coefficient produces of a conserved quantity. They should add up to nothing.
    /// </summary>
    public List<Expression> Terms(Dictionary<string, Expression> coefficients, string quantity) =>
    [
        .. kinetics.Components.Where(
            component => coefficients.ContainsKey(component.Name) && component.Content.ContainsKey(quantity))
            .Select(component => coefficients[component.Name] * component.Content[quantity]),
    ];

    private static void Eliminate(Expression?[] row, Expression?[] pivot, int column)
    {
        if (row[column] is not { } entry)
            return;
        for (int j = 0; j < row.Length; j++)
        {
            if (j != column && pivot[j] is { } above)
                row[j] = row[j] is { } old ? old - entry / pivot[column]! * above : -(entry / pivot[column]! * above);
        }
        row[column] = null;
    }
}
