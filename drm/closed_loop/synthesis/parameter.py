"""The parameter Q with the lowest peak, as a sum of fixed stable functions.

This is a convex program. It is solved by reweighted least squares, with Lawson's multiplicative
weights on the row sums, because the normal equations keep the Kronecker form of the closed loop.
A general cone solver sees a dense matrix instead, which does not fit for a plant of MPC size.
"""

from dataclasses import dataclass

import numpy as np

from drm.arrays import ComplexArray, RealArray
from drm.clock import Deadline
from drm.closed_loop.synthesis.scaling import plant_frequencies, warped
from drm.closed_loop.youla import Youla
from drm.numerics.state_space import Realization
from drm.plant.properties.time_scales import corner_span

_POINTS_PER_FUNCTION = 4
_CHECKED_ENTRIES = 400_000  # frequencies of the fine grid, times the square of the channels
_ROUNDS = 8  # after each round, the worst peaks that the grid missed are added to it
_STEPS = 40
_NEW_PEAKS = 30
_AIM = 0.99  # aim at this share of the margin, since the iterates land on both sides of their aim
_ALLOWED = 0.998  # accept this share of the margin, which leaves room for the proof's tolerance
_POWER = (
    1.5  # Lawson's exponent is 1. Empirical: faster on the bundled plants, while 2 can oscillate
)
_STALLED = 1.002  # a round that improves the result by less than this factor has stalled


@dataclass(frozen=True)
class Basis:
    """pₙ/(s + pₙ) · Π (pₘ − s)/(pₘ + s) over m < n, which are orthogonal; perhaps a constant."""

    poles: RealArray
    constant: bool
    waits: RealArray | None = None  # a dead time for each element of Q

    def at(self, s: ComplexArray) -> ComplexArray:
        p, s = self.poles, s[:, None]
        passed = np.cumprod(np.hstack([np.ones_like(s), (p - s) / (p + s)]), axis=1)[:, :-1]
        return np.hstack([passed * p / (s + p), *[np.ones_like(s)] * self.constant])

    def system(self, weights: RealArray) -> Realization:
        """Σₙ weights[n] · functionₙ in state space, with a chain of states for each column."""
        p, (_, rows, columns) = self.poles, weights.shape
        signs = (-1.0) ** np.arange(len(p))
        A = -p[:, None] * (np.eye(len(p)) + 2 * np.tril(np.outer(signs, signs), -1))
        C = weights[: len(p)].transpose(1, 2, 0).reshape(rows, -1)
        D = weights[-1] if self.constant else np.zeros((rows, columns))
        return Realization(
            np.kron(np.eye(columns), A),
            np.kron(np.eye(columns), (p * signs)[:, None]).astype(float),
            C,
            D,
        )


@dataclass(frozen=True)
class Candidate:
    weights: RealArray  # per function, a matrix of the shape of Q
    peak: float  # these two are sampled, not proved
    margin: float


