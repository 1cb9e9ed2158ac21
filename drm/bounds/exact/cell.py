"""Cells: the sets of directions λ that the search divides, by the phases of w = Gdᴴλ."""

from dataclasses import dataclass

import numpy as np

from drm.arrays import ComplexArray, IndexArray, RealArray

FREE = np.pi
_SECTORS = 4


@dataclass(frozen=True, eq=False)
class Cell:
    """The phase of wₖ lies within `half_width` of that of `centre`, a number of modulus 1.

    A half width of π leaves disturbance k free. All phases turn together, so the `anchor`
    disturbance is fixed at phase 0. A real problem has signs: sectors of no width.
    """

    centre: ComplexArray
    half_width: RealArray
    anchor: int
    real: bool

    @classmethod
    def whole(cls, nd: int, anchor: int, real: bool) -> "Cell":
        half_width = np.full(nd, FREE)
        half_width[anchor] = 0
        return cls(np.ones(nd, complex), half_width, anchor, real)

    @property
    def free(self) -> IndexArray:
        return np.flatnonzero(self.half_width == FREE)

    def corner(self) -> ComplexArray:
        """The least pₖ with Re(conj(pₖ) wₖ) ≥ |wₖ| throughout its sector; 0 for a free one."""
        return np.where(self.half_width == FREE, 0, self.centre / np.cos(self.half_width))

    def walls(self) -> tuple[IndexArray, ComplexArray]:
        """Pairs (k, n) with Re(conj(n) wₖ) ≥ 0 in the cell. The first, the anchor's, has = 0."""
        held = self.half_width != FREE
        held[self.anchor] = False
        sectors = np.flatnonzero(held)
        centre = self.centre[sectors]
        if self.real:
            return np.append(self.anchor, sectors), np.append(1j, centre)
        inward = 1j * np.exp(-1j * self.half_width[sectors])
        normals = np.concatenate([[1j], centre * inward, centre * inward.conj()])
        return np.concatenate([[self.anchor], sectors, sectors]), normals

    def covering(self, p: ComplexArray) -> ComplexArray:
        """p, stretched until Re(conj(pₖ) e^(j(c ± h))) ≥ 1 in each sector; NaN if it cannot be."""
        turned = p * self.centre.conj()
        least = turned.real * np.cos(self.half_width) - abs(turned.imag) * np.sin(self.half_width)
        stretch = 1 / np.where(least > 0, np.minimum(least, 1), np.nan)
        return np.where(self.half_width == FREE, 0, p * stretch)

    def split(self, k: int, through: complex) -> list["Cell"]:
        """A sector in halves, or a free phase in sectors, one of them centred on `through`."""
        if self.real:
            centres, half_width = np.array([1 + 0j, -1 + 0j]), 0.0
        elif self.half_width[k] == FREE:
            half_width = np.pi / _SECTORS
            centres = through * np.exp(2j * half_width * np.arange(_SECTORS))
        else:
            half_width = self.half_width[k] / 2
            centres = self.centre[k] * np.exp(1j * half_width * np.array([-1, 1]))
        children = []
        for centre in centres:
            child = Cell(self.centre.copy(), self.half_width.copy(), self.anchor, self.real)
            child.centre[k], child.half_width[k] = centre, half_width
            children.append(child)
        return children
