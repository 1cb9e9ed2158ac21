"""The result of a sweep: bound curves, their worst points and the verdict."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from functools import cached_property
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from drm.analyses.sweep import figure as bound_plot
from drm.analyses.sweep import proof_text
from drm.analyses.sweep.explanation import Explanation, explain
from drm.analyses.sweep.summary import CAVEATS, SweepSummary, summarise
from drm.analyses.sweep.table import bounds_frame, bounds_row
from drm.analyses.sweep.verdict import Judgement, Verdict, Worst, judge, worst_known, worst_point
from drm.arrays import RealArray
from drm.bounds.bracket import Bounds
from drm.bounds.options import Options, checked_amount
from drm.bounds.vocabulary import Measure
from drm.clock import Deadline
from drm.errors import InputError
from drm.output.result import Result
from drm.plant import Plant
from drm.plant.channels import given_fields
from drm.proof.result import Proof

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from drm.analyses.model_error.valves import WorstValves

_SEARCH_SECONDS = 3.0  # for the worst plant within stated errors. Small plants need a tenth
_PLOT_CAVEAT = "Input limits only: dead time and right-half-plane zeros can be obstacles too."


@dataclass(frozen=True, eq=False, repr=False)
class Curves(Result):
    """The result of `sweep`: a bracket per frequency and measure, and the verdict.

    Attributes
    ----------
    plant : Plant
    omega : ndarray, shape (frequencies,)
        In radians per the plant's time unit.
    measures : tuple of Measure
    bounds : dict
        `bounds[measure][i]` is the `Bounds` at `omega[i]`.
    verdict : Verdict
    proof : Proof or None
        What holds between the frequencies: its `brackets`, the `skipped` bands, and whether it is
        `complete`. None unless the grid was refined, and for measured data.
    max_rga : ndarray, shape (frequencies,)
        The largest modulus in the relative gain array.
    seconds : float
        The time that the sweep took.

    Examples
    --------
    >>> curves = drm.sweep(drm.load("fcc"), [0, 6])
    >>> round(curves.bounds["output_error"][1].lower, 3)
    0.162
    """

    plant: Plant
    omega: RealArray
    bounds: Mapping[Measure, tuple[Bounds, ...]]
    max_rga: RealArray
    options: Options
    refined: bool
    refinement_cut_short: bool
    seconds: float
    proof: Proof | None = None

    @property
    def measures(self) -> tuple[Measure, ...]:
        return tuple(self.bounds)

    @property
    def verdict(self) -> Verdict:
        """For every frequency if `proof.complete`; otherwise for those that were checked.

        `unacceptable` rules out every linear controller. `acceptable` says only that input limits
        are not the obstacle: dead time and right-half-plane zeros can still be.
        """
        return self._judgement.verdict

    def worst(self, measure: Measure | str | None = None) -> Worst:
        """The worst value of a measure over the grid.

        Parameters
        ----------
        measure : str, optional
            By default the first of `measures`.

        Returns
        -------
        Worst
            The worst value lies between its `lower` and `upper`. `value` is the end that the scaled
            `disturbance` is known to reach, at the frequency `omega`.

        Examples
        --------
        >>> drm.sweep(drm.load("fcc"), [0, 0.4, 6]).worst("output_error").omega
        0.4
        """
        return worst_point(self.omega, self._curve(measure))

    def explain(
        self, measure: Measure | str | None = None, omega: float | None = None
    ) -> Explanation:
        """Which disturbances drive a measure, and which limits bind it.

        Parameters
        ----------
        measure : str, optional
            By default the first one that is not 0 everywhere.
        omega : float, optional
            In radians per the plant's time unit; the grid's nearest frequency is used. By default
            the worst.

        Returns
        -------
        Explanation
            Its `outputs`, `inputs` and `disturbances` map names to slopes: the change of the
            measure per relative change of that limit.

        Examples
        --------
        >>> round(drm.sweep(drm.load("fcc"), [0.364]).explain().disturbances["feed_flow"], 2)
        0.47
        """
        if measure is None:
            telling = (m for m in self.measures if self.worst(m).value > 0)
            measure = next(telling, self.measures[0])
        if omega is None:
            omega = self.worst(measure).omega
        index = int(np.abs(self.omega - checked_amount("omega", omega)).argmin())
        return explain(self.plant, float(self.omega[index]), self._curve(measure)[index])

    def _table(self) -> pd.DataFrame:
        """A row per frequency and measure."""
        return bounds_frame(bounds_row(w, self.plant.omega_unit, b) for w, b in self.points())

    def _draw(self, figure: Figure) -> None:
        title = f"{self.plant.name}: {self.verdict}"
        worst = {}
        for measure, curve in self.bounds.items():
            peak, point = worst_known(self.omega, curve, self.proof), self.worst(measure)
            where = proof_text.place(peak, self.plant)
            text = f"worst: {proof_text.value_text(measure, peak)}"
            text += f" {'at ' * where[0].isdigit()}{where}" * bool(peak.t)
            worst[measure.value] = bound_plot.Mark(
                text, 0.0 if peak.is_limit else point.omega, point.value
            )
        figure.set_size_inches(7.6, 1.5 + 2.1 * len(self.measures))
        bound_plot.draw(
            figure,
            {self.plant.name: self.to_frame()},
            title,
            worst,
            caveat=_PLOT_CAVEAT,
            skipped={self.plant.name: self.proof.skipped if self.proof else []},
        )

    def _sources(self) -> Iterable[Path]:
        return self.plant.files

    def summary(self) -> SweepSummary:
        """The verdict and the worst points, in words.

        Returns
        -------
        Summary
            It also has the sentences `verdict`, `caveat` and `effort`, and a table of the worst
            points as `header` and `rows`.

        Examples
        --------
        >>> drm.sweep(drm.load("fcc"), [0]).summary().verdict
        'Fluid catalytic cracker: acceptable. At 0 rad/min, the only frequency checked, ...'
        """
        return self._summary()

    def _summary(self) -> SweepSummary:
        found = summarise(
            self.plant,
            self.omega,
            self.bounds,
            self.max_rga,
            self._judgement,
            self.options,
            self.refined,
        )
        if self.refinement_cut_short and not (self.proof and not self.proof._cut_short):
            found.notes.append("The grid was not fully refined in time, so a peak may be missed.")
        if self._worst_valves:
            from drm.analyses.model_error.text import valve_blocks  # slow to import

            found.blocks[1:1] = valve_blocks(self.plant, self._worst_valves)
        return found

    @cached_property
    def _worst_valves(self) -> WorstValves | None:
        if not self.plant.model_error:
            return None
        from drm.analyses.model_error.valves import worst_for_valves

        return worst_for_valves(self.plant, self.omega, Deadline(_SEARCH_SECONDS))

    @property
    def _valves_fail(self) -> bool:
        """Even with foresight, on the model or on one plant within its errors."""
        worst = self._worst_valves
        return self.verdict is Verdict.UNACCEPTABLE or bool(worst and worst.upper < 1)

    @property
    def _covers_every_frequency(self) -> bool:
        """Whether the brackets do. The proof of a failure is `complete` even with skipped bands."""
        proof = self.proof
        return bool(proof and not proof.skipped and not proof_text.covered(proof, self.plant))

    @cached_property
    def _judgement(self) -> Judgement:
        return judge(self.bounds, self.proof)

    def _curve(self, measure: Measure | str | None) -> tuple[Bounds, ...]:
        measure = self.measures[0] if measure is None else Measure(measure)
        if measure not in self.bounds:
            raise InputError(f"{measure} was not in this sweep, only {', '.join(self.measures)}")
        return self.bounds[measure]

    def points(self) -> list[tuple[float, Bounds]]:
        """Each frequency with each of its brackets.

        Returns
        -------
        list of (float, Bounds)

        Examples
        --------
        >>> len(drm.sweep(drm.load("fcc"), [0, 6]).points())
        6
        """
        rows = zip(self.omega.tolist(), *self.bounds.values(), strict=True)
        return [(omega, bounds) for omega, *row in rows for bounds in row]

    def _document(self) -> dict[str, object]:
        plant = self.plant
        return {
            "format": 1,
            "drm_version": version("drm"),
            "plant": {
                "name": plant.name,
                "source": plant.source,
                "outputs": [given_fields(channel) for channel in plant.outputs],
                "inputs": [given_fields(channel) for channel in plant.inputs],
                "disturbances": [given_fields(channel) for channel in plant.disturbances],
                "notes": plant.notes,
            },
            "settings": asdict(self.options),
            "omega_unit": plant.omega_unit,
            "verdict": self.verdict,
            "caveat": CAVEATS[self.verdict],
            "worst": {measure: asdict(self.worst(measure)) for measure in self.measures},
            "points": [
                {
                    **bounds_row(omega, plant.omega_unit, b),
                    "disturbance": b.disturbance,
                    "weights": b.weights,
                    **({"cause": b.cause} if b.cause else {}),
                }
                for omega, b in self.points()
            ],
            "proof": self.proof and self.proof._document(),
        } | self._error_document()

    def _error_document(self) -> dict[str, object]:
        if not (self.plant.model_error and (worst := self._worst_valves)):
            return {}
        stated = self.plant.model_error.text(self.plant.time_unit)
        found = {"worst_plant": worst.plant.source, "upper": worst.upper, "omega": worst.omega}
        return {"model_error": {"stated": stated} | found}
