"""The variability matrix in words, as a table and as a figure."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, astuple, dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from drm.analyses.variability.figure import draw_variability
from drm.analyses.variability.model_check import ModelCheck
from drm.analyses.variability.retuning import KINDS
from drm.arrays import RealArray
from drm.closed_loop.loops.control_system import ControlSystem, Setting
from drm.notation import listing
from drm.output.result import Result
from drm.output.summary import Summary
from drm.output.text import MISSING, Blocks, Table, matrix_table, number

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Evidence:
    """What a result from a log adds."""

    intervals: Mapping[str, RealArray]  # for vm, cvm, cleb and ccleb: the lower and the upper ends
    basis: str  # a sentence on how much of the log was used
    check: ModelCheck
    notes: Sequence[str]
    files: tuple[Path, ...]


@dataclass(frozen=True, repr=False)
class Variability(Result):
    """Rows are the main loops. Columns are all loops, main ones first; an unstable one is NaN."""

    variances: RealArray  # of the main loops' outputs as they are tuned now
    vm: RealArray  # the share of variance i that goes when loop j gets its best tuning
    cvm: RealArray  # the same for its worst, which is the slowest acceptable
    _system: ControlSystem
    _tunings: Sequence[Mapping[str, Setting]]
    _evidence: Evidence | None = None

    @property
    def vm_low(self) -> RealArray | None:
        """The lower end of each element's 95% interval; None without a log."""
        return self._ends.get("vm_low")

    @property
    def vm_high(self) -> RealArray | None:
        """The upper end."""
        return self._ends.get("vm_high")

    @property
    def loops(self) -> list[str]:
        return [loop.name for loop in self._system.loops]

    @property
    def cleb(self) -> RealArray:
        """Control loop economic benefit: money per time from each loop's best tuning."""
        return self._system.values @ self.vm

    @property
    def ccleb(self) -> RealArray:
        """The same from each loop's worst tuning."""
        return self._system.values @ self.cvm

    @property
    def order(self) -> list[str]:
        """The loops by the larger of their two benefits. From a log, clear gains come first."""
        return [self.loops[j] for j in self._order]

    def _summary(self) -> Summary:
        main, evidence = self.loops[: len(self.vm)], self._evidence
        blocks: Blocks = [self._headline(), *([evidence.basis] if evidence else [])]
        blocks += [
            f"The {kind} tuning of {name} makes the closed loop unstable, so it has no variance."
            for name, kind in self._unstable
        ]
        cleb, ccleb = self._cells("cleb"), self._cells("ccleb")
        order = [[self.loops[j], cleb[j], ccleb[j], self._action(j)] for j in self._order]
        variances = [[name, number(v, 3)] for name, v in zip(main, self.variances, strict=True)]
        blocks += [
            Table("Maintenance order", ["loop", "CLEB", "CCLEB", "action"], order),
            *self._matrix("vm", "best"),
            *self._matrix("cvm", "worst"),
            Table("Variances now", ["loop", "variance"], variances),
            *self._supplied_tunings(),
        ]
        return Summary([*blocks, *self._system.notes], evidence.notes if evidence else ())

    @property
    def _is_worth_tuning(self) -> bool:
        """Whether some PID loop gains from retuning, by a model that no log contradicts."""
        is_refuted = self._evidence and self._evidence.check.is_refuted
        return bool(self._clear_benefits.any() and not (is_refuted or self._system.mpc))

    def _headline(self) -> str:
        if not self._evidence:
            return self._advice()
        check = self._evidence.check
        if check.is_refuted:
            return f"{check.sentence} By the present model: {self._advice()}"
        return f"{self._advice()} {check.sentence}"

    def _advice(self) -> str:
        first = self._order[0]
        if not (benefits := self._clear_benefits[:, first]).any():
            if self._evidence:
                return "The log shows no clear gain from retuning a single loop."
            return "No retuning of a single loop pays: leave them all as they are."
        action = f"{self._action(first).capitalize()} {self.loops[first]} first"
        tuning = f"its `{KINDS[benefits.argmax()]}` tuning"
        gain = f"{action}: {tuning} gains {_figure(benefits.max())} per unit of time"
        if self._evidence:
            low, high = self._evidence.intervals[("cleb", "ccleb")[benefits.argmax()]][:, first]
            gain += f" (95% interval {_figure(low)} to {_figure(high)})"
        shares = (self.vm, self.cvm)[benefits.argmax()][:, first]
        i = int((self._system.values * shares).argmax())  # the output that gains most
        output = self._system.plant.outputs[i]
        now, then = (_figure(v) for v in np.sqrt(self.variances[i] * np.array([1, 1 - shares[i]])))
        change = f"from {now} to {then} {output.unit}".rstrip()
        return f"{gain}, and takes the standard deviation of {output.name} {change}."

    def _cells(self, measure: str) -> list[str]:
        """Each value, row by row, with its interval if it has one."""
        values = getattr(self, measure).ravel()
        if not self._evidence:
            return [_figure(value) for value in values]
        lows, highs = self._evidence.intervals[measure].reshape(2, -1)
        text = "{:.3f}".format if measure.endswith("vm") else _figure
        return [
            MISSING if np.isnan(value) else f"{text(value)} [{text(low)}, {text(high)}]"
            for value, low, high in zip(values, lows, highs, strict=True)
        ]

    def _matrix(self, measure: str, kind: str) -> list[Table]:
        main, values = self.loops[: len(self.vm)], getattr(self, measure)
        title = f"{measure.upper()}: share of each row's variance that goes with the column's"
        plain = matrix_table(f"{title} {kind} tuning", main, self.loops, values.round(3), 3)
        if not self._evidence:
            return [plain]
        if len(self.loops) > 3:  # a line has no room for more intervals
            ends = zip(("lower", "upper"), self._evidence.intervals[measure].round(3), strict=True)
            heading = f"{measure.upper()}: {{}} ends of the 95% intervals"
            return [plain, *(matrix_table(heading.format(e), main, self.loops, m) for e, m in ends)]
        cells = np.reshape(self._cells(measure), values.shape).tolist()
        rows = [[name, *row] for name, row in zip(main, cells, strict=True)]
        return [Table(plain.title, plain.header, rows)]

    def _supplied_tunings(self) -> Blocks:
        """The tunings that drm chose because the file does not give them."""

        def table(title: str, kinds: Sequence[str], count: int) -> list[Table]:
            rows = [
                [loop.name, kind, *map(number, astuple(tunings[kind])[:count])]
                for loop, tunings in zip(self._system.loops, self._tunings, strict=True)
                for kind in kinds
                if kind not in loop.tunings
            ]
            keys = [field.name for field in fields(self._tunings[0]["actual"])][:count]
            return [Table(title, ["loop", "as", *keys], rows)] if rows else []

        if self._system.mpc:
            estimated, derived = [], table("Weights from rise times", ("actual", *KINDS), 1)
            rule = (
                "An actual weight is assumed to give the open loop's rise time. The best makes the "
                "loop 3 times as fast, or as fast as it can, and the worst 3 times as slow."
            )
        else:
            estimated = table("Tunings estimated from the log", ["actual"], 3)
            derived = table("IMC tunings", KINDS, 2)
            rule = (
                "By IMC rules, `best` is six times as fast as the open loop, and `worst` as fast "
                "as it. For an integrator they are three times and half as fast as the actual loop."
            )
        if not derived:
            return [*estimated]
        lacking = listing(dict.fromkeys(row[0] for row in derived[0].rows))
        return [*estimated, *derived, f"The file lacks tunings for {lacking}. {rule}"]

    def _table(self) -> list[dict[str, object]]:
        """A row for each retuned loop and main loop."""
        cleb, ccleb, order = self.cleb, self.ccleb, self.order
        ends = {name: np.broadcast_to(end, self.vm.shape) for name, end in self._ends.items()}
        return [
            {
                "loop": name,
                "main_loop": self.loops[i],
                "variance": self.variances[i],
                "vm": self.vm[i, j],
                "cvm": self.cvm[i, j],
                "cleb": cleb[j],
                "ccleb": ccleb[j],
                "order": order.index(name) + 1,
                **{column: end[i, j] for column, end in ends.items()},
            }
            for j, name in enumerate(self.loops)
            for i in range(len(self.vm))
        ]

    def _draw(self, figure: "Figure") -> None:
        main, benefits = self.loops[: len(self.vm)], (self.cleb, self.ccleb)
        intervals = self._evidence.intervals if self._evidence else {}
        matrices = self.vm, self.cvm
        draw_variability(figure, self._system.name, main, self.loops, matrices, benefits, intervals)

    def _sources(self) -> Iterable[Path]:
        return self._system.files + (self._evidence.files if self._evidence else ())

    @property
    def _ends(self) -> dict[str, RealArray]:
        intervals = self._evidence.intervals if self._evidence else {}
        return {
            f"{measure}_{side}": end
            for measure, ends in intervals.items()
            for side, end in zip(("low", "high"), ends, strict=True)
        }

    @property
    def _clear_benefits(self) -> RealArray:
        """CLEB over CCLEB, with 0 where there is no gain, or where the interval includes none."""
        benefits, ends = np.array([self.cleb, self.ccleb]), self._ends
        least = np.array([ends["cleb_low"], ends["ccleb_low"]]) if ends else benefits
        return np.where(least > 0, benefits, 0.0)

    @property
    def _order(self) -> list[int]:
        keys = -np.fmax(self.cleb, self.ccleb), -self._clear_benefits.max(axis=0)
        return list(np.lexsort(keys).tolist())

    @property
    def _unstable(self) -> list[tuple[str, str]]:
        return [
            (name, kind)
            for j, name in enumerate(self.loops)
            for kind, matrix in zip(KINDS, (self.vm, self.cvm), strict=True)
            if np.isnan(matrix[0, j])
        ]

    def _action(self, j: int) -> str:
        best, worst = self._clear_benefits[:, j]
        if not (best or worst):
            return "unclear" if np.fmax(self.cleb[j], self.ccleb[j]) > 0 else "leave"
        # Compare the gains or weights, since even the "best" can be slower than the actual tuning.
        chosen, now = (
            abs(astuple(self._tunings[j][kind])[0])
            for kind in ("best" if best >= worst else "worst", "actual")
        )
        return "retune" if chosen == now else "tighten" if chosen > now else "detune"

    def _document(self) -> dict[str, object]:
        evidence = self._evidence
        return {
            "name": self._system.name,
            "loops": self.loops,
            "main_loops": self.loops[: len(self.vm)],
            "variances": self.variances,
            "vm": self.vm,
            "cvm": self.cvm,
            "cleb": self.cleb,
            "ccleb": self.ccleb,
            "order": self.order,
            "unstable": [{"loop": name, "tuning": kind} for name, kind in self._unstable],
            "tunings": {
                name: {kind: asdict(tuning) for kind, tuning in tunings.items()}
                for name, tunings in zip(self.loops, self._tunings, strict=True)
            },
            **self._ends,
            **(
                {"notes": [evidence.basis, evidence.check.sentence, *evidence.notes]}
                if evidence
                else {}
            ),
        }


def _figure(value: float) -> str:
    """Three digits, and no exponent for a large sum of money."""
    return MISSING if np.isnan(value) else f"{float(number(value, 3)):,.12g}"
