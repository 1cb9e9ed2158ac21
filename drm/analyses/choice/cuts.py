"""Bounds that hold for every set of inputs, and the MILP that finds the best set under them.

Let xⱼ be 1 if input j is used. Any frequency and direction λ bound the acceptable disturbance a:

    a · |Gdᴴλ|₁ ≤ |λ|₁ + Σⱼ xⱼ |(Gᴴλ)ⱼ|.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from drm.arrays import BoolArray, ComplexArray, RealArray
from drm.bounds.failures import Failure, record
from drm.clock import Deadline
from drm.numerics.rounding import product_error

# On the scale of the cap, where HiGHS's tolerances are 1e-6 and less.
_TINY = 1e-6  # a smaller coefficient joins the constant, since HiGHS may drop it
_MARGIN = 1e-5  # is added to HiGHS's bound
_GAP = 1e-4


class Proposal(NamedTuple):
    chosen: BoolArray | None  # None if HiGHS gave no set
    upper: float  # on every set of this size


class Cuts:
    def __init__(self, inputs: int) -> None:
        self._rows = np.zeros((0, 1 + inputs))  # a ≤ row[0] + row[1:]·x
        self._needed = np.zeros((0, inputs), bool)  # a usable set has one of each row's inputs

    @np.errstate(all="ignore")
    def add_directions(self, G: ComplexArray, Gd: ComplexArray, weights: ComplexArray) -> None:
        """A cut for each matrix of the stacks and its λ, rounded outward."""
        model, rounding = np.dstack([G, Gd]), product_error(sum(G.shape[1:]) + Gd.shape[2])
        effect = np.abs(np.einsum("fi,fik->fk", weights.conj(), model))
        doubt, nu = rounding * np.einsum("fi,fik->fk", np.abs(weights), np.abs(model)), G.shape[2]
        disturbed = np.maximum(effect - doubt, 0)[:, nu:].sum(1, keepdims=True)
        rows = np.column_stack([np.abs(weights).sum(1), (effect + doubt)[:, :nu]]) / disturbed
        self._rows = np.vstack([self._rows, (1 + rounding) * rows[np.isfinite(rows).all(1)]])

    def add_set(self, chosen: BoolArray, upper: float) -> None:
        """No part of a set does better than the set."""
        self._rows = np.vstack([self._rows, np.append(upper, np.where(chosen, 0, np.inf))])

    def exclude(self, chosen: BoolArray) -> None:
        """Neither this set nor any part of it is of use."""
        self._needed = np.vstack([self._needed, ~chosen])

    def value(self, chosen: BoolArray) -> float:
        """The most that the cuts allow this set."""
        if not self._needed[:, chosen].any(1).all():
            return -math.inf
        return float((self._rows[:, 0] + self._rows[:, 1:][:, chosen].sum(1)).min(initial=np.inf))

    def completed(self, chosen: BoolArray, count: int) -> BoolArray:
        """With the most promising inputs added, one at a time."""
        while chosen.sum() < count:
            larger = [chosen | one for one in np.eye(len(chosen), dtype=bool)[~chosen]]
            chosen = max(larger, key=self.value)
        return chosen

    def best(self, count: int, keep: Sequence[int], cap: float, deadline: Deadline) -> Proposal:
        """`cap` is a proved bound on every set of this size. It sets the scale of the MILP."""
        import pyomo.environ as pyo  # slow to import

        from drm.bounds.milp.highs import maximise_tau

        # No input can count for more than the cap, so capping the coefficients changes no set.
        rows: RealArray = np.minimum(self._rows[self._rows[:, 0] < cap] / cap, 1)
        tiny = rows[:, 1:] < _TINY
        constants, slopes = rows[:, 0] + (rows[:, 1:] * tiny).sum(1), rows[:, 1:] * ~tiny
        model = pyo.ConcreteModel()
        model.x = pyo.Var(range(slopes.shape[1]), domain=pyo.Binary)
        model.tau = pyo.Var(bounds=(-1, 1))  # −1 means that no set is usable
        model.usable = pyo.Var(domain=pyo.Binary)
        model.t, model.rows = (
            pyo.Objective(expr=model.tau, sense=pyo.maximize),
            pyo.ConstraintList(),
        )

        def total(factors: RealArray | BoolArray) -> object:
            return pyo.quicksum(
                float(factors[j]) * model.x[j] for j in np.flatnonzero(factors).tolist()
            )

        model.rows.add(pyo.quicksum(model.x.values()) == count)
        model.rows.add(model.tau <= 2 * model.usable - 1)
        for j in keep:
            model.x[j].setlb(1)
        for constant, row in zip(constants.tolist(), slopes, strict=True):
            model.rows.add(model.tau <= constant + total(row))
        for needed in self._needed:
            model.rows.add(model.usable <= total(needed))
        outcome = maximise_tau(model, deadline, _GAP)
        chosen = None
        if outcome.has_point:
            chosen = np.array([variable.value > 0.5 for variable in model.x.values()])
        upper = min(cap * (outcome.bound + _MARGIN), cap)
        if chosen is not None and upper < min(self.value(chosen), cap):
            record(Failure("HiGHS gave a bound below the value of its own set"))
            return Proposal(None, cap)
        return Proposal(chosen, upper)
