"""Continuous step responses as a sum of frequency bands, each on a time grid of its own.

Band k is the response blurred at the time step hₖ = h₀/4ᵏ, less the response blurred at hₖ₋₁. It is
0 except near a jump, a corner or a fast swing, and the band before it shows where those are. So its
FFT needs no long period: any will do that folds no two of these places onto each other. The rest of
that period must come out empty, or else the places are widened.
"""

import math
from dataclasses import dataclass

import numpy as np

from drm.arrays import BoolArray, ComplexArray, IndexArray, RealArray, Transfer
from drm.clock import Deadline
from drm.numerics.laplace import clear_of, on_line

_BLUR = 2.2  # the Gaussian's deviation in steps, which leaves 4e-11 at the highest frequency
_RATIO = 4  # of one band's time step to the next one's
_CELL = 16  # steps. A band is computed on whole cells
_CELLS = 96  # of the first band
_LEAD = 4  # cells before time 0, which the blur reaches
_DECAY = 18.0  # exp(−at) falls by exp(−18) over the first band, so later times alias in as 2e-8
_SPANS = 2 * math.pi  # durations in the first band. Irrational, so round times do not alias to 0
_QUIET = 2e-7  # of a curve's height: a smaller remainder is not refined in the next band
_CROWDED, _QUIET_IF_CROWDED = 200, 1e-5  # from a band of over 200 cells on, 1e-5 replaces _QUIET
_STRAY = 5.0  # times the quiet level is allowed outside the cells, where many small parts add up
_TINY = 1e-3  # errors are judged against at least this share of the highest curve of the same step
_SHARP = 1e-4  # a step, in fastest time constants, at which a jump's blur takes 0.1% off a peak
_MAX_BANDS = 24  # the steps can still be counted in 64 bits
_MAX_PHASE = 1e11  # steps from time 0. Later, a dead time's phase is lost to rounding
_CLEAR = 28  # steps that lead from any point within a jump's blur to a point past it
_ORDER = 8  # of the B-splines between steps, which then err by 3e-7 of a jump
_BATCH = 2048  # instants at a time, which keeps the arrays in the cache


@dataclass(frozen=True)
class Band:
    step: float
    cells: IndexArray  # sorted
    coefficients: RealArray  # of a spline, one for each step in the cells

    def add_to(self, values: RealArray, time: RealArray) -> None:
        knot, part = np.divmod(time / self.step, 1)
        cell, offset = np.divmod(knot.astype(np.intp), _CELL)
        inside = np.flatnonzero(np.isin(cell, self.cells))
        first = np.searchsorted(self.cells, cell[inside]) * _CELL + offset[inside] + 1 - _ORDER // 2
        flat = self.coefficients.reshape(len(self.coefficients), -1)
        for start in range(0, len(inside), _BATCH):
            chosen, knots = inside[start : start + _BATCH], first[start : start + _BATCH, None]
            near = flat.take(knots + np.arange(_ORDER), 0, mode="clip")
            added = _spline_weights(part[chosen]).T[:, None] @ near
            values[chosen] += added.reshape(len(chosen), *values.shape[1:])


@dataclass(frozen=True)
class Bands:
    """If not `complete`, the finest band still blurs more than jumps."""

    bands: list[Band]
    jumps: IndexArray  # the finest band's steps that lie within a blur
    complete: bool

    def mesh(self, duration: float) -> RealArray:
        """Instants that are as dense as the curves need."""
        time = np.concatenate([band.step * _steps_in(band.cells) for band in self.bands])
        return np.union1d(time[(time > 0) & (time < duration)], [0, duration])

    def at(self, time: RealArray) -> RealArray:
        values = np.zeros((len(time), *self.bands[0].coefficients.shape[1:]))
        for band in self.bands:
            band.add_to(values, time)
        return values

    def just_after(self, time: RealArray) -> RealArray:
        """Like `at`, but at a jump the value just after it, extrapolated from two later ones."""
        values, step = self.at(time), self.bands[-1].step
        if self.complete:
            near = np.isin(np.rint(time / step), self.jumps[:, None] + [-1, 0, 1])
            later, latest = (self.at(time[near] + k * _CLEAR * step) for k in (1, 2))
            values[near] = 2 * later - latest
        return values

    def lost(self, omega: RealArray) -> RealArray:
        """The share of a sinusoid that the blur takes away."""
        return np.asarray(-np.expm1(-((_BLUR * self.bands[-1].step * omega) ** 2) / 2))


@dataclass(frozen=True)
class Standard:
    """Gives the size that each curve's error is judged against, from the curves' heights."""

    scale: RealArray  # makes the curves comparable
    impulses: BoolArray  # curves whose height only depends on the blur

    def __call__(self, heights: RealArray) -> RealArray:
        highest = (heights * self.scale * ~self.impulses).max(0)
        return np.asarray(np.maximum(heights, _TINY * highest / self.scale))


