"""MATLAB's model objects, in the layouts that MATLAB's own files have."""

import matio
import numpy as np
from matio.utils.matclass import MatlabOpaque

EMPTY = np.zeros((0, 0))
MATRICES = {"a": [[0.5]], "b": [[1.0, 2.0]], "c": [[3.0]], "d": [[0.0, 1.0]], "e": EMPTY}

SAMPLED = {"A": [[0.9]], "B": [[0.05]], "C": [[1.0]], "Bd": [[0.3]]}

S, Z = 0.3j, np.exp(0.6j)  # at the sample time 2


def cell(*items):
    array = np.empty((1, len(items)), dtype=object)
    for k, item in enumerate(items):
        array[0, k] = np.array([item]) if isinstance(item, str) else np.array(item, ndmin=2)
    return array


def record(**fields):
    array = np.empty((1, 1), dtype=[(name, object) for name in fields])
    for name, value in fields.items():
        array[name][0, 0] = np.array(value, ndmin=2)
    return array


def current(kind, data, delay=None, **own):
    data = {"Ts": 0.0} | data | {"Delay": record(**{"Input": [[0.0], [0.0]]} | (delay or {}))}
    inner = {name: np.array(value, ndmin=2) for name, value in data.items()}
    return MatlabOpaque({"Data_": MatlabOpaque(inner, f"ltipack.{kind}data"), **own}, kind)


def save_v7(path, **variables):
    arrays = {k: np.array(v) if isinstance(v, list) else v for k, v in variables.items()}
    matio.save_to_mat(str(path), arrays, version="v7")
    return path
