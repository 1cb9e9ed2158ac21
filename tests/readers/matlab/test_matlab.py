"""Whole files, as MATLAB and Octave write them."""

import csv
import struct
import zlib

import numpy as np
import pytest
import scipy.io
from scipy.io.matlab import MatlabObject

import drm
from drm.readers.loading import load
from tests.readers.matlab.layouts import Z, record


@pytest.mark.parametrize(
    ("name", "omega", "expected"),
    [
        ("column_a_v4.mat", 0.01, 18.247292 - 35.710276j),
        ("column_a_v5.mat", 0.01, 18.247292 - 35.710276j),
        ("column_a.toml", 0.01, 18.247292 - 35.710276j),
        ("column_a_lv_packed.mat", 0, 87.540347),
        ("iss_sparse.mat", 1, 4.509470e-05 - 2.000655e-03j),
        ("ss_object.mat", 1, -0.753561 + 0.758529j),
        ("tf_object.mat", 2, -2),
    ],
)
def test_files_that_matlab_wrote(public, name, omega, expected):
    assert load(public / name).response(omega)[0][0, 0, 0] == pytest.approx(expected, rel=1e-6)


def test_leaking_integrators_give_the_gain_or_a_pole(public):
    gain = load(public / "column_a.toml").response(0)[0][0, 0, 0]
    assert np.isnan(gain) or gain == pytest.approx(87.5403, abs=1e-4)


def test_tennessee_eastman(public):
    stored = scipy.io.loadmat(public / "tennessee_eastman.mat", simplify_cells=False)["Gusc"][0, 0]
    A, B, C = (stored[name][0, 0] for name in "abc")
    full = C @ np.linalg.solve(3j * np.eye(50) - A, B) + stored["d"]
    G, Gd = load(public / "tennessee_eastman.toml").response(3)
    assert G[0, 0] == pytest.approx(full[6, :12] * 10 / 54.1)
    assert Gd[0, -1] == pytest.approx(full[21, 12:19] / 0.2)


def test_a_damaged_file_that_matlab_wrote(public, refusal):
    assert "damaged" in refusal(public / "unreadable.mat")


# 2/(z − 0.5) at the sample time 2, as (class, fields), a list for a cell, or numbers or text.
OCTAVE_TF = (
    "tf",
    {
        "num": [("tfpoly", {"poly": np.array([[2.0]])})],
        "den": [("tfpoly", {"poly": np.array([[1, -0.5]])})],
        "lti": ("lti", {"tsam": np.array([[2.0]]), "inname": ["fan"]}),
    },
)


def octave_text(name, value):
    start = f"# name: {name}\n# type: "
    if isinstance(value, tuple):
        inner = "".join(octave_text(key, [item]) for key, item in value[1].items())
        return f"{start}class\n# classname: {value[0]}\n# length: {len(value[1])}\n{inner}"
    if isinstance(value, list):
        return f"{start}cell\n# rows: 1\n# columns: 1\n{octave_text('<cell-element>', value[0])}\n"
    if isinstance(value, str):
        return f"{start}sq_string\n# elements: 1\n# length: {len(value)}\n{value}\n\n"
    return f"{start}matrix\n# rows: 1\n# columns: {value.size}\n {' '.join(map(str, value[0]))}\n\n"


def octave_binary(name, value):
    def text(word):
        return struct.pack("<i", len(word)) + word.encode()

    start = text(name) + text("") + b"\0\xff"
    if isinstance(value, tuple):
        inner = b"".join(octave_binary(key, [item]) for key, item in value[1].items())
        return start + text("class") + text(value[0]) + struct.pack("<i", len(value[1])) + inner
    if isinstance(value, list):
        return start + text("cell") + struct.pack("<3i", -2, 1, 1) + octave_binary("e", value[0])
    if isinstance(value, str):
        return start + text("sq_string") + struct.pack("<3i", -2, 1, len(value)) + value.encode()
    return start + text("matrix") + struct.pack("<3iB", -2, 1, value.size, 7) + value.tobytes()


def octave_v7(path):
    def converted(value):
        if isinstance(value, tuple):
            fields = record(**dict.fromkeys(value[1], 0))
            for key, item in value[1].items():
                fields[key][0, 0] = converted(item)
            return MatlabObject(fields, value[0])
        if isinstance(value, list):
            box = np.empty((1, 1), dtype=object)
            box[0, 0] = converted(value[0])
            return box
        return value

    scipy.io.savemat(path, {"G": converted(OCTAVE_TF)})
    content = path.read_bytes()
    # Octave states a size that is too large if there is a text of three or four letters.
    packed = zlib.compress(struct.pack("<2I", 14, len(content) - 132) + content[136:])
    return content[:128] + struct.pack("<2I", 15, len(packed)) + packed


@pytest.mark.parametrize(
    "content",
    [
        lambda _: octave_text("G", OCTAVE_TF),
        lambda _: octave_text("G", OCTAVE_TF).replace("\n", "\r\n").encode("utf-16"),
        lambda _: b"Octave-1-L\0" + octave_binary("G", OCTAVE_TF),
        octave_v7,
    ],
)
def test_octave(write, refusal, tmp_path, content):
    whole = content(tmp_path / "scratch.mat")
    plant = drm.load(write(whole, "model.mat"))
    assert plant.response(0.3)[0].item() == pytest.approx(2 / (Z - 0.5))
    assert plant.inputs[0].name == "fan"
    assert "damaged" in refusal(write(whole[: len(whole) // 4 * 2], "model.mat"))


def test_the_responses_of_other_peoples_files(public, write):
    with (public.parent / "reference" / "responses.csv").open() as file:
        rows = list(csv.reader(file))[1:]
    for name, variable, omega, real, imaginary in rows:
        choice = f"variable = '{variable}'" if variable else ""
        plant = drm.load(write(f"[model]\nfile = '{public / name}'\n{choice}"))
        expected = complex(float(real), float(imaginary))
        assert plant.response(float(omega))[0][0, 0, 0] == pytest.approx(expected, rel=1e-6), name