@dataclass(frozen=True)
class Inversion:
    transfer: Transfer
    poles: RealArray  # real parts to stay off
    fastest: float  # the highest corner frequency
    standard: Standard
    budget: int  # instants, in all bands together
    deadline: Deadline

    def run(self, duration: float, heights: RealArray) -> Bands | None:
        """Errors are small beside `heights` or the curves' own. None if the transform fails."""
        step = _SPANS * duration / (_CELLS * _CELL)
        shift = clear_of(self.poles, _DECAY / (_SPANS * duration))
        fastest, budget = max(self.fastest, 1 / duration), self.budget
        cells, end = np.arange(-_LEAD, _CELLS - _LEAD), _CELLS - _LEAD
        bands: list[Band] = []
        size, share, widening, complete = heights, _QUIET, 1, False
        while len(bands) < _MAX_BANDS and cells[-1] * _CELL < _MAX_PHASE:
            period = _period(cells, end + _LEAD, budget // _CELL)
            if not period or (bands and self.deadline.passed):
                break
            budget -= period * _CELL
            s, values = on_line(self.transfer, shift, step, period * _CELL)
            if not np.isfinite(values).all():
                break
            own, rest, rounding = _kernels(s * step, first=not bands)
            steps = _steps_in(cells)
            places, folded = steps % (period * _CELL), _inverse(values, own)
            before, size = size, np.abs(folded).max(0)
            heights = np.maximum(heights, size)
            share = _QUIET_IF_CROWDED if len(cells) > _CROWDED else share
            quiet = share * self.standard(heights)
            if (np.abs(np.delete(folded, places, 0)) > _STRAY * quiet).any():
                size, widening = before, widening * _RATIO
                cells = _widened(cells, widening, end)
                continue
            growth = np.exp(shift * step * steps)[:, None, None]
            bands.append(Band(step, cells, folded[places] * growth))
            finish = Band(step, cells, _inverse(values, rounding)[places] * growth)
            loud = steps[_exceeds(_inverse(values, rest)[places], quiet)]
            # A jump has the same size in every band. A part that grows is a spike, unresolved yet.
            growing = (size > np.maximum(2 * before, quiet)) & ~self.standard.impulses
            if complete := not growing.any() and step * fastest <= (_SHARP if loud.size else 1):
                break
            step, end, widening = step / _RATIO, end * _RATIO, 1
            cells = _widened(np.append(loud * _RATIO // _CELL, 0), 1, end)
        if not bands:
            return None
        return Bands([*bands, finish] if loud.size else bands, loud, complete)


def _kernels(z: ComplexArray, *, first: bool) -> tuple[ComplexArray, ComplexArray, ComplexArray]:
    """At z = s·h: for the band, for what is left after it, and for rounding off its jumps.

    With x = −(σs)²/2, the blur is (1 + x)·exp(−x), which leaves about x²/2 of a smooth curve to the
    next band. It overshoots a jump by 3%, so the last band turns it into the Gaussian exp(−x).
    """
    x = -((_BLUR * z) ** 2) / 2
    gaussian, wider = np.exp(-x), _RATIO**2 * x
    own = (1 + x) * gaussian - (0 if first else (1 + wider) * np.exp(-wider))
    # The step is 1/z. Dividing by the B-spline's transform gives a spline's coefficients.
    spline = z * (np.sinh(z / 2) / (z / 2)) ** _ORDER
    return own / spline, x**2 / 2 * gaussian / z, -x * gaussian / spline


def _spline_weights(part: RealArray) -> RealArray:
    """Cox and de Boor's recursion. SciPy's splines take longer to import than a simulation runs."""
    weights = np.zeros((_ORDER, len(part)))
    weights[0] = 1
    for degree in range(1, _ORDER):
        share = weights[:degree] * (part + np.arange(degree)[::-1, None]) / degree
        weights[:degree] -= share
        weights[1 : degree + 1] += share
    return weights


def _inverse(values: ComplexArray, kernel: ComplexArray) -> RealArray:
    return np.fft.irfft(values * kernel[:, None, None], axis=0)


def _exceeds(curves: RealArray, bound: RealArray) -> BoolArray:
    return np.asarray((np.abs(curves) > bound).any((1, 2)))


def _steps_in(cells: IndexArray) -> IndexArray:
    return np.ravel(cells[:, None] * _CELL + np.arange(_CELL))


def _widened(cells: IndexArray, later: int, end: int) -> IndexArray:
    """With one more cell before each run of cells and `later` more after it, short of `end`."""
    cells = np.unique(cells)
    lasts = cells[np.append(np.diff(cells) > 1, True)]
    room = np.append(cells[1:][np.diff(cells) > 1], end) - lasts
    added = [last + np.arange(min(later + 1, free)) for last, free in zip(lasts, room, strict=True)]
    return np.unique(np.concatenate([cells - 1, cells, *added]).clip(-_LEAD, end - 1))


def _period(cells: IndexArray, whole: int, most: int) -> int:
    """An FFT period, in cells, that maps no two cells together; 0 if it would exceed `most`."""
    period = min(len(cells) * 3 // 2 + 4, whole)
    while period <= most:
        if np.bincount(cells % period).max() == 1:
            return period
        period += 1 + period // 200
    return 0
