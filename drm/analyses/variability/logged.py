"""The variability matrix from a log, with intervals by the jackknife."""

from collections.abc import Sequence

import numpy as np

from drm.analyses.variability.estimation import estimated_tuning
from drm.analyses.variability.model_check import ModelCheck, check_model
from drm.analyses.variability.record import Record, read_record
from drm.analyses.variability.replay import BLOCKS, replay
from drm.analyses.variability.result import Evidence, Variability
from drm.analyses.variability.retuning import KINDS, actual_settings, require_stable, retune
from drm.arrays import RealArray
from drm.closed_loop.controller.controller import Controller
from drm.closed_loop.loops.control_system import ControlSystem, Setting
from drm.closed_loop.loops.tuning import Tuning
from drm.errors import InputError
from drm.messages import located
from drm.readers.log.export import LogSource

_STUDENT = 2.262  # the 97.5% point of Student's t, with the nine degrees of freedom of ten blocks
_TRUSTED = 0.9  # the share of OP's moves that an estimated tuning must explain
# A given and an estimated gain disagree from this ratio on; sampling explains less.
_DIFFERENT = 1.3
# With a larger loop gain at the Nyquist frequency, the log is too coarse. Wood and Berry's column,
# logged every 5 min, has 0.4, and its errors reach 0.1.
_STILL_ACTING = 0.3
_INDEPENDENT = 10  # settling times that the log needs for its ten blocks to be independent


def logged_variability(
    system: ControlSystem, place: object, log: LogSource, sample_time: float | None
) -> Variability:
    record, main = read_record(system, log, sample_time), len(system.main_loops)
    with located(place):
        actual, doubts = _actual(system, record)
        require_stable(system, actual)
        tunings, retunings = retune(system, actual)
    with located(record.name):
        controllers = [system.feedback(actual), *retunings.values()]
        played = replay(system.plant, controllers, record, main)

    # The first of these sums is over all blocks, and each of the others leaves one block out.
    total = played.squares.sum(axis=0)
    sums = np.concatenate([total[None], total - played.squares])
    ratios = np.full((len(KINDS), BLOCKS + 1, main, len(system.loops)), np.nan)
    for k, (kind, j) in enumerate(retunings, start=1):
        ratios[KINDS.index(kind), :, :, j] = sums[:, k] / sums[:, 0]
    # A ratio of variances is skewed, and its logarithm much less so.
    vm, cvm = (1 - np.exp(_interval(np.log(own)))[::-1] for own in ratios)
    cleb, ccleb = (_interval(system.values @ (1 - own)) for own in ratios)

    unit, period = system.plant.time_unit, record.period
    basis = (
        f"The intervals are 95%, from {played.count * period:.6g} of the log's "
        f"{len(record.y) * period:.6g} {unit}; each stretch first settles for "
        f"{played.settling * period:.4g} {unit}. They allow for chance, but not for errors "
        "in the model."
    )
    if system.feedforward:
        doubts.append(
            "The feedforward is not replayed, so each OP must be logged without its part."
        )
    if played.count < _INDEPENDENT * played.settling:
        doubts.append("The log is short for loops this slow, so the intervals may be too narrow.")
    is_sampled = not system.plant.sample_time
    if is_coarse := is_sampled and _is_too_coarse(system, controllers, period):
        doubts.append(
            f"One sample in {period:.4g} {unit} is too few for loops this fast. That biases the "
            "result, and more so if the samples are averages: export raw values more often."
        )
    intervals = {"vm": vm, "cvm": cvm, "cleb": cleb, "ccleb": ccleb}
    acting, untested = controllers[0] if is_sampled else None, ModelCheck(lacks="faster sampling")
    check = untested if is_coarse else check_model(record, played, acting)
    evidence = Evidence(intervals, basis, check, [*record.notes, *doubts], record.files)
    variances = total[0] / played.count
    return Variability(variances, 1 - ratios[0, 0], 1 - ratios[1, 0], system, tunings, evidence)


def _interval(estimates: RealArray) -> RealArray:
    """A jackknife interval around the first estimate. Each of the others leaves out a block."""
    half_width = _STUDENT * np.sqrt((BLOCKS - 1) * estimates[1:].var(axis=0))
    return np.array([estimates[0] - half_width, estimates[0] + half_width])


def _is_too_coarse(system: ControlSystem, controllers: Sequence[Controller], period: float) -> bool:
    """Whether a loop still acts at the Nyquist frequency, beyond which the log shows nothing."""
    s = np.array([1j * np.pi / period])
    G = system.plant.at(s, scaled=False)[0][0]
    return any(np.abs(np.diag(G @ C(s)[0])).max() > _STILL_ACTING for C in controllers)


def _actual(system: ControlSystem, record: Record) -> tuple[Sequence[Setting], list[str]]:
    """The given tunings, or else the estimated ones; and where the log contradicts the file."""
    if system.mpc:
        return actual_settings(system), []
    settings, doubts = [], []
    for j, loop in enumerate(system.loops):
        found = estimated_tuning(record, j, is_discrete=bool(system.plant.sample_time))
        estimate = found.tuning if found and found.explained >= _TRUSTED else None
        given = loop.tunings.get("actual")
        if not (setting := given or estimate):
            share = f"only {max(found.explained, 0):.0%} of" if found else "none of"
            raise InputError(
                f"loops.{loop.name}.actual: give this tuning. A PID controller explains {share} "
                f"the moves of {loop.tags.op} in {record.name}"
            )
        settings.append(setting)
        if (
            isinstance(given, Tuning)
            and estimate
            # Derivative action that is faster than the sampling looks like extra gain, so skip this
            # check.
            and not given.derivative_time
            and not 1 / _DIFFERENT < estimate.gain / given.gain < _DIFFERENT
        ):
            doubts.append(
                f"The log shows a gain of {estimate.gain:.4g} for {loop.name}, but the file has "
                f"{given.gain:.4g}. Check `actual` and `op_scale`."
            )
    return settings, doubts
