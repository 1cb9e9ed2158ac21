"""The linearisations that Dymola saves: ABCD = [A B; C D], nx, and the names in xuyName."""

from dataclasses import replace

from drm.errors import InputError
from drm.plant.building.matrices import numeric, state_space_model
from drm.plant.model import Label, Model
from drm.readers.matlab.values import texts
from drm.readers.variables import Workspace


def is_linearisation(space: Workspace) -> bool:
    return {"ABCD", "nx"} <= space.variables.keys()


def linearisation(space: Workspace, sample_time: float | None) -> Model:
    header = texts(space.read("Aclass")) if "Aclass" in space.variables else []
    if "binTrans" in header:
        raise InputError("this file holds its matrices transposed (binTrans): save A, B, C and D")
    M, count = numeric(space.read("ABCD"), "ABCD"), numeric(space.read("nx"), "nx").real
    if M.ndim != 2 or count.size != 1 or count.item() not in range(min(M.shape)):
        raise InputError("nx must be the number of states, which is below both sizes of ABCD")
    n = int(count.item())
    blocks = {"A": M[:n, :n], "B": M[:n, n:], "C": M[n:, :n], "D": M[n:, n:]}
    model = state_space_model(blocks, sample_time or None)
    names = texts(space.read("xuyName")) if "xuyName" in space.variables else []
    if len(names) != sum(M.shape) - n:
        return model
    labels = tuple(map(Label, names))  # states, inputs, outputs
    return replace(model, column_labels=labels[n : M.shape[1]], row_labels=labels[M.shape[1] :])
