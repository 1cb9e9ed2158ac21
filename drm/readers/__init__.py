"""Files to plants. Model files are told apart by their suffix."""

from importlib import import_module

from drm.errors import InputError
from drm.messages import located
from drm.notation import listing
from drm.plant.model import Model
from drm.readers.source import Source

# A module and its function from a Source to a Model. Each is imported when it is needed, so that a
# command starts without any of them.
READERS = {
    ".mat": ("workspace.finding", "read_matlab"),
    ".m": ("script.reading", "script_model"),
    ".npz": ("workspace.finding", "read_npz"),
    ".mdl": ("dmcplus", "read_dmcplus"),
    **dict.fromkeys((".csv", ".tsv", ".txt"), ("table", "read_csv")),
    **dict.fromkeys((".xlsx", ".xlsm"), ("table", "read_workbook")),
}


def read_model(source: Source) -> Model:
    with located(source.path):
        if (reader := READERS.get(source.path.suffix.lower())) is None:
            raise InputError(f"a model file must end in one of {listing(READERS)}")
        if source.line is not None and reader != READERS[".m"]:
            raise InputError("line says where to stop in a script (.m), and this file is none")
        module, function = reader
        model: Model = getattr(import_module(f"drm.readers.{module}"), function)(source)
        if source.time_unit and model.time_unit not in (None, source.time_unit):
            raise InputError(
                f"the model's time unit is {model.time_unit}, but time_unit is {source.time_unit}"
            )
        return model
