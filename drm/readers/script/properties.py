"""The properties of a script's models, such as InputDelay and InputName."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from drm.errors import InputError
from drm.numerics.state_space import Realization
from drm.plant.units import canonical_time_unit
from drm.readers.script import elements
from drm.readers.script.values import Port, System, Value, boxed, known, numbers, scalar, vector
from drm.readers.variables import is_cell

_DELAYS = ("inputdelay", "outputdelay", "iodelay")
_LABELS = ("inputname", "outputname", "inputunit", "outputunit")
# These leave the response alone. So does Variable, except where `tf` reads its coefficients.
_SHOWN = ("name", "notes", "userdata", "statename", "stateunit", "outputgroup", "displayformat")
_NAMES = (*_DELAYS, *_LABELS, *_SHOWN, "variable", "inputgroup", "timeunit", "ts")
_ALIASES = {
    **{"u": "inputname", "y": "outputname", "iodelaymatrix": "iodelay"},
    **{"inname": "inputname", "outname": "outputname", "stname": "statename", "tsam": "ts"},
    **{"ingroup": "inputgroup", "outgroup": "outputgroup"},
}
# MATLAB takes any unambiguous start of a name, but these are whole names of the numbers.
_NUMBERS = ("a", "b", "c", "d", "e", "k", "p", "z", "num", "den")


def canonical(name: Value) -> str:
    if not isinstance(known(name), str):
        raise InputError("the name of a property is needed here")
    word = _ALIASES.get(name.lower(), name.lower())
    fitting = [word] if word in _NAMES else [full for full in _NAMES if full.startswith(word)]
    if len(fitting) != 1 or word in _NUMBERS:
        raise InputError(f"the property {name[:40]} is not followed")
    return fitting[0]


def get(system: System, name: str) -> Value:
    key = canonical(name)
    if key in _DELAYS:
        _check_no_inner_delays(system, name)
        times = system.delays.get(key, np.zeros(_layout(system, key)))
        return times.T if key == "inputdelay" else times
    if key in _LABELS:
        texts = [getattr(port.label, key[-4:]) for port in getattr(system, f"{key[:-4]}s")]
        return np.array(texts, dtype=object)[:, None]
    if key == "inputgroup":
        return {
            group: np.array([[k + 1.0 for k, p in enumerate(system.inputs) if group in p.groups]])
            for port in system.inputs
            for group in port.groups
        }
    if key == "ts":
        return np.array([[system.sample_time or 0.0]])
    raise InputError(f"the property {name} is not followed")


def is_only_shown(name: str) -> bool:
    return canonical(name) in (*_SHOWN, "variable")


def with_pairs(system: System, pairs: Sequence[Value]) -> System:
    if len(pairs) % 2:
        raise InputError("each property needs a name and a value")
    for name, value in zip(pairs[::2], pairs[1::2], strict=True):
        system = with_property(system, name, value)
    return system


def with_property(system: System, name: str, value: Value) -> System:
    if is_only_shown(name):
        return system
    key, value = canonical(name), known(value)
    if key in _DELAYS:
        _check_no_inner_delays(system, name)
        layout, times = _layout(system, key), numbers(value)
        if np.iscomplexobj(times) or not (np.isfinite(times) & (times >= 0)).all():
            raise InputError(f"{name} must be finite and not negative")
        if times.size != 1 and times.shape not in (layout, layout[::-1] * (key != "iodelay")):
            raise InputError(f"the size of {name} does not fit the model")
        times = np.full(layout, times.item()) if times.size == 1 else times.reshape(layout)
        # A gain with a dead time no longer fits any sample time: it is continuous.
        time = 0.0 if system.sample_time is None and times.any() else system.sample_time
        return replace(system, delays={**system.delays, key: times}, sample_time=time)
    if key in _LABELS:
        side = f"{key[:-4]}s"
        changed: dict[str, Any] = {side: _labelled(getattr(system, side), key[-4:], value)}
        return replace(system, **changed)
    if key == "inputgroup":
        return replace(system, inputs=_grouped(system.inputs, value))
    if key == "timeunit":
        return replace(system, time_unit=canonical_time_unit(value))
    if system.sample_time != scalar(value):
        _check_no_inner_delays(system, name)
    return replace(system, sample_time=sample_time(value))


def sample_time(value: Value) -> float:
    time = scalar(value) if numbers(value).size else -1.0
    if time != -1 and not 0 <= time < np.inf:
        raise InputError(f"the sample time is {time:g}")
    return time


def _layout(system: System, key: str) -> tuple[int, int]:
    rows, columns = system.shape
    return (1 if key == "inputdelay" else rows, 1 if key == "outputdelay" else columns)


def _check_no_inner_delays(system: System, name: str) -> None:
    """MATLAB has moved those among its three kinds of delay, by rules that it does not state."""
    nodes = () if isinstance(system.body, Realization) else system.body.flat
    if np.any(system.lags) or any(map(elements.has_delay, nodes)):
        raise InputError(f"{name} may replace a dead time that the model has, or add to it")


def _labelled(ports: Sequence[Port], part: str, value: Value) -> tuple[Port, ...]:
    if isinstance(value, str) and len(ports) > 1:  # 'u' names them u(1), u(2), ...
        numbered = part == "name" and value
        texts = [f"{value}({k + 1})" if numbered else value for k in range(len(ports))]
    else:
        texts = [known(text) for text in (value if is_cell(value) else boxed(value)).flat]
    if len(texts) != len(ports) or not all(isinstance(text, str) for text in texts):
        raise InputError(f"one {part} in quotes is needed for each channel")
    changes: list[dict[str, Any]] = [{part: text.strip()} for text in texts]
    return tuple(
        replace(port, label=replace(port.label, **change))
        for port, change in zip(ports, changes, strict=True)
    )


def _grouped(ports: Sequence[Port], groups: Value) -> tuple[Port, ...]:
    if not isinstance(groups, dict):
        raise InputError("InputGroup must be a struct")
    members = {name: set(vector(value).tolist()) for name, value in groups.items()}
    if not all(found <= set(range(1, len(ports) + 1)) for found in members.values()):
        raise InputError("InputGroup lists an input that the model lacks")
    return tuple(
        replace(port, groups=frozenset(name for name in members if k + 1 in members[name]))
        for k, port in enumerate(ports)
    )
