"""What the screens say, in words."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from drm.analyses.screening.bandwidth import Bandwidths
from drm.analyses.screening.control_structure import ControlStructure
from drm.arrays import RealArray
from drm.grid.fine import FEW_FREQUENCIES
from drm.notation import listing, root_text, round_down
from drm.numerics.inverse import inverse
from drm.output.quantities import Quantity
from drm.output.text import Blocks, Table, matrix_table, number, polar
from drm.plant.properties.rhp_zeros import zero_limit
from drm.plant.properties.time_scales import unstable_poles
from drm.screens.relative_gains import LARGE_RGA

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
    bandwidths: Bandwidths | None,
) -> Blocks:
    unit = structure.plant.omega_unit
    condition = quantities["condition_number"].values.real
    usable = [index for index in np.argsort(omega).tolist() if not np.isnan(condition[index])]
    blocks: Blocks = list(_caveats(structure, omega, condition))
    for index in usable if len(omega) <= FEW_FREQUENCIES else usable[:1]:
        where = f"at {omega[index]:.4g} {unit}" if omega[index] else "at steady state"
        blocks += _at_frequency(quantities, index, where, _reached(structure, omega[index]))
    blocks += _interaction(structure, omega, quantities["rga"], usable[0])
    if bandwidths is not None:
        blocks += _speeds(structure, bandwidths)
    elif structure.is_square:
        blocks.append("The model has no dynamics, so it gives no bandwidths.")
    return blocks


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


def _caveats(structure: ControlStructure, omega: RealArray, condition: RealArray) -> Iterator[str]:
    plant = structure.plant
    shape = f"{len(plant.outputs)}×{len(plant.inputs)}"
    if not structure.is_square:
        yield (
            f"G is {shape}, so the RGA and G⁻¹Gd use its pseudo-inverse and depend on the scaling. "
            "The RGA number, PRGA, CLDG, RDG and loop bandwidths need a square G: choose a pairing."
        )
    elif structure.decoupler is not None:
        yield f"With the decoupler H, the RGA, PRGA, CLDG and RDG are those of G H. G is {shape}."
    else:
        yield f"Loops: {listing(structure.loops, 16)}."
    if (singular := omega[structure.is_singular(omega)]).size:
        span = " to ".join(dict.fromkeys(map(number, (singular.min(), singular.max()))))
        count = "" if singular.size == 1 else f"{singular.size} of {omega.size} frequencies, "
        yield (
            f"{'G H' if structure.decoupler else 'G'} is singular at {count}{span} "
            f"{plant.omega_unit}. There the screens use its pseudo-inverse, "
            "and ignore the part of a disturbance that no input can reach."
        )
    if (poles := omega[np.isnan(condition)]).size:
        yield f"The plant has a pole at {listing(map(number, poles))} {plant.omega_unit}: left out."
    if not plant.disturbances:
        yield "The plant has no disturbance model, so only the screens of G are given."


def _at_frequency(
    quantities: Mapping[str, Quantity], index: int, where: str, reached: RealArray
) -> Blocks:
    small = len(quantities["rga"].elements) <= _SMALL_PLANT
    blocks: Blocks = [
        matrix_table(f"{title} {where}", found.rows, found.columns, found.values[index])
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
        if found := quantities.get(name):
            values = [number(value, 5) for value in found.series[index].real]
            rows.append([title, ", ".join(values) if small else " … ".join(_ends(values))])
    if (found := quantities.get("niederlinski")) and len(quantities["rga"].elements) > 1:
        rows.append(["Niederlinski index", polar(complex(found.values[index]), 5)])
    if found := quantities.get("disturbance_condition_number"):
        for name, value, share in zip(
            found.columns, found.values[index].real, reached, strict=True
        ):
            text = number(value, 5)
            if share < _BARELY:
                text = "none: no input reaches this disturbance"
            elif share < 1 - _BARELY**2:
                text += f", but the inputs reach only {share:.0%} of it"
            rows.append([f"disturbance condition number, {name}", text])
    return [*blocks, Table(f"Gains {where}", ["measure", "value"], rows)]


def _reached(structure: ControlStructure, omega: float) -> RealArray:
    """For each disturbance, the share of its length that lies in the directions that G can move."""
    (G,), (Gd,) = structure.plant.response([omega])
    with np.errstate(invalid="ignore"):
        return np.asarray(np.linalg.norm(G @ inverse(G) @ Gd, axis=0) / np.linalg.norm(Gd, axis=0))


def _ends(values: list[str]) -> list[str]:
    return values[:1] + values[1:][-1:]


def _interaction(
    structure: ControlStructure, omega: RealArray, rga: Quantity, lowest: int
) -> Iterator[str]:
    if structure.is_square and omega[lowest] == 0:
        paired = zip(structure.loops, np.diagonal(rga.values[lowest]).real, strict=True)
        if negative := [loop for loop, gain in paired if gain < -1e-9]:
            yield (
                f"The steady-state relative gain is negative for {listing(negative)}. On a stable "
                "plant, integral action there is unstable with the other loops closed or open."
            )
    size = np.nan_to_num(np.abs(rga.series)).max(axis=1)
    if size.max() > LARGE_RGA:
        yield (
            f"|RGA| reaches {size.max():.3g} at {omega[size.argmax()]:.3g} "
            f"{structure.plant.omega_unit}. Where it is this large, G⁻¹ amplifies model error."
        )


def _speeds(structure: ControlStructure, found: Bandwidths) -> Iterator[str | Table]:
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
    in_conflict = np.flatnonzero(found.conflict.any(axis=1)).tolist()
    for i in in_conflict[:_CONFLICTS_TOLD]:
        worst = int(np.argmax(found.demanded[i]))
        demand = found.demanded[i, worst]
        needs = "every frequency" if math.isinf(demand) else f"up to {demand:.3g} {unit}"
        yield (
            f"Conflict: {disturbances[worst]} needs {structure.loops[i]} to act at {needs}, "
            f"but its limit is {found.limit[i]:.3g} {unit} ({found.cause[i]})."
        )
    if found.conflict.sum() > len(in_conflict[:_CONFLICTS_TOLD]):
        yield f"In all there are {found.conflict.sum()} conflicts, marked with ! in the table."
    if np.isinf(found.demanded).any():
        yield "A demand of inf means that |CLDG| is still above 1 at the highest frequency."
    if np.isnan(found.demanded).any():
        yield "No bandwidth is enough for a loop without gain, or with a singular G (-)."
    elif disturbances and (found.demanded <= found.limit[:, None]).all():
        yield "No demand exceeds the limit that its loop's own dead time and zeros set."
    if (zero := found.transmission_zero) is not None:
        yield (
            f"The plant as a whole has a right-half-plane zero at {root_text(zero)}. Under any "
            f"pairing, some combination of outputs cannot be controlled beyond "
            f"{zero_limit(zero):.3g} {unit}."
        )
        if disturbances and (found.demanded.max(axis=1) > zero_limit(zero)).all():
            yield "Conflict: the disturbances demand more than that of every loop."
    elif found.zeros_counted and found.zeros_up_to:
        size = f"{round_down(found.zeros_up_to, 3):.3g} {unit}"
        yield f"The plant as a whole has no right-half-plane zero below {size}."
    if not found.zeros_counted and plant.frequencies is None:
        yield "The right-half-plane zeros could not be counted, so one may have been missed."
    if (poles := unstable_poles(plant)).size:
        yield (
            f"To stabilise the plant, some loop must be faster than {np.abs(poles).max():.3g} "
            f"{unit}, the size of its unstable pole, whatever the disturbances."
        )
