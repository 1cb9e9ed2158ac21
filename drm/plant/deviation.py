"""One choice of errors within those that are stated, and the plant that it gives."""

from typing import NamedTuple

import numpy as np

from drm.arrays import ComplexArray, RealArray
from drm.errors import InputError
from drm.plant.dynamics.adjusting import adjusted
from drm.plant.model_error import ModelError
from drm.plant.parts import dynamics_of
from drm.plant.plant import Plant
from drm.plant.remarks import nonzero_elements

_WHOLE = 1e-9  # of a sample: 10% of ten samples is one, however it rounds


class Deviation(NamedTuple):
    """Signed changes, in the layout of a `ModelError`. They may be stacks."""

    gain: RealArray
    dead_time: RealArray
    input_gain: RealArray
    input_dead_time: RealArray

    def flat(self) -> RealArray:
        return np.concatenate([part.ravel() for part in self])

    def from_flat(self, values: RealArray) -> "Deviation":
        """The inverse of `flat`, for a deviation of this shape."""
        parts = np.split(values, np.cumsum([part.size for part in self])[:-1])
        return Deviation(*map(np.reshape, parts, map(np.shape, self)))

    def nothing(self) -> "Deviation":
        return self.from_flat(0 * self.flat())

    def per_element(self) -> tuple[RealArray, RealArray]:
        """The factor on each element of [G Gd], and its added dead time."""
        gains, times, nu = 1 + self.gain, self.dead_time.copy(), self.input_gain.shape[-1]
        gains[..., :nu] *= 1 + self.input_gain[..., None, :]
        times[..., :nu] += self.input_dead_time[..., None, :]
        return gains, times

    def factors(self, omega: RealArray) -> ComplexArray:
        """What multiplies [G Gd] at each frequency."""
        gains, times = self.per_element()
        return np.asarray(gains * np.exp(-1j * omega[:, None, None] * times))


def stated_errors(plant: Plant) -> ModelError:
    if not plant.model_error:
        raise InputError(
            f"{plant.name}: no model error is stated. Give --error 10%, [model_error] in the plant "
            "file, or plant.with_model_error"
        )
    return plant.model_error


def share_errors(plant: Plant, share: float) -> ModelError:
    """The same share of every gain, and of every dead time that a proof can cover."""
    errors = ModelError.share(np.hstack(plant.dead_times()), len(plant.inputs), share)
    return errors.gains_only() if plant._is_resampled else errors


def errors_to_prove(plant: Plant) -> ModelError:
    """The stated ones, or errors of size 0 for an exact model."""
    return plant.model_error or share_errors(plant, 0.0)


def extremes(plant: Plant) -> tuple[Deviation, Deviation]:
    """The lowest and the highest of each change. A discrete plant takes whole samples."""
    errors, period = stated_errors(plant), plant.sample_time
    matters = nonzero_elements(dynamics_of(plant, with_disturbances=True))

    def inwards(times: RealArray) -> RealArray:
        return period * np.floor(times / period + _WHOLE) if period else times

    gain, longer = errors.gain * matters, errors.dead_time * matters
    shorter, later = np.minimum(longer, errors.own_dead_time), inwards(errors.input_dead_time)
    return (
        Deviation(-gain, -inwards(shorter), -errors.input_gain, 0 * later),
        Deviation(gain, inwards(longer), errors.input_gain, later),
    )


def weakest_and_slowest(plant: Plant) -> Deviation:
    """The inputs act weakly and late, and the disturbances strongly and early."""
    low, high = extremes(plant)
    in_G = np.arange(low.gain.shape[1]) < len(plant.inputs)
    return Deviation(
        np.where(in_G, np.maximum(low.gain, -1), high.gain),
        np.where(in_G, high.dead_time, low.dead_time),
        np.maximum(low.input_gain, -1),
        high.input_dead_time,
    )


def deviated(plant: Plant, deviation: Deviation) -> Plant:
    """A plant without errors, whose `source` says what was changed."""
    found = plant.with_model_error()
    found._set_dynamics(adjusted(plant._dynamics, *deviation.per_element()))
    found.name = f"{plant.name}, worst plant found"
    found.source = f"{plant.name} with {changes_text(plant, deviation)}."
    return found


def changes_text(plant: Plant, deviation: Deviation, most: int | None = None) -> str:
    """As in "level ← valve: gain +10%, dead time 3 → 3.3 min". Beyond `most`, only a count."""
    own, unit = stated_errors(plant).own_dead_time, plant.time_unit
    columns, told = plant.inputs + plant.disturbances, []

    def tell(place: str, gain: float, time: float, time_text: str) -> None:
        if parts := [f"gain {100 * gain:+.3g}%"] * bool(gain) + [time_text] * bool(time):
            told.append(f"{place}: {', '.join(parts)}")

    for channel, gain, time in zip(plant.inputs, *deviation[2:], strict=True):
        tell(channel.name, gain, time, f"{time:.4g} {unit} late")
    for (i, k), time in np.ndenumerate(deviation.dead_time):
        times = f"dead time {own[i, k]:.4g} → {own[i, k] + time:.4g} {unit}"
        tell(
            f"{plant.outputs[i].name} ← {columns[k].name}", float(deviation.gain[i, k]), time, times
        )
    if most and len(told) > most:
        told[most - 1 :] = [f"and {len(told) - most + 1} more, which drm.worst_plant lists"]
    return "; ".join(told) or "no change"
