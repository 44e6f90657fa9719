"""A gain with its steady point and limits."""
from __future__ import annotations

import ctypes
import os
import warnings
import weakref
from ctypes import POINTER, c_double, c_uint64
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._library import Advice, Field, Matrix, call, fetch, field_of, fields_of, library
from ._solver import Solver, without_none


@dataclass(frozen=True)
class Simulation:
    """The course of a controlled plant. `x` and `u` have a row for each time."""

    times: Matrix
    x: Matrix
    u: Matrix
    states: list[str] | None = None
    inputs: list[str] | None = None

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes it as .csv."""
        given = {name: value for name, value in vars(self).items() if value is not None}
        call("save", os.fsencode(path), ctypes.byref(field_of("", given)))


class Controller:
    """The law u = offset - Kx, clipped to `umin` and `umax`, which holds a plant at its `target` against its `load`.

    It copies the plant that the solver has now. `Solution.controller()` makes one from a solve.
    `safe_upset` and `clip_safe` are None where the plant's constraints give them no meaning.
    """

    def __init__(self, solver: Solver, K: Any) -> None:
        self.n, self.m = solver.n, solver.m
        gain = field_of("K", K if hasattr(K, "tocsc") else np.atleast_2d(K))
        self._handle = c_uint64()
        call("controller_open", ctypes.byref(self._handle), solver._handle, ctypes.byref(gain, Field.rows.offset))
        weakref.finalize(self, library().h2fast_controller_destroy, self._handle)
        self._refresh()

    def step(self, x: ArrayLike, u: Matrix | None = None) -> Matrix:
        """The inputs for a state. They are written to `u`, if that is given."""
        state, inputs = np.ascontiguousarray(x, np.float64), np.empty(self.m) if u is None else u
        if inputs.dtype != np.float64 or not inputs.flags.carray:
            raise TypeError("u must be a writeable, contiguous array of float64.")
        call("controller_step", self._handle, state.ctypes.data_as(POINTER(c_double)), state.size,
             inputs.ctypes.data_as(POINTER(c_double)), inputs.size)
        return inputs

    def update(self, **keywords: ArrayLike | None) -> None:
        """Changes target, load, umin, umax, xmin, xmax or x0, and keeps K. A missed target comes as a warning."""
        call("controller_set", self._handle, *fields_of(without_none(keywords)))
        for note in self._refresh():
            warnings.warn(note, Advice, stacklevel=2)

    def simulate(self, x0: ArrayLike | None = None, *, duration: float | None = None,
                 intervals: int | None = None) -> Simulation:
        """Runs the plant under this law, by default from the plant's x0 until it has come to rest."""
        given = fields_of({"x0": x0, "duration": duration, "intervals": intervals})
        return Simulation(**fetch("controller_simulate", self._handle, *given))

    def _refresh(self) -> list[str]:
        found = fetch("controller_get", self._handle)
        self.steady_state: Matrix = found["steadyState"]
        self.steady_input: Matrix = found["steadyInput"]
        self.offset: Matrix = found["offset"]
        self.safe_upset: float | None = found.get("safeUpset")
        self.clip_safe: bool | None = found.get("clipSafe")
        self.notes: list[str] = found["warnings"]
        return self.notes
