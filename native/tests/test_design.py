"""`solve`, `check` and all-or-nothing updates, against SciPy."""
import json
import os
import signal
import threading
import types
import unittest
import warnings

import numpy as np
import scipy.linalg
import scipy.signal
import scipy.sparse
from numpy.testing import assert_allclose

import h2fast
from test_h2fast import ROOT, cost_by_kronecker, managed, thermal

A, B = np.array(thermal()["A"]), np.array(thermal()["B"])


class Solve(unittest.TestCase):
    def test_a_plant_file_is_its_keywords(self):
        stored = ROOT / "tests/H2Fast.Formats.Tests/Version1/solvable.json"
        for path in stored, ROOT / "examples/named.json", ROOT / "examples/building.json":
            plant = json.loads(path.read_text(encoding="utf-8"))
            solution, expected = h2fast.solve(**plant, **{"$schema": "plant.schema.json"}), managed(path)
            assert_allclose([solution.cost, solution.lower_bound], [expected["cost"], expected["lowerBound"]], 1e-7)
            self.assertTrue(solution.lower_bound - 1e-9 <= solution.certified_bound <= solution.cost)
            self.assertIn(plant["states"][0], repr(solution))
            self.assertEqual(solution.description, plant["description"])

    def test_d_may_be_zero_and_one_state_takes_flat_lists(self):
        C = np.eye(4)[:3]
        assert_allclose(h2fast.solve(A, B, C=C, D=0).cost, h2fast.solve(A, B, C=C, D=np.zeros((3, 2))).cost)
        flat = h2fast.solve(0.5, [1, 2], Q=1, R=[1, 3], Kmax=[0.1, None])
        assert_allclose(flat.K, h2fast.solve([[0.5]], [[1, 2]], Q=1, R=np.diag([1, 3]), Kmax=[[0.1], [np.inf]]).K)

    def test_a_system_brings_its_kind_of_time(self):
        rates, free = A - np.eye(4), {"constraints": "none"}
        continuous = np.trace(scipy.linalg.solve_continuous_are(rates, B, np.eye(4), np.eye(2)))
        discrete = np.trace(scipy.linalg.solve_discrete_are(A, B, np.eye(4), np.eye(2)))
        assert_allclose(h2fast.solve(scipy.signal.StateSpace(rates, B, np.eye(4), 0 * B), **free).cost, continuous)
        assert_allclose(h2fast.solve(types.SimpleNamespace(A=rates, B=B, dt=0), **free).cost, continuous)
        for step in True, 0.1:
            system = types.SimpleNamespace(A=scipy.sparse.csr_matrix(A), B=B, dt=step)
            assert_allclose(h2fast.solve(system, **free).cost, discrete)

    def test_advice_is_a_warning_that_uses_the_names(self):
        with self.assertWarnsRegex(h2fast.Advice, "lake"):
            solution = h2fast.solve([[0.5, 0], [0, 1]], [1, 0], states=["river", "lake"])
        self.assertIsNone(solution.K)
        self.assertRegex(repr(solution), "^infeasible: .*lake")
        with self.assertWarnsRegex(h2fast.Advice, "iteration-limit"):
            h2fast.solve(A, B, max_iterations=1)
        with h2fast.Solver(A.T, B) as solver, self.assertWarnsRegex(h2fast.Advice, "transposed"):
            solver.solve()

    def test_check_judges_any_gain(self):
        K = np.array([[0.1, 0, 0, 0], [0, 0, 0, 0.1]])
        verdict = h2fast.check(K=K, **thermal())
        self.assertEqual((verdict.feasible, verdict.stable, verdict.worst_constraint), (True, True, None))
        assert_allclose(verdict.cost, cost_by_kronecker(thermal(), K))
        verdict = h2fast.check(types.SimpleNamespace(A=A, B=B, dt=1), -100 * K)
        self.assertEqual((verdict.feasible, verdict.stable, verdict.cost), (False, False, np.inf))
        self.assertIn("mass", verdict.worst_constraint)

    def test_ctrl_c_ends_a_solve_that_would_not_end(self):
        endless = {"method": "fipm", "epsilon1": 1e-300, "rounds": 1000, "max_iterations": 2 * 10**9}
        copies = {key: np.kron(np.eye(30), value) for key, value in thermal().items()}
        previous = signal.signal(signal.SIGINT, signal.default_int_handler)
        self.addCleanup(signal.signal, signal.SIGINT, previous)
        with h2fast.Solver(**copies, **endless) as solver:
            with self.assertRaises(KeyboardInterrupt):
                threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT)).start()
                solver.solve()
            self.assertGreater(solver.analysis().stationarity, 1e-3)


class Update(unittest.TestCase):
    def test_a_refused_update_changes_nothing(self):
        K = np.array([[0.1, 0, 0, 0], [0, 0, 0, 0.1]])
        good = dict(A=0.5 * A, B=2 * B, Q=3, R=2, G=2, Kmin=0.2, Kmax=0.3, pattern=K == 0, E=2, mass=[9, 1, 1, 1],
                    anySign=1, constraints="positive", rounding=0.01, states=list("abcd"))
        bad = dict(B=np.ones((3, 2)), R=-1, Kmax=0.1, E=0, mass=[-1] * 4, constraints="mass", rounding=-1,
                   K0=np.ones((2, 3)), inputs=["one"])
        plant = {key: np.array(value, float) for key, value in thermal().items()}
        with h2fast.Solver(**plant) as solver:
            plant["A"] *= 0  # The solver must not depend on the caller's array.
            for key, value in bad.items():
                with self.subTest(key), self.assertRaises((h2fast.Error, ValueError)):
                    solver.update(**good | {key: value})
                self.assertTrue(solver.check(K).feasible)
                assert_allclose(solver.check(K).cost, cost_by_kronecker(thermal(), K))
                assert_allclose(solver.solve().cost, 26.77437, 1e-6)
            self.assertIsNone(solver.states)

    def test_one_bound_erases_the_other_with_a_warning_unless_it_is_set_alone(self):
        with h2fast.Solver(**thermal(Kmax=0.4)) as solver:
            with warnings.catch_warnings():
                warnings.simplefilter("error")
                solver.set_bounds(Kmin=-1)
            assert_allclose(solver.solve().K.max(), 0.4, 1e-6)
            with self.assertWarnsRegex(h2fast.Advice, "removes Kmax"):
                solver.update(Kmin=-2)
            self.assertGreater(solver.solve().K.max(), 0.6)
