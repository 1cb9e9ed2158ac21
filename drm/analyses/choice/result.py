"""The result of `drm choose`."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from drm.analyses.sweep.proof_text import band_text
from drm.analyses.sweep.summary import CAVEATS
from drm.analyses.sweep.verdict import Verdict
from drm.notation import counted, listing, short_bracket
from drm.output import panels
from drm.output.figures import COLOURS, style_axes
from drm.output.result import Result
from drm.output.summary import Summary, Tone
from drm.output.text import MISSING, Table
from drm.plant import Plant
from drm.plant.amounts import at_least, at_most
from drm.proof.axis import Band

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LABELLED = 8  # sizes, up to which the plot names each set
_VERDICTS = {"good": Verdict.ACCEPTABLE, "bad": Verdict.UNACCEPTABLE, "open": Verdict.UNDECIDED}


@dataclass(frozen=True)
class InputSet:
    """The best acceptable disturbance of any set of this size is in [lower, upper]."""

    inputs: tuple[str, ...]  # they reach `lower`; empty if no usable set was found
    lower: float
    upper: float
    skipped: Sequence[Band]  # `lower` was only sampled there


@dataclass(frozen=True, repr=False)
class Choice(Result):
    """The best set of inputs of each size."""

    plant: Plant
    keep: tuple[str, ...]  # only sets with these inputs count
    sets: Mapping[int, InputSet]
    sweeps: int
    seconds: float
    _notes: Sequence[str]

    @property
    def fewest(self) -> int | None:
        proved = (
            size for size, found in self.sets.items() if found.lower >= 1 and not found.skipped
        )
        return min(proved, default=None)

    @property
    def _scope(self) -> str:
        return f"among the sets with {listing(self.keep)}, " * bool(self.keep)

    @property
    def _enough(self) -> int | None:
        """The size to recommend: the fewest proved, or else the fewest that passed the samples."""
        return self.fewest or min((k for k, s in self.sets.items() if s.lower >= 1), default=None)

    def _finding(self) -> tuple[str, Tone]:
        sets, checked = (
            self.sets,
            " at the frequencies measured" * (self.plant.frequencies is not None),
        )
        if size := self._enough:
            text = f"{counted(size, 'input')} {'are' if size > 1 else 'is'} large enough for "
            text += f"{at_least(self.plant, sets[size].lower)}{checked}"
            text += ", as far as was checked" * bool(sets[size].skipped)
            text += f": {listing(sets[size].inputs, len(self.plant.inputs))}."
            if (fewer := sets.get(size - 1)) is not None:
                text += " Fewer cannot." if fewer.upper < 1 else " Fewer are not ruled out."
            return text, "good"
        largest = max(sets)
        if sets[largest].upper >= 1:
            return (
                "no set is proved to hold the outputs within their limits, nor all ruled out."
            ), "open"
        if not sets[largest].upper and not sets[largest].inputs:
            return f"no set of {counted(largest, 'input')} can stabilise the plant.", "bad"
        most = at_most(self.plant, sets[largest].upper)
        return f"no set of {counted(largest, 'input')} takes more than {most}.", "bad"

    def _summary(self) -> Summary:
        plant, (finding, tone) = self.plant, self._finding()
        rows = [
            [
                str(size),
                short_bracket(found.lower, found.upper),
                ", ".join(found.inputs) or MISSING,
            ]
            for size, found in self.sets.items()
        ]
        table = Table(
            "", ["Inputs", "Best acceptable disturbance", "Set that reaches the first figure"], rows
        )
        notes = [
            f"For {counted(size, 'input')}, the first figure is proved except at "
            f"{band_text(found.skipped, plant.omega_unit)}, which was only sampled."
            for size, found in self.sets.items()
            if found.skipped
        ]
        if plant.frequencies is not None:
            notes.append("Measured data have no proof: nothing is known between their frequencies.")
        if plant.model_error:
            notes.append("These figures are for the exact model.")
        return Summary(
            [f"{plant.name}: {self._scope}{finding}", table, CAVEATS[_VERDICTS[tone]]],
            [*notes, *self._notes, *plant.notes],
            tone=tone,
        )

    def _table(self) -> list[dict[str, object]]:
        return [
            {
                "count": size,
                "inputs": ",".join(found.inputs),
                "lower": found.lower,
                "upper": found.upper,
                "complete": not found.skipped,
                "keep": ",".join(self.keep),
            }
            for size, found in self.sets.items()
        ]

    def _document(self) -> dict[str, object]:
        return {
            "plant": self.plant.name,
            "keep": self.keep,
            "fewest": self.fewest,
            "sweeps": self.sweeps,
            "omega_unit": self.plant.omega_unit,
            "sets": [{"count": size, **vars(found)} for size, found in self.sets.items()],
            "notes": self._summary().notes,
        }

    def _draw(self, figure: "Figure") -> None:
        figure.set_size_inches(8, 4.6)
        panels.title(figure, f"{self.plant.name}: {self._scope}the best set of each size")
        axes, sizes = figure.subplots(), list(self.sets)
        style_axes(axes)
        lower, upper = np.array([(found.lower, found.upper) for found in self.sets.values()]).T
        top = 1.2 * max(upper[np.isfinite(upper)].max(initial=1), lower.max())
        axes.vlines(sizes, lower, np.minimum(upper, top), color=COLOURS[0], alpha=0.35, linewidth=6)
        axes.plot(sizes, lower, "o-", color=COLOURS[0], label="proved for the set found")
        axes.plot(sizes, upper, "_", color="0.2", markersize=14, label="no set does better")
        axes.axhline(1, color="0.2", linewidth=1.2)
        ticks = [str(size) for size in sizes]
        if max(sizes) <= _LABELLED:
            width = 90 // len(sizes)
            names = (
                [panels.label(name, width) for name in found.inputs] for found in self.sets.values()
            )
            ticks = ["\n".join([tick, *own]) for tick, own in zip(ticks, names, strict=True)]
        step = len(sizes) // 25 + 1
        axes.set_xticks(sizes[::step], ticks[::step], fontsize=8)
        axes.set(xlim=(sizes[0] - 0.5, sizes[-1] + 0.5), ylim=(0, top))
        axes.set(xlabel="Number of inputs", ylabel="Acceptable disturbance")
        figure.legend(loc="outside lower center", ncols=2, fontsize=8, frameon=False)

    def _sources(self) -> Iterable[Path]:
        return self.plant.files
