"""Models from matrices of numbers or expressions, with their shapes checked."""

import math
import numbers
from collections.abc import Mapping
from typing import Any

import numpy as np

from drm.arrays import Matrix
from drm.errors import InputError
from drm.messages import brief, located
from drm.notation import counted
from drm.numerics.state_space import Realization
from drm.plant.dynamics.state_space.model import StateSpace
from drm.plant.dynamics.transfer import Constant, TransferMatrix
from drm.plant.expression import Expression, parse_expression, tree
from drm.plant.model import Model
from drm.plant.size_limits import MAX_CHANNELS, MAX_STATES, check_count, check_entries

STATE_SPACE_NAMES = ("A", "B", "C", "D", "Bd", "Dd", "E")


def numeric(value: Any, name: str) -> Matrix:
    """A new array of finite floats, complex only if it has to be."""
    if hasattr(value, "toarray"):
        check_entries(value.shape, name)
        try:  # SciPy would follow a damaged index out of its memory
            if hasattr(value, "check_format"):
                value.check_format(full_check=True)
        except ValueError as error:
            raise InputError(f"the sparse matrix {name} is damaged ({error})") from None
        value = value.toarray()
    if isinstance(value, np.ndarray) and value.dtype.kind in "biufc":
        check_entries(value.shape, name)
        array = np.array(value, dtype=complex if np.iscomplexobj(value) else float)
    else:
        cells = _cells(value, name)
        array = np.empty(cells.shape, dtype=complex)
        for index, cell in np.ndenumerate(cells):
            array[index] = cell if type(cell) is float else _number(cell, _place(name, index))
    if not (finite := np.isfinite(array)).all():
        raise InputError(f"{_place(name, tuple(np.argwhere(~finite)[0]))} is NaN or infinite")
    return array.real.copy() if np.iscomplexobj(array) and not array.imag.any() else array


def transfer_model(value: Any, name: str, sample_time: float | None, rows: int | None) -> Model:
    """From numbers or expressions. A flat list is a column if that gives `rows`, else a row."""
    is_numeric = hasattr(value, "toarray") or (
        isinstance(value, np.ndarray) and value.dtype.kind in "biufc"
    )
    cells = numeric(value, name) if is_numeric else _cells(value, name)
    cells = _two_dimensional(cells, name, as_column=cells.size == rows)
    if cells.size == 0:
        raise InputError(f"{name} is empty")
    if not any(isinstance(cell, str | Expression) for cell in (() if is_numeric else cells.flat)):
        return Model(Constant(numeric(cells, name), sample_time))

    check_count(cells.shape[0], MAX_CHANNELS, f"rows (outputs) in {name}")
    check_count(cells.shape[1], 2 * MAX_CHANNELS, f"columns in {name}")
    elements: Any = np.empty(cells.shape, dtype=object)
    doubts: list[str] = []
    for index, cell in np.ndenumerate(cells):
        place = _place(name, index)
        if isinstance(cell, Expression):
            elements[index] = cell
        elif isinstance(cell, str):
            with located(place):
                elements[index] = parse_expression(cell, discrete=sample_time is not None)
        else:
            elements[index] = Expression(tree.polynomial([numeric(cell, place).item()]))
        doubts += [f"{place}: {note}" for note in elements[index].notes]
    return Model(TransferMatrix(elements.tolist(), sample_time), doubts=tuple(doubts))


