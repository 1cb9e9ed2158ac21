"""What the page shows: the decision, and the questions that fold away below it."""

import base64
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from drm.analyses.decision import text
from drm.analyses.decision.result import Decision
from drm.analyses.design.result import Design
from drm.analyses.fixes.fix import Fixes
from drm.analyses.fixes.search import joint_changes
from drm.analyses.pairing.pairings import pair
from drm.analyses.screening.screens import screen
from drm.analyses.simulation.driver import simulated
from drm.analyses.simulation.result import Simulation
from drm.analyses.sweep.verdict import Verdict
from drm.analyses.tuning.result import Tunings
from drm.arrays import RealArray
from drm.errors import InputError
from drm.messages import is_warning
from drm.notation import listing
from drm.output import figures
from drm.output.result import Result
from drm.output.summary import Summary, labelled
from drm.output.text import Blocks, Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MEASURES = (
    "Each signal is divided by its limit. The minimum output error is what the best inputs leave "
    "of the worst disturbance. The required input is what it takes to keep the outputs within "
    "their limits."
)


@dataclass(frozen=True)
class Section:
    title: str
    answer: str = ""
    reading: Iterable[str | Table] = ()
    image: str = ""


class Sections:
    """Ask for them in the order of the page: each leaves out what was said before it.

    `seconds` is the time for the steps, and again for the pairing. None leaves both out.
    """

    def __init__(self, decision: Decision, seconds: float | None) -> None:
        self._decision, self._found, self._seconds = decision, decision._found, seconds
        self._said: Blocks = []

    def warnings(self) -> Blocks:
        return self._new(filter(is_warning, self._decision.summary().notes))

    def decision(self) -> Section:
        decision = self._decision
        reading = self._new([*text.reasons(self._found), *labelled(text.notes(self._found))[1]])
        return Section("The decision", decision.headline, reading, _image(decision.draw))

    def settings(self) -> Blocks:
        return self._new(text.settings(self._found))

    def steps(self) -> Section | None:
        advised, title = self._decision.advised, "Simulated steps, with what is advised"
        if not (advised and advised.controller and self._seconds is not None):
            return None
        try:
            run = simulated(advised.plant, advised.controller, None, None, seconds=self._seconds)
        except InputError as error:
            return Section(title, reading=[f"Left out: {error}."])
        notes = labelled(run._notes())[1]
        return Section(title, reading=[_step_text(run), *notes], image=_image(run.draw))

    def folded(self) -> list[Section]:
        sections = [self._advice(), self._valves(), self._controller()]
        if self._seconds is not None:
            sections += self._single_loops(self._seconds)
        return [section for section in sections if section]

    def _advice(self) -> Section | None:
        if not (advised := self._decision.advised):
            return None
        reading = self._new(_after_the_answer(advised.summary()))
        if isinstance(advised, Design):
            return Section("What is proved of that controller?", "", reading, _image(advised.draw))
        return Section("What else is known of these settings?", reading=reading)

    def _valves(self) -> Section:
        curves, summary = self._found.curves, self._found.curves.summary()
        reading = [summary.finding, *_after_the_answer(summary), _MEASURES]
        if self._seconds is not None and curves.worst().disturbance is not None:
            explanation = curves.explain()
            reading += [explanation.heading, *(": ".join(part) for part in explanation.parts)]
        if self._found.fixes:
            reading += Fixes(curves.plant, self._found.fixes).reading()
            if together := joint_changes(curves):
                reading.append(f"Or, with foresight too: multiply {', or '.join(together)}.")
        title = f"Are the valves large enough{self._as_it_is()}?"
        return Section(title, self._valves_answer(), self._new(reading), _image(curves.draw))

    def _valves_answer(self) -> str:
        found, worst = self._found, self._found.curves._worst_valves
        if found.curves.verdict is Verdict.UNACCEPTABLE:
            return "No."
        if found.curves._valves_fail:
            return "Not on every plant within the errors."
        if found.curves.verdict is Verdict.UNDECIDED:
            return "Not decided."
        if found.design and not found.design.upper:
            return "For swings only: they cannot keep the plant stable."
        if not found.curves._covers_every_frequency:
            return "Yes, where checked."
        return "Yes, for the exact model." if worst else "Yes."

    def _controller(self) -> Section | None:
        if not (design := self._found.design):
            return None
        reading: Blocks = ["No causal linear controller passes the end of its bar in the ladder."]
        reading = reading * (design.reason not in self._said) + [design.reason]
        reading += [*design._measuring_text(), *labelled(design._notes)[1]]
        # PI loops that hold the limits answer this too, where the design's search fell short.
        is_held = self._decision.outcome in ("enter", "manual")
        answer = {"achievable": "Yes.", "impossible": "No.", "open": "Not decided."}[design.verdict]
        if not (reading := self._new(reading)):
            return None
        title = f"Can any controller do it{self._as_it_is()}?"
        return Section(title, "Yes." if is_held else answer, reading)

    def _single_loops(self, seconds: float) -> Iterator[Section]:
        plant, advised = self._decision.plant, self._decision.advised
        loops = advised.pairing if isinstance(advised, Tunings) else None
        questions: dict[str, Callable[[], Result]] = {
            f"How do single loops interact{self._as_it_is()}?": lambda: screen(
                plant, pairing=loops
            ),
            "What do the pairing rules say?": lambda: pair(plant, time_limit=seconds),
        }
        for title, analysis in questions.items():
            try:
                reading = analysis().reading()
            except InputError as error:
                reading = [f"Left out: {error}."]
            yield Section(title, reading=self._new(reading))

    def _as_it_is(self) -> str:
        return ", without the change" * self._found.is_changed

    def _new(self, blocks: Iterable[str | Table]) -> Blocks:
        fresh: Blocks = []
        for block in blocks:
            for said in self._said if isinstance(block, str) else ():
                block = str(block).removeprefix(f"{said} ")
            if block not in self._said:
                fresh.append(block)
                self._said.append(block)
        return fresh


def _after_the_answer(summary: Summary) -> Blocks:
    return [*summary.blocks[1:], *labelled(summary.notes)[1]]


def _step_text(run: Simulation) -> str:
    """The proof is for swings, so a step or a worse signal may pass a limit."""
    channels = run.plant.outputs + run.plant.inputs

    def past_their_limits(peaks: RealArray) -> str:
        return listing(
            f"{channel.name} to {peak:.3g} {channel.unit}".rstrip()
            for channel, peak in zip(channels, peaks, strict=True)
            if peak > channel.limit
        )

    text = "Each disturbance steps alone to its full size, on the exact model."
    if over := past_their_limits(
        np.abs(np.vstack([run.peaks, run.input_peaks]) * run.sizes).max(1)
    ):
        text += f" A step can push further than a swing, and takes {over}."
    if over := past_their_limits(np.append(run.worst_outputs, run.worst_inputs)):
        text += (
            f" Disturbances that jump back and forth at just the wrong times could take {over}, "
            "which the limits do not allow."
        )
    return text


def _image(draw: Callable[["Figure"], object]) -> str:
    # Inside an <img> an SVG can run no script and load nothing.
    return "data:image/svg+xml;base64," + base64.b64encode(figures.render(draw, "svg")).decode()
