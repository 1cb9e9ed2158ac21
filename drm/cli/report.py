"""`drm report`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from drm.bounds.options import RTOL, checked_budget
from drm.cli import options, results, solving
from drm.cli.next_step import repeated
from drm.cli.terminal import say
from drm.errors import InputError
from drm.output.files import FORMATS, format_of
from drm.output.summary import Summary

_PAGE_FORMATS = ("html", "htm")
_SWEEP_SHARE = 0.5  # of the budget
_PAIRING_SHARE = 0.08  # of the budget, for the pairing and again for the step responses
_FIXES_SHARE, _DESIGN_SHARE = 0.7, 0.45  # each of what is left by then; drawing takes the rest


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
    """One page to forward: the valves, a real controller, the smallest change, and the pairing.

    Example: drm report mixer -o report.html
    """
    from drm.analyses.design.driver import design
    from drm.report import Fixes, find_fixes, write_report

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
    results.print_summary(curves.summary())
    command = repeated(context, "report", plant)
    fixes, designed = Fixes(model), None

    def save(path: Path) -> None:
        if not _is_page(path):
            curves.save(path)
            return
        seconds = None if interrupted else _PAIRING_SHARE * min(budget, 250)
        write_report(path, curves, fixes, command=command, pairing_seconds=seconds, design=designed)

    try:
        if not interrupted:
            fixes += find_fixes(curves, _FIXES_SHARE * deadline.remaining, jobs)
        if fixes:
            say()
            results.print_summary(fixes.summary())
        if not interrupted and any(_is_page(path) for path in paths):
            say()
            try:
                designed = design(
                    model, budget=_DESIGN_SHARE * deadline.remaining, progress=sys.stderr.isatty()
                )
                results.print_summary(Summary(designed.reading(), tone=designed.summary().tone))
            except InputError as error:
                say(f"No controller was designed. {error}.")
        results.write_outputs(paths, save)
    except KeyboardInterrupt:
        interrupted = True
        results.write_outputs(paths, save)
    results.exit_if(interrupted)


def _is_page(path: Path) -> bool:
    return format_of(path) in _PAGE_FORMATS
