"""One call for each whole job."""
from __future__ import annotations

import copy
import ctypes
import dataclasses
import html
import os
import warnings
from typing import Any, Callable, Iterable

import numpy as np
from numpy.typing import ArrayLike

from ._controller import Controller
from ._library import Advice, Code, Error, Matrix, call, fetch, field_of, keys, snake_case
from ._results import Iteration, Result, Verdict
from ._solver import Solver, by_name, gather, is_system, verdict_of

# The library gives no printed gain with more rows or columns, and asking would copy the plant.
_MOST_SHOWN = 12

# A row that needs more decimals is printed with exponents.
_MOST_DECIMALS = 9


@dataclasses.dataclass(frozen=True, repr=False)
class Solution(Result):
    """A Result with its proof: no feasible gain costs less than `certified_bound`, or saves over `certified_gap`.

    `lower_bound` is the cost without constraints. A bound is None where none is known.
    `fields` is all that a result file holds, in which compartments count from 1. Each is also an attribute, such as
    `spectral_radius`. So are `poles`, `closed_loop`, `X`, `cost_parts`, `printed_gain` and `sampled`, which are found
    when first read.
    """

    certified_bound: float | None = None
    certified_gap: float | None = None
    lower_bound: float | None = None
    notes: tuple[str, ...] = ()
    states: tuple[str, ...] | None = None
    inputs: tuple[str, ...] | None = None
    description: str | None = None
    optimality: str | None = None
    fields: dict[str, Any] = dataclasses.field(default_factory=dict, compare=False)
    _given: dict[str, Any] = dataclasses.field(default_factory=dict, compare=False)

    @property
    def h2_norm(self) -> float:
        return float(np.sqrt(self.cost))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the result as .json, .mat, .npz, .mtx, .csv, .m, .xlsx or a C header."""
        call("save", os.fsencode(path), ctypes.byref(field_of("", self.fields)))

    def controller(self) -> Controller:
        """The law that holds the plant at its target with this gain."""
        if self.K is None:
            raise Error(Code.NO_RESULT, " ".join(self.notes))
        with Solver(**self._given) as solver:
            return Controller(solver, self.K)

    def report(self, path: str | os.PathLike[str]) -> None:
        """Writes the design's report, as one HTML page."""
        call("report", os.fsencode(path), ctypes.byref(field_of("", self.fields)), *by_name(self._given))

    def __getattr__(self, name: str) -> Any:
        fields = {snake_case(key): value for key, value in vars(self).get("fields", {}).items()}
        if name in fields:
            return fields[name]
        if not fields or name not in keys("loop"):
            raise AttributeError(f"This solution has no {name!r}.")
        return vars(self).setdefault(name, self._find(keys("loop")[name]["name"]))

    def __dir__(self) -> Iterable[str]:
        return {*super().__dir__(), *map(snake_case, self.fields), *keys("loop")}

    def __repr__(self) -> str:
        if self.K is None:
            return " ".join([f"{self.status}:", *self.notes])
        cells = self._cells(self.K)
        widths = [max(map(len, column)) for column in zip(*cells)]
        table = ["".join(f"  {cell:>{width}}" for cell, width in zip(row, widths)) for row in cells]
        return "\n".join([*self._headlines(), *table, *self.notes])

    def _repr_html_(self) -> str:
        def wrapped(tag: str, texts: Iterable[str]) -> str:
            return "".join(f"<{tag}>{html.escape(text)}</{tag}>" for text in texts)

        if self.K is None:
            return wrapped("p", [repr(self)])
        heading, *rows = self._cells(self.K)
        lines = [wrapped("th", heading), *(wrapped("th", row[:1]) + wrapped("td", row[1:]) for row in rows)]
        table = "".join(f"<tr>{line}</tr>" for line in lines)
        return f"{wrapped('p', self._headlines())}<table>{table}</table>{wrapped('p', self.notes)}"

    def _headlines(self) -> list[str]:
        cost = f"{self.cost:.3g} ± {self.cost_error:.2g}" if self.cost_estimated else f"{self.cost:.8g}"
        remarks = [word for word in (self.optimality, self.ending) if word not in (None, "optimal", self.status)]
        lines = [self.status + "".join(f" ({word})" for word in remarks) + f" at cost J = {cost}"]
        if self.certified_gap is not None:
            lines.append(f"certified gap {100 * self.certified_gap:.3g}%")
        return [*lines, "K, for u = -Kx:"]

    def _cells(self, gain: Matrix) -> list[list[str]]:
        if max(gain.shape) > _MOST_SHOWN:
            return [[f"{gain.shape[0]}×{gain.shape[1]}, in the field K"]]
        printed = gain if "digits" in self.fields else self.printed_gain
        rows = self.inputs or [f"u{index + 1}" for index in range(gain.shape[0])]
        heading = ["", *(self.states or [f"x{index + 1}" for index in range(gain.shape[1])])]
        return [heading, *([name, *_aligned(row)] for name, row in zip(rows, printed))]

    def _find(self, name: str) -> Any:
        try:
            with Solver(**self._given) as solver:
                return None if self.K is None else solver.judge(self.K, name)
        except Error as error:
            if error.code != Code.NO_RESULT:
                raise
            return None


