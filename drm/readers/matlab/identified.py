"""The models of MATLAB's System Identification Toolbox, without their noise models."""

import re
from functools import partial
from typing import Any

import numpy as np

from drm.arrays import RealArray
from drm.errors import InputError
from drm.numerics.state_space import Realization, companion, from_blocks, in_series
from drm.plant.building.matrices import numeric, state_space_model
from drm.plant.dynamics.base import Dynamics
from drm.plant.dynamics.composite import delayed
from drm.plant.dynamics.state_space.model import StateSpace
from drm.plant.expression import Expression, tree
from drm.plant.expression.expression import from_coefficients, padded
from drm.plant.size_limits import MAX_STATES, check_count
from drm.readers.matlab.lti import Data, elementwise
from drm.readers.matlab.values import properties, texts
from drm.readers.variables import is_cell


def state_space(data: Data, sample_time: float | None) -> Dynamics:
    parts = {name.upper(): part for name, part in properties(data["Structure"]).items()}
    return state_space_model({key: _value(parts[key], key) for key in "ABCD"}, sample_time).dynamics


def transfer(data: Data, sample_time: float | None) -> Dynamics:
    def element(structure: Any) -> Expression:
        parts = _folded(structure)
        num, den = (
            _value(parts[name] if name in parts else parts[name[:3]], name)
            for name in ("numerator", "denominator")
        )
        if sample_time and num.size != den.size and texts(data.get("Variable")) in (["z"], ["q"]):
            raise InputError("the powers of z are ambiguous: convert the model with tf(sys)")
        return _ratio(num, den, sample_time)

    grid = _grid(data["Structure"])
    dynamics = elementwise(element, {"Structure": grid}, sample_time)
    times = [_value(_folded(structure)["iodelay"], "IODelay").sum() for structure in grid.flat]
    return delayed(dynamics, np.reshape(times, grid.shape) * (sample_time or 1))


def process(data: Data, sample_time: float | None) -> Dynamics:
    if sample_time:
        raise InputError("a process model is continuous, but this one has a sample time")
    return elementwise(_process_element, {"Structure": _grid(data["Structure"])}, None)


def polynomial(data: Data, sample_time: float | None) -> Dynamics:
    """a y = (b ./ f) u, where a is a matrix of polynomials that may couple the outputs."""
    parts = _folded(data["Structure"])
    if not (b := _polynomials(parts["b"], "b")).size:
        raise InputError("the model has no inputs")
    f, a = _polynomials(parts["f"], "f"), _polynomials(parts["a"], "a")
    if not f.size:
        f = np.frompyfunc(lambda _: np.ones(1), 1, 1)(b)
    if a.size and a.shape != (len(b), len(b)):
        raise InputError("a needs a row and a column for each output")
    times = np.broadcast_to(_value(parts["iodelay"], "ioDelay"), b.shape) * (sample_time or 1)
    is_coupled = any(a[i, j].any() for i, j in np.ndindex(a.shape) if i != j)
    if a.size and not is_coupled:
        for i, j in np.ndindex(f.shape):
            f[i, j] = np.convolve(a[i, i], f[i, j])
    ratios = elementwise(partial(_ratio, sample_time=sample_time), {"b": b, "f": f}, sample_time)
    if not is_coupled:
        return delayed(ratios, times)
    if not sample_time or np.ptp(times, axis=0).any():
        raise InputError("a couples the outputs in a way that is not read: convert it with ss(sys)")
    blocks = [
        [companion(*padded(*pair)) for pair in zip(*rows, strict=True)]
        for rows in zip(b, f, strict=True)
    ]
    check_count(sum(len(block.A) for row in blocks for block in row), MAX_STATES, "states")
    driving = from_blocks(blocks)
    return delayed(StateSpace(in_series(driving, _autoregression(a)), sample_time), times)


def _autoregression(a: Any) -> Realization:
    """From w to y in a₀ y(k) + a₁ y(k − 1) + … = w(k). The states are the past outputs."""
    count, order = len(a), max(2, *(entry.size for entry in a.flat))
    check_count(count * (order - 1), MAX_STATES, "states")
    stack = np.zeros((order, count, count))
    for i, j in np.ndindex(a.shape):
        stack[: a[i, j].size, i, j] = a[i, j]
    D = np.linalg.inv(stack[0])
    C = -D @ np.hstack(list(stack[1:]))
    A, B = np.eye(C.shape[1], k=-count), np.zeros((C.shape[1], count))
    A[:count], B[:count] = C, D
    return Realization(A, B, C, D)


def _process_element(structure: Any) -> Expression:
    """Kp (1 + Tz s) exp(−Td s) over up to three poles, as a type such as P2DUZ says."""
    parts = properties(structure)
    kind = re.fullmatch(r"P([0-3])([DIUZ]*)", "".join(texts(parts["Type"])).upper())
    if kind is None:
        raise InputError("the type of this process model is unknown: convert it with tf(sys)")

    def number(name: str) -> float:
        return float(_value(parts[name], name).item())

    factors: list[tuple[tree.Node, int]] = [(tree.polynomial([number("Kp")]), 1)]
    lags = range(3 if "U" in kind[2] else 1, int(kind[1]) + 1)
    factors += [(tree.polynomial([number(f"Tp{k}"), 1.0]), -1) for k in lags]
    if "U" in kind[2]:
        period = number("Tw")
        factors.append((tree.polynomial([period**2, 2 * number("Zeta") * period, 1.0]), -1))
    if "Z" in kind[2]:
        factors.append((tree.polynomial([number("Tz"), 1.0]), 1))
    if "I" in kind[2] or np.any(parts.get("Integration", False)):
        factors.append((tree.VARIABLE, -1))
    if "D" in kind[2]:
        if number("Td") < 0:
            raise InputError("Td is negative, which is a time advance")
        factors.append((tree.Delay(number("Td")), 1))
    return Expression(tree.product(factors))


def _ratio(above: RealArray, below: RealArray, sample_time: float | None) -> Expression:
    return from_coefficients(*(padded(above, below) if sample_time else (above, below)))


def _polynomials(stored: Any, name: str) -> Any:
    grid = _grid(stored)
    return np.frompyfunc(lambda entry: _value(entry, name).ravel(), 1, 1)(grid)


def _grid(stored: Any) -> Any:
    """An array of objects. MATLAB stores one of size 1×1 as the object itself."""
    if is_cell(stored) or not getattr(stored, "size", 1):
        return np.asarray(stored, dtype=object)
    grid = np.empty((1, 1), dtype=object)
    grid[0, 0] = stored
    return grid


def _folded(value: Any) -> dict[str, Any]:
    """The properties by lower-case name, since MATLAB's releases differ in their letter case."""
    return {name.lower(): part for name, part in properties(value).items()}


def _value(parameter: Any, name: str) -> RealArray:
    return numeric(properties(parameter).get("Value", parameter), name).real
