"""The C library, and Python's values as its named fields."""
from __future__ import annotations

import ctypes
import enum
import functools
import os
import re
from ctypes import POINTER, c_char_p, c_double, c_int32, c_int64
from pathlib import Path
from typing import Any, Callable, Mapping

import numpy as np
from numpy.typing import NDArray

Matrix = NDArray[np.float64]


class Code(enum.IntEnum):
    """h2fast_code."""

    OK, NULL_POINTER, INVALID_ARGUMENT, INVALID_PLANT, INVALID_HANDLE, BUSY = range(6)
    NO_RESULT, UNSUPPORTED, OUT_OF_MEMORY, LOAD_FAILED, NUMERICAL, INTERNAL, FILE = range(6, 13)


class Kind(enum.IntEnum):
    """h2fast_kind."""

    NULL, NUMBER, INTEGER, FLAG, TEXT, TEXTS, NUMBERS, INTEGERS, COMPLEXES, MATRIX, GROUP, TABLE = range(12)


class Error(Exception):
    """The library refused a call. The message names the cause."""

    def __init__(self, code: Code, message: str) -> None:
        super().__init__(code, message)
        self.code = code

    def __str__(self) -> str:
        return str(self.args[1])


class InvalidValue(Error, ValueError):
    """A key or an option has a value that it cannot have."""


class Advice(UserWarning):
    """A doubt about a plant or an answer, or why there is no gain."""


class Field(ctypes.Structure):
    """h2fast_field, with its h2fast_matrix written out."""


Field._fields_ = [
    ("name", c_char_p), ("kind", c_int32), ("count", c_int32), ("number", c_double), ("text", c_char_p),
    ("texts", POINTER(c_char_p)), ("members", POINTER(Field)),
    ("rows", c_int32), ("columns", c_int32), ("values", POINTER(c_double)),
    ("column_starts", POINTER(c_int32)), ("row_indices", POINTER(c_int32)),
    ("layout", c_int32), ("single_precision", c_int32)]


@functools.cache
def library() -> ctypes.CDLL:
    package, name = Path(__file__).parent, "libh2fast.so"
    beside = next((str(folder / name) for folder in (package, package.parent) if (folder / name).exists()), name)
    loaded = ctypes.CDLL(os.environ.get("H2FAST_LIBRARY") or beside)
    loaded.h2fast_last_error.restype = loaded.h2fast_version.restype = loaded.h2fast_spell.restype = c_char_p
    loaded.h2fast_allocated_bytes.restype = c_int64
    if not loaded.h2fast_version():
        raise Error(Code.LOAD_FAILED, loaded.h2fast_last_error().decode(errors="replace"))
    return loaded


def call(name: str, *arguments: object) -> None:
    if code := getattr(library(), "h2fast_" + name)(*arguments):
        kind = InvalidValue if code in (Code.INVALID_ARGUMENT, Code.INVALID_PLANT) else Error
        raise kind(Code(code), library().h2fast_last_error().decode(errors="replace"))


def fetch(name: str, *arguments: object, through: Callable[..., None] = call) -> Any:
    """Calls a function that gives a field, and returns its value."""
    field = POINTER(Field)()
    try:
        through(name, *arguments, ctypes.byref(field))
        return _value_of(field[0])
    finally:
        library().h2fast_free(field)


def version() -> str:
    return str(library().h2fast_version().decode())


def vector_bits() -> int:
    """The width of the vector kernels: 128, 256 or 512."""
    return int(library().h2fast_vector_bits())


def keywords() -> dict[str, str]:
    """Each key of a plant and each option, with its meaning."""
    return {name: key["description"] for name, key in keys("plant", "option").items()}


@functools.cache
def keys(*roles: str) -> dict[str, dict[str, str]]:
    """The library's keys by Python's name for them, which for a plant's is the same as in a file."""
    return {key["name"] if key["role"] == "plant" else snake_case(key["name"]): key
            for key in fetch("keys") if key["role"] in roles}


@functools.cache
def spell(name: str, value: int) -> str:
    return str(library().h2fast_spell(name.encode(), value).decode())


def snake_case(name: str) -> str:
    return re.sub("(?<=[a-z0-9])[A-Z]", lambda capital: "_" + capital[0].lower(), name)


def int32(name: str, value: int) -> int:
    """ctypes would wrap a larger number round without a word."""
    if not -2**31 <= value < 2**31:
        raise ValueError(f"{name} is {value}, which does not fit in 32 bits.")
    return int(value)


