"""Who moved the inputs, and whether that is enough to identify the plant.

Feedback alone makes OP a function of PV, and a fit then finds the controller's inverse.
"""

from collections.abc import Sequence

import numpy as np

from drm.analyses.identification.experiment import Signals, Stretch
from drm.analyses.identification.regression import coefficients
from drm.arrays import Matrix, RealArray
from drm.errors import InputError
from drm.notation import counted, listing

_STEPPED_SHARE = 0.2  # a stepped input moves at no more than this share of the samples
_FEW_LEVELS = 3  # as in a binary test signal, which may switch often
# A deliberate step is at least this share of the input's range; rounding or a deadband makes
# smaller ones.
_CLEAR_STEP = 0.2
_STILL = 10  # samples without a move on each side of a step that was made by hand
_DEPENDENT = 1e-3  # inputs moved together if their scaled moves have a singular value below this
_SMOOTH = 0.3  # a signal moves between samples too if successive moves are more alike than this
_PAST = 5  # samples from which a move is predicted
_STRIDES = (1, 4, 16)  # a slow controller shows only over many samples
_ROWS_EACH = 4  # rows per unknown in that prediction
_FOLLOWS = 0.1  # under feedback, the outputs explain more than this share of what is left
_ANSWERS = 3.5**2  # steps count as feedback from 3.5 standard errors of correlation with upsets
_COPY = 0.8  # the correlation from which one signal's moves repeat another's
_KICK = 0.3  # the share of a move that the next one must undo


def require_moves(data: Sequence[Stretch], signals: Signals, free: Sequence[bool]) -> None:
    """`free` says of each input if it is known to be under no feedback."""
    moves = np.vstack([np.diff(stretch.causes, axis=0) for stretch in data])
    if still := [tag for tag, own in zip(signals.causes, moves.T, strict=True) if not own.any()]:
        raise InputError(
            f"there are no moves in {listing(still)}, so the log shows no effect of them"
        )
    by_hand = [moves[:, j] if own else _moves_by_hand(data, j) for j, own in enumerate(free)]
    planned = np.vstack([np.diff(stretch.setpoints, axis=0) for stretch in data])
    if (count := independent_columns(np.column_stack([*by_hand, planned]))) < len(signals.inputs):
        raise InputError(
            f"the log has {counted(count, 'independent source') if count else 'no source'} of "
            f"moves for {counted(len(signals.inputs), 'input')}, and feedback alone does not show "
            "the plant. Step each loop's setpoint, or its input in manual, at different times, and "
            "name as setpoints the tags that were moved on purpose"
            + ". If no controller moved the inputs, give --open-loop"
            * (not all(free))
        )
    if independent_columns(moves) < moves.shape[1]:
        raise InputError(f"some of {listing(signals.causes)} only move together: move each alone")


def is_stepped_by_hand(data: Sequence[Stretch], cause: int) -> bool:
    return bool((_moves_by_hand(data, cause) == _moves(data, cause)).all())


def is_held(data: Sequence[Stretch], cause: int, is_free: bool) -> bool:
    """Whether it stays constant between samples, unlike the OP of a fast controller."""
    moves = _moves(data, cause)
    is_jumpy = moves[1:] @ moves[:-1] < _SMOOTH * (moves @ moves)
    return bool(_is_stepped(data, cause) or (is_free and is_jumpy))


def ignores_outputs(data: Sequence[Stretch], cause: int) -> bool:
    """Granger's test: the outputs do not help the signal's own past to predict it.

    It is not passed by a log that is too short for it, or by a signal that mostly rests: rounding
    can hide a controller's small moves.
    """
    if (_moves(data, cause) != 0).mean() < _STEPPED_SHARE:
        return False
    for stride in _STRIDES:
        # Over a stride, the input has time to move the outputs, so their last value is left out.
        tables = [_past(s, cause, stride, with_present=stride == 1) for s in data]
        u, own, outputs = (np.vstack(part) for part in zip(*tables, strict=True))
        if len(u) < _ROWS_EACH * (own.shape[1] + outputs.shape[1]):
            return stride > 1
        alone, helped = (_left_over(u, rows) for rows in (own, np.hstack([own, outputs])))
        by_chance = 2 * outputs.shape[1] / len(u)
        if helped < (1 - _FOLLOWS - by_chance) * alone:
            return False
    return True


