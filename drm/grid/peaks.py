"""Finding the tops of curves, which lie between the frequencies of a grid."""

from collections.abc import Callable

import numpy as np

from drm.arrays import BoolArray, IndexArray, RealArray

_ZOOMS, _ZOOM_POINTS = 4, 20
_THIRDS = np.linspace(0, 2, 7)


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
