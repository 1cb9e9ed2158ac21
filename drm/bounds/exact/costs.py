"""Rough times of the two ways to bound a cell, in microseconds, for choosing between them.

They are formulas and not measurements, so that a result does not depend on the machine's load. The
constants are empirical: within a factor of two for plants from 3×3×3 to 20×15×8, on one core.
"""

from drm.bounds.exact.cone import work
from drm.bounds.problem import Problem

_MAX_WORK = 5e7  # one iteration of a larger program outlasts a time limit or Ctrl-C
_CALLS = 50  # microseconds of NumPy overhead in one iteration, however small the arrays


def most_columns(problem: Problem) -> float:
    """The most columns that a program may have and still be given to Clarabel."""
    return _MAX_WORK / work(problem.ny, problem.nu, 1, problem.is_real)


def cone_cost(problem: Problem, columns: float) -> float:
    """The time that Clarabel takes for one program."""
    factorising = columns * work(problem.ny, problem.nu, 1, problem.is_real) / 40
    return 300 + 12 * _entries(problem, columns) + factorising


def iteration_cost(problem: Problem, programs: int, columns: float) -> float:
    """One iteration of splitting, per program of a batch."""
    return _CALLS / programs + _entries(problem, columns) / 100


def _entries(problem: Problem, columns: float) -> float:
    """The number of entries in the signals X, with a real one counted as half."""
    return columns * (problem.ny + problem.nu) / (2 if problem.is_real else 1)
