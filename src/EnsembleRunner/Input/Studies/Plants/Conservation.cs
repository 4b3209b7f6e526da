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
    private const double MinPivot = 1e-12;

    // Larger than the number of entries in any row, so that a plain number always makes the better pivot.
    private const int ParameterPenalty = 100;

    public Dictionary<string, Expression> Coefficients(Process process)
    {
        Dictionary<string, Expression> known = [];
        foreach ((string name, Expression? coefficient) in process.Coefficients)
        {
            if (coefficient is not null)
                known[name] = coefficient;
        }
        List<Component> unknowns = kinetics.Components.FindAll(component => process.LeavesOpen(component.Name));
        if (unknowns.Count > MaxUnknowns)
        {
            throw process.Where.Error(
                $"The process '{Spelling.Shorten(process.Name)}' has more than {MaxUnknowns} '?'. Write some out.");
        }

        // A row for each quantity: what each unknown holds of it, then what the known coefficients produce.
        // A null entry is zero.
        List<Expression?[]> rows = [];
        foreach (string quantity in kinetics.Conserved)
        {
            Expression produced = Expression.Sum(Terms(known, quantity), process.Where);
            rows.Add([.. unknowns.Select(unknown => unknown.Content.GetValueOrDefault(quantity)), produced]);
        }

        // Gaussian elimination, then back substitution.
        List<Expression?[]> pivots = [];
        for (int k = 0; k < unknowns.Count; k++)
        {
            Expression?[] pivot = ChoosePivot(rows, k) ?? throw Unsettled(process, unknowns[k]);
            rows.Remove(pivot);
            pivots.Add(pivot);
            foreach (Expression?[] row in rows)
                Eliminate(row, pivot, k);
        }
        for (int k = unknowns.Count - 1; k >= 0; k--)
        {
            known[unknowns[k].Name] = -pivots[k][^1]! / pivots[k][k]!;
            for (int i = 0; i < k; i++)
                Eliminate(pivots[i], pivots[k], k);
        }
        return known;
    }

    /// <summary>What each component's coefficient produces of a conserved quantity. The sum should be zero.</summary>
    public List<Expression> Terms(Dictionary<string, Expression> coefficients, string quantity)
    {
        List<Expression> terms = [];
        foreach (Component component in kinetics.Components)
        {
            if (coefficients.TryGetValue(component.Name, out Expression? coefficient)
                && component.Content.TryGetValue(quantity, out Expression? content))
                terms.Add(coefficient * content);
        }
        return terms;
    }

    // A plain number is the safest pivot, since no parameter can make it zero. Among equals, the sparsest row wins.
    private Expression?[]? ChoosePivot(List<Expression?[]> rows, int column)
    {
        bool IsUsable(Expression?[] row) => row[column] is { } entry && Math.Abs(nominal(entry)) > MinPivot;
        int Cost(Expression?[] row) =>
            (row[column]!.Names.Any() ? ParameterPenalty : 0) + row.Count(entry => entry is not null);
        return rows.Where(IsUsable).MinBy(Cost);
    }

    private InputException Unsettled(Process process, Component unknown) => process.Where.Error(
        $"In the process '{Spelling.Shorten(process.Name)}', conservation of {Spelling.List(kinetics.Conserved)} "
        + $"does not settle the '?' of {unknown.Name}. "
        + "Give that component its composition, or write the coefficient out.");

    private static void Eliminate(Expression?[] row, Expression?[] pivot, int column)
    {
        if (row[column] is not { } entry)
            return;
        for (int j = 0; j < row.Length; j++)
        {
            if (j == column || pivot[j] is not { } above)
                continue;
            Expression change = entry / pivot[column]! * above;
            row[j] = row[j] is { } old ? old - change : -change;
        }
        row[column] = null;
    }
}
