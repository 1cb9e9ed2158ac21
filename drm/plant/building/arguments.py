"""What the arguments of `Plant(...)` mean."""

import numbers
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from drm.errors import InputError
from drm.messages import located, positive_number
from drm.plant.building.library_systems import system_model, system_sample_time, with_expressions
from drm.plant.building.matrices import numeric, transfer_model
from drm.plant.channels import Channel, Request
from drm.plant.dynamics.base import Dynamics
from drm.plant.dynamics.composite import delayed
from drm.plant.dynamics.measured import Measured
from drm.plant.model import Model, with_disturbances

Channels = Mapping[str, float] | Iterable[Channel | str | float] | None


def given_model(G: Any, Gd: Any, sample_time: float | None, omega: Any) -> Model:
    """One model from G and Gd, each in any form that `Plant` takes."""
    if sample_time is not None:
        sample_time = positive_number(sample_time, "sample_time")
    else:
        sample_time = system_sample_time(G) or system_sample_time(Gd)
    model = _part(G, "G", sample_time, omega, None)
    if Gd is not None:
        model = with_disturbances(model, _part(Gd, "Gd", sample_time, omega, len(model.rows)))
    if omega is not None and not any(map(_is_stack, (G, Gd))):
        raise InputError("omega goes with arrays of the shape (frequencies, outputs, inputs)")
    return model


def requests(given: Channels, kind: str) -> list[Request] | None:
    if given is None:
        return None
    if hasattr(given, "items"):
        return [
            Request(name, positive_number(limit, f"{kind}: the limit of {name}"))
            for name, limit in given.items()
        ]
    items = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    return [_request(item, kind) for item in items]


def position_doubts(model: Model, inputs: Channels, disturbances: Channels) -> tuple[str, ...]:
    """`disturbances=[1]` is a limit, but may be meant to pick a column of a single system."""
    listed, others = (
        list(np.ravel(np.array(given, dtype=object))) for given in (disturbances, inputs)
    )
    columns = len(model.columns)
    whole = [k for k in listed + others if isinstance(k, numbers.Integral) and int(k) <= columns]
    expected = len(listed) + (0 if inputs is None else len(others))
    if model.disturbances or not listed or len(set(whole)) != expected:
        return ()
    return (
        f"disturbances={[int(k) for k in listed]} gives limits, not positions: the disturbances "
        "are the last columns of G. Pick other columns by name, or pass them as Gd. "
        f"A limit written as {float(listed[0])} raises no doubt.",
    )


def add_dead_times(
    inner: Dynamics, inputs: int, dead_time: Any, disturbance_dead_time: Any
) -> Dynamics:
    """Delay the elements of a model whose first `inputs` columns are G."""
    times = np.zeros(inner.shape)
    dynamics = inner
    for name, given, block in (
        ("dead_time", dead_time, times[:, :inputs]),
        ("disturbance_dead_time", disturbance_dead_time, times[:, inputs:]),
    ):
        if given is None:
            continue
        values = numeric(given, name)
        if values.ndim == 1 and 1 in block.shape and values.size == block.size:
            values = values.reshape(block.shape)
        if np.iscomplexobj(values) or not block.size or values.shape not in ((), block.shape):
            raise InputError(
                f"{name} must be one real number, or one per element: "
                f"{block.shape[0]}×{block.shape[1]}"
            )
        block[:] = values
        with located(name):
            dynamics = delayed(inner, times)
    return dynamics


def _part(value: Any, name: str, sample_time: float | None, omega: Any, rows: int | None) -> Model:
    if isinstance(value, Model):
        return value
    with located(name):
        if (model := system_model(value, sample_time)) is not None:
            return model
        if omega is not None and _is_stack(value):
            frequencies, stack = numeric(omega, "omega").ravel(), numeric(value, "the response")
            if np.iscomplexobj(frequencies):
                raise InputError("omega must hold real numbers")
            stack = stack.reshape(-1, 1, 1) if stack.ndim == 1 else stack
            return Model(Measured(frequencies, stack.astype(complex), sample_time))
        value = with_expressions(value, sample_time)
    if getattr(value, "ndim", 0) == 3:
        raise InputError(f"{name} has a matrix per frequency, so give the frequencies as omega")
    return transfer_model(value, name, sample_time, rows)


def _is_stack(value: Any) -> bool:
    """Whether this could be a matrix, or a single number, for each frequency."""
    depth = 0
    while isinstance(value, list | tuple) and value:
        value, depth = value[0], depth + 1
    is_numeric = isinstance(value, np.ndarray | numbers.Number)
    return is_numeric and depth + getattr(value, "ndim", 0) in (1, 3)


def _request(item: object, kind: str) -> Request:
    if isinstance(item, Request):
        return item
    if isinstance(item, Channel):
        return Request(item.name, item.limit, item.unit, rate=item.rate, span=item.span)
    if isinstance(item, str):
        return Request(item)
    return Request(limit=positive_number(item, f"{kind}: a limit (numbers are not positions)"))
