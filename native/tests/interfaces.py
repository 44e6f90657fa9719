"""The command line, its writers, C, Python and Octave give one result, and take the same options.

`./build.sh --target Native` runs this, with H2FAST_TOOL, H2FAST_PRINTER and H2FAST_OCTAVE naming what it needs.
"""
import json
import os
import re
import subprocess
import tempfile
import unittest
import warnings
from pathlib import Path

import numpy as np
import scipy.io

import h2fast
from test_h2fast import ROOT, managed

CLOCKS = {"seconds", "presolveSeconds"}
CASES = [
    ("examples/named.json", {}),
    ("examples/building.json", {"sampleTime": 4}),
    ("examples/bounds.json", {"bound": "tight"}),
    ("examples/pattern.json", {"storage": "sparse"}),
    ("examples/thermal.json", {"method": "sipm", "epsilonR": 1e-2}),
    ("examples/leslie.json", {"maxIterations": 2}),
    ("bench/cases/leslie-5.json", {"starts": 3}),
    ("examples/infeasible.json", {}),
    ("examples/seasons.json", {"uncertainty": 0.2}),
    ("examples/office.json", {"upset": 8, "digits": 3}),
]
# The runtime and the C library may choose different widths, whose rounding differs.
CASES = [(name, {**options, "vectorWidth": 128}) for name, options in CASES]


def spelt(name, separator):
    return re.sub("[A-Z]", lambda capital: separator + capital[0].lower(), name)


def octave(script):
    command = ["octave-cli", "--quiet", "--norc", "--no-history", "--path", os.environ["H2FAST_OCTAVE"], "--eval"]
    quietly = "warning('off', 'h2fast:advice'); warning('off', 'h2fast:stoppedEarly');"
    return subprocess.run([*command, quietly + script], stdout=subprocess.PIPE, text=True, check=True).stdout


def flat(result):
    """Each leaf by its name in a MAT-file, as a flat list."""
    leaves = {}
    for key, value in result.items():
        is_table = isinstance(value, list) and value and isinstance(value[0], dict)
        group = {name: [row[name] for row in value] for name in value[0]} if is_table else value
        members = {f"{key}_{name}": leaf for name, leaf in group.items()} if isinstance(group, dict) else {key: value}
        leaves |= {name: np.ravel(leaf).tolist() for name, leaf in members.items()}
    return {name: leaf for name, leaf in leaves.items() if leaf not in ([], [""]) and name.split("_")[-1] not in CLOCKS}


