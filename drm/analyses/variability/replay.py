"""The logged disturbances, played again under other controllers.

The disturbances at the outputs are V = Y − G U. Under the controller C they give S V, where
S = (I + G C)⁻¹. It is computed as S Y − (S G) U, which is stable even where G is not.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from drm.analyses.variability.record import Record
from drm.arrays import ComplexArray, IndexArray, RealArray
from drm.closed_loop.controller.controller import Controller
from drm.errors import InputError
from drm.plant import Plant
from drm.plant.properties.time_scales import near_zero
from drm.readers.log.samples import stretches

BLOCKS = 10
# A step response has settled within this share of its peak, which is 0.25% in a variance.
_SETTLED = 0.05
_FORGOTTEN = 1e-3  # a filter is long enough once its step response is within this share
_LONGEST_FILTER = 2**16
_LOOK_AHEAD = 8  # samples. A continuous filter also draws a little on the next ones
_FEWEST_SETTLING_TIMES = 3  # with less, the ten blocks are far from independent
_DRIFT = 1e-3  # S(0) of a loop with integral action is far below this


@dataclass(frozen=True)
class Replay:
    squares: RealArray  # (blocks, controllers, outputs): the sum of the squared errors
    errors: RealArray  # (samples, outputs): under the first controller, with the stretches joined
    pulses: RealArray  # (samples, outputs, inputs): −S G under that controller, an eighth early
    kept: IndexArray  # the samples in all blocks
    settling: int  # samples dropped from the start of each stretch

    @property
    def count(self) -> int:
        return len(self.kept)


def replay(plant: Plant, controllers: Sequence[Controller], record: Record, outputs: int) -> Replay:
    """The errors of the first `outputs`, summed over ten consecutive blocks of the usable time."""
    from scipy.fft import irfft, rfft

    runs = stretches(record.usable)
    if not runs:
        raise InputError("there is no time at which all loops are logged and in automatic")
    moves = joined_moves(np.hstack([record.y, record.u]), runs)
    filters, settling = _filters(plant, controllers, record.period, outputs, moves.std(axis=0))
    ends = np.cumsum([run.stop - run.start for run in runs])
    spans = [
        np.arange(end - (run.stop - run.start) + settling, end - _LOOK_AHEAD)
        for run, end in zip(runs, ends, strict=True)
    ]
    kept = np.concatenate(spans)
    if len(kept) < max(_FEWEST_SETTLING_TIMES * settling, BLOCKS**2):
        longest, unit = max(run.stop - run.start for run in runs), plant.time_unit
        raise InputError(
            f"the log is too short or too broken. The slowest tuning settles in "
            f"{settling * record.period:.4g} {unit}, and at least {_FEWEST_SETTLING_TIMES} times "
            f"that, and {BLOCKS**2} samples, must remain after it. The longest usable stretch has "
            f"{longest * record.period:.4g} {unit}"
        )

    # Overlap and save: windows of twice the filters' length, of which the second half is right.
    # SciPy's oaconvolve transforms the log anew for each controller and output, and cannot sum over
    # the signals before it transforms back. For two to five loops it is 4 to 7 times slower.
    size = filters.shape[1]
    ahead, windows = size // 8, -(-len(moves) // size)
    padded = np.pad(moves, [(size - ahead, windows * size - len(moves) + ahead), (0, 0)]).cumsum(0)
    cut = np.lib.stride_tricks.sliding_window_view(padded, 2 * size, axis=0)[::size]
    spectra = np.ascontiguousarray(rfft(cut).T)
    starts = np.arange(BLOCKS) * len(kept) // BLOCKS
    squares = np.empty((BLOCKS, len(controllers), outputs))
    for k, pulses in enumerate(filters):
        errors = irfft(rfft(pulses, 2 * size, axis=0) @ spectra, axis=0)[size:]
        errors = errors.transpose(2, 0, 1).reshape(-1, outputs)
        # Without integral action, an output keeps an offset that depends on the starting level.
        drifts = np.abs(pulses[:, range(outputs), range(outputs)].sum(axis=0)) > _DRIFT
        for span in spans if drifts.any() else ():
            errors[span] -= drifts * errors[span].sum(axis=0) / max(len(span), 1)
        squares[:, k] = np.add.reduceat(errors[kept] ** 2, starts)
        if not k:
            first = errors[: len(moves)]
    return Replay(squares, first, filters[0, :, :, record.y.shape[1] :], kept, settling)


def joined_moves(signals: RealArray, runs: Sequence[slice]) -> RealArray:
    """Joined without jumps, each stretch starts as if from a steady state."""
    return np.vstack([np.diff(signals[run], axis=0, prepend=signals[run][:1]) for run in runs])


def _filters(
    plant: Plant, controllers: Sequence[Controller], period: float, outputs: int, sizes: RealArray
) -> tuple[RealArray, int]:
    """The pulse responses of [S, −S G], which start an eighth early, and their settling time."""
    size = 512
    while size <= _LONGEST_FILTER:
        s = np.asarray(2j * np.pi * np.fft.rfftfreq(size, period), dtype=complex)
        s[0] = near_zero(plant)
        G = plant.at(s, scaled=False)[0]
        found, settling = [], 0
        for controller in controllers:
            response = _closed_loop(G, controller(s))[:, :outputs]
            if not np.isfinite(response).all():
                raise InputError("the model has an undamped pole, so the log cannot be replayed")
            pulses = np.roll(np.fft.irfft(response, size, axis=0), size // 8, axis=0)
            left = _unsettled(pulses * sizes)[size // 8 :]
            if left[size // 2 : 3 * size // 4].max() > _FORGOTTEN:
                break
            found.append(pulses)
            settling = max(settling, int(np.flatnonzero(left > _SETTLED).max(initial=0)) + 1)
        else:
            return np.array(found), settling
        size *= 2
    raise InputError(
        f"a tuning takes more than {_LONGEST_FILTER // 2:,} samples to settle. Export fewer "
        "samples per hour, or give a `worst` tuning that is less slow"
    )


def _closed_loop(G: ComplexArray, C: ComplexArray) -> ComplexArray:
    S = np.linalg.inv(np.eye(G.shape[1]) + G @ C)
    return np.concatenate([S, -S @ G], axis=2)


def _unsettled(pulses: RealArray) -> RealArray:
    """How far the step responses are from their end, as a share of each output's largest."""
    steps = pulses.cumsum(axis=0)
    # The mean of two samples removes the ringing at the Nyquist frequency.
    left = np.abs((steps[1:] + steps[:-1]) / 2 - steps[-1]).max(axis=2)
    return np.asarray((left / left.max(axis=0)).max(axis=1))
