using EnsembleRunner.Kernels.Functions;
using EnsembleRunner.Kernels.Lanes;
using EnsembleRunner.Kernels.Random;

namespace EnsembleRunner.Tests.Kernels;

/// <summary>The lane functions against the system's maths library, itself within an ulp, for each lane type.</summary>
public class FunctionTests
{
    public static readonly double[] Special =
    [
        0, -0.0, 1, -1, 2, -2, 3, -3, 0.5, -0.5, 4, 10, double.Epsilon, -double.Epsilon, 2.2250738585072014e-308,
        1e-310, 709.78,
        709.79, -745.13, -745.14, -1e6, 400, -400, 1e22, 9007199254740993, double.MaxValue, double.MinValue,
        double.PositiveInfinity, double.NegativeInfinity, double.NaN, Math.PI, Math.PI / 2,
    ];

    public static readonly string[] Names =
        ["exp", "log", "log10", "sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh", "erf"];

    public static TheoryData<string, int> Cases
    {
        get
        {
            TheoryData<string, int> cases = [];
            foreach (var name in Names)
                Array.ForEach([1, 2, 4, 8], lanes => cases.Add(name, lanes));
            return cases;
        }
    }

    public static double Ulps(double expected, double actual) =>
        expected.Equals(actual) ? (expected != 0 || 1 / expected == 1 / actual ? 0 : double.PositiveInfinity)
        : !double.IsFinite(expected) || !double.IsFinite(actual) ? double.PositiveInfinity
        : Math.Abs(expected - actual) / (Math.Abs(expected) - Math.BitDecrement(Math.Abs(expected)));

    public static (Func<double, double> Reference, double Bound) Function(string name) => name switch
    {
        "exp" => (Math.Exp, 1),
        "log" => (Math.Log, 1),
        "log10" => (Math.Log10, 2),
        "sin" => (Math.Sin, 3),
        "cos" => (Math.Cos, 3),
        "tan" => (Math.Tan, 5),
        "asin" => (Math.Asin, 4),
        "acos" => (Math.Acos, 4),
        "atan" => (Math.Atan, 4),
        "sinh" => (Math.Sinh, 4),
        "cosh" => (Math.Cosh, 3),
        "erf" => (Erf, 4),
        _ => (Math.Tanh, 4),
    };

    // MathNet gives 0 for -0.
    private static double Erf(double x) => Math.CopySign(MathNet.Numerics.SpecialFunctions.Erf(x), x);

    /// <summary>
    /// Special values, then random bit patterns, which cover every exponent, then the ranges in daily use.
    /// </summary>
    public static double[] Arguments(int count)
    {
        var random = new Random(1);
        return [.. Special, .. Enumerable.Range(0, count - Special.Length).Select(i => (i % 5) switch
        {
            0 => BitConverter.Int64BitsToDouble(random.NextInt64(long.MinValue, long.MaxValue)),
            1 => 1500 * random.NextDouble() - 750,
            2 => 4 * random.NextDouble() - 2,
            3 => 1 + (random.NextDouble() - 0.5) * Math.Pow(2, -random.Next(50)),
            _ => random.Next(1 << random.Next(1, 30)) * (Math.PI / 2),
        })];
    }

