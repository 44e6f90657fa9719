"""Goals, the controller and its simulation, against SciPy."""
import json
import tempfile
import unittest
from pathlib import Path

import numpy as np
import scipy.integrate
from numpy.testing import assert_allclose, assert_array_equal

import h2fast
from test_h2fast import ROOT

OFFICE = json.loads((ROOT / "examples/office.json").read_text(encoding="utf-8"))


class Controllers(unittest.TestCase):
    def test_a_clipped_run_agrees_with_scipy(self):
        solution = h2fast.solve(**OFFICE)
        controller = solution.controller()
        A, B = np.array(OFFICE["A"]), np.array(OFFICE["B"])
        run = controller.simulate(duration=60, intervals=12)
        expected = scipy.integrate.solve_ivp(
            lambda _, x: A @ x + B @ np.clip(solution.offset - solution.K @ x, 0, 10) + OFFICE["load"],
            (0, 60.1), [15] * 3, t_eval=run.times, rtol=1e-10, atol=1e-10)
        assert_allclose(run.x, expected.y.T, 1e-6)
        assert_allclose(run.u, [controller.step(x) for x in run.x])
        assert_allclose(controller.steady_input, [22 / 3])

    def test_a_new_target_needs_no_new_gain(self):
        controller, u = h2fast.solve(**OFFICE).controller(), np.empty(1)
        controller.update(target=[19, None, None])
        self.assertIs(u, controller.step(controller.steady_state, u))
        assert_allclose(u, [6])
        with self.assertWarnsRegex(h2fast.Advice, r"umax of input 1 \(heater\)"):
            controller.update(load=0)
        with self.assertRaisesRegex(ValueError, "no 'taget'"):
            controller.update(taget=1)
        with self.assertRaisesRegex(ValueError, "takes 3 states"):
            controller.step([1, 2])

    def test_a_kept_solver_honours_digits_the_upset_and_the_limits(self):
        with h2fast.Solver(**OFFICE, digits=2, upset=8, advise=False) as solver:
            gain = solver.solve().K
            assert_array_equal(gain, [[float(f"{entry:.2g}") for entry in gain[0]]])
            self.assertGreaterEqual(h2fast.Controller(solver, gain[0]).safe_upset, 8)
            solver.update(xmin=40)
            self.assertEqual("infeasible", solver.solve().status)

    def test_the_printed_gain_passes_its_check(self):
        plant = h2fast.load(ROOT / "examples/leslie.json")
        rows = [line.split() for line in repr(h2fast.solve(**plant)).splitlines()[-2:]]
        self.assertTrue(h2fast.check(K=[[float(word) for word in row[-3:]] for row in rows], **plant).feasible)

    def test_everything_is_saved(self):
        solution = h2fast.solve(**OFFICE)
        run = solution.controller().simulate([20, 20, 20])
        with tempfile.TemporaryDirectory() as folder:
            run.save(Path(folder, "run.csv"))
            saved = np.loadtxt(Path(folder, "run.csv"), delimiter=",", skiprows=1)
            assert_array_equal(saved, np.column_stack([run.times, run.x, run.u]))
            for name, start in ("law.h", b"/*"), ("law.m", b"%"), ("law.xlsx", b"PK"):
                solution.save(Path(folder, name))
                self.assertTrue(Path(folder, name).read_bytes().startswith(start))
