"""What the screens say, in words."""

import math
from collections.abc import Iterator, Mapping

import numpy as np
from numpy.typing import NDArray

from drm.analyses.screening.bandwidth import Bandwidths
from drm.analyses.screening.control_structure import ControlStructure
from drm.arrays import BoolArray, RealArray
from drm.grid.fine import FEW_FREQUENCIES
from drm.notation import listing, root_text, round_down
from drm.numerics.inverse import inverse
from drm.output.quantities import Quantity
from drm.output.text import Blocks, Table, matrix_table, number, polar
from drm.plant.properties.low_frequency import LEGEND, LIMITS
from drm.plant.properties.rhp_zeros import zero_limit
from drm.plant.properties.time_scales import unstable_poles
from drm.screens.relative_gains import LARGE_RGA, furthest_from_one

_TITLES = {
    "rga": "RGA",
    "prga": "PRGA",
    "cldg": "CLDG",
    "rdg": "RDG",
    "perfect_control_input": "G⁻¹Gd",
}
_CONFLICTS_TOLD = 4
_BARELY = 0.05  # removing this share of a disturbance's length lowers it by only 0.1%
_SMALL_PLANT = 25  # elements of G; a larger one prints only its RGA and CLDG


def screen_text(
    structure: ControlStructure,
    omega: RealArray,
    quantities: Mapping[str, Quantity],
    integrates: bool,
    bandwidths: Bandwidths | None,
) -> Blocks:
    """If the plant `integrates`, the quantities at ω = 0 are limits."""
    unit, rga = structure.plant.omega_unit, quantities["rga"]
    poles = np.isnan(quantities["condition_number"].values) & ~(integrates & (omega == 0))
    usable = [index for index in np.argsort(omega).tolist() if not poles[index]]

    def where(index: int) -> str:
        steady = "as s → 0" if integrates else "at steady state"
        return f"at {omega[index]:.4g} {unit}" if omega[index] else steady

    speed, *findings = _findings(structure, bandwidths)
    answer = " ".join([speed, *_interaction(structure, rga.values[usable[0]], where(usable[0]))])
    blocks: Blocks = [answer, *_caveats(structure, omega, poles, integrates)]
    for index in usable if len(omega) <= FEW_FREQUENCIES else usable[:1]:
        blocks += _at_frequency(quantities, index, where(index), _reached(structure, omega[index]))
    size = np.nan_to_num(np.abs(rga.series), posinf=np.inf).max(axis=1)
    if size.max() > LARGE_RGA:
        peak = usable[0] if size[usable[0]] >= 0.999 * size.max() else int(size.argmax())
        reach = "grows without bound" if np.isinf(size[peak]) else f"reaches {size[peak]:.3g}"
        blocks.append(
            f"|RGA| {reach} {where(peak)}. Where it is this large, G⁻¹ amplifies model error."
        )
    return [*blocks, *(_speeds(structure, bandwidths, findings) if bandwidths else ())]


