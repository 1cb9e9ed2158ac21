"""Which unfinished points get the next turns."""

from collections.abc import Mapping

from drm.bounds.problem import FINE
from drm.bounds.task import TIGHT, Task
from drm.bounds.vocabulary import Measure

Key = tuple[float, Measure]
_VERDICT, _PEAK, _WIDTH = range(3)
_FAR_BELOW = 0.5  # the grid is never refined around a point below this share of the worst
_ROUGH = 1.01  # upper / lower of a bracket that is narrow enough to serve as an estimate


def fine_frequencies(tasks: Mapping[Key, Task]) -> set[float]:
    return {omega for (omega, _), task in tasks.items() if task.bracket.upper <= FINE}


def none_fails(tasks: Mapping[Key, Task]) -> bool:
    return all(task.bracket.lower <= FINE for task in tasks.values())


def by_urgency(tasks: Mapping[Key, Task], waiting: list[Key]) -> tuple[list[Key], int]:
    """`waiting`, most urgent first, and how many share the first one's reason.

    First come points that could decide the verdict, then those that could be a measure's worst,
    then the widest. All is on the scale of t*, where above 1 is not fine.
    """
    peak: dict[Measure, float] = {}
    fine = fine_frequencies(tasks)
    for (_, measure), task in tasks.items():
        peak[measure] = max(peak.get(measure, 0.0), task.bracket.lower)
    verdict_open = none_fails(tasks)

    def urgency(key: Key) -> tuple[int, float]:
        omega, measure = key
        lower, upper = tasks[key].bracket.lower, tasks[key].bracket.upper
        if verdict_open and omega not in fine:
            return _VERDICT, -lower
        if upper > peak[measure]:
            return _PEAK, -upper / peak[measure] if peak[measure] else -upper
        return _WIDTH, lower / upper if upper else 1.0

    ranks = {key: urgency(key) for key in waiting}
    ordered = sorted(waiting, key=ranks.__getitem__)
    return ordered, sum(rank[0] == ranks[ordered[0]][0] for rank in ranks.values())


def prune(tasks: Mapping[Key, Task]) -> None:
    """Let each task end once its point is no worse than the worst, and is known to be fine or not.

    Near the worst, a point must also be estimated well, or the grid would be refined at random.
    """
    if not (waiting := {key: task for key, task in tasks.items() if not task.done}):
        return
    worst: dict[Measure, Task] = {}
    decided = set()
    for (omega, measure), task in tasks.items():
        own = task.bracket
        if own.ratio >= worst.get(measure, task).bracket.ratio:
            worst[measure] = task
        # A point that meets the tolerance and includes 1 is on the boundary: see `Task.decide`.
        if task.status in TIGHT or not own.ratio <= FINE < own.upper:
            decided.add(omega)
    goals = {measure: task.goal for measure, task in worst.items()}
    for (omega, measure), task in waiting.items():
        enough = goals[measure] if omega in decided else min(goals[measure], FINE)
        if not task.looked:
            enough = min(enough, max(_FAR_BELOW * goals[measure], _ROUGH * task.bracket.lower))
        if enough > task.enough:
            task.enough = enough
            task.review()
