"""True values to 60 digits, in NumPy arrays of mpmath's numbers, and the checks against them.

Floats are taken at their exact values, so a miss of one rounding error shows.
"""

import mpmath
import numpy as np

from drm.bounds.vocabulary import Measure
from drm.numerics.patches import Neighbourhood, Tail
from drm.proof.certificate import COLUMNS

mp = mpmath.mp.clone()
mp.dps = 60
_OWN_ROUNDING = mp.mpf("1e-45")  # relative

LINE = [mp.mpf(x) for x in (-1, -0.9, -0.6, -0.3, -0.01, 0.2, 0.5, 0.8, 1)]
# A disc's centre is left out, since a pole may be there.
HALF_DISC = [mp.expjpi(mp.mpf(k) / 4) for k in range(5)] + [mp.mpf(1e-3), mp.mpc(-0.3, 0.4)]
DISC = HALF_DISC + [mp.expjpi(-mp.mpf(k) / 4) for k in range(1, 4)]

exp = np.frompyfunc(mp.exp, 1, 1)


def precise(values):
    values = np.asarray(values)
    converted = [mp.convert(value) for value in values.ravel().tolist()]
    return np.array(converted, dtype=object).reshape(values.shape)


def horner(terms, x):
    """The lowest power comes first."""
    total = terms[-1]
    for term in terms[-2::-1]:
        total = total * x + term
    return total


def solve(A, B):
    """A⁻¹B, by Gauss-Jordan elimination."""
    rows, n = np.hstack([A, B]), len(A)
    for k in range(n):
        pivot = k + np.argmax([abs(complex(value)) for value in rows[k:, k]])
        rows[[k, pivot]] = rows[[pivot, k]]
        rows[k, k:] = rows[k, k:] * (1 / rows[k, k])
        for i in range(n):
            if i != k and rows[i, k]:
                rows[i, k:] = rows[i, k:] - rows[k, k:] * rows[i, k]
    return rows[:, n:]


def members(model, phases=(1, -1, 1j, -1j)):
    """x ↦ the values at x of functions that are as far from the polynomial as the model allows."""
    terms, shifts = precise(model.terms), [precise(model.error * phase) for phase in phases]

    def at(x):
        middle = horner(terms, x)
        return [middle + shift for shift in shifts]

    return at


def assert_contains(model, truth, points=LINE, *, within, floor=0.0):
    """`truth(x)` is one true value or a list of them. Each is within the error of the polynomial.

    Also, no error exceeds `within` times its largest miss, plus `floor` times the largest value.
    With `within=None`, the model need not even be finite.
    """
    known = np.isfinite(model.error)
    terms = precise(np.where(known, model.terms, 0))
    miss, size = np.zeros((2, *known.shape), dtype=object)
    for x in points:
        values = np.reshape(truth(x), (-1, *known.shape))
        miss = np.maximum(miss, abs(values - horner(terms, x)).max(0))
        size = np.maximum(size, np.abs(values.astype(complex)).max(0))
    error = precise(np.where(known, model.error, np.inf))
    assert (miss <= error + (size + miss) * _OWN_ROUNDING).all(), _compared(miss, error)
    if within is not None:
        assert (error <= miss * within + floor * size.max()).all(), _compared(miss, error)


def _compared(miss, error):
    return f"the misses are\n{miss.astype(float)}\nand the errors\n{error.astype(float)}"


def points_of(patch):
    """The values of x at which to look, among them the patch's ends."""
    return HALF_DISC if isinstance(patch, Tail) else DISC if type(patch) is Neighbourhood else LINE


def s_at(patch, x):
    """One s for each part of the patch."""
    if isinstance(patch, Tail):
        return [mp.mpc(0, patch.start) / x]
    return precise(patch.step) * x + precise(patch.centre)


def assert_holds(model, patch, function, orders=0, **tightness):
    """The model contains function(s)/x^orders throughout the patch."""
    powers = np.array(np.negative(orders).tolist(), dtype=object)

    def truth(x):
        values = np.array([function(s) for s in s_at(patch, x)], dtype=object)
        return values * np.array(x) ** powers if powers.any() else values

    assert_contains(model, truth, points_of(patch), **tightness)


def assert_encloses(found, function, **tightness):
    """The same for an `Enclosure`, whose dead times must be exact as floats."""
    delays = precise(found.delays)

    def undelayed(s):
        values = np.array(function(s), dtype=object)
        return values * exp(delays * s) if found.delays.any() else values

    assert_holds(found.undelayed, found.patch, undelayed, found.orders, **tightness)


def measures_of_one_output(g, gd, limit=1):
    """t* of each measure, for the rows g and gd. With `limit=0` the output must be held at 0."""
    u, d = (sum(abs(precise(part))) for part in (g, gd))
    unreachable = mp.inf if d > limit else 0
    found = {
        Measure.OUTPUT_ERROR: max(d - u, 0) if limit or d <= u else mp.inf,
        Measure.REQUIRED_INPUT: max(d - limit, 0) / u if u else unreachable,
        Measure.ACCEPTABLE_DISTURBANCE: d / (limit + u) if limit + u else unreachable,
    }
    return np.array([found[measure] for measure in COLUMNS], dtype=object)
