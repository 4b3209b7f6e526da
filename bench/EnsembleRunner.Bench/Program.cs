using BenchmarkDotNet.Configs;
using BenchmarkDotNet.Jobs;
using BenchmarkDotNet.Running;
using BenchmarkDotNet.Toolchains.InProcess.Emit;
using EnsembleRunner.Bench;

// In this process, since the kernels are compiled at run time anyway.
Job job = (args.Contains("--smoke") ? Job.Dry : Job.ShortRun).WithToolchain(InProcessEmitToolchain.Instance);
return BenchmarkRunner.Run<Solves>(DefaultConfig.Instance.AddJob(job)).Reports.All(report => report.Success) ? 0 : 1;
