"""H2Fast for NumPy: the gain of u = -Kx that minimises the H2 norm while A - BK stays compartmental and stable.

`solve` designs a gain and `check` judges one. A `Solver` is kept, and re-solves a plant that changes.
This binds libh2fast.so, which it looks for at $H2FAST_LIBRARY, then beside this file, then on the loader's path.
Indices count from 0. h2fast.h documents each option in full.
"""
from __future__ import annotations

import ctypes
import enum
import functools
import operator
import os
import threading
import warnings
import weakref
from ctypes import POINTER, c_char, c_char_p, c_double, c_int32, c_int64, c_uint32, c_uint64, c_void_p, sizeof
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Callable, NamedTuple, Sequence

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
_DOUBTFUL_ENDINGS = _ENDINGS[1:6]
_DEFAULT_PARTS: dict[str, dict[str, Any]] = {
    "weights": {"Q": 1, "R": 1}, "G": {"G": 1}, "E": {"E": 1}, "pattern": {"pattern": 1}, "anySign": {"anySign": 0},
    "bounds": {"Kmin": -np.inf, "Kmax": np.inf}}

# Up to this many states and inputs, `newton` ends too soon to be worth a thread that lets Ctrl-C through.
_BRIEF_SIZE = 64
_POLL_SECONDS = 0.05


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


class Advice(UserWarning):
    """A doubt about a plant or an answer, or why there is no gain."""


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


@dataclass(frozen=True, repr=False)
class Solution(Result):
    """A Result with its proof: no feasible gain costs less than `certified_bound`, or saves over `certified_gap`.

    `lower_bound` is the cost without constraints. Each bound is None where there is none, as for a network.
    """

    certified_bound: float | None = None
    certified_gap: float | None = None
    lower_bound: float | None = None
    notes: tuple[str, ...] = ()
    states: tuple[str, ...] | None = None
    inputs: tuple[str, ...] | None = None
    description: str | None = None

    @property
    def h2_norm(self) -> float:
        return float(np.sqrt(self.cost))

    def __repr__(self) -> str:
        if self.K is None:
            return " ".join([f"{self.status}:", *self.notes])
        cost = f"{self.cost:.3g} ± {self.cost_error:.2g}" if self.cost_estimated else f"{self.cost:.8g}"
        ending = "" if self.ending in ("optimal", self.status) else f" ({self.ending})"
        lines = [f"{self.status}{ending} at cost J = {cost}"]
        if self.certified_gap is not None:
            lines.append(f"certified gap {100 * self.certified_gap:.3g}%")
        return "\n".join([*lines, "K, for u = -Kx:", *_table(self.K, self.inputs, self.states), *self.notes])


class Verdict(NamedTuple):
    """What a gain does. The cost is infinite if its loop is not stable."""

    feasible: bool
    stable: bool
    cost: float
    cost_error: float
    cost_estimated: bool
    violation: float
    worst_constraint: str | None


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


class _Verdict(ctypes.Structure):
    _fields_ = [("size", c_uint32), *_fields(c_int32, "feasible", "stable", "cost_estimated"),
                *_fields(c_double, "cost", "cost_error", "violation"), ("worst_constraint", c_char * 256)]


class _Matrix(ctypes.Structure):
    _fields_ = [*_fields(c_int32, "rows", "columns"), *_fields(c_void_p, "values", "column_starts", "row_indices")]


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
    """A full matrix, or any of scipy.sparse's."""
    if hasattr(values, "tocsc"):
        sparse = values.tocsc()
        _int32("The number of entries", sparse.nnz)
        numbers, shape = _matrix(name, sparse.data), sparse.shape
        indices = [np.ascontiguousarray(part, np.int32) for part in (sparse.indptr, sparse.indices)]
    else:
        numbers, indices = _matrix(name, values), []
        shape = numbers.shape
    described = _Matrix(_int32("A dimension", shape[0]), _int32("A dimension", shape[1]), numbers.ctypes.data,
                        *(part.ctypes.data for part in indices))
    # The struct holds only their addresses.
    described.arrays = numbers, indices
    return described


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


def _own_copy(name: str, values: Any) -> Any:
    """As in a plant file, None in a bound is no bound."""
    if hasattr(values, "tocsc"):
        return values.tocsc(copy=True)
    array = np.array(values)
    if name in ("Kmin", "Kmax") and array.dtype == object:
        unbounded = np.inf if name == "Kmax" else -np.inf
        return np.reshape([unbounded if entry is None else entry for entry in array.flat], array.shape)
    return array


def _names(names: Sequence[str] | None) -> tuple[str, ...] | None:
    return None if names is None else (names,) if isinstance(names, str) else tuple(map(str, names))


