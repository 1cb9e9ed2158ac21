"""Write the manual's two reference pages from the code, and draw its figures: `make docs`."""

import inspect
import re
from dataclasses import replace
from pathlib import Path

import typer

import drm
from drm.analyses.simulation.driver import simulate_loops
from drm.cli.app import app
from drm.closed_loop.loops.loop_file import read_loop_file
from drm.output.result import Result

DOCS = Path(__file__).parent
_GENERATED = "`make docs` writes this page from the code."
_FIGURES = {
    "mixer": lambda: drm.sweep(drm.load("mixer")),
    "ladder": lambda: drm.report.decide(drm.sweep(drm.load("mixer"))),
    "design": lambda: drm.design(drm.load("wood_berry")),
    "simulate": lambda: drm.simulate("wood_berry", duration=300),
    "errors": lambda: _with_errors("wood_berry", "10%"),
    "variability": lambda: drm.variability("wood_berry"),
    "pipe": lambda: drm.sweep(
        drm.Plant(
            [["29 exp(-0.42s)/(15s+1)"]], [["0.185/(0.22s+1)/(1 + 0.93 exp(-60s))"]], name="pipe"
        ),
        measures="acceptable_disturbance",
    ),
}


def _with_errors(loop_file: str, errors: str) -> Result:
    system = read_loop_file(loop_file)
    return simulate_loops(replace(system, whole=system.whole.with_model_error(errors)), None, 300)


def commands() -> str:
    lines = [
        "# Commands",
        f"What does each command take? {_GENERATED} `drm COMMAND --help` prints the same.",
    ]
    for name, command in typer.main.get_command(app).commands.items():
        purpose, _, example = command.help.partition("Example: ")
        rows = ["| Argument | Meaning |", "|---|---|"]
        for parameter in command.params:
            flags = [flag for flag in parameter.opts if flag.startswith("-")]
            value = "" if getattr(parameter, "is_flag", False) else parameter.metavar
            usage = " ".join(filter(None, [", ".join(flags), value]))
            has_default = isinstance(parameter.default, float | str)
            default = f" Default: {parameter.default}." if has_default else ""
            # Older versions of Typer lose an argument's help, so read it from the signature.
            meaning = inspect.get_annotations(command.callback)[parameter.name].__metadata__[0].help
            rows.append(f"| `{usage}` | {meaning}{default} |")
        lines += [f"## drm {name}", " ".join(purpose.split()), f"    {' '.join(example.split())}"]
        lines += ["\n".join(rows)] * bool(command.params)
    return "\n\n".join(lines) + "\n"


def python_names() -> str:
    lines = [
        "# Python names",
        f"What does each function take and return? {_GENERATED} `help()` adds an example.",
    ]
    for module in drm, drm.screens, drm.loops, drm.report:
        for name in sorted(module.__all__, key=str.lower):
            item = getattr(module, name)
            if not inspect.ismodule(item):
                lines += _entry("##", f"{module.__name__}.{name}", item)
                lines += _methods(name, item) if inspect.isclass(item) else []
    lines += [
        "## Every result",
        "The result of each analysis has these methods.",
        *_methods("result", Result),
    ]
    return "\n\n".join(lines) + "\n"


def _methods(prefix: str, owner: type) -> list[str]:
    names = [n for n in vars(owner) if n[0] != "_" and inspect.isroutine(getattr(owner, n, None))]
    return [
        line for name in names for line in _entry("###", f"{prefix}.{name}", getattr(owner, name))
    ]


def _entry(level: str, name: str, item: object) -> list[str]:
    opening, *sections = re.split(r"\n+(\w+)\n-+\n", inspect.getdoc(item))
    lines = [f"{level} {name}"]
    if inspect.isroutine(item) or "Parameters" in sections:
        parameters = [p for p in inspect.signature(item).parameters.values() if p.name != "self"]
        plain = [p.replace(annotation=p.empty, default=_plain(p.default)) for p in parameters]
        lines.append(f"`{name}{inspect.Signature(plain)}`")
    lines.append(opening)
    for title, text in zip(sections[::2], sections[1::2], strict=True):
        if title != "Examples":
            rows = [f"| {title} | |", "|---|---|"]
            for entry in re.split(r"\n(?=\S)", text.strip()):
                head, _, meaning = entry.replace("|", "\\|").partition("\n")
                term, _, kind = head.partition(" : ")
                rows.append(
                    f"| `{term}`{f' ({kind})' * bool(kind)} | {' '.join(meaning.split())} |"
                )
            lines.append("\n".join(rows))
    return lines


def _plain(default: object) -> object:
    return str(default) if isinstance(default, str) else default  # an enum shows as its value


PAGES = {"reference/commands.md": commands, "reference/python.md": python_names}

if __name__ == "__main__":
    for page, text in PAGES.items():
        (DOCS / page).write_text(text(), "utf-8")
    for figure, result in _FIGURES.items():
        result().plot(DOCS / "figures" / f"{figure}.png")
