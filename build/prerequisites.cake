// What the checks need beyond the .NET SDK: installed where that is possible, and otherwise a skip that says why.

bool hasPackageLists = false;

/// <summary>Installs those of these Debian packages that are missing, given root or passwordless sudo. Elsewhere it does nothing.</summary>
void Provide(params string[] packages)
{
    string[] missing = FileExists("/etc/debian_version") ? [.. packages.Where(package => !IsInstalled(package))] : [];
    if (missing.Length == 0)
    {
        return;
    }

    string names = string.Join(' ', missing);
    if (!Environment.IsPrivilegedProcess && !Succeeds("sudo", "--non-interactive", "true"))
    {
        Warning("Some checks need packages that only root can install: sudo apt-get install {0}", names);
        return;
    }

    Information("Installing with apt-get: {0}", names);
    if (!hasPackageLists)
    {
        AptGet("update");
        hasPackageLists = true;
    }

    AptGet(["install", "--yes", "--no-install-recommends", .. missing]);
}

bool IsInstalled(string package) =>
    Attempt("dpkg-query", "--show", "--showformat=${db:Status-Status}\n", package).Output.Split('\n').Contains("installed");

// A failure here is only a warning: the check that needs the package reports it as missing.
void AptGet(params string[] arguments)
{
    string[] command = ["env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq", "-o", "DPkg::Lock::Timeout=300", .. arguments];
    Outcome outcome = Environment.IsPrivilegedProcess ? Attempt(command[0], command[1..]) : Attempt("sudo", ["--non-interactive", .. command]);
    if (outcome.ExitCode != 0)
    {
        Warning("apt-get {0} failed:\n{1}", arguments[0], outcome.Output);
    }
}

/// <summary>Returns <paramref name="isPresent"/>, and when it is false records the check as skipped.</summary>
bool Need(string check, string what, bool isPresent)
{
    if (!isPresent)
    {
        Skip(check, $"It needs {what}.");
    }

    return isPresent;
}

/// <summary>A Python that has these modules, or null after a skip. Debian's modules serve only its own Python, which may not be first on PATH.</summary>
string PythonWith(string check, params string[] modules)
{
    string list = string.Join(", ", modules);
    string python = new[] { "/usr/bin/python3", "python3", "python" }.FirstOrDefault(name => Succeeds(name, "-c", $"import {list}"));
    return Need(check, $"Python with {list}", python is not null) ? python : null;
}
