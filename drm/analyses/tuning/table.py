"""Settings as a DCS asks for them, and as rows to export."""

import math
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from drm.closed_loop.loops.tuning import Settings
from drm.output.text import MISSING, Blocks, Table, number
from drm.plant import Channel, Plant

if TYPE_CHECKING:
    import pandas as pd

_COLUMNS = (
    "kind output input disturbance action gain integral_time derivative_time derivative_filter "
    "ki kd gain_percent proportional_band lead lag dead_time time_unit"
)


def frame(plant: Plant, settings: Settings | None) -> "pd.DataFrame":
    import pandas as pd

    rows = []
    if settings:
        rows = _loop_rows(plant, settings)
        rows += [{"kind": "feedforward", **asdict(term)} for term in settings.feedforward]
    return pd.DataFrame(rows, columns=_COLUMNS.split()).assign(time_unit=plant.time_unit)


def blocks(plant: Plant, new: Settings, today: Settings | None, hold: bool = True) -> Blocks:
    unit, named = plant.time_unit, {"today": today, "new": new} if today else {"new": new}
    title = "Settings to enter" if hold else "Settings found, not proved to hold the limits"
    found: Blocks = [_loop_table(title, plant, named), _equation(plant, new)]
    terms = [(name, term) for name, each in named.items() for term in each.feedforward]
    if terms:
        header = ["Disturbance", "Input", "Settings", "Gain", "Unit"]
        header += [f"{time} ({unit})" for time in ("Lead", "Lag", "Dead time")] + ["A rise"]
        rows = [
            [t.disturbance, t.input, name, f"{t.gain:g}", _ratio(plant, t.input, t.disturbance)]
            + [f"{time:g}" for time in (t.lead, t.lag, t.dead_time)]
            + ["lowers it" if t.gain > 0 else "raises it"]
            for name, t in terms
        ]
        equation = (
            "Feedforward adds −Gain · (Lead s + 1)/(Lag s + 1) · exp(−Dead time · s) times the "
            "disturbance's change to the input. Mind the minus sign: the last column says what a "
            "rise in the disturbance must do to the input."
        )
        found += [
            _without(Table("Feedforward", header, rows), {"Settings"} if not today else set()),
            equation,
        ]
    return found


def _loop_rows(plant: Plant, settings: Settings) -> list[dict[str, Any]]:
    rows = []
    for (output, moved), tuning in settings.loops.items():
        measuring, valve = _channel(plant, output).span, _channel(plant, moved).span
        percent = abs(tuning.gain) * measuring / valve if measuring and valve else math.nan
        rows.append(
            {
                "kind": "loop",
                "output": output,
                "input": moved,
                "action": "reverse" if tuning.gain > 0 else "direct",
                **asdict(tuning),
                "ki": tuning.gain / tuning.integral_time,
                "kd": tuning.gain * tuning.derivative_time + 0.0,
                "gain_percent": percent,
                "proportional_band": 100 / percent,
            }
        )
    return rows


def _loop_table(title: str, plant: Plant, named: dict[str, Settings]) -> Table:
    unit, per_name = (
        plant.time_unit,
        {name: _loop_rows(plant, each) for name, each in named.items()},
    )
    header = ["Output", "Input", "Settings", "Action", "Gain", "Unit", "Gain (%/%)", "Band (%)"]
    header += [f"Ti ({unit})", f"Td ({unit})", "Filter"]
    filters = {row["derivative_filter"] for rows in per_name.values() for row in rows}
    rows = [
        [
            *(row["output"], row["input"], name, row["action"], f"{abs(row['gain']):g}"),
            _ratio(plant, row["input"], row["output"]),
            *(number(row["gain_percent"]), number(row["proportional_band"])),
            *(
                f"{time:g}" if 0 < time < math.inf else MISSING
                for time in (row["integral_time"], row["derivative_time"])
            ),
            f"Td/{row['derivative_filter']:g}"
            if row["derivative_time"] and len(filters) > 1
            else MISSING,
        ]
        for loop in zip(*per_name.values(), strict=True)
        for name, row in zip(named, loop, strict=True)
    ]
    return _without(Table(title, header, rows), {"Settings"} if len(named) == 1 else set())


def _equation(plant: Plant, settings: Settings) -> str:
    derivative = ""
    if tunings := [tuning for tuning in settings.loops.values() if tuning.derivative_time]:
        derivative = f" + Td s/(1 + Td s/{tunings[0].derivative_filter:g})"
    text = (
        f"Each loop is input = Gain · (1 + 1/(Ti s){derivative}) · error. The error is setpoint − "
        "output for reverse action, and output − setpoint for direct. Vendors' forms differ, so "
        "check yours."
    )
    if period := plant.sample_time:
        text += f" It runs every T = {period:g} {plant.time_unit}, and s stands for (1 − 1/z)/T."
    return text


def _without(table: Table, unwanted: set[str]) -> Table:
    """Nor the columns that have no entry."""
    columns = zip(table.header, *table.rows, strict=True)
    kept = [c for c in columns if c[0] not in unwanted and set(c[1:]) != {MISSING}]
    header, *rows = zip(*kept, strict=True)
    return Table(table.title, header, rows)


def _ratio(plant: Plant, above: str, below: str) -> str:
    units = [_channel(plant, name).unit for name in (above, below)]
    return " per ".join(unit or "unit" for unit in units) if any(units) else MISSING


def _channel(plant: Plant, name: str) -> Channel:
    return next(c for c in plant.outputs + plant.inputs + plant.disturbances if c.name == name)
