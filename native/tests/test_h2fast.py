"""The Python module and the C example, against the managed command line and against NumPy.

`./build.sh --target Native` runs this, with H2FAST_TOOL and H2FAST_EXAMPLE naming the two programs.
"""
import json
import os
import pickle
import re
import subprocess
import threading
import unittest
from pathlib import Path

import numpy as np
import scipy.sparse
from numpy.testing import assert_allclose, assert_array_equal

import h2fast

ROOT = Path(__file__).parents[2]


def load(name):
    plant = json.loads((ROOT / name).read_text())
    return {key: value for key, value in plant.items() if key not in ("description", "states", "inputs")}


def managed(name, *options):
    command = ["dotnet", os.environ["H2FAST_TOOL"], "solve", ROOT / name, "--json", *options]
    return json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=False).stdout)


def thermal(**changes):
    plant = load("examples/thermal.json")
    del plant["K0"]
    return plant | changes


def cost_by_kronecker(plant, K):
    F = np.array(plant["A"]) - np.array(plant["B"]) @ K
    output = np.array(plant["C"]) - np.array(plant["D"]) @ K
    G = np.array(plant.get("G", np.eye(len(F)))).reshape(len(F), -1)
    X = np.linalg.solve(np.eye(F.size) - np.kron(F.T, F.T), (output.T @ output).ravel()).reshape(F.shape)
    return np.trace(G.T @ X @ G)


class Networks(unittest.TestCase):
    def test_a_sparse_chain_has_the_cost_of_its_closed_form(self):
        # No reach passes anything on, so only the drained one differs from 1 / (1 - 0.25).
        n = 20_000
        drain = scipy.sparse.coo_matrix(([1.0], ([0], [0])), (n, 1))
        with h2fast.Solver(0.5 * scipy.sparse.identity(n, format="csr"), drain,
                           Q=scipy.sparse.identity(n), R=1) as solver:
            result = solver.solve()
        riccati = (0.25 + np.sqrt(0.25**2 + 4)) / 2
        self.assertEqual((result.status, result.storage, result.cost_estimated), ("converged", "sparse", True))
        assert_allclose(result.K[0, 0], 0.5 * riccati / (1 + riccati), rtol=1e-2)
        assert_allclose(result.cost, (n - 1) / 0.75 + riccati, atol=5 * result.cost_error)


class AgainstManaged(unittest.TestCase):
    def assert_same(self, name, *flags, **options):
        expected = managed(name, *flags)
        with h2fast.Solver(**load(name), **options) as solver:
            result = solver.solve()
            self.assertEqual(result.status, "converged")
            assert_allclose(result.cost, expected["cost"], rtol=1e-8)
            assert_allclose(result.K, expected["K"], atol=1e-4)
            assert_allclose(solver.multipliers(), expected["multipliers"], atol=1e-4 * result.cost)
            assert_allclose(solver.lower_bound(), expected["lowerBound"], rtol=1e-8)
            assert_allclose(solver.certificate().certified_bound, expected["certifiedBound"], rtol=1e-3)
            pole = expected.get("spectralRadius") or expected["spectralAbscissa"]
            assert_allclose(solver.analysis().dominant_pole, pole, atol=1e-4)
            costliest = expected["costliestConstraints"][0]
            self.assertIn((costliest["kind"], costliest["row"] - 1, costliest["column"] - 1),
                          [constraint[:3] for constraint in solver.active_constraints()])

    def test_each_feature(self):
        for name in ("thermal", "leslie", "pattern", "bounds", "continuous"):
            with self.subTest(name):
                self.assert_same(f"examples/{name}.json")

    def test_a_plant_that_fills_the_vector_kernels(self):
        self.assert_same("bench/cases/grid-36.json", "--backend", "managed", backend="managed")

    def test_openblas(self):
        try:
            h2fast.Solver(0.5, 1, backend="openblas")
        except h2fast.Error as error:
            self.skipTest(str(error))
        self.assert_same("bench/cases/grid-36.json", "--backend", "openblas", backend="openblas")

    def test_sample_time(self):
        self.assert_same("examples/continuous.json", "--sample-time", "0.05", sample_time=0.05)

    def test_the_papers_method(self):
        self.assert_same("examples/thermal.json", "--method", "sipm", method="sipm")

    def test_infeasible_plants(self):
        for name in ("examples/infeasible.json", "examples/unfixable.json"):
            with self.subTest(name), h2fast.Solver(**load(name)) as solver:
                expected, result = managed(name), solver.solve()
                self.assertEqual((result.status, result.K, len(solver.notes())), ("infeasible", None, 1))
                self.assertEqual([index + 1 for index in solver.trapped()], expected.get("trapped", []))
                self.assertEqual([index + 1 for index in solver.unfixable()], expected.get("unfixable", []))

    def test_the_c_example(self):
        output = subprocess.run([os.environ["H2FAST_EXAMPLE"]], stdout=subprocess.PIPE, text=True, check=True).stdout
        steps = [(float(cost), np.array(K.split(), float)) for cost, K in re.findall(r"cost (\S+), K(.*)", output)]
        expected = managed("examples/thermal.json")
        assert_allclose(steps[0][0], expected["cost"], rtol=1e-8)
        assert_allclose(steps[0][1], np.ravel(expected["K"]), atol=1e-4)
        drifted = np.array(thermal()["A"])
        drifted[:2, 0] += np.array([-0.002, 0.002]) * (len(steps) - 1)
        assert_allclose(steps[-1][0], cost_by_kronecker(thermal(A=drifted), steps[-1][1].reshape(2, 4)), rtol=1e-5)


