"""H2Fast for NumPy: the gain of u = -Kx that minimises the H2 norm while A - BK stays compartmental and stable.

This binds libh2fast.so, which it looks for at $H2FAST_LIBRARY, then beside this file, then on the loader's path.
Indices count from 0. h2fast.h documents each option in full.
"""
from __future__ import annotations

import ctypes
import enum
import functools
import operator
import os
import weakref
from ctypes import POINTER, c_char, c_char_p, c_double, c_int32, c_int64, c_uint32, c_uint64, c_void_p, sizeof
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Callable, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

Matrix = NDArray[np.float64]

_METHODS = ("newton", "sipm", "fipm", "admm")
_HESSIANS = ("auto", "dense", "matrix-free")
_BOUNDS = ("quick", "tight", "none")
_STORAGES = ("auto", "dense", "sparse")
_PARTS = ("A", "B", "weights", "output", "G", "E", "mass", "anySign", "pattern", "bounds", "K0")
_TIMES = ("discrete", "continuous")
_CONSTRAINT_SETS = ("compartmental", "positive", "none")
_STATUSES = ("converged", "infeasible", "time-limit", "iteration-limit", "stalled", "cancelled", "no-start")
_ENDINGS = ("optimal", "stationary", "saddle", "reduced-accuracy", "vanishing-cost", "unbounded-gain",
            "infeasible", "time-limit", "iteration-limit", "stalled", "cancelled", "no-start")
_CONSTRAINT_KINDS = ("flow", "mass", "Kmin", "Kmax", "fixed")


class Code(enum.IntEnum):
    """h2fast_code."""

    OK, NULL_POINTER, INVALID_ARGUMENT, INVALID_PLANT, INVALID_HANDLE, BUSY = range(6)
    NO_RESULT, UNSUPPORTED, OUT_OF_MEMORY, LOAD_FAILED, NUMERICAL, INTERNAL = range(6, 12)


class Error(Exception):
    """The library refused a call. The message names the cause."""

    def __init__(self, code: Code, message: str) -> None:
        super().__init__(code, message)
        self.code = code

    def __str__(self) -> str:
        return str(self.args[1])


@dataclass(frozen=True)
class Result:
    """How a solve ended. K is None when the status is "infeasible" or "no-start", and otherwise feasible and stable.

    `ending` is the test that ended it, of which "optimal" is the full one; `Solver.notes` explains any other.
    `cost_error` is how far `cost` may be from the gain's true cost. `hessian` is the form that sipm used.
    `storage` is "dense" or "sparse". If `cost_estimated`, `cost_error` is the standard error of a network's estimate.
    """

    status: str
    K: Matrix | None
    cost: float
    iterations: int
    seconds: float
    warm_started: bool
    ending: str = "optimal"
    cost_error: float = 0.0
    hessian: str | None = None
    storage: str = "dense"
    cost_estimated: bool = False


class Iteration(NamedTuple):
    number: int
    seconds: float
    cost: float
    gap: float
    residual: float
    step_length: float


class Analysis(NamedTuple):
    dominant_pole: float
    violation: float
    stationarity: float
    complementarity: float


class Certificate(NamedTuple):
    """No feasible gain costs less than the bound. `limitation` says why that is only the Riccati cost, or 0."""

    certified_bound: float
    certified_gap: float
    proves_global: bool
    limitation: str | None


class Constraint(NamedTuple):
    kind: str
    row: int
    column: int
    multiplier: float


def _fields(kind: Any, *names: str) -> list[tuple[str, Any]]:
    return [(name, kind) for name in names]


class _Iteration(ctypes.Structure):
    _fields_ = [("size", c_uint32), ("number", c_int32), *_fields(c_double, *Iteration._fields[1:])]


_Progress = ctypes.CFUNCTYPE(c_int32, POINTER(_Iteration), c_void_p)


