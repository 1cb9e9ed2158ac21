"""Files to plants. Model files are told apart by their suffix."""

from collections.abc import Callable

from drm.errors import InputError
from drm.messages import located
from drm.notation import listing
from drm.plant.model import Model
from drm.readers.source import Source

# Each reader is imported when it is needed, so that a command starts without any of them.


def _matlab(source: Source) -> Model:
    from drm.readers.matlab import open_matlab
    from drm.readers.workspace.finding import workspace_model

    return workspace_model(open_matlab(source.path), source.variable, source.sample_time)


def _numpy(source: Source) -> Model:
    from drm.readers.workspace.finding import workspace_model
    from drm.readers.workspace.npz import NpzFile

    return workspace_model(NpzFile(source.path), source.variable, source.sample_time)


def _script(source: Source) -> Model:
    from drm.readers.script.reading import script_model

    return script_model(source)


def _dmcplus(source: Source) -> Model:
    from drm.readers.dmcplus import read_dmcplus

    return read_dmcplus(source)


def _csv(source: Source) -> Model:
    from drm.readers.table import read_csv

    return read_csv(source)


def _workbook(source: Source) -> Model:
    from drm.readers.table import read_workbook

    return read_workbook(source)


READERS: dict[str, Callable[[Source], Model]] = {
    ".mat": _matlab,
    ".m": _script,
    ".npz": _numpy,
    ".mdl": _dmcplus,
    **dict.fromkeys((".csv", ".tsv", ".txt"), _csv),
    **dict.fromkeys((".xlsx", ".xlsm"), _workbook),
}


def read_model(source: Source) -> Model:
    with located(source.path):
        if (reader := READERS.get(source.path.suffix.lower())) is None:
            raise InputError(f"a model file must end in one of {listing(READERS)}")
        model = reader(source)
        if source.time_unit and model.time_unit not in (None, source.time_unit):
            raise InputError(
                f"the model's time unit is {model.time_unit}, but time_unit is {source.time_unit}"
            )
        return model
