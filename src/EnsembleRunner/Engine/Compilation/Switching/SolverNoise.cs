using EnsembleRunner.Kernels.Workspace;
using EnsembleRunner.Models;

namespace EnsembleRunner.Compilation;

/// <summary>How small a change must be to count as the solver's noise.</summary>
internal static class SolverNoise
{
    // Switches may lie closer together than the tolerance resolves, but rarely within this fraction of their level.
    private const double LoosestRtol = 1e-6;

    public static Node Relative(Graph graph) =>
        graph.Apply(Op.AtMost, graph.Constant(LoosestRtol), graph.Variable(Symbol.SolverRow, Row.Rtol));
}
