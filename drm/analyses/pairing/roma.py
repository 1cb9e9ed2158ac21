"""The Relative Omega Array, ROmA (Balestrino and Landi, 2006)."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from drm.analyses.pairing.relay import MAX_SWITCHES, settled_period, switching_times
from drm.arrays import ComplexArray, RealArray
from drm.clock import Deadline
from drm.errors import InputError
from drm.numerics.inverse import rank
from drm.numerics.laplace import NotCausal, StepSampler
from drm.plant import Plant
from drm.plant.properties.time_scales import (
    arrival_times,
    corner_span,
    near_zero,
    probe,
    typical_time_constant,
)
from drm.screens import rga
from drm.screens.pairings import cheapest_pairings

_SAMPLES = 2**14  # per experiment, and four times as many for a small plant
_SMALL_PLANT = 5
_DEAD_TIMES_SIMULATED = 128  # an element's first experiment lasts this many of its dead times
_SHORTEST_PERIOD = 32  # in samples; a shorter cycle is chatter, and its period is not accurate
_PATIENCE = 1000  # an experiment is given up after this many of the slowest time constant
_HORIZON = 12  # an experiment lasts at least this many of the longest dead time
_MAX_VALUES = 10**7  # of G, held at once
_ONE_FREQUENCY = 1e-6  # if all ratios agree this closely, F is singular and its RGA is noise


@dataclass(frozen=True)
class Roma:
    """ROmA and the relay frequencies behind it. If `failure` gives a reason, `matrix` is NaN."""

    matrix: RealArray
    open_omega: RealArray  # each element's relay frequency with the other loops open
    closed_omega: RealArray  # the same with the other outputs under perfect control
    delay: float
    failure: str | None = None


class _NoRoma(Exception):
    """This plant has no ROmA; the text says why."""


def roma(plant: Plant, delay: float | None = None, time_limit: float | None = None) -> Roma:
    """The Relative Omega Array (Balestrino and Landi, 2006), from simulated relay experiments.

    It is the RGA of F, where Fᵢⱼ is the relay frequency of gᵢⱼ over that of 1/[G⁻¹]ⱼᵢ.

    Parameters
    ----------
    plant : Plant
        Square and continuous.
    delay : float, optional
        Added to each experiment, in the plant's time unit. It must exceed every time advance of
        1/[G⁻¹]ⱼᵢ. The default exceeds the largest by a third of it, or by a twentieth of the median
        time constant.
    time_limit : float, optional
        Seconds.

    Returns
    -------
    Roma
        `matrix`, and the frequencies `open_omega` and `closed_omega`, each of the shape (outputs,
        inputs); the `delay` used; and a `failure` that gives the reason if `matrix` is NaN.

    Examples
    --------
    >>> print(drm.loops.roma(drm.load("wood_berry"), delay=4).matrix[0, 0].round(2))
    1.11
    """
    if delay is not None and not 0 < delay < math.inf:
        raise InputError(f"the added delay is {delay:g}: it must be a positive number")
    deadline = Deadline(math.inf if time_limit is None else time_limit)
    shape = (len(plant.outputs), len(plant.inputs))
    omega = np.full((2, *shape), np.nan)
    try:
        _check_kind(plant)
        dead_times = _dead_times(plant)
        delay = _added_delay(plant, dead_times, delay)
        for element, frequency in _experiments(plant, dead_times + delay, delay, deadline):
            omega[element] = frequency
        F = np.nan_to_num(omega[0] / omega[1])  # 0 where there is no loop to close
        if np.linalg.cond(F) > 1 / _ONE_FREQUENCY:
            raise _NoRoma("the ratios of the relay frequencies form a singular matrix")
    except _NoRoma as reason:
        return Roma(np.full(shape, np.nan), omega[0], omega[1], delay or math.nan, str(reason))
    return Roma(rga(F).real, omega[0], omega[1], delay)


def _check_kind(plant: Plant) -> None:
    size = len(plant.outputs)
    if size != len(plant.inputs):
        raise _NoRoma("it needs a square G")
    if plant.frequencies is not None:
        raise _NoRoma("the relay experiment needs a model, not measured data")
    if plant.sample_time:
        raise _NoRoma("the relay experiment is defined in continuous time")
    if size**2 * _SAMPLES / 2 > _MAX_VALUES:
        raise _NoRoma(f"its {2 * size**2:,} relay experiments are too many")


def _dead_times(plant: Plant) -> RealArray:
    """Dead times of gᵢⱼ and of 1/[G⁻¹]ⱼᵢ = ±det G / minorᵢⱼ; inf where no such loop exists."""
    G = probe(plant)
    if rank(G).max() < G.shape[-1]:
        raise _NoRoma("G is singular, so the other loops cannot be under perfect control")
    direct = arrival_times(plant)
    of_minors = np.array(
        [
            _determinant_delay(np.delete(np.delete(direct, i, axis=0), j, axis=1))
            for i, j in np.ndindex(direct.shape)
        ]
    ).reshape(direct.shape)
    # Skip elements whose relative gain is always 0, as in a triangular G: ROmA ignores them.
    matters = (np.abs(rga(G)) > 1e-12).any(axis=0) & np.isfinite(of_minors)
    return np.where(matters, [direct, _determinant_delay(direct) - of_minors], np.inf)


def _determinant_delay(dead_times: RealArray) -> float:
    """The dead time of the earliest term of a determinant; inf if each has an element that is 0."""
    earliest = next(cheapest_pairings(dead_times), None)
    return math.inf if earliest is None else float(dead_times[:, list(earliest)].trace())


def _added_delay(plant: Plant, dead_times: RealArray, given: float | None) -> float:
    advance = max(0.0, -float(dead_times.min()))
    if given is None:
        return advance + max(advance / 3, typical_time_constant(plant) / 20)
    if given <= advance * (1 + 1e-9):
        raise InputError(
            f"the added delay is {given:g}: it must exceed {advance:.4g}, the largest time advance "
            "of a loop while the others are under perfect control"
        )
    return given


def _experiments(
    plant: Plant, dead_times: RealArray, delay: float, deadline: Deadline
) -> Iterator[tuple[tuple[int, ...], float]]:
    """Each element's relay frequency. One that needs more time is run again at twice the step."""
    waiting = [tuple(index) for index in np.argwhere(np.isfinite(dead_times)).tolist()]
    used = dead_times[np.isfinite(dead_times)]
    samples = _SAMPLES * (4 if len(plant.outputs) <= _SMALL_PLANT else 1)
    duration = max(_DEAD_TIMES_SIMULATED * used.min(), _HORIZON * used.max())
    signs = np.sign(_elements(plant, np.array([near_zero(plant)], dtype=complex), deadline)[0].real)
    longest = _PATIENCE * max(used.max(), 1 / corner_span(plant)[0])
    while waiting:
        dt = 2 * duration / samples
        sampler = StepSampler(dt, samples)
        parts = [_elements(plant, s, deadline) for s in np.array_split(sampler.s, 16)]
        values = np.moveaxis(np.concatenate(parts), 0, -1) * np.exp(-delay * sampler.s)
        for element in [e for e in waiting if _DEAD_TIMES_SIMULATED * dead_times[e] < 2 * duration]:
            _check_time(deadline)
            dead_time, name = float(dead_times[element]), _name(plant, element)
            try:
                step = sampler.step(signs[element] * values[element], dead_time)
            except NotCausal:
                raise _NoRoma(f"{name} is unstable or improper, so no relay is run on it") from None
            times = np.zeros(0) if step is None else switching_times(step, dead_time / dt)
            period = settled_period(times)
            if period and period < _SHORTEST_PERIOD:
                raise _NoRoma(f"the relay chatters on {name}; a longer added delay may help")
            if period:
                waiting.remove(element)
                yield element, 2 * math.pi / (period * dt)
            elif len(times) == MAX_SWITCHES or duration > longest:
                raise _NoRoma(f"the relay never settles on {name} ({len(times)} switches)")
        duration *= 2


def _elements(plant: Plant, s: ComplexArray, deadline: Deadline) -> ComplexArray:
    """gᵢⱼ and 1/[G⁻¹]ⱼᵢ, with shape (len(s), 2, n, n)."""
    _check_time(deadline)
    G = plant.at(s)[0]
    try:
        with np.errstate(all="ignore"):
            return np.stack([G, 1 / np.linalg.inv(G).mT], axis=1)
    except np.linalg.LinAlgError:
        raise _NoRoma("G is singular to rounding at the frequencies of the experiment") from None


def _name(plant: Plant, element: tuple[int, ...]) -> str:
    closed, i, j = element
    others = "under perfect control" if closed else "open"
    return f"{plant.outputs[i].name} ← {plant.inputs[j].name} with the other loops {others}"


def _check_time(deadline: Deadline) -> None:
    if deadline.passed:
        raise _NoRoma("its time limit ran out")
