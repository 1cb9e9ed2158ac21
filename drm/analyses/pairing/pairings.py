"""Which input should control which output."""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from drm.analyses.pairing.ranking import CRITERIA, Candidate, rank_pairings
from drm.analyses.pairing.roma import Roma, roma
from drm.analyses.pairing.text import NAMES, Steady, is_usable, pairing_text
from drm.arrays import RealArray
from drm.errors import InputError
from drm.grid.default import checked_grid
from drm.grid.fine import fine_grid
from drm.notation import listing
from drm.numerics.inverse import rank
from drm.output import panels
from drm.output.result import Result
from drm.output.summary import Summary
from drm.plant import Plant
from drm.plant.channels import names_of
from drm.plant.plant import checked_plant
from drm.plant.properties.low_frequency import LEGEND, LIMITS, approach, limit
from drm.plant.properties.steady_state import steady_gain
from drm.plant.properties.time_scales import typical_time_constant, unstable_poles
from drm.plant.rates import unused_rates
from drm.screens import niederlinski, rga, rga_number
from drm.screens.pairings import square_part

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_DRAWN = 6


@dataclass(frozen=True, repr=False)
class Pairings(Result):
    """The leading pairings: those that pass the sign rules first, then by first places won."""

    omega: float  # where the RGA number is judged
    rga: RealArray  # at steady state
    roma: Roma
    _plant: Plant  # square
    _candidates: list[Candidate]
    _notes: list[str]

    @property
    def best(self) -> dict[str, str] | None:
        """The first pairing, from outputs to inputs, if it passes the sign rules."""
        passing = [candidate for candidate in self._candidates if candidate.is_admissible]
        return self._names(passing[0]) if passing else None

    def _summary(self) -> Summary:
        plant, notes = self._plant, self._notes
        answer, *rest = pairing_text(plant, self.omega, self._steady, self.roma, self._candidates)
        if self._integrates:
            ranks = f"{LIMITS} {LEGEND} The ranks and signs are those just above s = 0."
            notes = [ranks if note == steady_gain(plant)[1] else note for note in notes]
        return Summary([answer, *notes, *rest], plant.notes, plant.name)

    @property
    def _integrates(self) -> bool:
        plant = self._plant
        return plant.frequencies is None and not np.isfinite(plant.response([0])[0]).all()

    @property
    def _steady(self) -> Steady:
        if not self._integrates:
            indices = [candidate.scores["niederlinski"] for candidate in self._candidates]
            return Steady(self.rga, indices, "at steady state")
        G = self._plant.at(approach(self._plant))[0]
        indices = [float(limit(niederlinski(G[..., c.inputs])).real) for c in self._candidates]
        return Steady(limit(rga(G)).real, indices, "as s → 0")

    @property
    def _recommended(self) -> dict[str, str] | None:
        """`best`, unless its relative gains are too far from 1 to go by."""
        return self.best if self.best and is_usable(self._candidates[0], self._steady) else None

    def _table(self) -> "pd.DataFrame":
        import pandas as pd

        rows = [
            {"pairing": ",".join(map("=".join, self._names(c).items())), **_figures(c)}
            for c in self._candidates
        ]
        ranks = {f"{name}_rank": "Int64" for name in CRITERIA}
        frame = pd.DataFrame(rows, columns=["pairing", "admissible", *CRITERIA, *ranks])
        return frame.astype(ranks).assign(omega=self.omega, omega_unit=self._plant.omega_unit)

    def _draw(self, figure: "Figure") -> None:
        """Each array with the pairing that it prefers, then the pairings' RGA numbers."""
        plant, shown = self._plant, self._candidates[:_DRAWN]
        unit = plant.omega_unit
        arrays = {
            "Steady-state RGA": (self.rga, self._first("rga")),
            f"|RGA| at {self.omega:.3g} {unit}": (
                np.abs(rga(plant.response([self.omega])[0][0])),
                self._first("rga_number"),
            ),
        }
        if self.roma.failure is None:
            heading = f"ROmA, added delay {self.roma.delay:.3g}"
            arrays[heading] = (self.roma.matrix, self._first("roma"))
        outputs, inputs = names_of(plant.outputs), names_of(plant.inputs)
        size, rows = len(outputs), (len(arrays) + 2) // 2
        figure.set_size_inches(10 if size < 7 else 13, rows * min(2.6 + 0.22 * size, 6) + 0.4)
        panels.title(figure, f"{plant.name}: each criterion's choice is outlined")
        grid = figure.add_gridspec(rows, 2)
        for place, (heading, (matrix, chosen)) in enumerate(arrays.items()):
            axes = figure.add_subplot(grid[place])
            panels.heat_map(axes, heading, matrix, outputs, inputs, chosen)

        omega = fine_grid(plant)
        G = plant.response(omega)[0]
        orders = [list(candidate.inputs) for candidate in shown] or [list(range(size))]
        numbers = np.column_stack([rga_number(G[..., order]) for order in orders]).round(12)
        labels = [
            f"{name}: {', '.join(inputs[j] for j in order)}"
            for name, order in zip(NAMES, orders, strict=False)
        ]
        axes = figure.add_subplot(grid[-1, len(arrays) % 2 :])
        panels.curves(axes, omega, unit, "RGA number of each pairing", numbers, labels)
        if self.omega > 0:
            axes.axvline(self.omega, color="0.3", linewidth=0.8, linestyle=":")

    def _sources(self) -> Iterable[Path]:
        return self._plant.files

    def _names(self, candidate: Candidate) -> dict[str, str]:
        pairs = zip(self._plant.outputs, candidate.inputs, strict=True)
        return {output.name: self._plant.inputs[j].name for output, j in pairs}

    def _first(self, criterion: str) -> tuple[int, ...]:
        return next((c.inputs for c in self._candidates if c.ranks[criterion] == 1), ())

    def _document(self) -> dict[str, object]:
        return {
            "plant": self._plant.name,
            "outputs": names_of(self._plant.outputs),
            "inputs": names_of(self._plant.inputs),
            "omega_unit": self._plant.omega_unit,
            "omega": self.omega,
            "rga": self.rga,
            "roma": vars(self.roma),
            "pairings": [{"pairing": self._names(c), **_figures(c)} for c in self._candidates],
            "notes": self._notes,
        }


