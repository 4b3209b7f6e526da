namespace EnsembleRunner.Tests.Devices;

/// <summary>What a user meets with a driver that is oddly named, does not start, or has its cards taken.</summary>
[Trait("Category", "Emulator")]
public class DriverTests : Lab
{
    // It stands before the emulator, which answers every other call. CARDS has a letter for each card: s is shared,
    // f is exclusive and free, b is exclusive and busy, and p is prohibited.
    private const string Mock = """
        #include <dlfcn.h>
        #include <stdlib.h>
        #define EMULATED(name) ((__typeof__(&name))dlsym(dlopen("libcuda.so.1", RTLD_NOW), #name))

        static char state(int card) { return getenv("CARDS")[card]; }

        int cuInit(unsigned flags) { return getenv("INIT") ? atoi(getenv("INIT")) : EMULATED(cuInit)(flags); }

        int cuDeviceGetAttribute(int *value, unsigned attribute, int card)
        {
            int error = EMULATED(cuDeviceGetAttribute)(value, attribute, card);
            if (attribute == 20 && state(card) != 's') *value = state(card) == 'p' ? 2 : 3;
            return error;
        }

        int cuCtxCreate_v2(void **context, unsigned flags, int card)
        {
            return state(card) == 'b' || state(card) == 'p' ? 46 : EMULATED(cuCtxCreate_v2)(context, flags, card);
        }
        """;

    private const string Busy = "it is in exclusive mode, and another process is using it";

    [EmulatorFact]
    public void A_driver_with_only_its_versioned_name_is_found() => Assert.Matches(
        @"cuda:0 .* double precision\n",
        Programs.Run([Programs.Emulator!, .. Programs.Ensemble, "devices"], ("CUDA_EMULATOR_BARE", "1")).Output);

    [EmulatorTheory]
    [InlineData("803", "library and its kernel module differ")]
    [InlineData("700", "cannot start: illegal address")]
    public void Devices_gives_the_error_of_cuInit_and_its_meaning(string code, string meaning) => Assert.Matches(
        $"cuda .* skipped: .*{meaning}.*cuInit gave error {code}", OnMock("s", ["devices"], ("INIT", code)).Output);

    [EmulatorFact]
    public void Devices_says_which_cards_are_taken()
    {
        var listed = OnMock("bfp", ["devices"]).Output;
        Assert.Matches($"cuda:0 .* skipped: {Busy}\n", listed);
        Assert.Matches("cuda:1 .* double precision\n", listed);
        Assert.Matches("cuda:2 .* skipped: .*prohibited", listed);
    }

    [EmulatorFact]
    public void A_run_takes_the_free_card_and_is_refused_the_busy_one()
    {
        var study = Write("study.yaml", "model: {states: {y: 1}, equations: {y: -y}}\ntime: {at: [1]}");
        string[] run = ["run", study, "--method", "rk23", "--out", PathOf("out"), "--no-report", "--device"];
        var named = OnMock("bf", [.. run, "cuda:0"]);
        Assert.Equal(2, named.Status);
        Assert.Contains($"cuda:0 cannot be used: {Busy}", named.Errors);

        var any = OnMock("bf", [.. run, "cuda"]);
        Assert.Equal(0, any.Status);
        Assert.Contains($"cuda:0 is skipped, as {Busy}", any.Errors);
        Assert.Matches("Device: +cuda:1", any.Output);
    }

    [EmulatorFact]
    public void Auto_takes_the_processor_if_every_card_is_busy_and_says_why()
    {
        var study = Write("study.yaml", """
            model:
              states: {y: 1}
              parameters: {k: 1}
              equations: {y: -k * y}
            uncertain: {k: 'normal(1, 0.2)'}
            time: {at: [1]}
            solver: {method: rk4, step: 1e-4, self_check: false}
            members: 3000
            """);
        var run = OnMock("bb", ["run", study, "--threads", "1", "--lanes", "1", "--out", PathOf("out"), "--no-report"]);
        Assert.Equal(0, run.Status);
        Assert.Matches($"Device: +cpu .* cuda:1 is skipped, as {Busy}", run.Output);
    }

    private (int Status, string Output, string Errors) OnMock(
        string cards, string[] arguments, params (string, string)[] settings)
    {
        const string Compile = """gcc -shared -fPIC "$0" -o "$1" -Wl,--no-as-needed -L"$CUDA_EMULATOR_HOME" -lcuda""";
        if (!File.Exists(PathOf("libcuda.so")))
        {
            var (status, _, errors) = Programs.Run(
                [Programs.Emulator!, "sh", "-c", Compile, Write("mock.c", Mock), PathOf("libcuda.so")]);
            Assert.True(status == 0, errors);
        }
        return Programs.Run(
            [Programs.Emulator!, .. Programs.Ensemble, .. arguments],
            [
                ("LD_LIBRARY_PATH", Folder), ("CUDA_EMULATOR_BARE", "1"), ("CARDS", cards),
                ("CUDA_EMULATOR_DEVICES", Text(cards.Length)), .. settings,
            ]);
    }
}
