"""The sampled loop whose row sums are the envelope over all plants within the errors.

The envelope has a pole where stability is lost, and gives no warning of it where the disturbances
are small. So the search steers by a few rounds of ū ← min(U v₀ + U V ū, t), from ū = t. That is
finite everywhere, and where it ends at or below t, so does the envelope.
"""

from dataclasses import replace

import numpy as np

from drm.arrays import ComplexArray, RealArray
from drm.closed_loop.robust.envelope import Moduli, error_signals, row_bounds
from drm.closed_loop.synthesis.sampled_loop import SMALL_ENTRY, Basis, SampledLoop
from drm.closed_loop.youla import Youla
from drm.plant.deviation import stated_errors

_ROUNDS = 6  # more follow the envelope more closely, but warn later. Empirical


class LoopUnderErrors(SampledLoop):
    stride = 0.7  # this problem is not convex, and whole steps can oscillate. Empirical

    def __init__(self, loop: Youla, basis: Basis, omega: RealArray) -> None:
        super().__init__(loop, basis, omega)
        whole = replace(loop, output_errors=True)
        self.maps[:2] = [[part.terms[0] for part in affine] for affine in whole.whole_maps(omega)]
        self._errors = stated_errors(loop.plant)
        self._places = omega, -loop.contour.at(omega).real, loop.open_loop(omega).size
        self._v0, self._V = error_signals(*self._places, self._errors)

    def sums(self, responses: list[ComplexArray], level: float) -> list[RealArray]:
        Y, U, margin = map(np.abs, responses)
        v = self._signals(U, level)[-1]
        return [(Y @ v)[..., 0], (self.weights * (U @ v))[..., 0], margin.sum(2)]

    def peak(self, responses: list[ComplexArray]) -> float:
        moduli = Moduli(
            *self._places, np.abs(responses[0]), np.abs(responses[1]), None, self.weights[..., 0]
        )
        return float(row_bounds(moduli, self._errors).max())

    def importance(
        self, responses: list[ComplexArray], shares: list[RealArray], level: float
    ) -> list[RealArray]:
        Y, U, _ = map(np.abs, responses)
        *earlier, v = self._signals(U, level)
        on_y, on_u = (
            shares[0][..., None] * (Y @ v),
            shares[1][..., None] * self.weights**2 * (U @ v),
        )
        # The slopes in Y and U, by the chain rule backwards through the rounds.
        slopes, on_v = [on_y * v.mT, on_u * v.mT], Y.mT @ on_y + U.mT @ on_u
        for before in reversed(earlier):
            on_u = (self._V.mT @ on_v) * (U @ before < level / self.weights)
            slopes[1] += on_u * before.mT
            on_v = U.mT @ on_u
        found = [
            slope / np.fmax(M, SMALL_ENTRY * (M @ v) / (v.mT * M.shape[2]))
            for slope, M in zip(slopes, (Y, U), strict=True)
        ]
        margin = super().importance(responses, shares, level)[2]
        return [*(np.nan_to_num(each, posinf=0) for each in found), margin]

    def first_importance(self, shares: list[RealArray], level: float) -> list[RealArray]:
        v = self._v0 + self._V @ (level / self.weights)
        outputs, inputs, margin = super().first_importance(shares, level)
        return [outputs * v.mT**2, inputs * (self.weights * v.mT) ** 2, margin]

    def _signals(self, U: RealArray, level: float) -> list[RealArray]:
        """v in each round."""
        found = [self._v0 + self._V @ (level / self.weights)]
        for _ in range(_ROUNDS):
            found.append(self._v0 + self._V @ np.minimum(U @ found[-1], level / self.weights))
        return found
