"""What a user should know about a plant before trusting a result."""

import warnings
from collections.abc import Collection, Iterable, Sequence

import numpy as np

from drm.arrays import BoolArray
from drm.notation import listing, root_text
from drm.numerics.winding import Undecided
from drm.plant.dynamics.base import Dynamics
from drm.plant.dynamics.instability import hidden_states
from drm.plant.dynamics.poles import unstable


class PlantWarning(UserWarning):
    """A plant was read, but perhaps not as it was meant. The text is also among its notes."""


def warn(doubts: Iterable[str]) -> None:
    for doubt in doubts:
        warnings.warn(doubt, PlantWarning, stacklevel=3)


def scaling_notes(names: Sequence[str], without_limits: Collection[str]) -> list[str]:
    missing = [name for name in names if name in without_limits]
    if len(missing) == len(names):
        return ["No limits are given, so the model counts as already scaled: every limit is 1."]
    if missing:
        return [f"These have no limit, and count as already scaled: {listing(missing)}."]
    return []


def stability_notes(dynamics: Dynamics, omega_unit: str) -> list[str]:
    poles = unstable(dynamics.poles(), dynamics.sample_time)
    if poles.size == 0:
        return []
    worst = poles[poles.real.argmax()]
    return [
        f"The plant is unstable, with a pole at s = {root_text(worst)} {omega_unit}. "
        "Stabilising it takes input too, which these measures do not count."
    ]


def hidden_state_notes(whole: Dynamics, G: Dynamics, omega_unit: str) -> list[str]:
    """Notes on unstable hidden states. `whole` is [G Gd], checked first as its modes are cached."""
    if not unstable(np.concatenate(whole.modes()), whole.sample_time).size:
        return []
    try:
        hidden, repeated = hidden_states(G)
    except Undecided as reason:
        return [f"It is not known whether feedback can move each unstable state: {reason}."]
    notes = [
        f"{state.text(omega_unit)}, so feedback cannot stabilise the plant." for state in hidden[:1]
    ]
    if repeated:
        notes.append(
            f"The model has more states with the unstable pole s = {root_text(repeated[0])} "
            f"{omega_unit} than G shows. They are taken as copies of one state, as converting "
            "transfer functions makes. If they are separate, feedback cannot stabilise the plant."
        )
    return notes


def accuracy_notes(dynamics: Dynamics) -> list[str]:
    if not dynamics.is_ill_conditioned():
        return []
    return [
        "The model's coefficients are ill-conditioned: their last digits change its low-frequency "
        "gain by over 0.1%, as happens with fast sampling. The results hold for these very "
        "numbers. Give the model in continuous time, in factors, or with a longer sample time."
    ]


def disturbance_notes(dynamics: Dynamics, inputs: int) -> list[str]:
    if dynamics.shape[1] == inputs or is_disturbed(dynamics, inputs):
        return []
    return ["Gd is zero: no disturbance reaches any output, so there is nothing to reject."]


@np.errstate(all="ignore")
def is_disturbed(dynamics: Dynamics, inputs: int) -> bool:
    """Whether Gd, the columns after the `inputs`, has an element that is not 0."""
    return bool(nonzero_elements(dynamics)[:, inputs:].any())


def nonzero_elements(dynamics: Dynamics) -> BoolArray:
    omega = dynamics.frequencies
    if omega is None:  # arbitrary points: a function that is 0 at all of them is 0 everywhere
        omega = np.array([7.3e-4, 0.061, 1.9]) / (dynamics.sample_time or 1)
    return np.asarray(dynamics.response(omega).any(0))
