// The 128-bit kernels on Arm's own instructions, through an emulator.

Task("Arm")
    .Description("Runs the kernel tests and a few solves on 64-bit Arm under qemu. CI does not run it.")
    .Does(() =>
    {
        Provide("qemu-user", "libc6-arm64-cross", "libstdc++6-arm64-cross");
        Check(Succeeds("qemu-aarch64", "--version"), "This needs qemu-aarch64 (Debian's qemu-user).");
        string[] tool = OnArm("src/H2Fast.Cli"), tests = OnArm("tests/H2Fast.Tests");
        ExpectOutput("Arm has 128-bit vectors", 0, "(?is)arm64.*128", "env", [.. tool, "info"]);
        (string Arguments, string Cost)[] solves =
        [
            ("examples/thermal.json", "26.7743"),
            ("examples/thermal.json --storage sparse", "26.7743"),
            ("examples/leslie.json --method sipm", "3.8430"),
            ("examples/building.json", "2.311"),
            ("examples/population.json", "6.996"),
        ];
        foreach ((string arguments, string cost) in solves)
        {
            ExpectOutput(
                $"Arm solves {arguments}", 0, $"Cost J +{cost}", "env", [.. tool, "solve", .. arguments.Split(' ')]);
        }

        string[] kernels =
            ["Product", "Schur", "SymmetricKernel", "FlooredSolve", "Doubling", "SteinSolver", "SparseKernel"];
        string[] classes = [.. kernels.SelectMany(name => new[] { "-class", $"*.{name}Tests" })];
        RunSuite(
            "The kernels on Arm",
            XunitCounts,
            "env",
            [$"LD_LIBRARY_PATH={FetchArmSsl()}", "H2FAST_TEST_MANAGED=1", .. tests, "-noColor", .. classes]);
    });

/// <summary>Publishes a project with its runtime, and gives the arguments of `env` that run it.</summary>
string[] OnArm(string project)
{
    string name = project.Split('/')[^1], folder = $"artifacts/arm/{name}";
    Run("dotnet", "publish", project, "--runtime", "linux-arm64", "--self-contained", "--output", folder,
        "--artifacts-path", "artifacts/arm/build");

    // The emulator misses code that is written through a second mapping, is slow to reserve a large heap, and has
    // no ICU.
    return
    [
        "DOTNET_EnableWriteXorExecute=0", "DOTNET_GCHeapHardLimit=80000000", "DOTNET_SYSTEM_GLOBALIZATION_INVARIANT=1",
        "qemu-aarch64", "-cpu", "neoverse-n1", "-L", "/usr/aarch64-linux-gnu", $"{folder}/{name}",
    ];
}

/// <summary>xunit hashes names with OpenSSL. Arm's is unpacked here, and the system is not changed.</summary>
string FetchArmSsl()
{
    string folder = MakeAbsolute(Directory("artifacts/arm/ssl")).FullPath;
    CleanDirectory(folder);
    CreateDirectory($"{folder}/lists/partial");
    string[] apt =
    [
        $"--chdir={folder}", "apt-get", "-qq", "-o", "APT::Architecture=arm64", "-o", "APT::Architectures=arm64",
        "-o", $"Dir::State::Lists={folder}/lists", "-o", "Dir::State::Status=/dev/null", "-o", $"Dir::Cache={folder}",
    ];
    Run("env", [.. apt, "update"]);
    Run("env", [.. apt, "download", "libssl3"]);
    Run("dpkg-deb", "--extract", GetFiles($"{folder}/*.deb").Single().FullPath, folder);
    return $"{folder}/usr/lib/aarch64-linux-gnu";
}
