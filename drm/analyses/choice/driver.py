"""`drm.choose`."""

from collections.abc import Iterable
from numbers import Integral
from typing import Any

import numpy as np

from drm.analyses.choice.result import Choice, InputSet
from drm.analyses.choice.search import Search
from drm.analyses.sweep.driver import Interrupted, require_disturbances
from drm.bounds.failures import Failure, recording
from drm.bounds.options import checked_budget
from drm.clock import Deadline
from drm.errors import InputError
from drm.messages import brief
from drm.notation import counted
from drm.numerics.threads import one_thread
from drm.output.progress import progress_bar
from drm.plant import Plant
from drm.plant.channels import names_of, positions_of
from drm.plant.plant import checked_plant
from drm.plant.remarks import is_disturbed

_FIRST = 0.3  # of the budget, for the sweep of all the inputs together
_EACH = 3.0  # a size may take this many times its even share of the time that is left


def choose(
    plant: Plant,
    count: int | Iterable[int] | None = None,
    keep: Iterable[str] | str | None = None,
    budget: float | None = 60.0,
    progress: bool = False,
) -> Choice:
    """For each number of inputs, the set with the highest acceptable disturbance.

    Parameters
    ----------
    plant : Plant
        Its inputs are the candidates.
    count : int or list of int, optional
        How many to choose. By default every number.
    keep : list of str, optional
        Inputs that are in every set, and count.
    budget : float or None
        Seconds in all. The brackets are true whenever it ends.
    progress : bool
        Show a progress bar.

    Returns
    -------
    Choice
        `sets[count]` has the `inputs`, the acceptable disturbance `lower` that is proved for them
        outside any `skipped` bands, and an `upper` that no set of that size with `keep` in it
        exceeds. `fewest` is the smallest of these sizes that is proved acceptable, or None.

    Raises
    ------
    Interrupted
        On Ctrl-C, with the `result` so far.

    Examples
    --------
    >>> result = drm.choose(drm.Plant([[1, 3, 2]], [[5.5]]))
    >>> result.fewest, result.sets[2].inputs
    (2, ('u2', 'u3'))
    """
    require_disturbances(checked_plant(plant))
    if not is_disturbed(plant._dynamics, len(plant.inputs)):
        raise InputError(f"{plant.name}: Gd is zero, so every set of inputs does equally well")
    kept = positions_of(keep, plant.inputs, "keep", "input")
    sizes, deadline = _sizes(count, len(kept), len(plant.inputs)), checked_budget(budget)
    search, failures = Search(plant, kept), list[Failure]()

    def result(cause: str) -> Choice:
        sets = {size: _input_set(plant, search, size) for size in sizes}
        notes = [f"A solve failed: {failure.cause.rstrip('.')}." for failure in failures]
        if not all(map(search.is_settled, sizes)):
            notes.append(
                f"{cause}, so some brackets are wider than they need be. They are still true."
            )
        if search.excluded:
            notes.append("Sets that cannot reach every unstable pole are left out.")
        return Choice(
            plant,
            tuple(names_of(plant.inputs)[j] for j in kept),
            sets,
            len(search.swept),
            deadline.elapsed,
            notes,
        )

    try:
        with one_thread(), recording(failures), progress_bar(progress, "Choosing") as update:
            update(0, len(sizes))
            search.start(Deadline(_FIRST * deadline.remaining))
            for done, size in enumerate([*sizes, *sizes]):  # again, with the time that is left
                update(sum(map(search.is_settled, sizes)), len(sizes))
                share = min(_EACH / (len(sizes) - done % len(sizes)), 1)
                search.settle(size, Deadline(share * deadline.remaining))
    except KeyboardInterrupt:
        raise Interrupted(result("The search was interrupted")) from None
    return result("Time ran out" if deadline.passed else "A proof or a solve fell short")


def _input_set(plant: Plant, search: Search, size: int) -> InputSet:
    best = search.best(size)
    chosen = np.flatnonzero(search.cuts.completed(best.chosen, size) if best else [])
    inputs = tuple(names_of(plant.inputs)[j] for j in chosen)
    return InputSet(inputs, *search.bracket(size), best.skipped if best else [])


def _sizes(count: object, kept: int, inputs: int) -> list[int]:
    least, count = max(kept, 1), count.tolist() if isinstance(count, np.ndarray) else count
    if count is None:
        return list(range(least, inputs + 1))
    given: list[Any] = (
        list(count) if isinstance(count, Iterable) and not isinstance(count, str) else [count]
    )
    for size in given or [count]:
        if (
            not isinstance(size, Integral)
            or isinstance(size, bool)
            or not least <= int(size) <= inputs
        ):
            keeping = f", and keep names {kept}" * (kept > 1)
            raise InputError(
                f"count is {brief(size)}: it must be a whole number from {least} to {inputs}, "
                f"since the plant has {counted(inputs, 'input')}{keeping}"
            )
    return sorted(set(map(int, given)))
