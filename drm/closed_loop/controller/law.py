"""The mathematics of a controller, u = −C [y; measured d], in the plant's own units."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from drm.arrays import ComplexArray
from drm.numerics.inverse import solve_each
from drm.numerics.patches import Patch
from drm.numerics.taylor import Taylor
from drm.plant.dynamics.base import Dynamics
from drm.plant.dynamics.composite import SideBySide
from drm.plant.dynamics.enclosure import Enclosure
from drm.plant.dynamics.transfer import Constant


@dataclass(frozen=True)
class Law:
    """u = −K y + v, and v = −Q [y − P v; measured d], where P = (I + model·K)⁻¹ model.

    Q and P are stable. Without Q, the `direct` part K is the whole controller, and may also have
    columns for measured disturbances. For a stable model it is not needed.
    """

    direct: Dynamics | None
    Q: Dynamics | None = None
    model: Dynamics | None = None

    @property
    def parts(self) -> list[Dynamics]:
        return [part for part in (self.direct, self.Q, self.model) if part]

    @property
    def shape(self) -> tuple[int, int]:
        return (self.Q or self.parts[0]).shape

    @cached_property
    def quick_Q(self) -> Dynamics:
        """Q split by columns, which is far cheaper to evaluate, as each has its own states."""
        assert self.Q
        rows, count = range(self.Q.shape[0]), self.Q.shape[1]
        return SideBySide([self.Q.take(rows, [k]) for k in range(count)], list(range(count)))

    def without_Q(self) -> "Law":
        assert self.model
        return Law(
            self.direct or Constant(np.zeros(self.model.shape[::-1]), self.model.sample_time)
        )

    def changed(self, change: Callable[[Dynamics], Dynamics]) -> "Law":
        return Law(*(part and change(part) for part in (self.direct, self.Q, self.model)))

    @np.errstate(all="ignore")
    def at(self, s: ComplexArray) -> ComplexArray:
        D, N = self.factors(s)
        return N if D is None else solve_each(D, N)

    def factors(self, s: ComplexArray) -> tuple[ComplexArray | None, ComplexArray]:
        """C = D⁻¹N, where D is stable or absent, and N has only the poles of the direct part."""
        if not (self.Q and self.model):
            return None, self.parts[0].at(s)
        P, N, (ny, nu) = self.model.at(s), self.quick_Q.at(s), self.model.shape
        K = self.direct.at(s) if self.direct else np.zeros((len(s), nu, ny), dtype=complex)
        if self.direct:
            P = solve_each(np.eye(ny) + P @ K, P)
        D = np.eye(nu) - N[..., :ny] @ P
        N[..., :ny] += D @ K
        return D, N

    def enclose_factors(self, patch: Patch, power: int = 0) -> tuple[Taylor | None, Enclosure]:
        """Enclosures of D, and of N times this power of x."""
        if not (self.Q and self.model):
            return None, self.parts[0].enclose(patch).times_power(power)
        P, Q, ny = (
            self.model.enclose(patch).values(),
            self.quick_Q.enclose(patch),
            self.model.shape[0],
        )
        K, N = self.direct and self.direct.enclose(patch), Q.times_power(power).values()
        if K:
            P = (P @ K.values()).plus_identity().inverse() @ P
        D = (-(Q.columns(slice(ny)).values() @ P)).plus_identity()
        if K:
            N = Taylor.joined([N[..., :ny] + D @ K.times_power(power).values(), N[..., ny:]], -1)
        return D, Enclosure.plain(patch, N)

    def enclose(self, patch: Patch, power: int = 0) -> Enclosure:
        D, N = self.enclose_factors(patch, power)
        return N if D is None else Enclosure.plain(patch, D.inverse() @ N.values())
