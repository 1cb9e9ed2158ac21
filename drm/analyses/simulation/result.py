"""The result of a simulation."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from drm.analyses.model_error.text import loop_blocks, tolerance_blocks
from drm.analyses.simulation.figure import Drawn, draw_simulation, draw_unstable
from drm.analyses.simulation.loop_gains import loop_gains
from drm.analyses.simulation.steps import Stepper, Steps
from drm.arrays import BoolArray, RealArray
from drm.clock import Deadline
from drm.closed_loop.response import ClosedLoop, peak_of_S_text
from drm.closed_loop.robust.assessment import SECONDS, Assessment
from drm.errors import InputError
from drm.grid.places import at_frequency
from drm.notation import listing, round_nearest
from drm.numerics.threads import one_thread
from drm.output.result import Result
from drm.output.summary import Summary
from drm.output.text import Blocks, Table, number
from drm.plant import Channel, Plant
from drm.plant.parts import limits_of
from drm.plant.rates import has_rates

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_EVERY_STEP = 24  # rows. A larger table shows only each output's worst step
_RATE_WINDOW = 0.01  # of the time that an input needs to reach its peak at its rate
_ROUNDING = 1e-9  # of the highest scaled curve: a lower one may be only rounding, and has no speed
_ACCURACY = 5e-4  # a simulated figure that is no further past its limit is at the limit


@dataclass(frozen=True)
class Setup:
    name: str
    loop: ClosedLoop
    steps: list[str]
    sizes: RealArray
    pairs: Sequence[tuple[str, str]]  # each single loop's output and input
    files: Sequence[Path]
    columns: list[int]  # of the steps, in [d; r]
    seconds: float = SECONDS  # for each figure under model error


class Simulation(Result):
    """Arrays are per unit step and in own units, with `steps` on the last axis."""

    def __init__(
        self, setup: Setup, run: Steps | None, trouble: str, suspects: Sequence[str] = ()
    ) -> None:
        self._setup, self._trouble, self.plant = setup, trouble, setup.loop.plant
        ny, channels = len(self.plant.outputs), self.plant.outputs + self.plant.inputs
        self.stable, self.steps, self.sizes = run is not None, setup.steps, setup.sizes
        self._suspects = suspects
        self._run = run = run or Steps.unknown(len(channels), ny, len(setup.steps))
        self.time, self.outputs, self.inputs = run.time, run.values[:, :ny], run.values[:, ny:]
        self.peaks, self.input_peaks, self.iae = run.peaks[:ny], run.peaks[ny:], run.iae
        # The total variation of a step response is the integral of the impulse response's size.
        count = len(self.plant.disturbances)
        self._worst = run.variation[:, :count] @ self.sizes[:count]
        self.worst_outputs, self.worst_inputs = self._worst[:ny], self._worst[ny:]
        self.unresolved = self._curves(run.path.blurred)
        self._assessment = Assessment(setup.loop, seconds=setup.seconds)

    @property
    def acceptable_disturbance(self) -> tuple[float, float]:
        """A bracket for this controller, on every plant within the model's errors if it has any."""
        return self._assessment.acceptable_disturbance if self.stable else (0.0, 0.0)

    @property
    def stable_up_to(self) -> float | None:
        """The share of error in every gain and dead time that the loop is proved to stand."""
        return self._assessment.stable_up_to if self.stable else None

    @property
    def holds_up_to(self) -> float | None:
        """Likewise, and within the limits against sinusoids."""
        return self._assessment.holds_up_to if self.stable else None

    @property
    def sensitivity_peak(self) -> float:
        """The largest singular value of S over frequency, as sampled; inf if unstable."""
        return self._sensitivity[0]

    @cached_property
    def _sensitivity(self) -> tuple[float, float]:
        return self._setup.loop.sensitivity_peak() if self.stable else (np.inf, np.nan)

    def _summary(self) -> Summary:
        plant, name = self.plant, self._setup.name
        if not self.stable:
            text = f"{name}: unstable. {self._trouble}, so nothing was simulated."
            return Summary([text, *self._suspects], plant.notes, tone="bad")
        peak, omega = self._sensitivity
        place = "" if np.isnan(peak) else f", {at_frequency(plant, omega)}"
        blocks: Blocks = [
            f"{name}: stable{' as modelled' * bool(plant.model_error)}. {self._worst_step_text()}",
            *(loop_blocks(self._assessment) if plant.model_error else []),
            *(self._limit_blocks() if plant.disturbances else []),
            *self._rate_blocks(),
            self._step_table(),
            *tolerance_blocks(self._assessment),
            f"{peak_of_S_text(peak, 3)}{place}.",
        ]
        return Summary(blocks, [*self._notes(), *plant.notes])

    def _worst_step_text(self) -> str:
        plant, channels = self.plant, self.plant.outputs + self.plant.inputs
        if not plant.disturbances:
            return "The plant has no disturbances, so only setpoints were stepped."
        peaks = (self._run.peaks * self.sizes)[:, : len(plant.disturbances)]
        shares = peaks / limits_of(channels)[:, None]
        i, k = np.unravel_index(shares.argmax(), shares.shape)
        step, moved = plant.disturbances[k], channels[i]
        return (
            f"In this simulation the worst step, {_sized(step.limit, step)} in {step.name}, moves "
            f"{moved.name} by {_sized(peaks[i, k], moved)}: {shares[i, k]:.0%} of its limit."
        )

    def _curves(self, chosen: BoolArray) -> list[tuple[str, str]]:
        channels = self.plant.outputs + self.plant.inputs
        return [(channels[i].name, self.steps[k]) for i, k in np.argwhere(chosen)]

    def _notes(self) -> list[str]:
        run, count = self._run, len(self.plant.disturbances)
        doubts = {
            "Some moves are too fast to resolve, so the peak may be higher than shown for {}.": (
                run.path.blurred
            ),
            "The simulation did not settle for {}.": run.unsettled,
            "The worst signals may do more than is shown for {}.": run.understated[:, :count],
            "Exported curves are evenly spaced in time, and would miss the peak of {}.": (
                run.between & ~run.path.blurred
            ),
        }
        return [
            text.format(listing(f"{channel} after a step in {step}" for channel, step in curves))
            for text, chosen in doubts.items()
            if (curves := self._curves(chosen))
        ]

    def _rate_blocks(self) -> list[str]:
        """The fastest move within a short window, so that a jump shows too."""
        plant, path, blocks = self.plant, self._run.path, []
        scaled = path.values * self.sizes / limits_of(plant.outputs + plant.inputs)[:, None]
        noise = _ROUNDING * (np.abs(scaled).max(initial=0) or 1)
        for j, channel in enumerate(plant.inputs):
            if not channel.rate:
                continue
            curves = (path.values[:, len(plant.outputs) + j] * self.sizes).T
            height = max(np.abs(curves).max(), noise * channel.limit)
            window = plant.sample_time or _RATE_WINDOW * height / channel.rate
            before = path.time - window * (1 - _ACCURACY**2)
            speeds = [
                np.abs(u - np.interp(before, path.time, u, left=0)).max() / window for u in curves
            ]
            if max(speeds) > (1 + _ACCURACY) * channel.rate:
                blocks.append(
                    f"A step in {self.steps[int(np.argmax(speeds))]} asks {channel.name} to move "
                    f"at {max(speeds) / channel.rate:.3g} times its rate or more. The simulation "
                    "is linear, so a real valve would lag behind it."
                )
        return blocks

    def _step_table(self) -> Table:
        sizes, plant = np.abs(self.sizes), self.plant
        peaks, iae, few = self.peaks * sizes, self.iae * sizes, self.peaks.size <= _EVERY_STEP
        rows = [
            [
                c.name,
                self.steps[k],
                number(self.sizes[k]),
                *(number(x[i, k], 3) for x in (peaks, iae)),
            ]
            for i, c in enumerate(plant.outputs)
            for k in (range(len(sizes)) if few else [int(peaks[i].argmax())])
        ]
        which = "One step at a time" if few else "Each output's worst step"
        which += " on the exact model" * bool(plant.model_error)
        title = f"{which}, simulated over {self.time[-1]:.4g} {plant.time_unit}"
        return Table(title, ["Output", "Step in", "of", "Peak", "IAE"], rows)

    def _limit_blocks(self) -> Blocks:
        plant, count = self.plant, len(self.plant.disturbances)
        channels = plant.outputs + plant.inputs
        single = (self._run.peaks * self.sizes)[:, :count].max(1)
        rows = [
            [c.name, c.unit or "", number(c.limit), number(peak, 3), number(worst, 3)]
            for c, peak, worst in zip(channels, single, self._worst, strict=True)
        ]
        ratios = self._worst / limits_of(channels)
        over = [channels[k].name for k in np.argsort(-ratios) if ratios[k] > 1 + _ACCURACY]
        if np.isinf(ratios).any():
            drifting = listing(
                c.name for c, ratio in zip(channels, ratios, strict=True) if np.isinf(ratio)
            )
            text = f"A lasting disturbance makes {drifting} drift for ever."
        elif over:
            bound = "at least" if self._run.understated[:, :count].any() else "up to"
            text = (
                f"The worst signals within the disturbances' limits can push {listing(over)} past "
                f"the limit, by a factor of {bound} {ratios.max():.3g}."
            )
        else:
            at_least = "at least " * bool(self._run.understated[:, :count].any())
            text = (
                "In this simulation, the worst signals within the disturbances' limits use "
                f"{at_least}{100 * ratios.max():.3g}% of the tightest limit."
            )
        text += " That leaves out the rates." * has_rates(plant)
        header = ["Channel", "Unit", "Limit", "Worst step", "Worst signals"]
        return [Table("Against the limits", header, rows), text]

    def _table(self) -> "pd.DataFrame":
        """A row for each step, channel and instant, with the step at its full size."""
        import pandas as pd

        channels = self.plant.outputs + self.plant.inputs
        step, channel, instant = np.indices(self._run.values.shape[::-1]).reshape(3, -1)
        return pd.DataFrame(
            {
                "step": np.array(self.steps, object)[step],
                "size": self.sizes[step],
                "channel": np.array([c.name for c in channels], object)[channel],
                "time": self.time[instant],
                "time_unit": self.plant.time_unit,
                "value": (self._run.values * self.sizes).T.ravel(),
            }
        )

    def _document(self) -> dict[str, object]:
        plant: Plant = self.plant
        names = "stable sensitivity_peak steps sizes peaks input_peaks iae"
        names += " worst_outputs worst_inputs time outputs inputs unresolved"
        names += " acceptable_disturbance stable_up_to holds_up_to"
        return {
            "name": self._setup.name,
            "time_unit": plant.time_unit,
            "output_names": [channel.name for channel in plant.outputs],
            "input_names": [channel.name for channel in plant.inputs],
            **{name: getattr(self, name) for name in names.split()},
            "model_error": plant.model_error and plant.model_error.text(plant.time_unit),
        }

    def _draw(self, figure: "Figure", beside: tuple[str, ClosedLoop] | None = None) -> None:
        """`beside` names another stable loop, whose steps are drawn fainter."""
        setup = self._setup
        if not self.stable:
            draw_unstable(figure, setup.name, self._trouble, self._suspects)
            return
        labels = [f"{name}: {size:+.3g}" for name, size in zip(self.steps, self.sizes, strict=True)]
        gains = loop_gains(setup.loop, setup.pairs)
        path = self._run.path
        steps = Drawn(path.time, path.values * self.sizes)
        name, worst, faint = setup.name, self._assessment.worst, None
        if worst and np.isinf(worst.peak):
            name += " (unstable on a plant within its errors)"
        elif worst:
            beside = beside or ("worst plant found", worst.loop)
        if beside:
            with suppress(InputError), one_thread():
                stepper = Stepper(beside[1], setup.columns, self.sizes, Deadline(setup.seconds))
                path = stepper.run(float(self.time[-1])).path
                faint = Drawn(path.time, path.values * self.sizes, beside[0])
        envelope = self._assessment if worst and self.plant.disturbances else None
        draw_simulation(figure, name, self.plant, steps, labels, gains, faint, envelope)

    def _sources(self) -> Iterable[Path]:
        return self._setup.files


def _sized(value: float, channel: Channel) -> str:
    return f"{round_nearest(value, 3):g} {channel.unit or ''}".rstrip()
