using CsCheck;
using EnsembleRunner.Compilation;
using EnsembleRunner.Models;

namespace EnsembleRunner.Tests.Compilation;

public class IntervalTests
{
    [Theory]
    [InlineData("tan(t)")]
    [InlineData("asin(t / 9) * acos(t / 8)")]
    [InlineData("atan(t * t - 2)")]
    [InlineData("atan2(sin(t), t - 1)")]
    [InlineData("sinh(t) - cosh(t - 1)")]
    [InlineData("erf(t) + exp(-abs(t)) + 0 * log(9 + t)")]
    [InlineData("mod(t, 1.3) + round(t) + ceil(t) + sign(t)")]
    public void A_term_and_its_first_two_derivatives_stay_within_their_bounds(string text)
    {
        var graph = new Graph();
        var term = Expression.Parse(text, default).Build(graph, _ => graph.Time);
        var slope = Derivatives.By([term], graph.Time)[0];
        Node[] terms = [term, slope, Derivatives.By([slope], graph.Time)[0]];
        var horizon = graph.Variable(Symbol.SolverRow, 0);
        var bounds = Interval.Enclose(terms, horizon);

        var random = new PCG(4, 1);
        for (var trial = 0; trial < 100; trial++)
        {
            var from = random.Next(8000) / 1000.0 - 4.0003;
            var to = from + 3.9 * Math.Pow(random.Next(1000) / 1000.0, 3);
            double At(Node node, double time) => graph.Substitute(
                [node], leaf => leaf.Op == Op.Variable ? graph.Constant(leaf == horizon ? to : time) : null)[0].Value;
            var inside = double.Lerp(from, to, random.Next(1000) / 999.0);
            foreach (var (node, bound) in terms.Zip(bounds))
            {
                // An undefined bound claims nothing.
                var value = At(node, inside);
                var slack = 1e-12 * (1 + Math.Abs(value));
                Assert.False(value < At(bound.Low, from) - slack || value > At(bound.High, from) + slack);
            }
        }
    }
}