class Solving(unittest.TestCase):
    def test_a_warm_solve_fills_the_callers_array(self):
        solver, gain = h2fast.Solver(**thermal()), np.zeros((2, 4))
        cold = solver.solve()
        drifted = thermal(A=0.99 * np.array(thermal()["A"]))
        solver.update(A=drifted["A"])
        warm = solver.solve(out=gain)
        self.assertTrue(warm.warm_started and not cold.warm_started and warm.K is gain)
        assert_allclose(warm.cost, cost_by_kronecker(drifted, gain), rtol=1e-10)
        solver.reset()
        self.assertFalse(solver.solve().warm_started)

    def test_a_sampled_plant_is_sampled_again_after_a_change(self):
        plant = load("examples/continuous.json")
        faster = 2 * np.array(plant["A"])
        solver = h2fast.Solver(**plant, sample_time=0.05)
        solver.solve()
        solver.update(A=faster)
        expected = h2fast.Solver(**plant | {"A": faster}, sample_time=0.05).solve()
        assert_allclose(solver.solve().cost, expected.cost, rtol=1e-7)

    def test_a_vector_is_one_disturbance(self):
        plant = thermal(G=[1, 0, 2, 0.5])
        result = h2fast.Solver(**plant).solve()
        assert_allclose(result.cost, cost_by_kronecker(plant, result.K), rtol=1e-10)

    def test_any_array_layout_gives_the_same_gain(self):
        plant = thermal()
        odd = thermal(A=np.asfortranarray(plant["A"]), B=np.repeat(plant["B"], 2, axis=1)[:, ::2],
                      C=np.array(plant["C"], bool), D=np.array(plant["D"], ">i2"))
        assert_array_equal(h2fast.Solver(**odd).solve().K, h2fast.Solver(**plant).solve().K)

    def test_several_starts_keep_the_best_and_seed_the_next_solve(self):
        solver = h2fast.Solver(**load("bench/cases/leslie-5.json"))
        best = solver.solve(starts=4)
        self.assertEqual(len(solver.costs_by_start()), 4)
        assert_allclose(best.cost, min(solver.costs_by_start()), rtol=1e-8)
        self.assertLessEqual(solver.solve().cost, best.cost * (1 + 1e-8))

    def test_the_best_start_is_tracked_past_its_active_constraints(self):
        solver = h2fast.Solver(**thermal())
        best = solver.solve(starts=2)
        drifted = thermal(A=np.array(thermal()["A"]) * [[0.1], [1], [1], [0.1]])
        self.assertLess((drifted["A"] - drifted["B"] @ best.K).min(), -1e-3)
        solver.update(A=drifted["A"])
        result = solver.solve()
        self.assertTrue(result.warm_started)
        assert_allclose(result.cost, h2fast.Solver(**drifted).solve().cost, rtol=1e-8)

    def test_the_ending_and_the_costs_error_are_given(self):
        plant = thermal()
        for reserve in (True, False):
            result = h2fast.Solver(**plant, reserve_memory=reserve).solve()
            self.assertEqual(result.ending, "optimal")
            self.assertTrue(abs(result.cost - cost_by_kronecker(plant, result.K)) <= result.cost_error < 1e-8)
        self.assertEqual(h2fast.Solver(**plant, method="admm").solve().ending, "stationary")
        self.assertEqual(h2fast.Solver(**plant, max_iterations=1).solve().ending, "iteration-limit")

    def test_limits_end_with_a_usable_gain(self):
        for status, limit in (("iteration-limit", {"max_iterations": 1}), ("time-limit", {"time_limit": 1e-9})):
            result = h2fast.Solver(**thermal(**limit)).solve()
            self.assertEqual(result.status, status)
            assert_allclose(result.cost, cost_by_kronecker(thermal(), result.K), rtol=1e-10)

    def test_progress_can_cancel(self):
        result = h2fast.Solver(**thermal(progress=lambda iteration: iteration.number == 2)).solve()
        self.assertEqual((result.status, result.iterations), ("cancelled", 2))

    def test_another_thread_can_cancel(self):
        def cancel_elsewhere(_):
            thread = threading.Thread(target=solver.cancel)
            thread.start()
            thread.join()

        solver = h2fast.Solver(**thermal(progress=cancel_elsewhere))
        self.assertEqual(solver.solve().status, "cancelled")

    def test_an_exception_in_progress_reaches_the_caller(self):
        with self.assertRaises(ZeroDivisionError):
            h2fast.Solver(**thermal(progress=lambda _: 1 / 0)).solve()


