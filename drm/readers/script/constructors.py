"""The functions that make and connect models: tf, zpk, ss and their like."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from drm.arrays import Matrix
from drm.errors import InputError
from drm.numerics.state_space import Realization
from drm.plant.expression import tree
from drm.plant.expression.expression import from_coefficients, from_roots, padded
from drm.readers.script import elements, properties, systems
from drm.readers.script.budget import spend
from drm.readers.script.systems import as_system
from drm.readers.script.values import System, Value, boxed, known, numbers, vector
from drm.readers.variables import is_cell

_RISING = ("z^-1", "q^-1")
_MPC_SIGNALS = {
    **dict.fromkeys(("mv", "manipulated", "manipulatedvariables"), "Manipulated"),
    **dict.fromkeys(("md", "measureddisturbances"), "Measured"),
    **dict.fromkeys(("ud", "unmeasureddisturbances"), "Unmeasured"),
    **dict.fromkeys(("mo", "uo", "measuredoutputs", "unmeasuredoutputs"), ""),
}


def tf(*arguments: Value) -> System:
    data, pairs = _split(arguments)
    if len(data) < 2:
        return _without_coefficients(arguments)
    num, den, *rest = data
    is_rising = _variable(pairs) in _RISING

    def element(above: Value, below: Value) -> tree.Node:
        parts = [_row(above), _row(below)]
        return elements.checked(from_coefficients(*(padded(*parts) if is_rising else parts)).node)

    system = _finished(_elementwise(element, _cells(num), _cells(den)), rest, pairs)
    if _variable(pairs) in ("z", "q", *_RISING) and not system.sample_time:
        return replace(system, sample_time=-1.0)
    return system


def filt(num: Value, den: Value, *rest: Value) -> System:
    data, pairs = _split((num, den, *rest))
    return tf(*data, *[np.array([[-1.0]])] * (len(data) == 2), *pairs, "Variable", "z^-1")


def zpk(*arguments: Value) -> System:
    data, pairs = _split(arguments)
    if len(data) < 3:
        return _without_coefficients(arguments)
    if _variable(pairs) not in ("", "s", "p"):
        raise InputError("zpk is not followed with another Variable")

    def element(zeros: Value, poles: Value, gain: complex) -> tree.Node:
        return elements.checked(from_roots(vector(zeros), vector(poles), gain).node)

    body = _elementwise(element, _cells(data[0]), _cells(data[1]), numbers(data[2]))
    return _finished(body, data[3:], pairs)


def ss(*arguments: Value, descriptor: bool = False) -> System:
    data, pairs = _split(arguments)
    count = 4 + descriptor
    if len(data) == 1 and not isinstance(data[0], str):
        return _without_coefficients(arguments)
    if len(data) < count:
        raise InputError("ss is followed with A, B, C and D")
    A, B, C, D, *mass = map(numbers, data[:count])
    n = len(A)
    if not A.size:
        return _finished(systems.trees(as_system(D)), data[count:], pairs)
    if D.size <= 1 and not D.any():
        D = np.zeros((len(C), B.shape[1]))
    E = mass[0] if mass and mass[0].size else None
    shapes = (A.shape, len(B), C.shape[1], D.shape, A.shape if E is None else E.shape)
    if shapes != ((n, n), n, n, (len(C), B.shape[1]), (n, n)):
        raise InputError("the sizes of A, B, C and D do not fit")
    systems.check_size(D.shape)
    return _finished(Realization(A, B, C, D, E), data[count:], pairs)


def feedback(forward: Value, back: Value, sign: Value = None) -> System:
    """G/(1 + GH), for single transfer functions, as in a recycle."""
    G, H = _system(forward), as_system(back)
    if G.shape + H.shape != (1, 1, 1, 1) or (sign is not None and abs(numbers(sign).item()) != 1):
        raise InputError("feedback is followed only for one input and one output")
    factor = as_system(np.ones((1, 1)) if sign is None else -numbers(sign))
    loop = systems.product(factor, systems.product(G, H))
    closed = systems.product(G, systems.inverse(systems.total(as_system(np.ones((1, 1))), loop)))
    return replace(closed, outputs=G.outputs, inputs=G.inputs)


def setmpcsignals(system: Value, *pairs: Value) -> System:
    _system(system)
    groups: dict[str, Value] = {}
    for name, value in zip(pairs[::2], pairs[1::2], strict=True):
        if (group := _MPC_SIGNALS.get(str(known(name)).lower())) is None:
            raise InputError("setmpcsignals is followed with MV, MD, UD, MO and UO")
        groups |= {group: value} if group else {}
    return properties.with_property(system, "InputGroup", groups) if groups else system


def _set(system: Value, *pairs: Value) -> System:
    _system(system)
    return properties.with_pairs(system, pairs)


def _system(value: Value) -> System:
    if not isinstance(known(value), System):
        raise InputError("a model is needed here")
    return as_system(value)


def _without_coefficients(arguments: Sequence[Value]) -> System:
    """tf('s'), tf('z', Ts), tf(gains), or a conversion, which leaves the response as it is."""
    first, *rest = map(known, arguments)
    if isinstance(first, str):
        if (first, len(rest)) in (("s", 0), ("p", 0)):
            return systems.new(boxed(tree.VARIABLE), 0.0)
        if first in ("z", "q") and len(rest) < 2:
            time = properties.sample_time(rest[0]) if rest else -1.0
            return systems.new(boxed(tree.VARIABLE), time or -1.0)
        raise InputError("only 's', and 'z' with a sample time, are followed here")
    is_minimal = len(rest) == 1 and isinstance(rest[0], str) and rest[0].lower().startswith("min")
    return properties.with_pairs(as_system(first), () if is_minimal else rest)


def _split(arguments: Sequence[Value]) -> tuple[Sequence[Value], Sequence[Value]]:
    """The data, and the names and values of properties."""
    texts = (k for k, argument in enumerate(arguments) if isinstance(argument, str))
    first = next(texts, len(arguments))
    return arguments[:first], arguments[first:]


def _variable(pairs: Sequence[Value]) -> str:
    named = zip(pairs[::2], pairs[1::2], strict=False)
    found = [known(value) for name, value in named if properties.canonical(name) == "variable"]
    return str(found[-1]) if found else ""


def _finished(body: Matrix | Realization, rest: Sequence[Value], pairs: Sequence[Value]) -> System:
    if len(rest) > 1:
        raise InputError("there are too many arguments")
    is_gain = not isinstance(body, Realization) and all(
        tree.constant_value(node) is not None for node in body.flat
    )
    time = properties.sample_time(rest[0]) if rest else None if is_gain else 0.0
    return properties.with_pairs(systems.new(body, time), pairs)


def _elementwise(element: Callable[..., tree.Node], *arrays: Matrix) -> Matrix:
    """Apply `element` across the cells. A 1×1 cell, such as a common denominator, is repeated."""
    if len({array.shape for array in arrays} - {(1, 1)}) > 1:
        raise InputError("the cells differ in size")
    systems.check_size(shape := np.broadcast(*arrays).shape)
    spend(50 * shape[0] * shape[1])
    return systems.each(element, *arrays)


def _cells(value: Value) -> Matrix:
    return np.asarray(value) if is_cell(value) else boxed(value)


def _row(value: Value) -> Matrix:
    if len(numbers(value)) != 1 or not numbers(value).size:
        raise InputError("coefficients must be one row of numbers")
    return vector(value)


CONSTRUCTORS: dict[str, Callable[..., Any]] = {
    "tf": tf,
    "filt": filt,
    "zpk": zpk,
    "ss": ss,
    "dss": lambda *arguments: ss(*arguments, descriptor=True),
}
CONNECTIONS: dict[str, Callable[..., Any]] = {
    "series": lambda first, second: systems.product(as_system(second), as_system(first)),
    "parallel": lambda first, second: systems.total(as_system(first), as_system(second)),
    "append": lambda first, *rest: systems.block_diagonal([*map(as_system, (first, *rest))]),
    "feedback": feedback,
    "minreal": _system,  # changes nothing, since cancelled poles are not counted anyway
    "set": _set,
    "setmpcsignals": setmpcsignals,
}