def _findings(structure: ControlStructure, found: Bandwidths | None) -> Iterator[str]:
    """What the bandwidths suggest, the most pressing first."""
    plant, unit = structure.plant, structure.plant.omega_unit
    if found is None:
        lack = "The model has no dynamics" if structure.is_square else "There are no loops yet"
        yield f"{lack}, so the screens give no bandwidths."
        return
    if (poles := unstable_poles(plant)).size:
        yield (
            f"To stabilise the plant, some loop must be faster than {np.abs(poles).max():.3g} "
            f"{unit}, the size of its unstable pole, whatever the disturbances."
        )
    if not plant.disturbances:
        yield "The plant has no disturbance model, so only the screens of G are given."
        return
    demands, zero = found.demanded.max(axis=1), found.transmission_zero

    def need(i: int) -> str:
        speed = "at every frequency" if np.isinf(demands[i]) else f"up to {demands[i]:.3g} {unit}"
        return f"{plant.disturbances[int(found.demanded[i].argmax())].name} needs it {speed}"

    if np.isnan(demands).any():
        yield "No bandwidth is enough for a loop without gain, or with a singular G."
    slow = np.flatnonzero(found.conflict.any(axis=1)).tolist()
    for i in sorted(slow, key=lambda i: found.limit[i] / demands[i])[:_CONFLICTS_TOLD]:
        yield (
            f"Conflict: {structure.loops[i]} looks too slow, as {need(i)} and its limit is about "
            f"{found.limit[i]:.3g} {unit} ({found.cause[i]})."
        )
    if zero is not None and (demands > zero_limit(zero)).all():
        yield "Conflict: every loop looks too slow, because of the plant's right-half-plane zero."
    elif not demands.any():
        yield "No single disturbance looks large enough to need feedback."
    elif not (slow or np.isnan(demands).any()):
        i, is_clear = int(demands.argmax()), (demands < found.limit).all() and not poles.size
        opening = "No loop looks too slow:" if is_clear else "By these screens,"
        yield f"{opening} most is asked of {structure.loops[i]}, as {need(i)}."


def crossover_text(crossovers: RealArray, unit: str) -> Blocks:
    if not crossovers.size:
        return []
    if not crossovers.any():
        return ["The singular values of Gd stay below 1 at the frequencies sampled."]
    if math.isinf(crossovers[0]):
        return ["The largest singular value of Gd is still above 1 at the highest frequency."]
    places = listing([number(omega, 3) for omega in crossovers if omega], 6)
    subject = (
        "singular values of Gd fall"
        if crossovers[1:].any()
        else "largest singular value of Gd falls"
    )
    return [
        f"The {subject} below 1 at {places} {unit}. So under any pairing, control is needed up to "
        f"about {crossovers[0]:.3g} {unit}."
    ]


def _caveats(
    structure: ControlStructure, omega: RealArray, poles: BoolArray, integrates: bool
) -> Iterator[str]:
    plant = structure.plant
    shape = f"{len(plant.outputs)}×{len(plant.inputs)}"
    if not structure.is_square:
        yield (
            f"G is {shape}, so the RGA and G⁻¹Gd use its pseudo-inverse and depend on the scaling. "
            "The RGA number, PRGA, CLDG, RDG and loop bandwidths need a square G."
        )
    elif structure.decoupler is not None:
        yield f"With the decoupler H, the RGA, PRGA, CLDG and RDG are those of G H. G is {shape}."
    else:
        yield f"Loops: {listing(structure.loops, 16)}."
    if (singular := omega[structure.is_singular(omega)]).size:
        span = " to ".join(dict.fromkeys(map(number, (singular.min(), singular.max()))))
        span = f"up to {number(singular.max())}" if integrates and singular.size > 1 else span
        count = "" if singular.size == 1 else f"{singular.size} of {omega.size} frequencies, "
        yield (
            f"{'G H' if structure.decoupler else 'G'} is singular at {count}{span} "
            f"{plant.omega_unit}. There the screens use its pseudo-inverse, "
            "and ignore the part of a disturbance that no input can reach."
        )
    if poles.any():
        places = listing(map(number, omega[poles]))
        yield f"The plant has a pole at {places} {plant.omega_unit}: left out."
    if integrates:
        yield f"{LIMITS} {LEGEND}"