class Interfaces(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)
        self.enterContext(warnings.catch_warnings())
        warnings.simplefilter("ignore", h2fast.Advice)

    def assert_same(self, expected, actual):
        expected, actual = flat(expected), flat(actual)
        self.assertEqual(expected.keys(), actual.keys())
        for name, leaf in expected.items():
            if isinstance(leaf[0], str):
                self.assertEqual(leaf, actual[name], name)
            else:
                np.testing.assert_allclose(actual[name], leaf, rtol=1e-6, atol=1e-9, err_msg=name)

    def test_all_five_give_the_same_fields(self):
        script = "".join(
            f"[~, info] = h2fast(h2fast_load('{ROOT / name}')"
            + "".join(f", {key!r}, {value!r}" for key, value in options.items())
            + f"); h2fast_save('{self.folder}/octave{index}.json', info);"
            + "disp(strjoin(fieldnames(info)', ' ')); printf('%.17g\\n', info.cost);"
            for index, (name, options) in enumerate(CASES))
        printed = octave(script).splitlines()
        for index, (name, options) in enumerate(CASES):
            with self.subTest(name):
                flags = [word for key, value in options.items() for word in ("--" + spelt(key, "-"), str(value))]
                expected = managed(name, "--quiet", "-o", self.folder / "tool.mat", *flags)
                written = scipy.io.loadmat(self.folder / "tool.mat", simplify_cells=True)
                self.assert_same(expected, {key: value for key, value in written.items() if key[0] != "_"})

                words = [str(word) for pair in options.items() for word in pair]
                in_c = subprocess.run([os.environ["H2FAST_PRINTER"], ROOT / name, *words], stdout=subprocess.PIPE,
                                      check=True)
                self.assert_same(expected, json.loads(in_c.stdout))

                keywords = {spelt(key, "_"): value for key, value in options.items()}
                solution = h2fast.solve(**h2fast.load(ROOT / name) | keywords)
                solution.save(self.folder / "python.json")
                self.assert_same(expected, solution.fields)
                self.assert_same(expected, json.loads((self.folder / "python.json").read_text()))

                self.assert_same(expected, json.loads((self.folder / f"octave{index}.json").read_text()))
                self.assertLessEqual(expected.keys(), set(printed[2 * index].split()))
                np.testing.assert_allclose(float(printed[2 * index + 1]), expected.get("cost", np.inf), 1e-9)

    def test_scenarios_are_dictionaries_structs_or_pages(self):
        # K is fixed, so each cost is (1 + K²)/(1 - (A - BK)²).
        costs = [1.01 / (1 - loop ** 2) for loop in (0.4, 0.7, 0.45)]
        with h2fast.Solver(0.5, 1, 1, 1, Kmin=0.1, Kmax=0.1, scenarios=[{"A": 0.8}, {"B": 0.5}]) as solver:
            with self.assertRaisesRegex(ValueError, "scenarios, entry 1"):
                solver.update(A=0.3, scenarios=[{"B": [1, 2]}])
            solver.solve()
            np.testing.assert_allclose(solver.get("scenarioCosts"), costs)
            solver.update(scenarios=[])
            self.assertAlmostEqual(costs[0], solver.solve().cost)
        for plant in "cat(3, .5, .8, .5), cat(3, 1, 1, .5), 1, 1", \
                ".5, 1, 1, 1, 'scenarios', {struct('A', .8), struct('B', .5)}":
            printed = octave(f"[~, info] = h2fast({plant}, 'Kmin', .1, 'Kmax', .1); disp(info.scenarioCosts)")
            np.testing.assert_allclose([float(word) for word in printed.split()], costs, 1e-4)

    def test_every_option_of_the_command_line_is_in_python_and_octave(self):
        usage = subprocess.run(["dotnet", os.environ["H2FAST_TOOL"], "solve", "--help"], stdout=subprocess.PIPE,
                               text=True, check=True).stdout
        flags = set(re.findall(r"(?m)^ +(?:-\S, )*--([\w-]+)", usage))
        # Those for the terminal and for files are functions or arguments there.
        flags -= {"help", "json", "verbose", "quiet", "output", "report", "compare", "start", "no-bound"}
        in_octave = {line.split()[0] for line in octave("h2fast").splitlines()}
        self.assertLessEqual({"backend", "vector-width", "sample-time", "Q"}, flags)
        for flag in flags:
            self.assertIn(flag.replace("-", "_"), h2fast.keywords())
            self.assertIn(re.sub("-(.)", lambda letter: letter[1].upper(), flag), in_octave)

    def test_the_report_is_the_command_lines(self):
        def body(path):
            text = re.sub(r"(?s)<svg.*?</svg>|<title>.*?</title>|<h1>.*?</h1>", "", path.read_text())
            return re.sub(r"[\d.e-]+( (m|&#181;)?s\b)?", "", text)

        for name in "named", "infeasible", "seasons", "office":
            plant, pages = ROOT / f"examples/{name}.json", [self.folder / f"{index}.html" for index in range(3)]
            managed(plant, "--quiet", "--report", pages[0])
            h2fast.solve(**h2fast.load(plant)).report(pages[1])
            octave(f"[~, info] = h2fast(h2fast_load('{plant}')); h2fast_report('{pages[2]}', info);")
            self.assertEqual([body(pages[0])] * 2, [body(page) for page in pages[1:]])
