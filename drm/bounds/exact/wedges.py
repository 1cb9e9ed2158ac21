"""The pₖ that cover their sectors: Re(conj(pₖ) e^(j(c ± h))) ≥ 1, a wedge in the plane."""

from typing import Any

import numpy as np

from drm.arrays import RealArray
from drm.bounds.exact.cell import Cells
from drm.bounds.exact.splitting import Numbers


class Wedges:
    """The wedges of a stack of cells, scaled by `size`. A free disturbance has pₖ = 0."""

    def __init__(self, cells: Cells, size: RealArray, dtype: np.dtype[Any]) -> None:
        self._real = cells.real
        if cells.real:
            self._centre, self._least = cells.centre.real.astype(dtype), size.astype(dtype)
            return
        self._centre, self._edge = cells.centre.astype(dtype), cells.edge.astype(dtype)
        self._to_centre, self._from_edge = self._centre.conj(), self._edge.conj()
        self._least = (size * cells.edge / cells.edge.real).astype(dtype).view(np.float32)

    def nearest(self, p: Numbers) -> Numbers:
        """The nearest point of each wedge."""
        if self._real:
            return np.asarray(np.maximum(p * self._centre, self._least) * self._centre)
        # Fold p onto the upper side of the centre line, and turn it by h. The wall is then
        # Re q = 1 and the apex 1 + j tan h, so the projection is a maximum of each part.
        turned = p * self._to_centre
        q: Numbers = turned.copy()
        np.abs(turned.imag, out=q.imag)
        q *= self._edge
        parts = q.view(np.float32)
        np.maximum(parts, self._least, out=parts)
        q *= self._from_edge
        np.copysign(q.imag, turned.imag, out=q.imag)
        q *= self._centre
        return q
