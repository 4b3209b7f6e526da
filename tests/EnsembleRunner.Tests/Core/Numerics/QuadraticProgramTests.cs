using EnsembleRunner.Numerics;

namespace EnsembleRunner.Tests.Numerics;

public class QuadraticProgramTests
{
    // Whole-numbered constraints through one feasible point make repeated, dependent and opposed rows, and ties.
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Solutions_of_random_problems_meet_the_KKT_conditions(bool degenerate)
    {
        var random = new Random(7);
        for (int trial = 0; trial < 1500; trial++)
        {
            int n = random.Next(1, 7);
            double[] Vector(int size) =>
            [
                .. Enumerable.Range(0, size).Select(_ => degenerate ? random.Next(-2, 3) : 4 * random.NextDouble() - 2),
            ];
            double[] units = [.. Vector(n).Select(power => Math.Pow(10, 3 * power))],
                inside = [.. Vector(n).Zip(units, (x, unit) => x * unit)];
            double[] Scaled(double[] row) => [.. row.Select((a, j) => j < n ? a / units[j] : 3 * a)];
            var squares = new IncrementalQr(n).Ridged([.. units.Select(unit => 0.3 / unit)]);
            for (int row = 0; row < n + 2; row++)
                squares.Add(Scaled(Vector(n + 1)));
            Constraint[] constraints = [.. Enumerable.Range(0, random.Next(3 * n + 1)).Select(_ => Scaled(Vector(n)))
                .Select(a =>
                random.Next(8) == 0 ? new Constraint(a, Vectors.Dot(a, inside), IsEquality: true)
                : new Constraint(a, Vectors.Dot(a, inside) + (degenerate ? random.Next(4) / 3 : random.NextDouble())))];

            var solution = QuadraticProgram.Solve(squares, constraints);
            Assert.True(solution is not null, $"trial {trial}");
            double[] gradient = new double[n];
            foreach (var row in squares.Rows)
                Vectors.AddScaled(gradient, Vectors.Dot(solution.X, row) - row[n], row);
            foreach (var (constraint, multiplier) in constraints.Zip(solution.Multipliers))
            {
                double slack = constraint.From(solution.X).Limit;
                Assert.True(constraint.IsEquality ? Math.Abs(slack) < 1e-7 : slack > -1e-7 && multiplier >= 0,
                    $"trial {trial}");
                Assert.InRange(multiplier * slack, -1e-6, 1e-6);
                Vectors.AddScaled(gradient, multiplier, constraint.A);
            }
            Assert.All(gradient.Zip(units), entry => Assert.InRange(entry.First * entry.Second, -1e-7, 1e-7));
        }
    }

    [Fact]
    public void A_contradiction_is_reduced_to_the_constraints_that_make_it()
    {
        Constraint[] constraints =
        [
            new([1, 0, 0], 5, Name: "a"), new([1, 1, 0], 1, Name: "b"), new([0, 0, 1], 2, true, "c"),
            new([-1, 0, 0], -1, Name: "d"),
            new([0, 1, 0], 0.5, true, "e"),
        ];
        Assert.Null(QuadraticProgram.Nearest([0, 0, 0], [1, 1, 1], constraints));
        Assert.Equal(["b", "d", "e"],
            QuadraticProgram.Contradiction([0, 0, 0], [1, 1, 1], constraints).Select(constraint => constraint.Name));
    }
}
