"""The result of `decide`."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from drm.analyses.decision import text
from drm.analyses.decision.findings import Findings, Outcome
from drm.analyses.decision.ladder import draw_ladder
from drm.output.result import Result
from drm.output.summary import Summary, Tone
from drm.output.text import Blocks, Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TONES: dict[Outcome, Tone] = {"enter": "good", "manual": "good", "impossible": "bad"}


class Decision(Result):
    """The result of `decide`. `to_frame()` has the ladder, and `draw()` its picture.

    Attributes
    ----------
    outcome : {"enter", "change", "beyond_pi", "impossible", "manual", "open"}
        Enter PI settings; do so after a change; use another controller, since no PI settings were
        found; no linear feedback can do it; no control is needed; or none of these was shown.
    headline : str
        The same as a sentence.
    advised : Tunings, Design or None
        As from `tune` or `design`. It is proved to hold the limits of its own `plant`, which has
        the change.
    measured : tuple of str
        The disturbances that it needs measured.
    limits, rates : dict
        The limits and rates that must change, by name, with their new values.

    Examples
    --------
    >>> decision = drm.report.decide(drm.sweep(drm.Plant([["1/(s+1)"]], [["1.5/(s+1)"]])))
    >>> decision.outcome, decision.limits
    ('change', {'u1': 1.6})
    """

    def __init__(self, found: Findings) -> None:
        self._found, self.plant, self.advised = found, found.plant, found.advised
        self.outcome, self.headline, change = found.outcome, text.headline(found), found.change
        self.measured = change.measured
        self.limits = {} if change.kind == "rate" else dict(change.limits)
        self.rates = dict(change.limits) if change.kind == "rate" else {}

    def _summary(self) -> Summary:
        rows = [[rung.name, rung.figure, rung.enough] for rung in self._found.ladder()]
        blocks: Blocks = [
            f"{self.plant.name}: {self.headline}",
            *text.reasons(self._found),
            *text.settings(self._found),
            Table("", ["Acceptable disturbance", "Times the expected", "Enough"], rows),
        ]
        return Summary(blocks, text.notes(self._found), tone=_TONES.get(self.outcome, "open"))

    def _table(self) -> object:
        return [{"rung": r.name, "lower": r.lower, "upper": r.upper} for r in self._found.ladder()]

    def _document(self) -> dict[str, object]:
        names = "outcome headline measured limits rates"
        return {
            "plant": self.plant.name,
            **{name: getattr(self, name) for name in names.split()},
            "rows": self._table(),
        }

    def _draw(self, figure: "Figure") -> None:
        draw_ladder(figure, self._found.ladder())

    def _sources(self) -> Iterable[Path]:
        return self.plant.files