def _table(gain: Matrix, rows: Sequence[str] | None, columns: Sequence[str] | None) -> list[str]:
    most_shown, digits = 12, 6
    if max(gain.shape) > most_shown:
        return [f"  {gain.shape[0]}×{gain.shape[1]}, in the field K"]
    rows = rows or [f"u{index + 1}" for index in range(gain.shape[0])]
    cells = [["", *(columns or [f"x{index + 1}" for index in range(gain.shape[1])])]]
    for name, row in zip(rows, gain):
        # An interior-point zero is never exact, so each row is rounded to the digits of its largest entry.
        decimals = max(0, digits - 1 - int(np.floor(np.log10(np.abs(row).max() or 1))))
        cells.append([name, *(f"{round(entry, decimals) + 0:.{decimals}f}" for entry in row)])
    widths = [max(map(len, column)) for column in zip(*cells)]
    return ["".join(f"  {cell:>{width}}" for cell, width in zip(row, widths)) for row in cells]


def _is_single(values: ArrayLike) -> bool:
    return getattr(values, "dtype", None) in (np.float32, np.float16)


def version() -> str:
    return str(_library().h2fast_version().decode())


def vector_bits() -> int:
    """The width of the vector kernels: 128, 256 or 512."""
    return int(_library().h2fast_vector_bits())


def solve(A: Any, B: ArrayLike | None = None, *, starts: int = 1, **keywords: Any) -> Solution:
    """Finds the optimal gain, and proves how near it is to the best possible.

    Give the matrices A and B, full or sparse, or one system with `A`, `B` and `dt`, whose own C and D are not used.
    The keywords are the keys of a plant file, such as Q and R, and the options of `Solver`. If there is no gain, K is
    None. That and any other advice come as warnings.
    """
    keywords.setdefault("reserve_memory", False)
    with Solver(A, B, advise=False, **keywords) as solver:
        result = solver.solve(starts=starts)
        notes = tuple(solver.notes())
        if result.K is not None and result.status != "converged":
            notes += (f"The solve ended as {result.status}. K is the best feasible, stable gain so far.",)
        is_bounded = result.status not in ("infeasible", "no-start", "cancelled", "time-limit") \
            and result.storage == "dense" and keywords.get("bound") != "none"
        bounds = solver._bounds() if is_bounded else {}
    for note in notes:
        warnings.warn(note, Advice, stacklevel=2)
    return Solution(**vars(result), **bounds, notes=notes, states=solver.states, inputs=solver.inputs,
                    description=solver.description)


def check(A: Any, B: ArrayLike | None = None, K: ArrayLike | None = None, **keywords: Any) -> Verdict:
    """Judges any gain K, as check(A, B, K) or check(system, K). The keywords are those of `solve`."""
    if K is None and hasattr(A, "dt"):
        B, K = None, B
    if K is None:
        raise TypeError("check needs a gain K.")
    keywords.setdefault("reserve_memory", False)
    with Solver(A, B, **keywords) as solver:
        return solver.check(K)