def state_space_model(given: Mapping[str, Any], sample_time: float | None) -> Model:
    """From A, B, C and, if they are there, D, Bd, Dd and E."""
    if missing := [name for name in "ABC" if given.get(name) is None]:
        raise InputError(f"state space needs A, B and C, but {missing[0]} is missing")
    check_count((*getattr(given["A"], "shape", ()), 0)[0], MAX_STATES, "states")
    M = {name: numeric(value, name) for name, value in given.items() if value is not None}
    A = _two_dimensional(M["A"], "A") if M["A"].size else np.zeros((0, 0))
    n = len(A)
    check_count(n, MAX_STATES, "states")
    if A.shape != (n, n):
        raise InputError(f"A is {_size(A.shape)}, but it must be square")

    def per_state(name: str, axis: int, direct: str) -> Matrix:
        if n == 0:  # a static gain: only D has a size
            D = _two_dimensional(M.get(direct, A), direct)
            return np.zeros((0, D.shape[1]) if axis == 0 else (len(D), 0))
        matrix = _two_dimensional(M[name], name, as_column=(axis == 0) == (n > 1))
        if matrix.shape[axis] != n:
            needed = counted(n, ("row", "column")[axis])
            raise InputError(f"{name} is {_size(matrix.shape)}, but needs {needed}, one per state")
        return matrix

    B, C = per_state("B", 0, "D"), per_state("C", 1, "D")
    if 0 in (B.shape[1], len(C)):
        raise InputError("the model has no inputs or no outputs")
    if M.get("Bd", A[:0]).size:
        Bd = per_state("Bd", 0, "Dd")
    elif M.get("Dd", A[:0]).size and (M["Dd"].size > 1 or M["Dd"].any()):
        Bd = np.zeros((n, _two_dimensional(M["Dd"], "Dd", M["Dd"].size == len(C)).shape[1]))
    else:
        Bd = np.zeros((n, 0))
    nu, nd = B.shape[1], Bd.shape[1]
    check_entries((len(C), nu + nd), "D")
    D = np.hstack([_optional(M, "D", (len(C), nu)), _optional(M, "Dd", (len(C), nd))])
    E = _two_dimensional(M["E"], "E") if M.get("E", A[:0]).size else None
    if E is not None and E.shape != A.shape:
        raise InputError(f"E is {_size(E.shape)}, but it must be {_size(A.shape)}, like A")
    if E is not None and np.array_equal(E, np.eye(n)):
        E = None
    system = StateSpace(Realization(A, np.hstack([B, Bd]), C, D, E), sample_time)
    if E is not None:
        system.check_regular()
    dynamics = system if n else Constant(D, sample_time)
    return Model(dynamics, disturbances=tuple(range(nu, nu + nd)), has_own_gd=nd > 0)


def _optional(M: Mapping[str, Matrix], name: str, shape: tuple[int, int]) -> Matrix:
    if name not in M or (M[name].size <= 1 and not M[name].any()):
        return np.zeros(shape)
    matrix = _two_dimensional(M[name], name, as_column=shape[1] == 1)
    if matrix.shape != shape:
        raise InputError(f"{name} is {_size(matrix.shape)}, but it must be {_size(shape)}")
    return matrix


def _cells(value: Any, name: str) -> Matrix:
    if isinstance(value, list | tuple) and any(isinstance(row, list | tuple) for row in value):
        for i, row in enumerate(value):
            if not isinstance(row, list | tuple | np.ndarray):
                raise InputError(f"{name}, row {i + 1} must be a list in brackets, like the others")
            if len(row) != len(value[0]):
                lengths = f"length {len(row)}, but row 1 has length {len(value[0])}"
                raise InputError(f"{name}, row {i + 1} has {lengths}")
    try:
        cells = np.array(value, dtype=object)
    except ValueError:
        raise InputError(f"{name} must be a matrix: a list of rows of equal length") from None
    if cells.ndim > 3:
        raise InputError(f"{name} must be a matrix, but it has {cells.ndim} dimensions")
    return cells


def _number(cell: Any, place: str) -> complex:
    if isinstance(cell, str):
        with located(place):
            constant = tree.constant_value(parse_expression(cell).node)
        if constant is not None:
            return constant
    elif isinstance(cell, numbers.Complex) and not isinstance(cell, bool):
        try:
            return complex(cell)
        except OverflowError:
            return math.inf
    raise InputError(f"{place} is {brief(cell)}, which is not a number")


def _two_dimensional(array: Matrix, name: str, as_column: bool = False) -> Matrix:
    if array.ndim > 2:
        raise InputError(f"{name} must be a matrix, but it is {_size(array.shape)}")
    if array.ndim == 2:
        return array
    return array.reshape((array.size, 1) if as_column else (1, array.size))


def _place(name: str, index: tuple[int, ...]) -> str:
    words = {1: ("entry",), 2: ("row", "column"), 3: ("frequency", "row", "column")}
    parts = zip(words.get(len(index), ()), index, strict=False)
    return ", ".join([name, *(f"{word} {k + 1}" for word, k in parts)])


def _size(shape: tuple[int, ...]) -> str:
    return "×".join(map(str, shape))