class _Options(ctypes.Structure):
    _fields_ = [("size", c_uint32),
                *_fields(c_int32, "method", "time", "layout", "threads", "max_iterations", "seed", "vector_bits"),
                *_fields(c_double, "tolerance", "time_limit", "sample_time"),
                ("backend", c_char_p), ("progress", _Progress), ("context", c_void_p),
                *_fields(c_int32, "reserve_memory", "hessian"),
                *_fields(c_double, "epsilon1", "epsilon2", "epsilon_r", "delta", "mu", "t0"),
                *_fields(c_int32, "rounds", "storage", "exact_cost", "bound")]


class _Summary(ctypes.Structure):
    _fields_ = [("size", c_uint32), *_fields(c_int32, "status", "iterations", "warm_started"),
                *_fields(c_double, "cost", "seconds", "presolve_seconds", "cost_error"),
                *_fields(c_int32, "ending", "hessian", "storage", "cost_estimated")]


class _Analysis(ctypes.Structure):
    _fields_ = [("size", c_uint32), *_fields(c_double, *Analysis._fields)]


class _Certificate(ctypes.Structure):
    _fields_ = [("size", c_uint32), ("proves_global", c_int32), *_fields(c_double, "bound", "gap"),
                ("limitation", c_char * 256)]


class _Matrix(ctypes.Structure):
    _fields_ = [*_fields(c_int32, "rows", "columns"), ("values", POINTER(c_double)),
                *_fields(POINTER(c_int32), "column_starts", "row_indices")]


class _Constraint(ctypes.Structure):
    _fields_ = [*_fields(c_int32, "kind", "row", "column"), ("multiplier", c_double)]


@functools.cache
def _library() -> ctypes.CDLL:
    beside = Path(__file__).with_name("libh2fast.so")
    library = ctypes.CDLL(os.environ.get("H2FAST_LIBRARY") or (str(beside) if beside.exists() else beside.name))
    library.h2fast_last_error.restype = library.h2fast_version.restype = c_char_p
    library.h2fast_allocated_bytes.restype = c_int64
    if not library.h2fast_version():
        raise Error(Code.LOAD_FAILED, library.h2fast_last_error().decode(errors="replace"))
    return library


def _call(name: str, *arguments: object) -> None:
    if code := getattr(_library(), "h2fast_" + name)(*arguments):
        raise Error(Code(code), _library().h2fast_last_error().decode(errors="replace"))


def _matrix(name: str, values: ArrayLike) -> Matrix:
    """A vector is one column of B, G, D or N, and otherwise one row."""
    array = np.asarray(values)
    if array.ndim > 2 or array.dtype.kind not in "biuf":
        raise TypeError(f"{name} must be a real matrix, vector or number, not {array.ndim}-dimensional {array.dtype}.")
    if array.ndim < 2:
        array = array.reshape((-1, 1) if name in ("B", "G", "D", "N") else (1, -1))
    return np.require(array, np.float64, ["C_CONTIGUOUS", "ALIGNED"])


def _pass(matrix: Matrix) -> tuple[object, ...]:
    """The pointer keeps the array alive."""
    return matrix.ctypes.data_as(POINTER(c_double)), _int32("A dimension", matrix.shape[0]), \
        _int32("A dimension", matrix.shape[1])


def _describe(name: str, values: Any) -> _Matrix:
    """A full matrix, or any of scipy.sparse's. The pointers keep the arrays alive."""
    if not hasattr(values, "tocsc"):
        pointer, rows, columns = _pass(_matrix(name, values))
        return _Matrix(rows, columns, pointer)
    sparse = values.tocsc()
    _int32("The number of entries", sparse.nnz)
    starts, indices = (np.ascontiguousarray(part, np.int32).ctypes.data_as(POINTER(c_int32))
                       for part in (sparse.indptr, sparse.indices))
    return _Matrix(_int32("A dimension", sparse.shape[0]), _int32("A dimension", sparse.shape[1]),
                   _pass(_matrix(name, sparse.data))[0], starts, indices)