class _Grid:
    """The three affine maps and the basis, at some frequencies."""

    def __init__(self, loop: Youla, basis: Basis, omega: RealArray) -> None:
        self.omega = omega
        self.maps = [[part.terms[0] for part in affine] for affine in loop.maps(omega)]
        self.functions = basis.at(warped(loop.contour.at(omega), loop.plant.sample_time))
        self.delays = None
        if basis.waits is not None:
            self.delays = np.exp(-loop.contour.at(omega)[:, None, None] * basis.waits)

    def responses(self, weights: RealArray) -> list[ComplexArray]:
        Q = np.tensordot(self.functions, weights, 1)
        Q = Q if self.delays is None else Q * self.delays
        return [offset + left @ Q @ right for offset, left, right in self.maps]

    def step(self, responses: list[ComplexArray], importance: list[RealArray]) -> RealArray:
        """The change of the weights that minimises Σ importance · |response|²."""
        from scipy.linalg import cho_factor, cho_solve

        count, size = self.functions.shape
        nu, seen = self.maps[0][1].shape[2], self.maps[0][2].shape[1]
        lefts, rights, slope = [], [], np.zeros((count, nu, seen), dtype=complex)
        for (_, left, right), response, weight in zip(
            self.maps, responses, importance, strict=True
        ):
            slope += left.conj().mT @ (weight * response) @ right.conj().mT
            lefts.append((left.conj().mT[:, None] * weight.mT[:, :, None]) @ left[:, None])
            rights.append(right.mT.conj()[..., None] * right.mT[:, :, None])
        per_frequency = np.concatenate(lefts, 1).reshape(count, -1, nu**2).mT @ np.concatenate(
            rights, 1
        ).reshape(count, -1, seen**2)
        if self.delays is not None:
            slope *= self.delays.conj()
            both = np.einsum("fjk,flm->fjlkm", self.delays.conj(), self.delays)
            per_frequency *= both.reshape(per_frequency.shape)
        pairs = (self.functions.conj()[:, :, None] * self.functions[:, None]).reshape(count, -1)
        flat = per_frequency.reshape(count, -1)
        normal = np.vstack([pairs.real, -pairs.imag]).T @ np.vstack([flat.real, flat.imag])
        normal = (
            normal.reshape(size, size, nu, nu, seen, seen)
            .transpose(0, 2, 4, 1, 3, 5)
            .reshape(size * nu * seen, -1)
        )
        gradient = np.tensordot(self.functions.conj().T, slope, 1).real.ravel()
        scale = 1 / np.sqrt(np.maximum(normal.diagonal(), 1e-30 * normal.diagonal().max()))
        normal *= np.outer(scale, scale)
        normal[np.diag_indices_from(normal)] += 1e-11
        change = -scale * cho_solve(cho_factor(normal, overwrite_a=True), scale * gradient)
        return np.asarray(change).reshape(size, nu, seen)


@np.errstate(all="ignore")
def best_parameter(
    loop: Youla, basis: Basis, margin: float, floor: float, deadline: Deadline
) -> Candidate:
    """The lowest peak within the margin, or else the lowest margin. No peak is below `floor`."""
    omega, fine = _frequencies(loop, basis)
    grid, checked = _Grid(loop, basis, omega), _Grid(loop, basis, fine)
    weights = np.zeros(
        (
            grid.functions.shape[1],
            len(loop.plant.inputs),
            len(loop.plant.outputs) + len(loop.measured),
        )
    )
    best = _judged(loop, checked, weights, margin)
    shares = [np.full(offset.shape[:2], 1 / len(omega)) for offset, _, _ in grid.maps]
    shares[2] *= 0.01 * (floor / margin) ** 2
    stalled = 0
    for _ in range(_ROUNDS):
        here = None
        for _ in range(_STEPS):
            if deadline.passed:
                break
            responses = grid.responses(weights)
            sums = [np.abs(response).sum(2) for response in responses]
            if weights.any():
                found = Candidate(weights, max(sums[0].max(), sums[1].max()), sums[2].max())
                here = min(
                    here or found,
                    found,
                    key=lambda c: c.peak * max(c.margin / (_ALLOWED * margin), 1) ** 2,
                )
                shares = _reweighted(shares, sums, _AIM * margin)
            # (Σ|z|)² ≤ Σ |z|²·(Σ|z₀|)/|z₀|, with equality at z₀.
            importance = [
                share[..., None] / np.fmax(np.abs(z) / total[..., None], 1e-3 / z.shape[2])
                if weights.any()
                else share[..., None] + 0 * z.real
                for share, z, total in zip(shares, responses, sums, strict=True)
            ]
            try:
                weights = weights + grid.step(responses, importance)
            except (np.linalg.LinAlgError, ValueError):
                return best
        if here is None:
            break
        found = _judged(loop, checked, here.weights, margin)
        stalled = stalled + 1 if _rank(best, margin) < _rank(found, margin, _STALLED) else 0
        best = min(best, found, key=lambda candidate: _rank(candidate, margin))
        if deadline.passed or stalled > 1 or _rank(best, margin) < (0, _STALLED * floor):
            break
        more = _missed_peaks(checked, here, margin)
        nearest = np.abs(grid.omega - more[:, None]).argmin(1)
        shares = [np.vstack([share, share[nearest] / 2 + share.mean() / 100]) for share in shares]
        grid = _Grid(loop, basis, np.append(grid.omega, more))
    return best