    [Theory]
    [MemberData(nameof(Cases))]
    public void Functions_are_within_their_bounds_over_the_whole_range(string name, int lanes)
    {
        var (reference, bound) = Function(name);
        var x = Arguments(100_000);
        var worst = x.Zip(Apply(name, lanes, x)).MaxBy(pair => Ulps(reference(pair.First), pair.Second));
        Assert.True(Ulps(reference(worst.First), worst.Second) <= bound, $"{name}({worst.First}) = {worst.Second}");
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(4)]
    [InlineData(8)]
    public void Pow_is_within_its_bound_and_has_the_special_values_of_IEEE_754(int lanes)
    {
        var random = new Random(2);
        (double X, double Y)[] pairs =
        [
            .. Special.SelectMany(x => Special.Select(y => (x, y))),
            .. Arguments(40_000).Select(x => (Math.Abs(x), (1500 * random.NextDouble() - 750) / Math.Log(Math.Abs(x)))),
            .. Arguments(40_000).Select(x => (x, random.Next(-40, 40) / 2.0)),
        ];
        var results = Apply("pow", lanes, [.. pairs.Select(pair => pair.X), .. pairs.Select(pair => pair.Y)]);
        foreach (var ((x, y), actual) in pairs.Zip(results))
        {
            var expected = Math.Pow(x, y);
            var size = double.IsFinite(expected) && expected != 0 ? Math.Abs(Math.Log(Math.Abs(expected))) : 0;
            if (Ulps(expected, actual) > 2 + size / 16)
                Assert.Fail($"pow({x}, {y}) = {actual}, not {expected}");
        }
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(4)]
    [InlineData(8)]
    public void Atan2_is_within_its_bound_and_has_the_special_values_of_IEEE_754(int lanes)
    {
        var random = new Random(3);
        (double Y, double X)[] pairs =
        [
            .. Special.SelectMany(y => Special.Select(x => (y, x))),
            .. Arguments(40_000).Select(y => (y, y * (6 * random.NextDouble() - 3))),
            .. Arguments(40_000).Zip(Arguments(40_001).Skip(1)),
        ];
        var results = Apply("atan2", lanes, [.. pairs.Select(pair => pair.Y), .. pairs.Select(pair => pair.X)]);
        foreach (var ((y, x), actual) in pairs.Zip(results))
        {
            if (Ulps(Math.Atan2(y, x), actual) > 4)
                Assert.Fail($"atan2({y}, {x}) = {actual}, not {Math.Atan2(y, x)}");
        }
    }

    // The double nearest to a multiple of pi/2. The value is from 2000-bit arithmetic, as glibc's is 8 ulps off.
    [Fact]
    public void The_hardest_angle_is_reduced() =>
        Assert.InRange(
            Ulps(-4.6871659242546276111e-19, Apply("cos", 1, [6381956970095103 * Math.Pow(2, 797)])[0]), 0, 3);

    [Fact]
    public void Log10_is_exact_at_powers_of_ten()
    {
        double[] exponents = [.. Enumerable.Range(-20, 40)];
        Assert.Equal(exponents, Apply("log10", 4, [.. exponents.Select(k => Math.Pow(10, k))]));
    }

    // The known answers that come with Random123.
    [Theory]
    [InlineData(0UL, 0UL, 0U, 0x6627e8d5e169c58dUL, 0xbc57ac4c9b00dbd8UL)]
    [InlineData(ulong.MaxValue, ulong.MaxValue, uint.MaxValue, 0x408f276d41c83b0eUL, 0xa20bc7c66d5451fdUL)]
    public void Philox_gives_the_published_numbers(ulong key, ulong counter, uint rest, ulong first, ulong second) =>
        Assert.Equal((first, second), (Philox.Bits(key, counter, rest, rest, out var actual), actual));

    private static double[] Apply(string name, int lanes, double[] values) => lanes switch
    {
        1 => Apply<OneLane<Packed>>(name, values),
        2 => Apply<Lanes2>(name, values),
        4 => Apply<Lanes4>(name, values),
        _ => Apply<Lanes8>(name, values),
    };

    private static unsafe double[] Apply<T>(string name, double[] values)
        where T : struct, ILanes<T>
    {
        Action<Rows<T>, int> function = name switch
        {
            "exp" => Exponential<T>.Exp,
            "tanh" => Exponential<T>.Tanh,
            "log" => Logarithm<T>.Log,
            "log10" => Logarithm<T>.Log10,
            "pow" => (rows, count) => Logarithm<T>.Pow(rows, count / 2),
            "tan" => Trigonometry<T>.Tan,
            "asin" => InverseTrigonometry<T>.Asin,
            "acos" => InverseTrigonometry<T>.Acos,
            "atan" => InverseTrigonometry<T>.Atan,
            "atan2" => (rows, count) => InverseTrigonometry<T>.Atan2(rows, count / 2),
            "sinh" => Exponential<T>.Sinh,
            "cosh" => Exponential<T>.Cosh,
            "erf" => ErrorFunction<T>.Erf,
            "sin" => Trigonometry<T>.Sin,
            _ => Trigonometry<T>.Cos,
        };
        double[] results = [.. values];
        fixed (double* start = results)
            function(new Rows<T>(start), results.Length / T.Count);
        return results;
    }
}