class Solver:
    """A plant and its solver. Each solve starts from the previous answer. Only cancel may overlap another call.

    `plant` takes the further keywords of `update`. Time is discrete unless `time` says otherwise or `Ts` is 0.
    In place of A and B it takes one system with `A`, `B` and `dt`.
    `progress` is called after each iteration, and cancels the solve by returning true or by raising.
    With `advise`, the notes of a doubtful ending come as warnings, as do the first solve's if it has no time limit.
    """

    def __init__(self, A: Any, B: Any = None, *, time: str | None = None, sample_time: float | None = None,
                 method: str = "newton", tolerance: float | None = None, time_limit: float | None = None,
                 max_iterations: int | None = None, threads: int = 0, seed: int = 0, backend: str = "auto",
                 progress: Callable[[Iteration], bool | None] | None = None, reserve_memory: bool | None = None,
                 Ts: float | None = None, hessian: str = "auto", epsilon1: float | None = None,
                 epsilon2: float | None = None, epsilon_r: float | None = None, delta: float | None = None,
                 mu: float | None = None, t0: float | None = None, rounds: int | None = None,
                 storage: str = "auto", exact_cost: bool = False, bound: str = "quick", advise: bool = True,
                 formatVersion: int = 1, **plant: Any) -> None:
        if B is None:
            if not all(hasattr(A, name) for name in ("A", "B", "dt")):
                raise TypeError("Give A and B, or one system that has A, B and dt.")
            # SciPy marks continuous time with None, and python-control with 0.
            A, B, Ts = A.A, A.B, float(A.dt or 0) if Ts is None else Ts
        if formatVersion != 1:
            raise ValueError(f"formatVersion is {formatVersion}, but this release reads only 1.")
        plant.pop("$schema", None)
        A, B = _own_copy("A", A), _own_copy("B", B)
        a = _describe("A", A)
        self.n = int(a.rows)
        b = self._describe("B", B)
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
        self._advises, self._advises_next = advise, advise and time_limit is None
        self._is_brief = method == "newton" and max(self.n, self.m) <= _BRIEF_SIZE
        self.states: tuple[str, ...] | None = None
        self.inputs: tuple[str, ...] | None = None
        self.description: str | None = None
        # What the library holds, by part, so that a refused update can be undone.
        self._held: dict[str, Any] = {
            **_DEFAULT_PARTS, "A": {"A": A}, "B": {"B": B}, "mass": {"mass": np.ones(self.n)},
            "constraints": "compartmental", "rounding": (None, _is_single(A) or _is_single(B))}
        self._send("rounding", self._held["rounding"])
        self.update(**plant)

    def update(self, *, A: ArrayLike | None = None, B: ArrayLike | None = None, Q: ArrayLike | None = None,
               R: ArrayLike | None = None, C: ArrayLike | None = None, D: ArrayLike | None = None,
               G: ArrayLike | None = None, pattern: ArrayLike | None = None, Kmin: ArrayLike | None = None,
               Kmax: ArrayLike | None = None, K0: ArrayLike | None = None, N: ArrayLike | None = None,
               E: ArrayLike | None = None, constraints: str | None = None, mass: ArrayLike | None = None,
               anySign: ArrayLike | None = None, rounding: float | None = None, states: Sequence[str] | None = None,
               inputs: Sequence[str] | None = None, description: str | None = None) -> None:
        """Replaces the parts given. If any is refused, the plant stays as it was.

        Q and R, or C and D, come as a pair, and N comes with Q and R. D may be 0. One of Kmin and Kmax removes the
        other, with a warning; `set_bounds` keeps it. K0 starts the next solve. Until `rounding` is given, a float32
        A or B has that of single precision.
        """
        if (Q is None) != (R is None) or (C is None) != (D is None) or (Q is not None and C is not None):
            raise ValueError("The weights are Q and R, or C and D: give one whole pair.")
        if N is not None and Q is None:
            raise ValueError("N comes with Q and R: give all three.")
        if Kmin is not None or Kmax is not None:
            for name, given in ("Kmin", Kmin), ("Kmax", Kmax):
                if given is None and self._has_bound(name):
                    message = f"This update removes {name}. Give both bounds, or change one with set_bounds."
                    warnings.warn(message, Advice, stacklevel=2)
            Kmin, Kmax = -np.inf if Kmin is None else Kmin, np.inf if Kmax is None else Kmax
        if C is not None and not hasattr(D, "tocsc"):
            D = self._feedthrough(C, np.asarray(D))
        given_parts: dict[str, dict[str, Any]] = {
            "A": {"A": A}, "B": {"B": B}, "weights": {"Q": Q, "R": R, "N": N, "C": C, "D": D}, "G": {"G": G},
            "pattern": {"pattern": pattern}, "bounds": {"Kmin": Kmin, "Kmax": Kmax}, "E": {"E": E},
            "mass": {"mass": mass}, "anySign": {"anySign": anySign}}
        changes: dict[str, Any] = {}
        for part, matrices in given_parts.items():
            for name, values in matrices.items():
                if values is not None:
                    changes.setdefault(part, {})[name] = _own_copy(name, values)
        if constraints is not None:
            changes["constraints"] = constraints
        rounding = self._held["rounding"][0] if rounding is None else rounding
        is_single = rounding is None and any(_is_single(changes.get(key, self._held[key])[key]) for key in "AB")
        if (rounding, is_single) != self._held["rounding"]:
            changes["rounding"] = (rounding, is_single)
        names = _names(states), _names(inputs)
        for key, listed, count in zip(("states", "inputs"), names, (self.n, self.m)):
            if listed is not None and len(listed) != count:
                raise Error(Code.INVALID_PLANT, f"There are {len(listed)} names in {key}, but the plant has {count}.")
        self._apply(changes, K0)
        self._set_names(*names)
        self.description = self.description if description is None else description

    def set_bounds(self, *, Kmin: ArrayLike | None = None, Kmax: ArrayLike | None = None) -> None:
        """Replaces the bounds given, and keeps the other."""
        held = self._held["bounds"]
        self.update(Kmin=held["Kmin"] if Kmin is None else Kmin, Kmax=held["Kmax"] if Kmax is None else Kmax)

    def check(self, K: ArrayLike) -> Verdict:
        """Judges any gain on the plant as it is now."""
        gain = self._describe("K", K)
        found = _Verdict(sizeof(_Verdict))
        _call("check", self._handle, ctypes.byref(gain), ctypes.byref(found))
        return Verdict(bool(found.feasible), bool(found.stable), found.cost, found.cost_error,
                       bool(found.cost_estimated), found.violation, found.worst_constraint.decode() or None)

    def solve(self, *, starts: int = 1, out: Matrix | None = None) -> Result:
        """Solves the plant as it is now, or keeps the best of several seeded cold starts. `out` receives K.

        Ctrl-C ends it with KeyboardInterrupt, and the next solve goes on from its best gain.
        """
        gain = np.empty((self.m, self.n)) if out is None else out
        if gain.dtype != np.float64 or gain.ndim != 2 or not gain.flags.carray:
            raise TypeError("out must be a writeable, C-contiguous matrix of float64.")
        summary = _Summary(sizeof(_Summary))
        # A callback lets Ctrl-C through by itself, and must run on the caller's thread.
        call = _call if self._options.progress or (self._is_brief and starts == 1) else self._call_interruptibly
        if starts == 1:
            call("solve", self._handle, *_pass(gain), ctypes.byref(summary))
        else:
            call("solve_from_starts", self._handle, _int32("starts", starts), *_pass(gain), ctypes.byref(summary))
        if self._interruptions:
            raise self._interruptions.pop()
        status = _STATUSES[summary.status]
        has_gain = status not in ("infeasible", "no-start")
        is_advised = self._advises_next or (self._advises and _ENDINGS[summary.ending] in _DOUBTFUL_ENDINGS)
        self._advises_next = False
        for note in self.notes() if is_advised and status != "cancelled" else ():
            warnings.warn(note, Advice, stacklevel=2)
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
        self._call_interruptibly("get_certificate", self._handle, ctypes.byref(found))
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

    def _bounds(self) -> dict[str, Any]:
        certificate = self.certificate()
        try:
            return {"lower_bound": self.lower_bound(), "certified_bound": certificate.certified_bound,
                    "certified_gap": certificate.certified_gap}
        except Error as error:
            if error.code != Code.NO_RESULT:
                raise
            return {}

    def _has_bound(self, name: str) -> bool:
        bound = self._held["bounds"][name]
        return hasattr(bound, "tocsc") or bool(np.isfinite(bound).any())

    def _feedthrough(self, C: Any, D: NDArray[Any]) -> NDArray[Any]:
        """D in full, where it is 0 or a flat list."""
        outputs = np.shape(C)[0] if np.ndim(C) == 2 else np.size(C) if self.n == 1 else 1
        if D.size == 1 and D == 0:
            return np.zeros((outputs, self.m))
        return D.reshape((outputs, self.m)) if D.ndim == 1 and D.size == outputs * self.m else D

    def _apply(self, changes: dict[str, Any], start: ArrayLike | None) -> None:
        """The start goes last, since it cannot be taken back."""
        sent = []
        try:
            for part, value in changes.items():
                self._send(part, value)
                sent.append(part)
            if start is not None:
                self._send("K0", {"K0": start})
        except BaseException:
            for part in reversed(sent):
                self._send(part, self._held[part])
            raise
        self._held.update(changes)

    def _send(self, part: str, value: Any) -> None:
        if part == "constraints":
            _call("set_constraints", self._handle, _choice("constraints", value, _CONSTRAINT_SETS))
        elif part == "rounding":
            _call("set_rounding", self._handle, c_double(value[0] or 0), int(value[1]))
        else:
            given = [self._describe(name, values) for name, values in value.items()]
            number = _PARTS.index("output" if "C" in value else part)
            _call("set_part", self._handle, number, (_Matrix * len(given))(*given), len(given))

    def _describe(self, name: str, values: Any) -> _Matrix:
        """With one state, a flat list lies the other way."""
        if self.n == 1 and np.ndim(values) == 1 and name != "D":
            values = np.reshape(values, (1, -1) if name in ("B", "G", "N") else (-1, 1))
        return _describe(name, values)

    def _set_names(self, states: tuple[str, ...] | None, inputs: tuple[str, ...] | None) -> None:
        if states or inputs:
            lists = [names and (c_char_p * len(names))(*(name.encode(errors="replace") for name in names))
                     for names in (states, inputs)]
            _call("set_names", self._handle, lists[0], self.n, lists[1], self.m)
            self.states, self.inputs = states or self.states, inputs or self.inputs

    def _call_interruptibly(self, name: str, *arguments: object) -> None:
        """Python handles a signal only on its main thread, and not inside C. So that thread only waits."""
        if threading.current_thread() is not threading.main_thread():
            return _call(name, *arguments)
        failures: list[Error] = []
        ended = threading.Event()

        def work() -> None:
            try:
                _call(name, *arguments)
            except Error as error:
                failures.append(error)
            finally:
                ended.set()

        threading.Thread(target=work, daemon=True).start()
        try:
            while not ended.wait(_POLL_SECONDS):
                pass
        finally:
            # A cancellation that arrives before the call has begun is lost, so it is repeated.
            while not ended.is_set():
                self.cancel()
                ended.wait(_POLL_SECONDS)
        if failures:
            raise failures[0]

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
