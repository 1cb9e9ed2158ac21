"""The tags of an export at even times, with a report of what was filled and what is missing."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from drm.arrays import BoolArray, RealArray
from drm.errors import InputError
from drm.messages import brief, located
from drm.notation import counted, listing
from drm.plant.units import time_ratio
from drm.readers.log.export import Export, Readings
from drm.readers.log.rates import BRIDGED, is_logged_on_change, slow_steps
from drm.readers.log.sheet import MAX_ROWS
from drm.readers.log.stamps import DAY, HOUR
from drm.readers.log.times import moment

_ON_TIME = 0.02  # of a period: a reading this near to a sample is that sample


@dataclass(frozen=True)
class Samples:
    period: float  # in the time unit that was asked for
    values: Mapping[str, RealArray]  # by tag; NaN in a gap
    units: Mapping[str, str]
    notes: list[str]

    def matrix(self, tags: Sequence[str]) -> RealArray:
        """A column per tag."""
        return np.column_stack([self.values[tag] for tag in tags])

    @property
    def complete(self) -> BoolArray:
        return np.asarray(np.isfinite(self.matrix(list(self.values))).all(axis=1))


def even_samples(
    export: Export,
    time_unit: str,
    signals: Sequence[str],
    setpoints: Sequence[str] = (),
    inputs: Sequence[str] = (),
    modes: Sequence[str] = (),
) -> Samples:
    """Signals are interpolated over short gaps only.

    Setpoints and modes keep their last value, since historians log them only when they change.
    So do those of `inputs` that are logged in that way.
    """
    with located(export.name):
        measured = {tag: export.readings(tag) for tag in dict.fromkeys([*signals, *inputs])}
        held = {tag: export.readings(tag) for tag in setpoints if tag not in measured}
        held |= {tag: export.readings(tag, is_mode=True) for tag in modes}
        outputs = [own for tag, own in measured.items() if tag not in inputs] or measured.values()
        densest = max(outputs, key=lambda own: len(own.seconds))
        on_change = [tag for tag in inputs if is_logged_on_change(measured[tag], densest)]
        sampled = [own for tag, own in measured.items() if tag not in on_change]
        period = _period(sampled)
        start = min(own.seconds[0] for own in sampled)
        end = max(own.seconds[-1] for own in sampled)
        if (count := int((end - start) / period + _ON_TIME) + 1) > MAX_ROWS:
            raise InputError(
                f"its times span {count:,} samples of {period:g} s; the limit is {MAX_ROWS:,}. "
                "Check the earliest and the latest time"
            )
    grid = start + period * np.arange(count)
    in_unit = period * time_ratio("s", time_unit)
    notes = [*export.notes, *_dropped(measured | held)]
    values, filled = {}, {}
    for tag, own in (measured | held).items():
        if tag in on_change:
            values[tag] = _held(own, grid + _ON_TIME * period, own.lost)
            notes.append(f"{tag} seems to be logged on change, so each value holds until the next.")
        elif tag in held:
            values[tag] = _held(own, grid + _ON_TIME * period, own.lost[:0])
        else:
            steps = np.diff(own.seconds)
            is_slow = slow_steps(steps, period)
            values[tag], filled[tag] = _interpolated(own, grid, period, is_slow)
            if is_slow.any():
                notes.append(
                    f"{tag} is logged only every {np.median(steps[is_slow]) / period * in_unit:.4g}"
                    f" {time_unit} in {steps[is_slow].sum() / (end - start):.0%} of the log, "
                    "where faster changes are lost."
                )
    if most := max(filled.values()):
        notes.append(
            f"Filled up to {most:,} of {count:,} samples by straight lines, in "
            f"{listing((tag for tag in filled if filled[tag]), 4)}, to have one every "
            f"{in_unit:.4g} {time_unit}."
        )
    notes += _gaps(values, grid, export.is_dated, time_unit)
    before = {
        tag: own.before
        for tag, own in (measured | held).items()
        if own.before is not None and own.seconds[0] >= start
    }
    if before.keys() & measured.keys():
        for tag in values:
            earlier = before.get(tag, values[tag][0])
            values[tag] = np.append(earlier, values[tag])
    return Samples(in_unit, values, {tag: own.unit for tag, own in measured.items()}, notes)


def stretches(usable: BoolArray) -> list[slice]:
    """The unbroken runs of True."""
    edges = np.flatnonzero(np.diff(usable, prepend=False, append=False)).tolist()
    return [slice(start, stop) for start, stop in zip(edges[::2], edges[1::2], strict=True)]


def _held(own: Readings, grid: RealArray, lost: RealArray) -> RealArray:
    """The last value at each time, unless the tag was lost since."""
    last = np.searchsorted(own.seconds, grid) - 1
    last_lost = np.append(-np.inf, lost)[np.searchsorted(lost, grid)]
    return np.where((last < 0) | (last_lost > own.seconds[last]), np.nan, own.values[last])


def _period(readings: list[Readings]) -> float:
    """The usual step. Where the times jitter, the mean of the steps near it is more exact."""
    steps = np.concatenate([np.diff(own.seconds) for own in readings])
    if not steps.size:
        raise InputError("each tag has only one time")
    usual = float(np.quantile(steps, 0.5, method="lower"))
    near = steps[np.abs(steps - usual) < usual / 2]
    rounded = float(f"{near.mean():.3g}")
    if abs(near.mean() - rounded) <= 3 * near.std() / np.sqrt(near.size):
        return rounded
    return float(near.mean())


def _interpolated(
    own: Readings, grid: RealArray, period: float, is_slow: BoolArray
) -> tuple[RealArray, int]:
    """The samples, and how many of them lie between readings."""
    times = np.concatenate([[-np.inf], own.seconds, [np.inf]])
    after = np.searchsorted(times, grid - _ON_TIME * period)
    is_read = times[after] <= grid + _ON_TIME * period
    is_short = times[after] - times[after - 1] < BRIDGED * period
    is_bridged = ~is_read & (is_short | np.pad(is_slow, 1)[after - 1])
    at = np.where(is_read, times[after], grid)
    values = np.where(is_read | is_bridged, np.interp(at, own.seconds, own.values), np.nan)
    return values, int(is_bridged.sum())


def _dropped(readings: Mapping[str, Readings]) -> list[str]:
    notes = list(dict.fromkeys(note for own in readings.values() for note in own.notes))
    if words := sum((own.words for own in readings.values()), Counter[str]()):
        tags = listing((tag for tag, own in readings.items() if own.words), 4)
        common = listing((brief(word) for word, _ in words.most_common()), 4)
        notes.append(f"Dropped {counted(words.total(), 'value')} of {tags}: {common}.")
    if repeats := max(own.repeats for own in readings.values()):
        notes.append(f"Dropped {counted(repeats, 'repeated row')}.")
    if conflicts := max(own.conflicts for own in readings.values()):
        notes.append(
            f"A tag has different values at {counted(conflicts, 'time')}. The last row holds, but "
            "a run of such times is dropped."
        )
    return notes


def _gaps(
    values: Mapping[str, RealArray], grid: RealArray, is_dated: bool, time_unit: str
) -> list[str]:
    gaps = stretches(np.asarray(np.isnan(list(values.values())).any(axis=0)))
    if not gaps:
        return []
    period, unit = grid[1] - grid[0], time_ratio("s", time_unit)
    lengths = np.array([gap.stop - gap.start for gap in gaps]) * period
    longest = gaps[int(lengths.argmax())]
    start = grid[longest.start]
    when = moment(start) if is_dated else f"{start * unit:.6g} {time_unit}"
    lacking = [tag for tag, column in values.items() if np.isnan(column[longest]).any()]
    note = (
        f"Left out {counted(len(gaps), 'gap')}, {lengths.sum() * unit:.6g} {time_unit} in all. The "
        f"longest lasts {lengths.max() * unit:.6g} {time_unit} from {when}, in "
        f"{listing(lacking, 4)}."
    )
    at_night = np.isin(grid[[gap.start for gap in gaps]] % DAY // HOUR, (1, 2, 3))
    if is_dated and (at_night & np.isclose(lengths, HOUR)).any():
        note += " A gap of one hour at night may be a change of the clocks."
    return [note]
