"""`drm report`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from drm.bounds.options import RTOL, checked_budget
from drm.cli import options, results, solving
from drm.cli.next_step import free_name, names_flag, next_step, pairing_flag, repeated
from drm.cli.terminal import say
from drm.output.files import FORMATS, format_of

if TYPE_CHECKING:
    from drm.report import Decision

_PAGE_FORMATS = ("html", "htm")
_SWEEP_SHARE = 0.5  # of the budget
_PAIRING_SHARE = 0.08  # of the budget, for the pairing and again for the step responses
_DECISION_SHARE = 0.9  # of what is left by then; drawing takes the rest


def report(
    context: typer.Context,
    plant: options.PlantName,
    omega: options.Omegas = None,
    span: options.Range = None,
    points: options.Points = None,
    method: solving.MethodName = None,
    sides: solving.Sides = None,
    rtol: solving.Rtol = RTOL,
    time_limit: solving.TimeLimit = None,
    budget: Annotated[
        float,
        typer.Option(metavar="S", help="Seconds for the whole page.", rich_help_panel="Solving"),
    ] = 60.0,
    jobs: solving.Jobs = None,
    no_proof: solving.NoProof = False,
    outputs: options.Outputs = None,
    inputs: options.Inputs = None,
    disturbances: options.Disturbances = None,
    limit: options.Limits = None,
    rate: options.Rates = None,
    error: options.Error = None,
    files: Annotated[
        list[Path] | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="The page, by default report.html. Repeatable; other suffixes get the curves.",
        ),
    ] = None,
) -> None:
    """One page with one decision: the settings to enter, what to change first, or why not.

    Example: drm report mixer -o report.html
    """
    from drm.report import decide, find_fixes, write_report

    model = options.load_plant(plant, outputs, inputs, disturbances, limit, rate, error)
    formats = (*_PAGE_FORMATS, *FORMATS)
    paths = results.checked_outputs(files or [Path("report.html")], model.files, formats=formats)
    deadline = checked_budget(budget)
    curves, interrupted = solving.run_sweep(
        model,
        omega,
        span,
        points,
        rtol=rtol,
        time_limit=time_limit,
        budget=_SWEEP_SHARE * budget,
        jobs=jobs,
        prove=not no_proof,
        **solving.method_settings(method, sides),
    )
    seconds = _DECISION_SHARE * deadline.remaining
    decision, following = None, ""

    def save(path: Path) -> None:
        if not _is_page(path):
            curves.save(path)
            return
        write_report(
            path,
            decision or curves,
            command=repeated(context, "report", plant),
            pairing_seconds=None if interrupted else _PAIRING_SHARE * min(budget, 250),
            next_step=following,
        )

    try:
        if interrupted or not any(map(_is_page, paths)):
            results.print_summary(curves.summary())
            if not interrupted and (fixes := find_fixes(curves, seconds, jobs)):
                say()
                results.print_summary(fixes.summary())
        else:
            decision, interrupted = results.until_interrupted(
                lambda: decide(curves, seconds, jobs, sys.stderr.isatty())
            )
            following = _following(context, plant, decision)
            results.print_summary(decision.summary(), following)
        results.write_outputs(paths, save)
    except KeyboardInterrupt:
        interrupted = True
        results.write_outputs(paths, save)
    results.exit_if(interrupted)


def _following(context: typer.Context, plant: str, decision: "Decision") -> str:
    """The command that gives what is advised as a file."""
    from drm.analyses.tuning.result import Tunings

    if not (advised := decision.advised):
        return ""
    flags = names_flag("--measured", decision.measured)
    for flag, changed in ("--limit", decision.limits), ("--rate", decision.rates):
        flags += [word for name, value in changed.items() for word in (flag, f"{name}={value:g}")]
    if not isinstance(advised, Tunings):
        flags += ["--save-controller", free_name("controller.json")]
        return next_step(context, "to save that controller", "design", plant, *flags)
    # Unless these are the first settings that `tune` found, it might prefer another pairing.
    if (
        advised is not decision._found.tunings
        and len(advised.plant.inputs + advised.plant.outputs) > 2
    ):
        flags += pairing_flag(advised.pairing)
    flags += ["-o", free_name("loops.toml")]
    purpose = "to tune for longer" if advised._found.cut_short else "to save the settings"
    return next_step(context, purpose, "tune", plant, *flags)


def _is_page(path: Path) -> bool:
    return format_of(path) in _PAGE_FORMATS
