"""Signs that no linear model with constant coefficients fits a log."""

from collections.abc import Iterator

import numpy as np

from drm.analyses.identification.regression import CLEAR, Fit, Regression, coefficients
from drm.arrays import RealArray

_JUMPS = 4  # fewer may be upsets
_MATTERS = 0.05  # a probe must change the response by this share


def misfit(regression: Regression, fit: Fit, cause: int) -> str:
    """What the data show of this element that it lacks, in words. Empty if nothing.

    Each probe is one more regressor: the response to a signal that a linear plant would ignore.
    """
    if _jumps(regression, fit) >= _JUMPS:
        return "the output jumps on its own, as it does with a sticking valve"
    form, element = fit.form, fit.elements[cause]
    solution = regression.solver(form)(form)

    def response(moves: list[RealArray]) -> list[RealArray]:
        return [element.numerator @ own for own in regression.responses(cause, element.term, moves)]

    def plain(parts: list[RealArray]) -> RealArray:
        return np.concatenate([part - part.mean() for part in parts])

    linear, found = plain(response(regression.moves(cause))), []
    for text, moves in _probes(regression.moves(cause)):
        parts = response(moves)
        whole = regression.without_extras(form, regression.whitened(form, parts))
        new = whole - coefficients(solution.regressors, whole) @ solution.regressors
        if new @ new <= 1e-6 * (whole @ whole):
            continue
        size = (new @ solution.residual) / (new @ new)
        evidence = regression.evidence(solution.residual, size * new)
        effect = plain(parts) - coefficients(linear[None], plain(parts)) @ linear[None]
        if evidence > CLEAR and abs(size) * effect.std() > _MATTERS * linear.std():
            found.append((evidence, text))
    return max(found)[1] if found else ""


def _jumps(regression: Regression, fit: Fit) -> int:
    """How often the model's error changes at once, by much, and stays changed."""
    from scipy.ndimage import median_filter

    count = 0
    modelled = regression.modelled(fit.form, fit.elements)
    for level, own in zip(regression.levels, modelled, strict=True):
        miss = median_filter(level - own, 5, mode="nearest")
        steps = np.abs(np.diff(level))
        rounding = steps[steps > 0].min(initial=np.inf)
        usual = np.median(np.abs((level - own)[2:] - (level - own)[:-2]))
        is_jump = abs(miss[2:] - miss[:-2]) > max(10 * usual, 2.5 * rounding, level.std() / 2)
        count += int((is_jump[1:] & ~is_jump[:-1]).sum())
    return count


def _probes(moves: list[RealArray]) -> Iterator[tuple[str, list[RealArray]]]:
    yield "its gain changes with the input's level", [u**2 for u in moves]
    yield "the valve may stick or have backlash", [_direction(u) for u in moves]
    half = sum(map(len, moves)) // 2
    starts = np.cumsum([0, *map(len, moves[:-1])])
    each = zip(moves, starts, strict=True)
    late = [(np.diff(u, prepend=0) * (k + np.arange(len(u)) > half)).cumsum() for u, k in each]
    yield "its gain changes with time", late


def _direction(u: RealArray) -> RealArray:
    """The sign of the latest move."""
    signs = np.sign(np.diff(u, prepend=0))
    return np.asarray(signs[np.maximum.accumulate(np.arange(len(u)) * (signs != 0))])
