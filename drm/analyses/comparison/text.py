"""What a comparison of models says, in words."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from drm.analyses.comparison.differences import ASPECTS
from drm.arrays import RealArray
from drm.notation import listing
from drm.output.quantities import Quantity
from drm.output.text import MISSING, Table, number, polar


def onset_text(
    first: str,
    differs_from: Mapping[str, Mapping[str, float]],
    omega: RealArray,
    unit: str,
    tolerance: float,
    integrates: bool,
) -> Iterator[str | Table]:
    """The model that differs soonest comes first."""

    def onset(start: float) -> str:
        if integrates and start == omega[0]:
            return "lowest"
        return "never" if math.isinf(start) else number(start, 3)

    share = f"{100 * tolerance:g}%"
    for name, found in sorted(differs_from.items(), key=lambda item: min(item[1].values())):
        start = min(found.values())
        if math.isinf(start):
            yield f"{name} agrees with {first} within {share}, up to {omega[-1]:.3g} {unit}."
            continue
        aspects = listing(ASPECTS[aspect] for aspect in found if found[aspect] == start)
        where = f"from {start:.3g} {unit}"
        if start == omega[0]:
            where = f"already at {start:.3g} {unit}" if start else "already at steady state"
            where = "already at the lowest frequencies" if integrates else where
        yield f"{name} differs from {first} by more than {share} {where}, in its {aspects}."
    if any(min(found.values()) < math.inf for found in differs_from.values()):
        rows = [
            [title, *(onset(found[aspect]) for found in differs_from.values())]
            for aspect, title in ASPECTS.items()
        ]
        yield Table(f"Lowest frequency that differs ({unit})", ["in", *differs_from], rows)


def gain_text(models: Mapping[str, Mapping[str, Quantity]], index: int, where: str) -> str:
    gains = []
    for name, model in models.items():
        ends = dict.fromkeys(number(g, 3) for g in model["singular_values"].values[index, [-1, 0]])
        gains.append(f"{' to '.join(ends)}{', by direction,' * (len(ends) > 1)} for {name}")
    return f"{where}, the gain in output limits per input limit is {listing(gains)}."


def direction_table(models: Mapping[str, Mapping[str, Quantity]], index: int, where: str) -> Table:
    columns = [dict(_figures(model, index)) for model in models.values()]
    rows = [[title, *(column[title] for column in columns)] for title in columns[0]]
    return Table(where, ["", *models], rows)


def _figures(model: Mapping[str, Quantity], index: int) -> Iterator[tuple[str, str]]:
    sigma = model["singular_values"].values[index].real
    yield "largest singular value", number(sigma[0], 3)
    yield "smallest singular value", number(sigma[-1], 3)
    yield "condition number", number(model["condition_number"].values[index].real, 3)
    if "rga" not in model:
        return
    yield "RGA₁₁", polar(complex(model["rga"].values[index, 0, 0]), 3)
    for end in ("strongest", "weakest")[: len(sigma)]:
        for side in ("input", "output"):
            angles, phases = (model[f"{end}_{side}_{kind}"] for kind in ("angle", "phase"))
            if len(angles.rows) == 2:
                yield f"{end} {side} direction", _degrees(angles.values[index, 1].real)
                yield f"{end} {side} phase difference", _degrees(phases.values[index, 1].real)
            elif len(angles.rows) > 2:
                yield f"{end} {side} direction, mostly", _leading(angles, index)


def _degrees(value: float) -> str:
    return MISSING if math.isnan(value) else f"{round(value, 1) + 0.0:.1f}°"


def _leading(angles: Quantity, index: int) -> str:
    sizes = np.sin(np.radians(angles.values[index].real))
    largest = [i for i in np.argsort(-sizes, kind="stable")[:3] if sizes[i] >= 0.1]
    return ", ".join(f"{angles.rows[i]} {sizes[i]:.2f}" for i in largest) or MISSING
