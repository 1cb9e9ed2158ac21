"""The loop file: a plant, and the PID loops or the MPC that control it."""

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import AfterValidator, Field, FiniteFloat

from drm.closed_loop.loops.control_system import ControlSystem, Loop, Tags
from drm.closed_loop.loops.tuning import Feedforward, Tuning
from drm.closed_loop.mpc.hold import held, sampled
from drm.closed_loop.mpc.predictive import Mpc, Weight
from drm.errors import InputError
from drm.messages import located
from drm.plant import Channel, Plant
from drm.plant.channels import find_channel
from drm.plant.dynamics.poles import is_stable_or_integrating, resolution
from drm.readers.bundled import find_file
from drm.readers.loading import load
from drm.readers.toml.toml_file import Table, read_toml, validated

# Far beyond industrial use, and small enough for the matrices of ten loops to fit in memory.
_MAX_PREDICTIONS = 2_000
_MAX_MOVES = 200
_Positive = Annotated[float, Field(gt=0, allow_inf_nan=False)]
_Time = Annotated[float, Field(ge=0, allow_inf_nan=False)]
_WHOLE = 1e-6  # of a sample: a typed dead time this near to a whole number of them is one


def _low_and_high(limits: list[float]) -> list[float]:
    if len(limits) != 2 or not limits[0] < limits[1]:
        raise ValueError("this must be the lower limit and then the upper, as in [0, 100]")
    return limits


def _not_zero(advice: str = "") -> AfterValidator:
    def checked(number: float) -> float:
        if number == 0:
            raise ValueError(f"this must not be 0{advice}")
        return number

    return AfterValidator(checked)


class _Tuning(Table):
    gain: Annotated[FiniteFloat, _not_zero("; leave out a loop that is not closed")]
    integral_time: float = Field(math.inf, gt=0)
    derivative_time: float = Field(0.0, ge=0, allow_inf_nan=False)
    derivative_filter: float = Field(10.0, gt=0, allow_inf_nan=False)


class _Feedforward(Table):
    disturbance: str
    input: str
    gain: FiniteFloat
    lead: _Time = 0.0
    lag: _Time = 0.0
    dead_time: _Time = 0.0


class _Weight(Table):
    weight: _Positive


class _AnyLoop(Table):
    output: str
    noise: Any = None  # a number or an expression, which the plant's parser judges
    value: float | None = Field(None, ge=0, allow_inf_nan=False)
    pv: str | None = None
    op: str | None = None
    sp: str | None = None
    mode: str | None = None
    op_scale: Annotated[FiniteFloat, _not_zero()] = 1.0
    op_limits: Annotated[list[float], AfterValidator(_low_and_high)] | None = None


class _Loop(_AnyLoop):
    input: str
    actual: _Tuning | None = None
    best: _Tuning | None = None
    worst: _Tuning | None = None


class _MpcLoop(_AnyLoop):
    input: str | None = None
    actual: _Weight | None = None
    best: _Weight | None = None
    worst: _Weight | None = None


class _Mpc(Table):
    sample_time: _Positive | None = None
    prediction_horizon: int = Field(ge=1, le=_MAX_PREDICTIONS)
    control_horizon: int = Field(ge=1, le=_MAX_MOVES)
    move_weights: dict[str, _Positive] = Field(min_length=1)


class _AnyFile(Table):
    format: int = 1
    name: str = ""
    source: str = ""
    plant: str
    noise: dict[str, Any] = Field(default_factory=dict)


class _File(_AnyFile):
    loops: dict[str, _Loop]
    feedforward: list[_Feedforward] = Field(default_factory=list)


class _MpcFile(_AnyFile):
    mpc: _Mpc
    loops: dict[str, _MpcLoop]


def read_loop_file(name_or_path: str | os.PathLike[str]) -> ControlSystem:
    path = find_file(os.fspath(name_or_path), "loop file", "loops")
    data = read_toml(path)
    keys = {key.casefold() for key in data}
    if "model" in keys:
        raise InputError(f"{path}: this is a plant file. A loop file names a plant and its [loops]")
    content: _File | _MpcFile = (
        validated(_MpcFile, data, path) if "mpc" in keys else validated(_File, data, path)
    )
    with located(path):
        if content.format != 1:
            raise InputError(f"format: this version reads format 1, not {content.format}")
        with located("plant"):
            plant = load(find_file(content.plant.replace("\\", "/"), "plant", beside=path.parent))
        loops = [_loop(name, entry, plant) for name, entry in content.loops.items()]
        noise = {}
        for name, given in _by_channel(content.noise, plant.disturbances, "noise").items():
            with located(f"noise.{name}"):
                noise[name] = _noise(given, plant.sample_time)
        if isinstance(content, _MpcFile):
            return _under_mpc(content, plant, loops, noise, path)
        system = ControlSystem.of(content.name or path.stem, plant, loops, path, noise)
        terms: list[Feedforward] = []
        for number, entry in enumerate(content.feedforward, start=1):
            with located(f"feedforward.{number}"):
                terms.append(_feedforward(entry, system, terms))
        return replace(system, feedforward=terms)


def is_loop_file(name: str | os.PathLike[str]) -> bool:
    path = Path(os.path.expanduser(name))  # noqa: PTH111
    is_toml = path.suffix.lower() == ".toml" and os.path.isfile(path)  # noqa: PTH113
    return is_toml and "loops" in {key.casefold() for key in read_toml(path)}


