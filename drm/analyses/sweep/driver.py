"""The sweep: brackets on a grid, and then the proof for the frequencies in between."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from drm.analyses.sweep.curves import Curves
from drm.analyses.sweep.state import Sweep
from drm.analyses.sweep.verdict import proof_at_points
from drm.analyses.sweep.workers import Workers
from drm.arrays import RealArray
from drm.bounds.options import ATOL, RTOL, SIDES, Options, checked_budget
from drm.bounds.vocabulary import Measure, Method
from drm.clock import Deadline
from drm.errors import InputError
from drm.grid.default import checked_grid, default_grid
from drm.output.progress import progress_bar
from drm.plant import Plant
from drm.plant.plant import checked_plant
from drm.plant.rates import is_static

# The proof's time if there is no budget, or as long as the grid took if that is more.
_PROOF_SECONDS = 10.0
_GRID_SHARE = 2 / 3  # the share of a budget that the grid may use before the proof starts
# The proof's share of the rest, which leaves time to solve at a peak that it finds.
_PROOF_SHARE = 0.9


@dataclass(frozen=True)
class WholeAxis:
    """As `omega`: a grid to start from, whose ends do not limit the proof."""

    grid: RealArray


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during a sweep, a design, a tuning or a choice of inputs.

    Attributes
    ----------
    result : Result
        What was known by then. Its brackets are true.
    curves : Curves
        The same, for a sweep.

    Examples
    --------
    >>> try:
    ...     curves = drm.sweep(drm.load("fcc"), [1])
    ... except drm.Interrupted as interruption:
    ...     curves = interruption.curves
    """

    def __init__(self, curves: Any) -> None:
        super().__init__()
        self.result = self.curves = curves


def sweep(
    plant: Plant,
    omega: ArrayLike | WholeAxis | None = None,
    measures: Iterable[Measure | str] | Measure | str | None = None,
    jobs: int | None = None,
    progress: bool = False,
    *,
    method: Method | str = Method.EXACT,
    sides: int = SIDES,
    rtol: float = RTOL,
    atol: float = ATOL,
    time_limit: float | None = None,
    screen: bool = True,
    budget: float | None = None,
    scheduler: str | None = None,
    refine: bool | None = None,
    prove: bool = True,
    worst_only: bool = False,
) -> Curves:
    """Bound the disturbance rejection measures over frequency, and give the verdict.

    Parameters
    ----------
    plant : Plant
        It needs disturbances.
    omega : array_like, shape (frequencies,), optional
        In radians per the plant's time unit. By default a grid that follows from the plant.
    measures : str or list of str, optional
        By default all three of `Measure`.
    jobs : int, optional
        Processes, or −1 for every core. By default they start only if they would pay.
    progress : bool
        Show a progress bar.
    method, sides, rtol, atol, time_limit, screen
        As in `solve`. The time limit is per frequency and measure.
    budget : float, optional
        Seconds in all. The curves are complete and true whenever it ends.
    scheduler : str, optional
        The address of a Dask cluster.
    refine : bool, optional
        Add frequencies around the worst points, and where a curve crosses 1. By default only
        without `omega`.
    prove : bool
        If the grid is refined, also prove the frequencies between its points: all of them, or
        those between the ends of `omega`. Without a budget this gets 10 s, or as long as the grid
        took if that is more.
    worst_only : bool
        With the exact method, solve only what the verdict and the worst points need. The other
        points keep wider brackets, with the status `pruned`.

    Returns
    -------
    Curves

    Raises
    ------
    Interrupted
        On Ctrl-C, with the curves so far.

    Examples
    --------
    >>> curves = drm.sweep(drm.load("fcc"))
    >>> print(curves.verdict, round(curves.worst("output_error").value, 3))
    acceptable 0.445
    """
    from drm.proof.prover import Prover  # not needed until now

    require_disturbances(checked_plant(plant))
    options = Options.checked(method, sides, rtol, atol, time_limit, screen)
    deadline = checked_budget(budget)
    refine = (omega is None if refine is None else refine) and plant.frequencies is None
    grid, span = _grid_and_span(plant, omega)
    run, prover = Sweep(plant, _checked_measures(measures), options, worst_only), None
    proving = prove and refine
    has_intervals = span[0] < span[1] and not is_static(plant)

    def curves() -> Curves:
        shown = np.union1d(grid, run.frequencies) if refine else grid
        bounds, proof = run.bounds(shown), None
        if proving and has_intervals:
            proof = (prover or Prover(plant, span, grid, options)).result(run.peaks())
        elif proving:
            proof = proof_at_points(shown, bounds, span)
        cut_short = refine and not run.peaks_found
        rga = run.max_rga(shown)
        return Curves(
            plant, shown, bounds, rga, options, refine, cut_short, deadline.elapsed, proof
        )

    try:
        with Workers(jobs, scheduler, deadline) as workers:
            share = _GRID_SHARE if proving and has_intervals else 1.0
            with progress_bar(progress) as update:
                run.solve(grid, refine, workers, update, Deadline(share * deadline.remaining))
            if proving and has_intervals:
                seconds = _PROOF_SHARE * deadline.remaining
                if math.isinf(seconds):
                    seconds = max(_PROOF_SECONDS, deadline.elapsed)
                prover = Prover(plant, span, grid, options)
                with progress_bar(progress, "Proving") as update:
                    prover.run(run.peaks(), Deadline(seconds), update)
                with progress_bar(progress) as update:
                    run.solve(prover.missed_frequencies, refine, workers, update, deadline)
    except KeyboardInterrupt:
        raise Interrupted(curves()) from None
    return curves()


def _grid_and_span(
    plant: Plant, omega: ArrayLike | WholeAxis | None
) -> tuple[RealArray, tuple[float, float]]:
    """Where to start, and which frequencies to prove."""
    if omega is None:
        omega = WholeAxis(default_grid(plant))
    if isinstance(omega, WholeAxis):
        return omega.grid, (0.0, plant.max_frequency)
    grid = checked_grid(plant, omega)
    return grid, (float(grid.min()), float(grid.max()))


def require_disturbances(plant: Plant) -> None:
    if not plant.disturbances:
        raise InputError(
            f"{plant.name}: there is no disturbance model (Gd), so there is nothing to "
            "reject: add one to the plant file. For a model file, `drm init MODEL_FILE` "
            "writes a plant file in which to say which inputs are disturbances"
        )


def _checked_measures(given: Iterable[Measure | str] | Measure | str | None) -> list[Measure]:
    names = Measure if given is None else [given] if isinstance(given, str) else given
    if not (measures := list(dict.fromkeys(map(Measure, names)))):
        raise InputError(f"measures is empty: choose from {', '.join(Measure)}")
    return measures
