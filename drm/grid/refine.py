"""Where a curve needs more frequencies: around its peaks, and where it crosses 1."""

from collections.abc import Callable

import numpy as np

from drm.arrays import BoolArray, IndexArray, RealArray

_PEAK_SPACING = 1.004
_CROSSING_SPACING = 1.01
_CLOSEST = 1 + 1e-7
_MAX_PEAKS = 4
_MAX_CROSSINGS = 8
_ZOOMS, _ZOOM_POINTS = 4, 20
_THIRDS = np.linspace(0, 2, 7)


@np.errstate(all="ignore")
def around_crossings(omega: RealArray, t: RealArray) -> RealArray:
    """Frequencies to add to sorted `omega`, just either side of where t seems to cross 1.

    None is put on the crossing: the required input can jump to infinity there, and the time to
    bound it grows without limit. `t` estimates t*, with NaN at poles.
    """
    x, t = np.log(omega[omega > 0]), t[omega > 0]
    k = np.flatnonzero((t[:-1] - 1) * (t[1:] - 1) < 0)
    half = _MAX_CROSSINGS // 2  # with many, as under dead time, the outermost matter
    k = np.union1d(k[:half], k[-half:])
    k = k[x[k + 1] - x[k] > np.log(_CROSSING_SPACING)]
    low, width, step = x[k], x[k + 1] - x[k], 0.49 * np.log(_CROSSING_SPACING)
    share = np.where(np.isfinite(t[k] + t[k + 1]), (1 - t[k]) / (t[k + 1] - t[k]), 0.5)
    guess = np.clip(share * width, step, width - step)
    # Guesses near an end can creep towards a kink, so then the interval is halved as well.
    middle = np.where((np.abs(share - 0.5) > 0.25) & (width > 10 * step), width / 2, np.nan)
    added = np.array([guess - step, guess + step, middle])
    return np.asarray(np.exp(low + added)[(added > step / 50) & (added < width - step / 50)])


@np.errstate(invalid="ignore")
def around_peaks(omega: RealArray, t: RealArray, rtol: float) -> RealArray:
    """Frequencies to add, midway between sorted `omega`. `t` estimates t*, with NaN at poles."""
    omega, t = omega[omega > 0], t[omega > 0]
    if omega.size < 2:
        return omega[:0]
    spacing = omega[1:] / omega[:-1]
    tolerance = min(max(rtol, 1e-5), 1e-3)
    split = np.zeros(spacing.size, bool)

    drop = t[1:-1] - np.minimum(t[:-2], t[2:])
    is_top = (t[1:-1] >= np.maximum(t[:-2], t[2:])) & np.isfinite(drop)
    # On a plateau the solver's tolerance makes peaks of its own. A real one falls on both sides.
    valley = np.maximum(np.fmin.accumulate(t), np.fmin.accumulate(t[::-1])[::-1])[1:-1]
    is_top &= (drop > 0) & (valley < (1 - tolerance) * t[1:-1])
    # Between its neighbours a peak can rise by about as much as it stands above them.
    potential = np.where(is_top, t[1:-1] + drop, -np.inf)
    top = t[~np.isnan(t)].max(initial=0.0)
    for peak in np.argsort(-potential, kind="stable")[:_MAX_PEAKS]:
        if potential[peak] >= top:
            sharp = drop[peak] > tolerance * t[peak + 1]
            around = slice(peak, peak + 2)
            split[around] |= spacing[around] > (_CLOSEST if sharp else _PEAK_SPACING)
    middles: RealArray = (omega[:-1] * np.sqrt(spacing))[split]
    return middles


def is_peak(sizes: RealArray) -> BoolArray:
    """Which samples stand above their neighbours, along the first axis. The ends never do."""
    found = np.zeros(sizes.shape, dtype=bool)
    found[1:-1] = (sizes[1:-1] > sizes[:-2]) & (sizes[1:-1] >= sizes[2:])
    return found


def zoomed(
    sizes_at: Callable[[RealArray], RealArray],
    around: RealArray,
    curves: IndexArray,
    zooms: int,
    flat: float = 1.0,
) -> tuple[RealArray, RealArray]:
    """The frequency and the height of each peak. Each zoom narrows its place threefold.

    `around` has a column per peak, with a frequency below it, one near it and one above it.
    `curves` says in which column of `sizes_at` each peak is. A peak is left alone once both its
    neighbours exceed the share `flat` of its height.
    """

    def heights_at(points: RealArray, own: IndexArray) -> RealArray:
        return sizes_at(points.ravel()).reshape(*points.shape, -1)[:, np.arange(own.size), own]

    omega = around.copy()
    heights = heights_at(omega, curves) if curves.size else np.zeros(omega.shape)
    for _ in range(zooms):
        sharp = np.flatnonzero(heights.min(0) <= flat * heights[1])
        if not sharp.size:
            break
        # Cut both sides in three. The middle point is kept, so no zoom loses height.
        finer = np.transpose([np.interp(_THIRDS, range(3), three) for three in omega.T[sharp]])
        inner = heights_at(finer[1:-1], curves[sharp])
        values = np.vstack([heights[0, sharp], inner, heights[2, sharp]])
        best = inner.argmax(0) + np.arange(3)[:, None], np.arange(sharp.size)
        omega[:, sharp], heights[:, sharp] = finer[best], values[best]
    return omega[1], heights[1]


def sampled_tops(
    sizes_at: Callable[[RealArray], RealArray], omega: RealArray, tops: int
) -> tuple[RealArray, RealArray]:
    """Sample curves, a column each, and then ever closer around the highest `tops` of each."""
    sizes = sizes_at(omega)
    for _ in range(_ZOOMS):
        padded = np.pad(np.where(np.isnan(sizes), -1, sizes), ((1, 1), (0, 0)))
        is_top = (sizes >= padded[:-2]) & (sizes >= padded[2:])
        highest = np.unique(np.argsort(np.where(is_top, -sizes, 0), axis=0)[:tops])
        ends = omega[np.clip([highest - 1, highest + 1], 0, len(omega) - 1)]
        added = np.linspace(ends[0], ends[1], _ZOOM_POINTS).ravel()
        omega, order = np.unique(np.append(omega, added), return_index=True)
        sizes = np.concatenate([sizes, sizes_at(added)])[order]
    return omega, sizes