def follows(data: Sequence[Stretch], cause: int, output: int, model: Sequence[RealArray]) -> bool:
    """Whether steps answer what the output does beyond its model, as planned ones never do."""
    parts = []
    for stretch, own in zip(data, model, strict=True):
        u = stretch.causes[:, cause] - stretch.causes[0, cause]
        known = np.array([np.ones(len(u)), u, own])[:, :-1]  # these take up the model's errors
        both = np.array([np.diff(u), stretch.y[:-1, output] - stretch.y[0, output]])
        parts.append(both - coefficients(known, both) @ known)
    a, b = np.hstack(parts)
    return _is_stepped(data, cause) and bool(len(a) * (a @ b) ** 2 > _ANSWERS * (a @ a) * (b @ b))


def copy_delay(data: Sequence[Stretch], first: int, second: int) -> float:
    """After what time the second cause nearly repeats the first's moves; inf if it does not."""
    from scipy.signal import correlate

    # Blurred, since steps by hand are not on time to the sample.
    a, b = (np.convolve(_moves(data, cause), np.hanning(9)) for cause in (first, second))
    likeness = abs(correlate(b, a)[len(a) :]) / (np.linalg.norm(a) * np.linalg.norm(b))
    return float(likeness.argmax() + 1) * data[0].period if likeness.max() > _COPY else np.inf


def has_kicks(data: Sequence[Stretch], cause: int) -> bool:
    """Whether a large move is much undone by the next sample."""
    moves = _moves(data, cause)
    large = max(10 * np.median(abs(moves[moves != 0])), abs(moves).max() / 4)
    before, after = (own[abs(moves[:-1]) > large] for own in (moves[:-1], moves[1:]))
    return bool((after / before < -_KICK).any())


def _past(stretch: Stretch, cause: int, stride: int, with_present: bool) -> list[RealArray]:
    """The signal, its own past, and that of the outputs."""
    table = np.column_stack([stretch.causes[:, cause], stretch.y])
    table = table - table.mean(axis=0)
    now = np.arange(_PAST * stride, len(table), stride)
    u, *ys = (table[now[:, None] - stride * np.arange(_PAST + 1), k] for k in range(table.shape[1]))
    outputs = np.hstack([y[:, 1 - with_present :] for y in ys])
    return [u[:, :1], np.column_stack([u[:, 1:], np.ones(len(now))]), outputs]


def _left_over(target: RealArray, columns: RealArray) -> float:
    columns = columns / np.linalg.norm(columns, axis=0).clip(1e-300)
    return float(np.sum((target - columns @ np.linalg.lstsq(columns, target)[0]) ** 2))


def _moves(data: Sequence[Stretch], cause: int) -> RealArray:
    return np.concatenate([np.diff(stretch.causes[:, cause]) for stretch in data])


def _is_stepped(data: Sequence[Stretch], cause: int) -> bool:
    return bool((_moves(data, cause) != 0).mean() < _STEPPED_SHARE or _has_few_levels(data, cause))


def _has_few_levels(data: Sequence[Stretch], cause: int) -> bool:
    return len(np.unique(np.concatenate([s.causes[:, cause] for s in data]))) <= _FEW_LEVELS


def _moves_by_hand(data: Sequence[Stretch], cause: int) -> RealArray:
    """Clear steps between two rests, or all the moves of a signal with a few wide levels."""
    values = np.concatenate([stretch.causes[:, cause] for stretch in data])
    moves = _moves(data, cause)
    if _has_few_levels(data, cause):
        return moves
    nearby = np.convolve(moves != 0, np.ones(2 * _STILL + 1))[_STILL:-_STILL]
    is_alone = nearby <= 2  # a step between two samples may be spread over both
    sizes = np.abs(moves[moves != 0])
    if is_alone[moves != 0].all():
        return moves
    # The smallest move may be the step to which the values were rounded.
    least = max(_CLEAR_STEP * np.ptp(values), 2.5 * sizes.min())
    return np.where(is_alone & (np.abs(moves) >= least), moves, 0.0)


def independent_columns(moves: Matrix) -> int:
    sizes = np.linalg.norm(moves, axis=0)
    scaled = moves[:, sizes > 0] / sizes[sizes > 0]
    return int(np.linalg.matrix_rank(scaled, tol=_DEPENDENT)) if scaled.size else 0
