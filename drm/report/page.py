"""The report: one HTML page that needs nothing from outside."""

import hashlib
import os
import platform
import re
from collections.abc import Sequence
from datetime import date
from importlib import resources
from importlib.metadata import version
from pathlib import Path

from drm.analyses.decision.findings import Findings
from drm.analyses.decision.result import Decision
from drm.analyses.design.result import Design
from drm.analyses.fixes.fix import Fix
from drm.analyses.sweep.curves import Curves
from drm.bounds.vocabulary import Method
from drm.output import files
from drm.readers.files import read_text
from drm.report.sections import Sections

_NUMBER = re.compile(r"[-+\[]?(\d|inf\b)|-$")
_COMMAND = re.compile(r"`(drm [^`]+)`")
_EMBEDDED_BYTES = 20_000
_PACKAGES = ("drm", "numpy", "scipy", "clarabel", "pyomo", "highspy")


def write_report(
    path: str | os.PathLike[str],
    curves: Curves | Decision,
    fixes: Sequence[Fix] = (),
    *,
    command: str = "",
    pairing_seconds: float | None = 5.0,
    design: Design | None = None,
    next_step: str = "",
) -> None:
    """Write one HTML page that needs nothing from outside.

    Parameters
    ----------
    path : str or path
        It must end in .html.
    curves : Decision or Curves
        From `decide`, for the whole page. Or from `sweep`: the page then advises no settings.
    fixes : list of Fix, optional
        From `find_fixes`. A decision has its own.
    command : str, optional
        Shown as the way to repeat the report.
    pairing_seconds : float or None
        The time for ROmA's relay experiments. None leaves out the screens, the pairing and the
        step responses.
    design : Design, optional
        From `design`. It answers whether a real controller can do it. A decision has its own.
    next_step : str, optional
        A line to show below the decision.

    Examples
    --------
    >>> drm.report.write_report("report.html", drm.sweep(drm.Plant([[2]], [[1]])))
    """
    import jinja2

    target = files.check_output(path, ["html", "htm"])
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.tests["numeric"] = _is_numeric
    environment.filters["split_at_commands"] = _COMMAND.split
    template = resources.files("drm.report").joinpath("page.html").read_text(encoding="utf-8")
    if isinstance(curves, Decision):
        decision, curves = curves, curves._found.curves
    else:
        enough = design if design and design.verdict == "achievable" else None
        decision = Decision(Findings(curves, fixes, design, advised=enough))
    sources = [file for file in curves.plant.files if file.is_file()]
    sections = Sections(decision, pairing_seconds)
    page = environment.from_string(template).render(
        plant=curves.plant,
        warnings=sections.warnings(),
        decision=sections.decision(),
        tone=decision.summary().tone,
        ladder=decision._found.ladder(),
        to_enter=sections.settings(),
        next_step=next_step,
        steps=sections.steps(),
        folded=sections.folded(),
        command=command,
        settings=_settings(curves),
        checksums={file.name: hashlib.sha256(file.read_bytes()).hexdigest() for file in sources},
        plant_file=next((read_text(file) for file in sources if _is_short_toml(file)), ""),
    )
    files.replace_file(target, page.encode(errors="replace"))


def _is_short_toml(file: Path) -> bool:
    return file.suffix.lower() == ".toml" and file.stat().st_size <= _EMBEDDED_BYTES


def _is_numeric(cells: Sequence[str]) -> bool:
    return all(_NUMBER.match(cell) for cell in cells)


def _settings(curves: Curves) -> dict[str, str]:
    options = curves.options
    if options.method is Method.EXACT:
        method = f"exact, to a width of {options.atol:g} + {options.rtol:g} × lower bound"
    else:
        method = f"{options.method}, polygons of {options.sides} sides"
    versions = [f"{name} {version(name)}" for name in _PACKAGES]
    return {
        "Method": method + ("" if options.screen else ", without screens"),
        "Time": f"{curves.seconds:.3g} s for the curves; at most {options.time_limit:g} s a point",
        "Grid": "refined at the worst points and where a curve crosses 1"
        if curves.refined
        else "used as given",
        "Proof": "between the grid's points too"
        if curves.proof
        else "none between the grid's points",
        "Versions": ", ".join([*versions, f"Python {platform.python_version()}"]),
        "Date": date.today().isoformat(),
    }
