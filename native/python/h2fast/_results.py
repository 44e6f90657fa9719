"""What a solver's calls return. Indices count from 0."""
from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from ._library import Matrix


@dataclass(frozen=True)
class Result:
    """How a solve ended. K is None when the status is "infeasible" or "no-start", and otherwise stable.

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
    """No feasible gain costs less than the bound. `limitation` says why it is only the Riccati cost, or 0."""

    certified_bound: float
    certified_gap: float
    proves_global: bool
    limitation: str | None


class Constraint(NamedTuple):
    kind: str
    row: int
    column: int
    multiplier: float
