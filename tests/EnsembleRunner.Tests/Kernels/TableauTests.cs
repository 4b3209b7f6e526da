using EnsembleRunner.Kernels.Steppers.Tableaux;

namespace EnsembleRunner.Tests.Kernels;

/// <summary>Checks the constants that the steppers use against the theory of their methods.</summary>
public class TableauTests
{
    private const double Rounding = 1e-13;

    [Fact]
    public void The_classical_method_has_order_four()
    {
        var tableau = typeof(RungeKutta4Tableau);
        var a = Matrix(tableau, "A", 4);
        AssertRowSums(Vector(tableau, "C", 4), a);
        Assert.Equal(4, new OrderConditions(a).OrderOf(Vector(tableau, "B", 4)));
    }

    [Theory]
    [InlineData(typeof(BogackiShampineTableau), 4, 3)]
    [InlineData(typeof(DormandPrinceTableau), 7, 5)]
    public void A_pair_has_its_order_and_its_embedded_method_one_less(Type tableau, int stages, int order)
    {
        var a = Matrix(tableau, "A", stages);
        var b = Vector(tableau, "B", stages);
        a[^1] = b;
        AssertRowSums([.. Vector(tableau, "C", stages - 1), 1], a);

        double[] embedded = [.. b.Zip(Vector(tableau, "E", stages), (weight, error) => weight - error)];
        Assert.Equal(order, new OrderConditions(a).OrderOf(b));
        Assert.Equal(order - 1, new OrderConditions(a).OrderOf(embedded));
    }

    [Fact]
    public void The_stabilised_method_has_order_three_and_its_embedded_method_two()
    {
        const double half = StabilisedRk3Tableau.TrapezoidWeight;
        var a = StabilisedMatrix();
        AssertRowSums([.. Vector(typeof(StabilisedRk3Tableau), "C", 5), 1], a);
        Assert.Equal(3, new OrderConditions(a).OrderOf(a[^1]));
        Assert.Equal(2, new OrderConditions(a).OrderOf([half, 0, 0, 0, 0, half]));
    }

    [Fact]
    public void The_stabilised_method_is_stable_up_to_about_minus_10_3()
    {
        var a = StabilisedMatrix();
        for (int hundredths = 1; hundredths <= 1027; hundredths++)
            Assert.InRange(Amplification(a, -hundredths / 100.0), -1, 1);
        Assert.True(Math.Abs(Amplification(a, -10.35)) > 1);

        // The design's bound of 0.9, with room for the rounding of its coefficients.
        for (int hundredths = 20; hundredths <= 1027; hundredths++)
            Assert.InRange(Amplification(a, -hundredths / 100.0), -0.91, 0.91);
    }

    [Fact]
    public void Rodas_has_order_four_and_its_embedded_method_three()
    {
        var tableau = typeof(RodasTableau);
        var a = Matrix(tableau, "A", 6);
        a[5] = [.. a[4][..4], 1, 0];
        double[] embedded = a[5], solution = [.. a[5][..5], 1];

        // The transformed stages are gamma times the plain ones, so multiplying by gamma undoes the transformation.
        var gamma = RodasGamma();
        double[][] alpha = [.. a.Select(row => Times(row, gamma))];
        AssertRowSums([.. Vector(tableau, "C", 4), 1, 1], alpha);
        AssertRowSums(Vector(tableau, "D", 6), gamma);
        Assert.Equal(4, new OrderConditions(alpha, gamma).OrderOf(Times(solution, gamma)));
        Assert.Equal(3, new OrderConditions(alpha, gamma).OrderOf(Times(embedded, gamma)));
    }

    // The inverse of I / Gamma - C, by forward substitution.
    private static double[][] RodasGamma()
    {
        var c = Matrix(typeof(RodasTableau), "C", 6);
        double[][] gamma = [.. c.Select(row => new double[row.Length])];
        for (int i = 0; i < gamma.Length; i++)
        {
            var row = Times(c[i], gamma);
            row[i] += 1;
            gamma[i] = [.. row.Select(entry => entry * RodasTableau.Gamma)];
        }
        return gamma;
    }

    private static double[][] StabilisedMatrix()
    {
        var a = Matrix(typeof(StabilisedRk3Tableau), "A", 6);
        var b = Vector(typeof(StabilisedRk3Tableau), "B", 6);
        for (int i = 2; i < 5; i++)
            Array.Copy(b, a[i], i - 1);
        a[^1] = b;
        return a;
    }

    // One step of size 1 on y' = z y from y = 1, for a method whose last stage is its solution.
    private static double Amplification(double[][] a, double z)
    {
        var stages = new double[a.Length];
        for (int i = 0; i < a.Length; i++)
            stages[i] = 1 + z * OrderConditions.Dot(a[i], stages);
        return stages[^1];
    }

    private static void AssertRowSums(double[] expected, double[][] matrix) =>
        Assert.Equal(expected, matrix.Select(row => row.Sum()), (x, y) => Math.Abs(x - y) < Rounding);

    private static double[] Times(double[] row, double[][] matrix)
    {
        var product = new double[row.Length];
        for (int i = 0; i < row.Length; i++)
        {
            for (int j = 0; j < row.Length; j++)
                product[j] += row[i] * matrix[i][j];
        }
        return product;
    }

    private static double[][] Matrix(Type tableau, string letter, int size) =>
        [.. Enumerable.Range(1, size).Select(row => Vector(tableau, letter + row, size))];

    // The constants named by the prefix and 1, 2 and so on. Those that a tableau leaves out are zero.
    private static double[] Vector(Type tableau, string prefix, int size) =>
        [.. Enumerable.Range(1, size).Select(i => (double?)tableau.GetField(prefix + i)?.GetValue(null) ?? 0)];
}