def _at_frequency(
    quantities: Mapping[str, Quantity], index: int, where: str, reached: RealArray
) -> Blocks:
    small = len(quantities["rga"].elements) <= _SMALL_PLANT
    blocks: Blocks = [
        matrix_table(f"{title} {where}", found.rows, found.columns, found.values[index], 3)
        for name, title in _TITLES.items()
        if (found := quantities.get(name)) and (small or name in ("rga", "cldg"))
    ]
    rows = []
    for name, title in [
        ("rga_number", "RGA number"),
        ("singular_values", "singular values"),
        ("condition_number", "condition number"),
        ("disturbance_singular_values", "singular values of Gd"),
    ]:
        if (found := quantities.get(name)) and not np.isnan(found.series[index]).all():
            values = [number(value, 3) for value in found.series[index].real]
            rows.append([title, ", ".join(values) if small else " … ".join(_ends(values))])
    if (found := quantities.get("niederlinski")) and len(quantities["rga"].elements) > 1:
        rows.append(["Niederlinski index", polar(complex(found.values[index]), 3)])
    if (found := quantities.get("disturbance_condition_number")) and not np.isnan(reached).all():
        for name, value, share in zip(
            found.columns, found.values[index].real, reached, strict=True
        ):
            text = number(value, 3)
            if share < _BARELY:
                text = "none: no input reaches this disturbance"
            elif share < 1 - _BARELY**2:
                text += f", but the inputs reach only {share:.0%} of it"
            rows.append([f"disturbance condition number, {name}", text])
    return [*blocks, Table(f"Gains {where}", ["measure", "value"], rows)] if rows else blocks


def _reached(structure: ControlStructure, omega: float) -> RealArray:
    """For each disturbance, the share of its length that lies in the directions that G can move."""
    (G,), (Gd,) = structure.plant.response([omega])
    with np.errstate(invalid="ignore"):
        return np.asarray(np.linalg.norm(G @ inverse(G) @ Gd, axis=0) / np.linalg.norm(Gd, axis=0))


def _ends(values: list[str]) -> list[str]:
    return values[:1] + values[1:][-1:]


def _interaction(
    structure: ControlStructure, rga: NDArray[np.inexact], where: str
) -> Iterator[str]:
    gains = np.diagonal(rga)
    if not structure.is_square or len(gains) == 1 or np.isnan(gains).any():
        return
    negative = [structure.loops[i] for i in np.flatnonzero(gains.real < -1e-9)]
    if negative and where == "at steady state":
        yield (
            f"The steady-state relative gain is negative for {listing(negative)}: on a stable "
            "plant, integral action there is unstable with the other loops closed or open."
        )
    else:
        worst = furthest_from_one(gains)
        size = polar(worst, 3) if np.isfinite(worst) else "unbounded"
        yield f"Relative gains near 1 mean little interaction, and the worst is {size} {where}."


def _speeds(
    structure: ControlStructure, found: Bandwidths, findings: list[str]
) -> Iterator[str | Table]:
    plant = structure.plant
    unit, disturbances = plant.omega_unit, [channel.name for channel in plant.disturbances]
    rows = []
    for i, loop in enumerate(structure.loops):
        marks = np.where(found.conflict[i], " !", "")
        demands = [number(d, 3) + mark for d, mark in zip(found.demanded[i], marks, strict=True)]
        rows.append([loop, *demands, number(found.limit[i], 3), found.cause[i]])
    title = (
        "Bandwidth that each disturbance demands, and its limit" if disturbances else "Bandwidth"
    )
    yield Table(f"{title} ({unit})", ["loop", *disturbances, "limit", "set by"], rows)
    yield from findings
    if found.conflict.sum() > min(found.conflict.any(axis=1).sum(), _CONFLICTS_TOLD):
        yield f"In all there are {found.conflict.sum()} conflicts, marked with ! in the table."
    if np.isinf(found.demanded).any():
        yield "A demand of inf means that |CLDG| is still above 1 at the highest frequency."
    if (zero := found.transmission_zero) is not None:
        yield (
            f"The plant as a whole has a right-half-plane zero at {root_text(zero)}. Under any "
            f"pairing, some combination of outputs cannot be controlled beyond "
            f"{zero_limit(zero):.3g} {unit}."
        )
    elif found.zeros_counted and found.zeros_up_to:
        size = f"{round_down(found.zeros_up_to, 3):.3g} {unit}"
        yield f"The plant as a whole has no right-half-plane zero below {size}."
    if not found.zeros_counted and plant.frequencies is None:
        yield "The right-half-plane zeros could not be counted, so one may have been missed."
