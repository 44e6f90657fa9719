"""Times the C library's cold solve against the warmed-up managed one, on one thread, and prints a Markdown table.

    compare_speed.py MANAGED_TOOL.dll PLANT.json...

Both times are the solver's own, presolve included. The two take turns, so that a drift in speed falls on both.
"""
import json
import subprocess
import sys
import time
from pathlib import Path
from statistics import median

import h2fast

ROUNDS = 5
SECONDS_PER_ROUND = 0.5
TARGET = 1.3


def managed_seconds(tool: str, plant: Path) -> float:
    command = ["dotnet", tool, "profile", str(plant), "--json", "--threads", "1"]
    return float(json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)["medianSeconds"])


def native_seconds(plant: Path) -> float:
    matrices = {key: value for key, value in json.loads(plant.read_text()).items() if key[0].isupper()}
    samples = []
    with h2fast.Solver(**matrices, threads=1) as solver:
        end = time.perf_counter() + SECONDS_PER_ROUND
        while time.perf_counter() < end:
            solver.reset()
            solver.update(K0=matrices.get("K0"))
            result = solver.solve()
            if result.status != "converged":
                sys.exit(f"{plant} ended as {result.status}.")
            samples.append(result.seconds)
    return median(samples)


def main(tool: str, *plants: str) -> None:
    print(f"| Case | C library, {h2fast.vector_bits()}-bit vectors | Managed | Ratio | At most {TARGET} |")
    print("|---|---|---|---|---|")
    for plant in map(Path, plants):
        rounds = [(native_seconds(plant), managed_seconds(tool, plant)) for _ in range(ROUNDS)]
        native, managed = (median(times) for times in zip(*rounds))
        verdict = "met" if native <= TARGET * managed else "missed"
        print(f"| {plant.stem} | {native * 1e3:.3g} ms | {managed * 1e3:.3g} ms | {native / managed:.2f} | {verdict} |")


if __name__ == "__main__":
    main(*sys.argv[1:])
