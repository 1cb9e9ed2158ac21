"""`drm models`: the plants that ship with drm."""

import typer

from drm.cli.next_step import next_step
from drm.cli.terminal import say
from drm.notation import counted
from drm.readers.bundled import bundled_files
from drm.readers.loading import load


def models(context: typer.Context) -> None:
    """List the bundled plants. Any command takes their names in place of a file.

    Example: drm models
    """
    files = bundled_files()
    say(f"drm comes with {len(files)} plants. Any command takes their names in place of a file.")
    say(next_step(context, "to try one", "bounds", "mixer"), wrap=False)
    for name, path in files.items():
        plant = load(path)
        sizes = (
            counted(len(plant.outputs), "output"),
            counted(len(plant.inputs), "input"),
            counted(len(plant.disturbances), "disturbance"),
        )
        say()
        say(f"{name}: {plant.name} ({', '.join(sizes)})", "bold")
        say(plant.source)