def _frequencies(loop: Youla, basis: Basis) -> tuple[RealArray, RealArray]:
    """A grid to start from, and a fine one that follows resonances and the ripple of dead time."""
    plant, (low, high) = loop.plant, basis.poles[[0, -1]]
    slowest, fastest = corner_span(plant)
    ends = min(low, slowest) / 30, 100 * max(high, fastest)
    count = np.clip(
        _CHECKED_ENTRIES // len(plant.outputs + plant.inputs + plant.disturbances) ** 2, 150, 1200
    )
    outside = np.geomspace(*ends, 20)
    coarse = np.append(
        np.geomspace(low / 3, 3 * high, _POINTS_PER_FUNCTION * len(basis.poles)), outside
    )
    coarse, fine = (
        plant_frequencies(w, plant.sample_time) for w in (coarse, np.geomspace(*ends, count))
    )
    even = (
        np.arange(count) * 0.3 / plant.delays().max(initial=1e-300)
        if plant.delays().size
        else np.zeros(1)
    )
    poles = plant.poles()
    resonant = poles[poles.imag > 5 * np.abs(poles.real)][: count // 10]
    near = (resonant.imag + np.outer([-2, -0.7, 0, 0.7, 2], np.abs(resonant.real))).ravel()
    fine = np.concatenate([fine, even[even < min(ends[1], plant.max_frequency)], near, coarse])
    return np.union1d(coarse, [0]), np.unique(fine.clip(0, plant.max_frequency))


def _reweighted(shares: list[RealArray], sums: list[RealArray], margin: float) -> list[RealArray]:
    total = shares[0].sum() + shares[1].sum()
    level = np.sqrt(
        sum((share * t**2).sum() for share, t in zip(shares[:2], sums, strict=False)) / total
    )
    limits = level, level, margin
    return [
        np.clip(
            share / total * np.clip(t / limit, 0.5, 3) ** _POWER,
            1e-9 * (level / limit) ** 2,
            1e9 * (level / limit) ** 2,
        )
        for share, t, limit in zip(shares, sums, limits, strict=True)
    ]


def _judged(loop: Youla, checked: _Grid, weights: RealArray, margin: float) -> Candidate:
    """Peak and margin on the fine grid. Without a direct part, Q is scaled to meet the margin."""
    outputs, inputs, returned = (np.abs(z).sum(2).max() for z in checked.responses(weights))
    if not loop.direct and _ALLOWED * margin < returned < np.inf:
        return _judged(loop, checked, weights * (0.999999 * _ALLOWED * margin / returned), margin)
    return Candidate(
        weights,
        float(np.nan_to_num(max(outputs, inputs), nan=np.inf)),
        float(np.nan_to_num(returned, nan=np.inf)),
    )


def _rank(candidate: Candidate, margin: float, handicap: float = 1.0) -> tuple[int, float]:
    if candidate.margin <= _ALLOWED * margin:
        return 0, handicap * candidate.peak
    return 1, handicap * candidate.margin


def _missed_peaks(checked: _Grid, here: Candidate, margin: float) -> RealArray:
    outputs, inputs, returned = (np.abs(z).sum(2).max(1) for z in checked.responses(here.weights))
    excess = np.maximum(
        np.maximum(outputs, inputs) / here.peak, returned / max(margin * _AIM, here.margin)
    )
    padded = np.pad(excess, 1)
    tops = np.flatnonzero((excess > padded[:-2]) & (excess >= padded[2:]) & (excess > 1.0005))
    return np.asarray(checked.omega[tops[np.argsort(-excess[tops])[:_NEW_PEAKS]]])