def _int32(name: str, value: int) -> int:
    """ctypes would wrap a larger number round without a word."""
    if not -2**31 <= operator.index(value) < 2**31:
        raise ValueError(f"{name} is {value}, which does not fit in 32 bits.")
    return operator.index(value)


def _choice(name: str, value: str, choices: tuple[str, ...]) -> int:
    if value not in choices:
        raise ValueError(f"{name} is {value!r}, but must be one of {', '.join(choices)}.")
    return choices.index(value)


def _optional(name: str, value: float | None) -> float:
    """In C, zero asks for the default."""
    if value is not None and not value > 0:
        raise ValueError(f"{name} is {value}, but must be positive, or None.")
    return value or 0


def _time(time: str | None, step: float | None) -> int:
    """As in a plant file: `time` decides, and without it Ts = 0 means continuous."""
    if step is not None and not (step >= 0 or step == -1):
        raise ValueError(f"Ts is {step}, but must be 0 for continuous time, or else the step.")
    return _choice("time", ("continuous" if step == 0 else "discrete") if time is None else time, _TIMES)


def _is_single(values: ArrayLike) -> bool:
    return getattr(values, "dtype", None) in (np.float32, np.float16)


def version() -> str:
    return str(_library().h2fast_version().decode())


def vector_bits() -> int:
    """The width of the vector kernels: 128, 256 or 512."""
    return int(_library().h2fast_vector_bits())