class ConstraintSets(unittest.TestCase):
    def test_the_guides_plants_agree_with_the_command_line(self):
        for name in ("examples/building.json", "examples/drug.json", "examples/population.json"):
            with self.subTest(name):
                assert_allclose(h2fast.Solver(**load(name)).solve().cost, managed(name)["cost"], rtol=1e-8)

    def test_a_descriptor_and_a_cross_weight_match_the_plant_written_out(self):
        plant = thermal()
        A, B, C, D = (np.array(plant[key], float) for key in "ABCD")
        C[2, 0], E = 0.3, np.eye(4) + 0.1 * np.tri(4)
        solver = h2fast.Solver(E @ A, E @ B, E=E, G=E, Q=C.T @ C, R=D.T @ D, N=C.T @ D)
        result = solver.solve()
        assert_allclose(result.cost, cost_by_kronecker(plant | {"C": C}, result.K), rtol=1e-9)
        assert_allclose(result.cost, h2fast.Solver(A, B, C=C, D=D).solve().cost, rtol=1e-8)

    def test_a_free_sign_and_a_zero_step(self):
        # For dx/dt = u + d with unit weights, k = 1 and J = 1. Discrete, it would cost the golden ratio.
        assert_allclose(h2fast.Solver([[0]], [[1]], Ts=0).solve().cost, 1, rtol=1e-8)
        self.assertEqual(h2fast.Solver([[-2]], [[1]], Kmin=-1.5).solve().status, "infeasible")
        self.assertEqual(h2fast.Solver([[-2]], [[1]], Kmin=-1.5, anySign=1).solve().status, "converged")

    def test_single_precision_does_not_open_a_closed_plant(self):
        A, valve = np.full((3, 3), 1 / 3, np.float32) * np.float32(1 - 1e-7), [1, -1, 0]
        self.assertEqual(h2fast.Solver(A, valve).solve().status, "infeasible")
        solver = h2fast.Solver(A, valve, 1, 1, rounding=0)
        self.assertIsNotNone(solver.solve().K)
        self.assertIn("set rounding", solver.notes()[0])

    def test_advice_and_a_missing_start_reach_python(self):
        solver = h2fast.Solver([[0.5, 0], [2, 0.5]], [0, 0])
        self.assertEqual(solver.solve().status, "infeasible")
        self.assertIn("solvable with constraints: positive", solver.notes()[0])
        result = h2fast.Solver([[1, 1], [0, 1]], [0, 1], constraints="none", pattern=[1, 0]).solve()
        self.assertEqual((result.status, result.K), ("no-start", None))


class PaperParameters(unittest.TestCase):
    def test_each_reaches_the_method_as_its_flag_does(self):
        options = {"epsilon1": 1e-3, "epsilon2": 1, "epsilon_r": 1e-8, "delta": 3, "mu": 10, "t0": 2, "rounds": 7}
        flags = [str(word) for key, value in options.items() for word in ("--" + key.replace("_", "-"), value)]
        for hessian in ("dense", "matrix-free"):
            expected = managed("examples/thermal.json", "--method", "sipm", "--hessian", hessian, *flags)
            result = h2fast.Solver(**load("examples/thermal.json"), method="sipm", hessian=hessian, **options).solve()
            self.assertEqual((result.hessian, result.iterations), (hessian, expected["iterations"]))
            assert_allclose(result.cost, expected["cost"], rtol=1e-10)


class Refusals(unittest.TestCase):
    def test_bad_input_names_its_cause(self):
        for changes, kind, cause in (
                ({"A": np.eye(3)}, h2fast.Error, "A is 3×3"), ({"G": np.ones((3, 3))}, h2fast.Error, "G is 3×3"),
                ({"A": 0.5j * np.eye(4)}, TypeError, "complex"), ({"B": np.ones((4, 2, 1))}, TypeError, "3-dim"),
                ({"Q": 1, "R": 1}, ValueError, "one whole pair"), ({"method": "sqp"}, ValueError, "newton"),
                ({"time_limit": -1}, ValueError, "positive"), ({"threads": 2**32}, ValueError, "32 bits"),
                ({"kmax": 1}, TypeError, "kmax")):
            with self.subTest(cause), self.assertRaisesRegex(kind, cause):
                h2fast.Solver(**thermal(**changes))

    def test_a_wrong_output_array_is_refused(self):
        solver = h2fast.Solver(**thermal())
        for out in (np.zeros((2, 4), np.float32), np.zeros((4, 2)).T, np.broadcast_to(0.0, (2, 4)), np.zeros((2, 3))):
            with self.assertRaises((TypeError, h2fast.Error)):
                solver.solve(out=out)

    def test_a_closed_solver_gives_an_error_that_can_cross_processes(self):
        with h2fast.Solver(**thermal()) as solver:
            solver.close()
        with self.assertRaises(h2fast.Error) as caught:
            solver.solve()
        self.assertEqual(pickle.loads(pickle.dumps(caught.exception)).code, h2fast.Code.INVALID_HANDLE)