def loop_document(path: Path) -> dict[str, Any]:
    """What a file of single loops says, with its keys in their usual spelling."""
    return validated(_File, read_toml(path), path).model_dump(exclude_unset=True)


def _feedforward(
    entry: _Feedforward, system: ControlSystem, earlier: list[Feedforward]
) -> Feedforward:
    plant = system.whole
    seen = _channel(entry.disturbance, plant.disturbances, "disturbance")
    moved = _channel(entry.input, plant.inputs, "input")
    if all(loop.input != moved for loop in system.loops):
        raise InputError(f"input: {moved} is in no loop")
    if any((term.disturbance, term.input) == (seen, moved) for term in earlier):
        raise InputError(f"there is a feedforward from {seen} to {moved} already")
    if entry.lead and not (entry.lag or plant.sample_time):
        raise InputError("lag: a lead needs a lag, or a step would move the input without bound")
    if (period := plant.sample_time) and abs(math.remainder(entry.dead_time / period, 1)) > _WHOLE:
        raise InputError(f"dead_time: this must be a whole number of samples of {period:g}")
    return Feedforward(seen, moved, entry.gain, entry.lead, entry.lag, entry.dead_time)


def _under_mpc(
    content: _MpcFile, plant: Plant, loops: list[Loop], noise: Mapping[str, Plant], path: Path
) -> ControlSystem:
    mpc = content.mpc
    if not (period := mpc.sample_time or plant.sample_time):
        raise InputError("mpc.sample_time: this key is missing")
    if not math.isclose(period, plant.sample_time or period):
        raise InputError(f"mpc.sample_time: the plant is sampled every {plant.sample_time:g}")
    if mpc.control_horizon > mpc.prediction_horizon:
        raise InputError("mpc.control_horizon: this must not exceed prediction_horizon")
    weights = _by_channel(mpc.move_weights, plant.inputs, "mpc.move_weights")
    inputs = [channel.name for channel in plant.inputs if channel.name in weights]
    for loop in loops:
        if loop.input and loop.input not in inputs:
            raise InputError(f"loops.{loop.name}.input: mpc.move_weights lacks {loop.input}")
    # A loop that names no input gets the next free one, both taken in the plant's order.
    free = (name for name in inputs if all(loop.input != name for loop in loops))
    paired = {
        loop.name: loop.input or next(free, "")
        for channel in plant.outputs
        for loop in loops
        if loop.output == channel.name
    }
    with located("mpc"):
        whole = sampled(plant, period)
        loops = [
            replace(loop, input=paired[loop.name], noise=sampled(loop.noise, period))
            for loop in loops
        ]
        filters = {name: sampled(own, period) for name, own in noise.items()}
    system = ControlSystem.of(content.name or path.stem, whole, loops, path, filters, inputs)
    moved = plant.select([loop.output for loop in system.loops], inputs, [])
    poles = moved.poles()
    if (poles.real >= -resolution(poles, plant.sample_time)).any():
        raise InputError("mpc: this MPC needs a stable plant, without integrators")
    with located("mpc"):
        model = held(moved, period)
    if model.D.any():
        raise InputError("mpc: an output responds within the sample in which its input moves")
    move_weights = np.array([weights[name] for name in inputs])
    law = Mpc(model, period, mpc.prediction_horizon, mpc.control_horizon, move_weights)
    return replace(system, mpc=law)


def _by_channel(
    table: Mapping[str, Any], channels: Sequence[Channel], place: str
) -> dict[str, Any]:
    kind = "disturbance" if place == "noise" else "input"
    with located(place):
        return {_channel(name, channels, kind): value for name, value in table.items()}


def _channel(given: str, channels: Sequence[Channel], kind: str) -> str:
    known = [channel.name for channel in channels]
    return known[find_channel(given, known, kind)]


def _loop(name: str, entry: _Loop | _MpcLoop, plant: Plant) -> Loop:
    with located(f"loops.{name}.output"):
        output = _channel(entry.output, plant.outputs, "output")
    with located(f"loops.{name}.input"):
        moved = "" if entry.input is None else _channel(entry.input, plant.inputs, "input")
    with located(f"loops.{name}.noise"):
        noise = _noise(entry.noise, plant.sample_time)
    tunings = {
        kind: (Tuning if isinstance(entry, _Loop) else Weight)(**given.model_dump())
        for kind in ("actual", "best", "worst")
        if (given := getattr(entry, kind))
    }
    limits = (entry.op_limits[0], entry.op_limits[1]) if entry.op_limits else None
    pv, op = entry.pv or f"{name}.PV", entry.op or f"{name}.OP"
    tags = Tags(pv, op, entry.sp, entry.mode, entry.op_scale, limits)
    return Loop(name, output, moved, noise, entry.value, tunings, tags)


def _noise(given: object, sample_time: float | None) -> Plant:
    if not isinstance(given, str | int | float | None) or isinstance(given, bool):
        raise InputError('this must be a number or an expression in quotes, as in "1/(50s + 1)"')
    try:
        noise = Plant([[given or 0]], outputs=[1], inputs=[1], sample_time=sample_time)
    except InputError as error:
        raise InputError(str(error).split(": ", 1)[-1]) from None  # without the place in G
    if not is_stable_or_integrating(noise.poles(), sample_time):
        raise InputError("it has an unstable or undamped pole, so its variance is infinite")
    return noise
