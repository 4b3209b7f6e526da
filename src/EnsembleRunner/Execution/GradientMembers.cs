using EnsembleRunner.Devices;
using EnsembleRunner.Kernels.Workspace;

namespace EnsembleRunner.Execution;

/// <summary>
/// The members that give a system's outputs and their derivatives at some points. Each point is one member for each
/// unknown's tangent, of which the first gives the outputs too. An unknown that moves a jump gets two shifted members
/// instead, and then a plain member comes first.
/// </summary>
internal sealed class GradientMembers(int unknowns, IReadOnlyCollection<int> switching, double shift)
{
    private const int MaxChecked = 16;

    private readonly int[] _first =
    [
        .. Enumerable.Range(0, unknowns + 1)
            .Select(k => Math.Min(1, switching.Count) + k + switching.Count(other => other < k)),
    ];
    private readonly List<double[]> _members = [];

    public int MembersPerPoint => _first[^1];

    /// <summary>The members since the last <see cref="Clear"/>: the values, and then the direction.</summary>
    public IReadOnlyList<double[]> Members => _members;

    public void Clear() => _members.Clear();

    /// <param name="point">The unknowns' values.</param>
    /// <param name="units">
    /// Their sizes. A tangent of that length has the states' units, so the tolerances suit it.
    /// </param>
    /// <param name="clamp">Brings a shifted point back within bounds.</param>
    public void Add(double[] point, double[] units, Func<double[], double[]> clamp)
    {
        double[] none = new double[unknowns];
        if (switching.Count > 0)
            _members.Add([.. point, .. none]);
        for (int k = 0; k < unknowns; k++)
        {
            double[] Shifted(double by) =>
                [.. clamp([.. point[..k], point[k] + by * units[k], .. point[(k + 1)..]]), .. none];
            _members.AddRange(switching.Contains(k)
                ? [Shifted(shift), Shifted(-shift)]
                : [[.. point, .. Numerics.Vectors.Unit(unknowns, k, units[k])]]);
        }
    }

    /// <summary>Checks the values and the derivatives of some names at the one point that a batch holds.</summary>
    /// <param name="check">The self-check.</param>
    /// <param name="workload">What solved the batch.</param>
    /// <param name="batch">The batch.</param>
    /// <param name="names">The names of the first outputs.</param>
    /// <param name="tangent">How many outputs further each one's tangent lies.</param>
    public Accuracy Check(SelfCheck check, Workload workload, Batch batch, IEnumerable<string> names, int tangent)
    {
        check.Solved = batch;
        return check.Measure(
            workload, [.. _members.Take(MaxChecked).Select(values => new CheckedMember(0, values))],
            [.. names.Select((name, i) => new CheckedQuantity(name, i, i + tangent))]);
    }

    /// <summary>How many output times all of a point's members reached.</summary>
    public int Reached(Batch batch, int point)
    {
        int reached = int.MaxValue;
        ReadOnlySpan<int> recorded = batch.Reported(ReportField.OutputsRecorded);
        foreach (int times in recorded.Slice(point * MembersPerPoint, MembersPerPoint))
            reached = Math.Min(reached, times);
        return reached;
    }

    /// <summary>
    /// An output's value, with its derivatives. Its tangent lies <paramref name="tangent"/> outputs further.
    /// </summary>
    public double Read(Batch batch, int point, int output, int tangent, Span<double> slopes)
    {
        int plain = point * MembersPerPoint;
        for (int k = 0; k < slopes.Length; k++)
        {
            int member = plain + _first[k];
            slopes[k] = _first[k + 1] - _first[k] == 1
                ? batch.Output(output + tangent, member) / _members[member][unknowns + k]
                : (batch.Output(output, member) - batch.Output(output, member + 1))
                    / (_members[member][k] - _members[member + 1][k]);
        }
        return batch.Output(output, plain);
    }
}