def pair(
    plant: Plant,
    omega: float | None = None,
    *,
    delay: float | None = None,
    time_limit: float | None = 20.0,
) -> Pairings:
    """Rank pairings by steady-state RGA, RGA number, Niederlinski index and ROmA.

    Parameters
    ----------
    plant : Plant
    omega : float, optional
        Where the RGA number is judged, in radians per the plant's time unit: near the bandwidth
        that you aim for. By default one over the median dead time, or ten over the time constant.
    delay : float, optional
        Added in ROmA's relay experiments, in the plant's time unit.
    time_limit : float, optional
        Seconds for those experiments; 0 skips them.

    Returns
    -------
    Pairings
        `best` maps outputs to inputs, or is None if no pairing passes the sign rules. `rga` is the
        steady-state RGA, and `to_frame()` has each leading pairing's scores.

    Examples
    --------
    >>> drm.pair(drm.load("wood_berry"), time_limit=0).best
    {'top_composition': 'reflux', 'bottom_composition': 'steam'}
    """
    if time_limit is not None and not time_limit >= 0:
        raise InputError(f"the time limit is {time_limit:g}: it must not be negative")
    plant, notes = _squared(checked_plant(plant))
    if omega is not None and np.size(omega) > 1:
        notes.append("The RGA number is judged at one frequency, so only the first is used.")
        warnings.warn(notes[-1], stacklevel=2)
    G0, stand_in = steady_gain(plant)
    notes += filter(None, [stand_in, *unused_rates(plant)])
    if rank(G0) < len(G0):
        notes.append(
            "G is singular at steady state, so its RGA uses the pseudo-inverse. No pairing can "
            "hold all outputs with integral action."
        )
    if (poles := unstable_poles(plant)).size:
        notes.append(
            f"The model has an unstable pole (real part {poles.real.max():.3g}). The sign rules "
            "for the RGA and the Niederlinski index assume a stable plant, and may be reversed."
        )
    omega = float(checked_grid(plant, _likely_bandwidth(plant) if omega is None else omega)[0])
    G = plant.response([omega])[0][0]
    if not np.isfinite(G).all():
        raise InputError(f"the plant has a pole at {omega:g} {plant.omega_unit}: choose another")
    relay = roma(plant, delay, time_limit)
    candidates = rank_pairings(G0, G, relay.matrix)
    return Pairings(omega, rga(G0).real, relay, plant, candidates, notes)


def _squared(plant: Plant) -> tuple[Plant, list[str]]:
    if len(plant.outputs) == len(plant.inputs):
        return plant, []
    rows, columns = square_part(steady_gain(plant)[0])
    spare = [c.name for i, c in enumerate(plant.outputs) if i not in rows]
    spare += [c.name for j, c in enumerate(plant.inputs) if j not in columns]
    note = (
        f"G is {len(plant.outputs)}×{len(plant.inputs)}, and pairing needs it square. Left out, "
        f"for the smallest sums in the RGA of the pseudo-inverse: {listing(spare)}."
    )
    outputs, inputs = [plant.outputs[i].name for i in rows], [plant.inputs[j].name for j in columns]
    return plant.select(outputs=outputs, inputs=inputs), [note]


def _likely_bandwidth(plant: Plant) -> float:
    """1/θ for the median dead time of G; without any, 10/τ for its median time constant."""
    if plant.frequencies is not None:
        return float(np.sort(plant.frequencies)[len(plant.frequencies) // 2])
    dead_times = plant.dead_times()[0]
    if (dead_times > 0).any():
        omega = 1 / float(np.median(dead_times[dead_times > 0]))
    else:
        omega = 10 / typical_time_constant(plant)
    omega = float(f"{min(omega, plant.max_frequency / 2):.2g}")
    return omega if np.isfinite(plant.response([omega])[0]).all() else 1.1 * omega


def _figures(candidate: Candidate) -> dict[str, object]:
    ranks = {f"{name}_rank": rank for name, rank in candidate.ranks.items()}
    return {"admissible": candidate.is_admissible, **candidate.scores, **ranks}
