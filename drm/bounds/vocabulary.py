"""The closed vocabularies: measures, methods and statuses."""

from enum import StrEnum
from typing import Self

from drm.errors import InputError


class Term(StrEnum):
    """A string enum that forgives letter case and hyphens, and names its choices when refusing."""

    @classmethod
    def _missing_(cls, value: object) -> Self:
        spelling = str(value).strip().lower().replace("-", "_").replace(" ", "_")
        for member in cls:
            if member.value == spelling:
                return member
        raise InputError(f"unknown {cls.__name__.lower()} {value!r}: choose from {', '.join(cls)}")


class Measure(Term):
    """The three disturbance rejection measures of Skogestad and Wolff (1992).

    Attributes
    ----------
    OUTPUT_ERROR
        The error that the best inputs leave, in multiples of the output limits. Fine up to 1.
    REQUIRED_INPUT
        The input that holds the outputs, in multiples of the input limits. Fine up to 1.
    ACCEPTABLE_DISTURBANCE
        How many times the expected disturbances the plant can take. Fine from 1 up.

    Examples
    --------
    >>> drm.Measure("Required input") == "required_input"
    True
    """

    OUTPUT_ERROR = "output_error"
    REQUIRED_INPUT = "required_input"
    ACCEPTABLE_DISTURBANCE = "acceptable_disturbance"

    @property
    def label(self) -> str:
        return {
            Measure.OUTPUT_ERROR: "minimum output error",
            Measure.REQUIRED_INPUT: "required input",
            Measure.ACCEPTABLE_DISTURBANCE: "acceptable disturbance",
        }[self]

    @property
    def larger_is_better(self) -> bool:
        """Whether the measure is 1/t*, and so fine at or above 1."""
        return self is Measure.ACCEPTABLE_DISTURBANCE


class Method(Term):
    """How a measure is bounded.

    Attributes
    ----------
    EXACT
        Branch and bound on the limits' true discs. The fastest and the tightest.
    KKT_PLAIN, KKT, DUAL
        MILPs on polygons that stand in for the discs. They share their optima; `DUAL` is fastest.

    Examples
    --------
    >>> print(drm.solve([[2j]], [[3]], method="dual", sides=8, screen=False).method)
    dual
    """

    EXACT = "exact"
    KKT_PLAIN = "kkt_plain"
    KKT = "kkt"
    DUAL = "dual"


class Status(Term):
    """How a solve ended. With every status, lower ≤ true value ≤ upper.

    Attributes
    ----------
    CONVERGED
        Within the tolerance. For a polygon method, both MILPs were solved.
    SCREENED
        A quick bound met the tolerance, so no solver ran.
    STOPPED
        Time ran out, or the work was interrupted.
    SOLVER_ERROR
        A solver failed, or rounding keeps the bracket wide. `Bounds.cause` says which.
    POLE
        The plant has a pole at this frequency.
    PRUNED
        Only with `worst_only`: the point is no worse than the worst, within the tolerance.

    Examples
    --------
    >>> print(drm.solve([[2]], [[1]]).status)
    screened
    """

    CONVERGED = "converged"
    SCREENED = "screened"
    STOPPED = "stopped"
    SOLVER_ERROR = "solver_error"
    POLE = "pole"
    PRUNED = "pruned"
