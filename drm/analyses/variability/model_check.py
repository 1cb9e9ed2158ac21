"""Whether a log bears out the plant's model.

Under feedback alone, any model fits a log, with disturbances to match. But setpoint steps owe
nothing to the disturbances, so what follows them in S (Y − G U) is the model's error.
"""

import math
from typing import NamedTuple

import numpy as np

from drm.analyses.variability.record import Record
from drm.analyses.variability.replay import Replay, joined_moves
from drm.arrays import IndexArray, RealArray
from drm.closed_loop.controller.controller import Controller
from drm.readers.log.samples import stretches

_STEPPED_SHARE = 0.05  # a setpoint that moves more often may be another controller's output
_LAGS = 6  # from one sample to the settling time: together they can mimic any smooth response
_PAST = 8  # samples from which the disturbances are predicted
_SHIFT = 0.75  # samples by which OP may act sooner or later than in the replay
_CHANCE = 1e-4
_AGREES = 0.15  # a share of the responses
_LEFT = 0.1  # the share that must remain after allowing for sampling


class ModelCheck(NamedTuple):
    """How far the logged responses to setpoint steps are from the model's, as shares of them."""

    miss: float = 0.0  # less what sampling explains, and 0 if it is small or may be chance
    most: float = math.inf
    lacks: str = "several steps in each setpoint"

    @property
    def is_refuted(self) -> bool:
        return self.miss > _LEFT

    @property
    def sentence(self) -> str:
        if self.is_refuted:
            return (
                "The log contradicts the model: the responses to setpoint steps are off by about "
                f"{self.miss:.0%}. Fit a model with `drm identify` before you retune."
            )
        if self.most < 1:
            return (
                "The advice rests on the model. The log's setpoint steps do not contradict it, but "
                f"could hide an error of {math.ceil(100 * self.most)}% in their responses."
            )
        return (
            f"The advice rests on the model, which this log cannot test: that takes {self.lacks}."
        )


def check_model(record: Record, played: Replay, controller: Controller | None) -> ModelCheck:
    """`controller` is the actual one, or None if nothing moves between the model's samples."""
    from scipy.signal import lfilter, oaconvolve

    runs = stretches(record.usable)
    moves = joined_moves(record.setpoints, runs)
    shares = (moves[played.kept] != 0).mean(axis=0)
    is_stepped = (shares > 0) & (shares < _STEPPED_SHARE)
    tested = np.flatnonzero(is_stepped[: played.errors.shape[1]])
    if not tested.size:
        return ModelCheck()
    poles = np.exp(-1 / np.geomspace(1, max(played.settling, 2), _LAGS))
    decays = np.hstack([lfilter([0, 1], [1, -p], moves[:, is_stepped], axis=0) for p in poles])
    logged = np.vstack([record.y[run] - record.setpoints[run] for run in runs])
    kept = played.kept[played.kept >= _PAST]
    # The replay takes OP as smooth. But it may be held, and a step's kick may come anywhere in a
    # sample. The samples miss a derivative kick, or catch its peak and make too much of it.
    slack = np.empty((0, *played.errors.shape))
    if controller:
        areas = abs(controller(np.array([1j * np.pi / record.period]))[0].imag) / np.pi
        effects, early = [], len(played.pulses) // 8
        for j, own in enumerate(joined_moves(record.u, runs).T):
            steps = moves[:, is_stepped]
            falls = -np.sign(own @ steps) * (own[1:] @ steps[:-1]) / (steps**2).sum(axis=0)
            kicks = np.maximum(areas[j, is_stepped], falls) * steps
            for unseen in _SHIFT * own, _SHIFT * np.diff(own, append=0), *kicks.T:
                effects.append(oaconvolve(unseen[:, None], played.pulses[..., j], axes=0))
        slack = np.array(effects)[:, early : early + len(moves)]
    misses = [_miss(played.errors[:, i], logged[:, i], decays, slack[..., i], kept) for i in tested]
    miss, most = np.max(misses, axis=0)
    return ModelCheck(miss, most if len(tested) == played.errors.shape[1] else math.inf)


def _miss(
    replayed: RealArray, logged: RealArray, decays: RealArray, slack: RealArray, kept: IndexArray
) -> tuple[float, float]:
    """`miss` and `most` for one output. Sampling explains up to ±1 times each row of `slack`."""
    from scipy.optimize import lsq_linear
    from scipy.signal import lfilter
    from scipy.stats import chi2

    # With orthonormal responses, the size of a mix of them is that of its coefficients.
    _, sizes, mixes = np.linalg.svd(decays[kept], full_matrices=False)
    responses = decays @ (mixes / sizes.clip(1e-300)[:, None])[sizes > 1e-9 * sizes[0]].T
    # Whitened by the disturbances' own past, the regression's errors are independent.
    past = np.column_stack([replayed[kept - k] for k in range(1, _PAST + 1)])
    a = np.linalg.lstsq(np.hstack([past, responses[kept]]), replayed[kept])[0][:_PAST]
    target, X = (lfilter([1, *-a], [1], own, axis=0)[kept] for own in (replayed, responses))
    miss, _, _, strengths = np.linalg.lstsq(X, target)
    radius = np.std(target - X @ miss) * math.sqrt(chi2.isf(_CHANCE, len(miss)))
    size = max(np.linalg.norm(own[kept] @ responses[kept]) for own in (logged, logged - replayed))
    most = np.linalg.norm(miss) + radius / strengths[-1]  # bounds the confidence ellipsoid
    is_large = np.linalg.norm(miss) > _AGREES * size
    if slack.size:
        mimics = np.linalg.lstsq(X, lfilter([1, *-a], [1], slack).T[kept])[0]
        miss = miss - mimics @ lsq_linear(mimics / size, miss / size, (-1, 1), "bvls").x
    is_clear = is_large and np.linalg.norm(X @ miss) > radius
    return float(is_clear * np.linalg.norm(miss) / size), float(most / size)
