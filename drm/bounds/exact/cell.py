"""Cells: the sets of directions λ that the search divides, by the phases of w = Gdᴴλ."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from drm.arrays import BoolArray, ComplexArray, IndexArray, RealArray
from drm.bounds.certificates import policy_bound
from drm.bounds.problem import Problem
from drm.numerics.rounding import EPS, product_error

FREE = 0.5
# Splitting a free phase removes only part of its slack, so count a share of it when choosing the
# branch. Empirical, as in splitting.py.
_FREE_SLACK_SHARE = 0.4
_SECTORS = 4
_GRID = 1024  # centres start on this grid, so that halving a sector never rounds
_COVER_ERROR = 32 * EPS  # of the sines, cosines and products in `covering`, relative to |p|


@dataclass(frozen=True, eq=False)
class Cells:
    """The phase of wₖ lies within `half_width` of `phase`. Leading dimensions are stacks of cells.

    Both are in turns, where halves are exact, so no direction is lost between two sectors. A half
    width of ½ leaves disturbance k free. All phases turn together, so the `anchor` disturbance is
    fixed at phase 0. A real problem has signs: sectors of no width.
    """

    phase: RealArray
    half_width: RealArray
    anchor: int
    real: bool

    @classmethod
    def whole(cls, nd: int, anchor: int, real: bool) -> "Cells":
        """A stack of one cell, which holds every direction."""
        half_width = np.full((1, nd), FREE)
        half_width[0, anchor] = 0
        return cls(np.zeros((1, nd)), half_width, anchor, real)

    def __getitem__(self, index: int | slice | IndexArray) -> "Cells":
        return Cells(self.phase[index], self.half_width[index], self.anchor, self.real)

    @cached_property
    def free(self) -> BoolArray:
        return np.asarray(self.half_width == FREE)

    @cached_property
    def centre(self) -> ComplexArray:
        """e^(jc) of each sector c ± h; 0 for a free phase."""
        centre = 1 - 4 * self.phase + 0j if self.real else _turned(self.phase, ~self.free)
        return np.where(self.free, 0, centre)

    @cached_property
    def edge(self) -> ComplexArray:
        """e^(jh) of each sector c ± h; 1 for a free phase."""
        return _turned(self.half_width, ~self.free)

    @cached_property
    def corner(self) -> ComplexArray:
        """The least pₖ with Re(conj(pₖ) wₖ) ≥ |wₖ| throughout its sector; 0 for a free one."""
        return self.centre / self.edge.real

    def walls(self) -> tuple[IndexArray, ComplexArray]:
        """One cell's constraints Re(conj(n) wₖ) ≥ 0, as k and n. The anchor's, first, is = 0."""
        held = ~self.free
        held[self.anchor] = False
        sectors = np.flatnonzero(held)
        centre = self.centre[sectors]
        if self.real:
            return np.append(self.anchor, sectors), np.append(1j, centre)
        inward = 1j * self.edge[sectors].conj()
        normals = np.concatenate([[1j], centre * inward, centre * inward.conj()])
        return np.concatenate([[self.anchor], sectors, sectors]), normals

    def covering(self, p: ComplexArray) -> ComplexArray:
        """p, stretched until Re(conj(pₖ) e^(j(c ± h))) ≥ 1 in each sector; NaN if it cannot be."""
        turned = p * self.centre.conj()
        least = turned.real * self.edge.real - abs(turned.imag) * self.edge.imag
        least -= _COVER_ERROR * abs(p)
        stretch = 1 / np.where(least > 0, np.minimum(least, 1), np.nan)
        return np.where(self.free, 0, p * stretch)

    @cached_property
    def columns(self) -> tuple[IndexArray, BoolArray]:
        """The disturbance of each column of a policy, and whether it is a free one.

        The anchor is first, and stands for the sum over the sectors. The free ones follow. Cells
        with fewer than others of the stack are padded with columns that count for nothing.
        """
        rank = np.where(self.free, 1, 2).astype(np.uint8)
        rank[..., self.anchor] = 0
        order = np.argsort(rank, kind="stable")[..., : 1 + self.free.sum(-1).max()]
        return order, np.take_along_axis(self.free, order, -1)

    def bound(
        self, problem: Problem, p: ComplexArray, K: ComplexArray, leftover: RealArray | float
    ) -> RealArray:
        """What any p and any policy K, in the order of `columns`, prove for the λ of each cell.

        `leftover` bounds a further disturbance of each output.
        """
        p, (order, is_free) = self.covering(p), self.columns
        effect = problem.Gd.T[order] * is_free[..., None]
        effect[..., 0, :] = p @ problem.Gd.T
        error = product_error(2 * problem.nd) * np.abs(p) @ np.abs(problem.Gd.T)
        return policy_bound(problem, K, effect.mT, error + leftover)

    def branch(
        self, w: ComplexArray, own: RealArray, strength: RealArray
    ) -> tuple[IndexArray, RealArray]:
        """The disturbance with the largest relaxation gap, which is the one to split.

        w is Gdᴴλ for the λ of the summed column, and `own` is |Gdᴴλ|ₖ for that of column k. Where a
        program failed, it is the widest sector, weighted by the disturbance's `strength`.
        """
        size = np.abs(w)
        in_sector = (w * self.corner.conj()).real - size
        slack = np.where(self.free, _FREE_SLACK_SHARE * (own - size), in_sector)
        slack[self.half_width == 0] = -np.inf
        most = slack.max(-1)
        widest = np.where(self.half_width > 0, self.half_width * strength, -1).argmax(-1)
        return np.where(most > 0, slack.argmax(-1), widest), most

    def split(self, k: IndexArray, through: ComplexArray) -> tuple["Cells", IndexArray]:
        """The children of a stack, and the parent of each. Where k is −1 a cell stays whole.

        A sector is halved. A free phase becomes sectors, one of them centred near `through[k]`.
        """
        was_free = self.free[np.arange(k.size), k]
        counts = np.where(k < 0, 1, np.where(was_free & (not self.real), _SECTORS, 2))
        parent = np.repeat(np.arange(k.size), counts)
        sibling = np.arange(parent.size) - (np.cumsum(counts) - counts)[parent]
        phase, half_width = self.phase[parent], self.half_width[parent]
        child = np.flatnonzero(k[parent] >= 0)
        sibling, was_free, k = sibling[child], was_free[parent[child]], k[parent[child]]
        if self.real:
            phase[child, k], half_width[child, k] = sibling / 2, 0
        else:
            half = np.where(was_free, FREE / _SECTORS, half_width[child, k] / 2)
            start = np.round(np.angle(np.nan_to_num(through)) * (_GRID / (2 * np.pi))) / _GRID
            first = np.where(was_free, start[k], phase[child, k] - half)
            phase[child, k], half_width[child, k] = first + 2 * half * sibling, half
        return Cells(phase, half_width, self.anchor, self.real), parent


def _turned(turns: RealArray, where: BoolArray) -> ComplexArray:
    unit = np.ones(turns.shape, complex)
    np.exp(2j * np.pi * turns, out=unit, where=where)
    return unit