class Solver:
    """A plant and its solver. Each solve starts from the previous answer. Only cancel may overlap another call.

    `plant` takes the further keywords of `update`. Time is discrete unless `time` says otherwise or `Ts` is 0.
    `progress` is called after each iteration, and cancels the solve by returning true or by raising.
    """

    def __init__(self, A: ArrayLike, B: ArrayLike, *, time: str | None = None, sample_time: float | None = None,
                 method: str = "newton", tolerance: float | None = None, time_limit: float | None = None,
                 max_iterations: int | None = None, threads: int = 0, seed: int = 0, backend: str = "auto",
                 progress: Callable[[Iteration], bool | None] | None = None, reserve_memory: bool | None = None,
                 Ts: float | None = None, hessian: str = "auto", epsilon1: float | None = None,
                 epsilon2: float | None = None, epsilon_r: float | None = None, delta: float | None = None,
                 mu: float | None = None, t0: float | None = None, rounds: int | None = None,
                 storage: str = "auto", exact_cost: bool = False, bound: str = "quick", **plant: Any) -> None:
        a, b = _describe("A", A), _describe("B", B)
        self.n, self.m = int(b.rows), int(b.columns)
        if (a.rows, a.columns) != (self.n, self.n):
            raise Error(Code.INVALID_PLANT, f"A is {a.rows}×{a.columns}, but B has {self.n} rows.")
        self._interruptions: list[BaseException] = []
        self._options = _Options(
            size=sizeof(_Options), method=_choice("method", method, _METHODS), time=_time(time, Ts),
            threads=_int32("threads", threads), seed=_int32("seed", seed), backend=os.fsencode(backend),
            max_iterations=_int32("max_iterations", int(_optional("max_iterations", max_iterations))),
            tolerance=_optional("tolerance", tolerance), time_limit=_optional("time_limit", time_limit),
            sample_time=_optional("sample_time", sample_time),
            hessian=_choice("hessian", hessian, _HESSIANS), epsilon1=_optional("epsilon1", epsilon1),
            epsilon2=_optional("epsilon2", epsilon2), epsilon_r=_optional("epsilon_r", epsilon_r),
            delta=_optional("delta", delta), mu=_optional("mu", mu), t0=_optional("t0", t0),
            rounds=_int32("rounds", int(_optional("rounds", rounds))),
            storage=_choice("storage", storage, _STORAGES), exact_cost=bool(exact_cost),
            bound=_choice("bound", bound, _BOUNDS),
            reserve_memory=0 if reserve_memory is None else 1 if reserve_memory else -1)
        if progress is not None:
            self._options.progress = _Progress(functools.partial(_report, progress, self._interruptions))
        self._handle = c_uint64()
        _call("create_sparse", ctypes.byref(self._handle), ctypes.byref(a), ctypes.byref(b),
              ctypes.byref(self._options))
        self._finalizer = weakref.finalize(self, _library().h2fast_destroy, self._handle)
        self._single = {"A": _is_single(A), "B": _is_single(B)}
        self._rounding: float | None = None
        self._set_rounding(None)
        self.update(**plant)

    def update(self, *, A: ArrayLike | None = None, B: ArrayLike | None = None, Q: ArrayLike | None = None,
               R: ArrayLike | None = None, C: ArrayLike | None = None, D: ArrayLike | None = None,
               G: ArrayLike | None = None, pattern: ArrayLike | None = None, Kmin: ArrayLike | None = None,
               Kmax: ArrayLike | None = None, K0: ArrayLike | None = None, N: ArrayLike | None = None,
               E: ArrayLike | None = None, constraints: str | None = None, mass: ArrayLike | None = None,
               anySign: ArrayLike | None = None, rounding: float | None = None) -> None:
        """Replaces the parts given, in this order, up to the first that is refused.

        Q and R, or C and D, come as a pair, and N comes with Q and R. One of Kmin and Kmax removes the other. K0
        starts the next solve. Until `rounding` is given, a float32 A or B has that of single precision.
        """
        if (Q is None) != (R is None) or (C is None) != (D is None) or (Q is not None and C is not None):
            raise ValueError("The weights are Q and R, or C and D: give one whole pair.")
        if N is not None and Q is None:
            raise ValueError("N comes with Q and R: give all three.")
        if Kmin is not None or Kmax is not None:
            Kmin, Kmax = -np.inf if Kmin is None else Kmin, np.inf if Kmax is None else Kmax
        self._set_dynamics("A", A)
        self._set_dynamics("B", B)
        self._set("weights", Q=Q, R=R, N=N)
        self._set("output", C=C, D=D)
        self._set("G", G=G)
        self._set("pattern", pattern=pattern)
        self._set("bounds", Kmin=Kmin, Kmax=Kmax)
        self._set("K0", K0=K0)
        self._set("E", E=E)
        if constraints is not None:
            _call("set_constraints", self._handle, _choice("constraints", constraints, _CONSTRAINT_SETS))
        self._set("mass", mass=mass)
        self._set("anySign", anySign=anySign)
        if rounding is not None:
            self._set_rounding(rounding)

    def solve(self, *, starts: int = 1, out: Matrix | None = None) -> Result:
        """Solves the plant as it is now, or keeps the best of several seeded cold starts. `out` receives K."""
        gain = np.empty((self.m, self.n)) if out is None else out
        if gain.dtype != np.float64 or gain.ndim != 2 or not gain.flags.carray:
            raise TypeError("out must be a writeable, C-contiguous matrix of float64.")
        summary = _Summary(sizeof(_Summary))
        if starts == 1:
            _call("solve", self._handle, *_pass(gain), ctypes.byref(summary))
        else:
            _call("solve_from_starts", self._handle, _int32("starts", starts), *_pass(gain), ctypes.byref(summary))
        if self._interruptions:
            raise self._interruptions.pop()
        status = _STATUSES[summary.status]
        has_gain = status not in ("infeasible", "no-start")
        return Result(status, gain if has_gain else None, summary.cost, summary.iterations,
                      summary.seconds, bool(summary.warm_started), _ENDINGS[summary.ending], summary.cost_error,
                      _HESSIANS[summary.hessian] if summary.hessian else None, _STORAGES[summary.storage],
                      bool(summary.cost_estimated))

    def reset(self) -> None:
        """Makes the next solve cold."""
        _call("reset", self._handle)

    def cancel(self) -> None:
        """From any thread, ends the running solve with its best gain so far."""
        _call("cancel", self._handle)

    def trapped(self) -> list[int]:
        """The compartments with no path to a leak, whatever the gain."""
        return self._list("trapped", c_int32)

    def unfixable(self) -> list[int]:
        """The compartments whose column of A - BK no gain makes compartmental."""
        return self._list("unfixable", c_int32)

    def notes(self) -> list[str]:
        """Why there is no gain, with any hints, or else the warnings."""
        return b"".join(self._list("notes", c_char)).decode().splitlines()

    def costs_by_start(self) -> list[float]:
        return self._list("costs_by_start", c_double)

    def analysis(self) -> Analysis:
        """The spectral radius (in continuous time, abscissa), the constraint violation and the KKT residuals."""
        analysis = _Analysis(sizeof(_Analysis))
        _call("get_analysis", self._handle, ctypes.byref(analysis))
        return Analysis(*(getattr(analysis, name) for name in Analysis._fields))

    def multipliers(self) -> Matrix:
        """One for each entry of A - BK, then a row for the column sums."""
        multipliers = np.empty((self.n + 1, self.n))
        _call("get_multipliers", self._handle, *_pass(multipliers))
        return multipliers

    def active_constraints(self) -> list[Constraint]:
        """The constraints that the gain presses on, the costliest first."""
        return [Constraint(_CONSTRAINT_KINDS[item.kind], item.row, item.column, item.multiplier)
                for item in self._list("active_constraints", _Constraint)]

    def lower_bound(self) -> float:
        """The unconstrained (Riccati) cost, which no feasible gain beats. If there is none, the code is NO_RESULT."""
        bound = c_double()
        _call("get_lower_bound", self._handle, ctypes.byref(bound))
        return bound.value

    def certificate(self) -> Certificate:
        """Proves how near the gain is to the best possible, with the work that `bound` asked for."""
        found = _Certificate(sizeof(_Certificate))
        _call("get_certificate", self._handle, ctypes.byref(found))
        return Certificate(found.bound, found.gap, bool(found.proves_global), found.limitation.decode() or None)

    def close(self) -> None:
        """Frees the solver now, instead of when it is collected."""
        if self._finalizer.alive:
            _call("destroy", self._handle)
            self._finalizer.detach()

    def __enter__(self) -> Solver:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _set(self, part: str, **matrices: ArrayLike | None) -> None:
        given = [_describe(name, values) for name, values in matrices.items() if values is not None]
        if given:
            _call("set_part", self._handle, _PARTS.index(part), (_Matrix * len(given))(*given), len(given))

    def _set_dynamics(self, name: str, values: ArrayLike | None) -> None:
        if values is not None:
            self._set(name, **{name: values})
            if self._single[name] != _is_single(values):
                self._single[name] = _is_single(values)
                self._set_rounding(self._rounding)

    def _set_rounding(self, rounding: float | None) -> None:
        is_single = rounding is None and any(self._single.values())
        _call("set_rounding", self._handle, c_double(rounding or 0), int(is_single))
        self._rounding = rounding

    def _list(self, name: str, item: Any) -> list[Any]:
        count = c_int32()
        _call("get_" + name, self._handle, None, 0, ctypes.byref(count))
        items = (item * count.value)()
        _call("get_" + name, self._handle, items, len(items), ctypes.byref(count))
        return list(items)


def _report(progress: Callable[[Iteration], bool | None], interruptions: list[BaseException], iteration: Any,
            _context: int) -> int:
    """An exception cannot pass through C, so it cancels the solve and is raised after it."""
    try:
        return bool(interruptions or progress(Iteration(*(getattr(iteration[0], name) for name in Iteration._fields))))
    except BaseException as error:
        interruptions.append(error)
        return 1
