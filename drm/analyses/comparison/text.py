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
) -> Iterator[str | Table]:
    share = f"{100 * tolerance:g}%"
    for name, found in differs_from.items():
        start = min(found.values())
        if math.isinf(start):
            yield f"{name} agrees with {first} within {share}, up to {omega[-1]:.3g} {unit}."
            continue
        aspects = listing(ASPECTS[aspect] for aspect in found if found[aspect] == start)
        where = f"from {start:.3g} {unit}"
        if start == omega[0]:
            where = f"already at {start:.3g} {unit}" if start else "already at steady state"
        yield f"{name} differs from {first} by more than {share} {where}, in its {aspects}."
    if any(min(found.values()) < math.inf for found in differs_from.values()):
        rows = [
            [title, *(_onset(found[aspect]) for found in differs_from.values())]
            for aspect, title in ASPECTS.items()
        ]
        yield Table(f"Lowest frequency that differs ({unit})", ["in", *differs_from], rows)


def direction_table(
    models: Mapping[str, Mapping[str, Quantity]], omega: RealArray, unit: str, index: int
) -> Table:
    columns = [dict(_figures(model, index)) for model in models.values()]
    rows = [[title, *(column[title] for column in columns)] for title in columns[0]]
    where = f"At {omega[index]:.4g} {unit}" if omega[index] else "At steady state"
    return Table(where, ["", *models], rows)


def _onset(omega: float) -> str:
    return "never" if math.isinf(omega) else number(omega, 3)


def _figures(model: Mapping[str, Quantity], index: int) -> Iterator[tuple[str, str]]:
    sigma = model["singular_values"].values[index].real
    yield "largest singular value", number(sigma[0])
    yield "smallest singular value", number(sigma[-1])
    yield "condition number", number(model["condition_number"].values[index].real)
    if "rga" not in model:
        return
    yield "RGA₁₁", polar(complex(model["rga"].values[index, 0, 0]))
    for end in ("strongest", "weakest")[: len(sigma)]:
        for side in ("input", "output"):
            angles, phases = (model[f"{end}_{side}_{kind}"] for kind in ("angle", "phase"))
            if len(angles.rows) == 2:
                yield f"{end} {side} direction", _degrees(angles.values[index, 1].real)
                yield f"{end} {side} phase difference", _degrees(phases.values[index, 1].real)
            elif len(angles.rows) > 2:
                yield f"{end} {side} direction, mostly", _leading(angles, index)


def _degrees(value: float) -> str:
    return MISSING if math.isnan(value) else f"{round(value, 2) + 0.0:.2f}°"


def _leading(angles: Quantity, index: int) -> str:
    sizes = np.sin(np.radians(angles.values[index].real))
    largest = [i for i in np.argsort(-sizes, kind="stable")[:3] if sizes[i] >= 0.1]
    return ", ".join(f"{angles.rows[i]} {sizes[i]:.2f}" for i in largest) or MISSING
