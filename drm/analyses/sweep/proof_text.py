"""What the proof adds to a sweep's summary."""

import math
from collections.abc import Iterator, Sequence

from drm.bounds.problem import reported
from drm.bounds.vocabulary import Measure
from drm.grid.places import is_near_steady
from drm.notation import listing, round_down, round_nearest, round_up, short_number
from drm.plant import Plant
from drm.proof.axis import Band
from drm.proof.result import Peak, Proof

_LISTED_BANDS = 3


def covered(proof: Proof, plant: Plant) -> str:
    """What follows "every frequency" to say which ones were to be proved."""
    low, high = proof.span
    if low == 0 and high >= plant.max_frequency:
        return ""
    return f" from {round_up(low, 4):.4g} to {round_down(high, 4):.4g} {plant.omega_unit}"


def band_text(bands: Sequence[Band], unit: str) -> str:
    """Rounded outward, as in "0 to 0.01 rad/s and frequencies above 200 rad/s"."""
    if len(bands) > _LISTED_BANDS:
        return f"{len(bands)} bands within {band_text([(bands[0][0], bands[-1][1])], unit)}"
    return listing(
        f"frequencies above {round_down(low, 4):.4g} {unit}"
        if math.isinf(high)
        else f"{round_down(low, 4):.4g} to {round_up(high, 4):.4g} {unit}"
        for low, high in bands
    )


def place(peak: Peak, plant: Plant, speed: float = 1.0, unit: str = "") -> str:
    """`speed` converts the frequency to another `unit` than the plant's."""
    if not peak.is_limit and is_near_steady(plant, peak.omega):
        return "near steady state"
    omega, unit = peak.omega * speed, unit or plant.omega_unit
    where = "infinity" if math.isinf(omega) else f"{omega:.3g} {unit}"
    return f"towards {where}" if peak.is_limit else where


def value_text(measure: Measure, peak: Peak, digits: int = 3) -> str:
    if peak.is_limit and math.isinf(peak.t) and not measure.larger_is_better:
        return "no bound"
    return short_number(reported(measure, peak.t, peak.t)[0], round_nearest, digits)


def proof_notes(proof: Proof, plant: Plant) -> Iterator[str]:
    unbounded: dict[str, list[str]] = {}
    unknown = []
    for measure, bracket in proof.brackets.items():
        peak = proof._peaks[measure]
        if peak.is_limit and math.isinf(peak.t):
            trend = "falls to 0" if measure.larger_is_better else "grows without bound"
            unbounded.setdefault(place(peak, plant), []).append(f"the {measure.label} {trend}")
        elif math.isinf(reported(measure, *bracket)[1]) and math.isfinite(peak.t):
            unknown.append(f"the {measure.label}")
    for where, trends in unbounded.items():
        yield f"{where[0].upper()}{where[1:]}, {listing(trends)}. The curves end before that."
    if unknown:
        yield f"No bound was found for {listing(unknown)}: the worst may be worse than shown."
    if proof.skipped:
        yield (
            f"Only sampled, not proved: {band_text(proof.skipped, plant.omega_unit)}. "
            "The brackets do not cover what lies between the samples there."
        )
    if proof._cut_short:
        yield "The proof was not finished in time, and a larger budget could take it further."
