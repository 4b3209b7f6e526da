using CsCheck;
using EnsembleRunner.Compilation;
using EnsembleRunner.Devices;
using EnsembleRunner.Devices.Gpu;
using EnsembleRunner.Kernels.Lanes;
using EnsembleRunner.Kernels.Summaries;
using EnsembleRunner.Kernels.Workspace;
using ILGPU;
using ILGPU.Backends.EntryPoints;
using ILGPU.Backends.PTX;
using ILGPU.Runtime.Cuda;

namespace EnsembleRunner.Tests.Devices;

/// <summary>The reductions that run on a card, here on ILGPU's processor.</summary>
public class GpuResultsTests : Lab
{
    private const int Block = 32, Samples = 5;

    [Fact]
    public void Keys_rise_with_their_doubles_and_give_them_back()
    {
        var finite = Gen.ULong.Select(BitConverter.UInt64BitsToDouble).Where(x => double.IsFinite(x) && x != 0);
        Gen.Select(finite, finite).Sample(
            (a, b) => KeyOf(a) < KeyOf(b) == a < b && SortKey.Value(KeyOf(a)) == a, seed: "0000000000A1", threads: 1);
        Assert.True(KeyOf(double.MaxValue) < SortKey.Missing);
        Assert.All(
            [double.NaN, double.PositiveInfinity, double.NegativeInfinity],
            value => Assert.Equal(SortKey.Missing, KeyOf(value)));
    }

    [Fact]
    public void A_digest_holds_the_moments_and_ranks_of_the_members_that_succeed_in_any_batch()
    {
        var shape = new DigestShape(Block, Samples, Seed: 1);
        var workload = Plan() with { Digests = shape };
        double[] values = [.. Enumerable.Range(0, 90).Select(i => i % 7 == 3 ? double.NaN : 100 * Math.Sin(i * i))];
        using var device = GpuCatalog.Open("ilgpu-cpu", null, 1, Warnings.Add)[0];
        var digests = Solve(device, workload, 0, values).Digests;

        for (var block = 0; block < shape.BlocksIn(values.Length); block++)
        {
            double[] sorted = [.. values.Skip(block * Block).Take(Block).Where(double.IsFinite).Order()];
            var digest = digests.AsSpan(block * shape.Length, shape.Length);
            var mean = sorted.Average();
            Assert.Equal(sorted.Length, digest[Digest.Count]);
            Near(mean, digest[Digest.Mean], 1e-12);
            Near(sorted.Sum(x => (x - mean) * (x - mean)), digest[Digest.Squares], 1e-9);
            var phase = Digest.Phase(shape.Seed, block, 0);
            for (var i = 0; i < Samples; i++)
                Assert.Equal(sorted[(int)((i + phase) * sorted.Length / Samples)], digest[Digest.FirstSample + i]);
        }
        Assert.Equal(digests[shape.Length..], Solve(device, workload, Block, values[Block..]).Digests);
    }

    [Fact]
    public void One_member_that_differs_from_all_others_comes_back()
    {
        var values = new double[17_000];
        values[^1] = double.NaN;
        using var device = GpuCatalog.Open("ilgpu-cpu", null, 1, Warnings.Add)[0];
        var batch = Solve(device, Plan(), 0, values);
        Assert.Equal(values.Length - 1, batch.Reported(ReportField.Status).IndexOfAnyExcept(Status.Ok));
        Assert.Equal(values.Length - 1, batch.Column(BatchLayout.EndTimeColumn).IndexOfAnyExcept(2.0));
        Assert.Equal(values.Length - 1, batch.Reported(ReportField.OutputsRecorded).IndexOfAnyExcept(1));
    }

    // Where ILGPU.Algorithms is enabled, it puts some sixty instructions of its own in place of this one.
    [Fact]
    public void A_solver_keeps_the_cards_own_floor()
    {
        using var context = Context.Create(builder => GpuCatalog.Configure(builder));
        using var backend = new PTXBackend(context, CudaArchitecture.SM_80, CudaInstructionSet.ISA_70, null!);
        var kernel = backend.Compile(
            EntryPointDescription.FromImplicitlyGroupedKernel(((Delegate)Floor).Method), default);
        Assert.Contains("cvt.rmi.f64.f64", ((PTXCompiledKernel)kernel).PTXAssembly);
    }

    private static void Floor(Index1D i, ArrayView<double> values) => values[i] = ScalarMath.Floor(values[i]);

    private static ulong KeyOf(double value) => SortKey.Of(BitConverter.DoubleToUInt64Bits(value));

    private static Batch Solve(IDevice device, Workload workload, long first, double[] values)
    {
        var batch = new Batch(workload, values.Length);
        batch.Begin(first, values.Length, stored: 0);
        values.CopyTo(batch.Column(workload.Layout.ValueColumn));
        device.Solve(workload, batch, _ => { }, default);
        return batch;
    }

    private Workload Plan()
    {
        var study = Load("""
            model: {states: {y: 1}, equations: {y: 0}}
            uncertain: {y: 'normal(1, 0.1)'}
            time: {at: [2]}
            solver: {method: rk4, step: 1}
            members: 2
            """);
        return new Planner(Problem.Of(study, study.Members.Names), study.Solver, 1, CpuDevice.Create())
            .Plan(study.Members.Nominal(), default);
    }
}