def solve(A: Any, B: Any = None, *weights: Any, progress: Callable[[Iteration], bool | None] | None = None,
          **keywords: Any) -> Solution:
    """Finds the optimal gain, and proves how near it is to the best possible.

    Call it as solve(A, B, Q, R), or as solve(system, Q, R) for an object with `A`, `B` and `dt`, whose own C and D are
    not used. N may follow R. Any matrix may be sparse. The keywords are the keys of a plant file and the options of
    the command line: see `keywords()`. If there is no gain, K is None. That and any other advice come as warnings.
    """
    given = {"reserve_memory": False, **gather("solve", A, B, weights, keywords)}
    with Solver(**given, progress=progress, advise=False) as solver:
        result, fields = solver.solve(), solver.get()
    explanation = [fields["explanation"]] if "explanation" in fields else []
    notes = (" ".join(explanation + fields["warnings"]),) if result.K is None else (*fields["warnings"], *explanation)
    _warn(notes)
    # The whole result's gain has had its noise removed.
    saved = {"K": fields["K"], "cost": fields["cost"], "cost_error": fields["costError"]} if "K" in fields else {}
    return Solution(
        **vars(result) | saved, certified_bound=fields.get("certifiedBound"), certified_gap=fields.get("certifiedGap"),
        lower_bound=fields.get("lowerBound"), notes=notes, states=solver.states, inputs=solver.inputs,
        description=solver.description, optimality=fields.get("optimality"), fields=fields,
        _given=copy.deepcopy(given))


def check(A: Any, B: ArrayLike | None = None, K: ArrayLike | None = None, **keywords: Any) -> Verdict:
    """Judges any gain K, as check(A, B, K) or check(system, K). The keywords are those of `solve`."""
    if K is None and is_system(A):
        B, K = None, B
    if K is None:
        raise TypeError("check needs a gain K.")
    own = {name: keywords.pop(name) for name in ("progress", "advise") if name in keywords}
    given: dict[str, Any] = {"reserve_memory": False, **gather("check", A, B, (), keywords)}
    with Solver(**given, **own) as solver:
        found = solver.judge(K)
    _warn(found["warnings"] if own.get("advise", True) else ())
    return verdict_of(found)


def load(path: str | os.PathLike[str]) -> dict[str, Any]:
    """Reads a plant from a file or folder in any format, as the keywords of `solve`. Doubts come as warnings."""
    plant: dict[str, Any] = fetch("load", os.fsencode(path))
    _warn(plant.pop("warnings"))
    return plant


def _warn(notes: Iterable[str]) -> None:
    for note in notes:
        warnings.warn(note, Advice, stacklevel=3)


def _aligned(row: Matrix) -> list[str]:
    """Each reads back as exactly that number. A row of ordinary size has the same decimals throughout."""
    choices = ([f"{entry + 0:.{decimals}f}" for entry in row] for decimals in range(_MOST_DECIMALS + 1))
    exact = [repr(float(entry)) for entry in row]
    return next((texts for texts in choices if list(map(float, texts)) == list(row)), exact)