def fields_of(values: Mapping[str, Any]) -> tuple[Any, int]:
    """An array of fields, which keeps alive all that it points to, and its length."""
    fields = [field_of(name, value) for name, value in values.items()]
    return _array_of(fields), len(fields)


def field_of(name: str, value: Any) -> Field:
    field = Field(name.encode())
    is_list = isinstance(value, (list, tuple))
    if isinstance(value, (bool, int, float)):
        field.kind = Kind.FLAG if isinstance(value, bool) else Kind.INTEGER if isinstance(value, int) else Kind.NUMBER
        field.number = value
    elif isinstance(value, (str, bytes, os.PathLike)):
        field.kind, field.text = Kind.TEXT, _encode(os.fsdecode(value))
    elif isinstance(value, Mapping):
        field.kind, (field.members, field.count) = Kind.GROUP, fields_of(value)
    elif is_list and all(isinstance(item, str) for item in value):
        field.kind, field.count, field.texts = Kind.TEXTS, len(value), (c_char_p * len(value))(*map(_encode, value))
    elif is_list and isinstance(value[0], Mapping):
        field.kind, field.count, field.members = Kind.TABLE, len(value), _array_of([field_of("", row) for row in value])
    elif value is not None:
        _describe_numbers(field, name, value)
    return field


def _encode(text: str) -> bytes:
    return text.encode(errors="replace")


def _array_of(fields: list[Field]) -> Any:
    array = (Field * len(fields))(*fields)
    setattr(array, "owners", fields)
    return array


def _describe_numbers(field: Field, name: str, value: Any) -> None:
    """A full matrix, a vector, or any of scipy.sparse's."""
    sparse = value.tocsc() if hasattr(value, "tocsc") else None
    array = np.asarray(value if sparse is None else sparse.data)
    if array.ndim > 2 or array.dtype.kind not in "biuf":
        raise TypeError(f"{name} must be a real matrix, vector or number, not {array.ndim}-dimensional {array.dtype}.")
    is_vector = sparse is None and array.ndim == 1
    field.kind = Kind.MATRIX if not is_vector else Kind.NUMBERS if array.dtype.kind == "f" else Kind.INTEGERS
    field.single_precision = array.dtype in (np.float32, np.float16)
    shape = (*array.shape, 1, 1) if sparse is None else sparse.shape
    field.rows, field.columns = int32("A dimension", shape[0]), int32("A dimension", shape[1])
    arrays = {"values": np.require(array, np.float64, ["C_CONTIGUOUS", "ALIGNED"])}
    if sparse is not None:
        int32("The number of entries", sparse.nnz)
        arrays["column_starts"] = np.ascontiguousarray(sparse.indptr, np.int32)
        arrays["row_indices"] = np.ascontiguousarray(sparse.indices, np.int32)
    for member, entries in arrays.items():
        setattr(field, member, entries.ctypes.data_as(POINTER(c_double if member == "values" else c_int32)))
    # The struct holds only their addresses.
    setattr(field, "arrays", arrays)


def _value_of(field: Field) -> Any:
    kind = field.kind
    if kind <= Kind.FLAG:
        return None if kind == Kind.NULL else (float, int, bool)[kind - Kind.NUMBER](field.number)
    if kind == Kind.TEXT:
        return field.text.decode()
    if kind == Kind.TEXTS:
        return [text.decode() for text in field.texts[:field.count]]
    if kind == Kind.GROUP:
        return {member.name.decode(): _value_of(member) for member in field.members[:field.count]}
    if kind == Kind.TABLE:
        return [_value_of(row) for row in field.members[:field.count]]
    numbers = _sparse_of(field) if field.column_starts else _copy(field.values, field.rows, field.columns)
    if kind == Kind.MATRIX:
        return numbers.astype(np.float32) if field.single_precision else numbers
    return numbers.view(complex).ravel() if kind == Kind.COMPLEXES \
        else numbers.ravel().astype(int if kind == Kind.INTEGERS else float)


def _copy(pointer: Any, *shape: int) -> Any:
    return np.ctypeslib.as_array(pointer, shape).copy()


def _sparse_of(field: Field) -> Any:
    """Only a large network's file gives one, and so only that needs SciPy."""
    import scipy.sparse  # type: ignore[import]

    starts = _copy(field.column_starts, field.columns + 1)
    entries = _copy(field.values, starts[-1]), _copy(field.row_indices, starts[-1]), starts
    return scipy.sparse.csc_matrix(entries, (field.rows, field.columns))
