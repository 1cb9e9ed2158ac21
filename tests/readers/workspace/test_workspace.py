"""Plain variables in MATLAB files of every version, and in .npz archives."""

import contextlib
import struct
import sys
import tracemalloc
import zipfile
import zlib

import h5py
import matio
import numpy as np
import pytest
import scipy.io
import scipy.sparse
from hypothesis import given, settings
from hypothesis import strategies as st

from drm.errors import InputError
from drm.readers.loading import load

WRITERS = {
    "v4.mat": lambda path, data: scipy.io.savemat(path, data, format="4"),
    "v6.mat": scipy.io.savemat,
    "v7.mat": lambda path, data: scipy.io.savemat(path, data, do_compression=True),
    "v73.mat": lambda path, data: matio.save_to_mat(str(path), data, version="v7.3"),
    "arrays.npz": lambda path, data: np.savez_compressed(path, **data),
}
LAG = {
    "A": np.array([[-1.0, 0], [1, -2]]),
    "B": np.array([[200], [0]], dtype=np.uint8),
    "C": np.array([[0, 200]], dtype=np.uint8),
}
LAG_AT_1 = 40_000 / ((1 + 1j) * (2 + 1j))


@pytest.fixture
def save(tmp_path):
    def save_as(data, name="v7.mat"):
        WRITERS[name](tmp_path / name, data)
        return tmp_path / name

    return save_as


@pytest.mark.parametrize("name", WRITERS)
def test_state_space_with_integers_and_an_empty_feedthrough(save, name):
    plant = load(save(LAG | {"D": np.zeros((0, 0)), "Bd": np.array([[0.0], [3]])}, name))
    assert [part.item() for part in plant.response(1)] == pytest.approx([LAG_AT_1, 600 / (2 + 1j)])


@pytest.mark.parametrize("name", WRITERS)
def test_constant_matrices_keep_their_shape_and_imaginary_parts(save, name):
    data = {"G": np.array([[1.0, 2, 3], [4, 5, 6]]), "Gd": np.array([[1j], [2]])}
    G, Gd = load(save(data, name)).response(0)
    assert (G[0].tolist(), Gd[0].tolist()) == (data["G"].tolist(), data["Gd"].tolist())


@pytest.mark.parametrize("name", ["v4.mat", "v7.mat", "v73.mat"])
def test_sparse_matrices(save, name):
    data = {key: scipy.sparse.csc_matrix(value.astype(float)) for key, value in LAG.items()}
    assert load(save(data, name)).response(1)[0].item() == pytest.approx(LAG_AT_1)


@pytest.mark.parametrize("name", ["v4.mat", "v7.mat"])
def test_packed_system_matrix(save, name):
    packed = np.array([[-1, 0, 200, 2], [1, -2, 0, 0], [0, 200, 5, 0], [0, 0, 0, -np.inf]])
    plant = load(save({"x0": np.ones((2, 2)), "column": packed}, name))
    assert plant.response(1)[0].item() == pytest.approx(LAG_AT_1 + 5)


def test_a_struct_is_found_or_chosen(save, write, refusal):
    lower = {key.lower(): value for key, value in LAG.items()}
    assert load(save({"column": lower})).response(1)[0].item() == pytest.approx(LAG_AT_1)
    assert "several models (one and two)" in refusal(save({"one": LAG, "two": {"G": 7}}))
    assert load(write("model = { file = 'v7.mat', variable = 'two' }")).response(0)[0].item() == 7
    missing = refusal(write("model = { file = 'v7.mat', variable = 'twoo' }"))
    assert "no variable 'twoo'. Did you mean 'two'?" in missing


def test_a_sample_time_in_the_workspace_is_announced_and_can_be_overruled(save, write, refusal):
    assert "leaves open whether A is discrete" in refusal(save(LAG | {"dt": 0.5}))
    plant = load(save({"A": 0.9, "B": 1, "C": 1, "Ts": 0.5}))
    assert plant.sample_time == 0.5
    assert "Ts = 0.5" in plant.notes[0]
    assert load(write("model = { file = 'v7.mat', sample_time = 0 }")).sample_time is None


def test_a_discretised_copy_is_not_taken_for_disturbances(save):
    plant = load(save(LAG | {"Ad": LAG["A"], "Bd": LAG["B"], "Ts": 0.5}))
    assert (plant.disturbances, plant.sample_time) == ((), None)


def test_descriptor_matrix(save, refusal):
    assert load(save(LAG | {"E": 2 * np.eye(2)})).response(0.5)[0].item() == pytest.approx(LAG_AT_1)
    assert "name it Bd" in refusal(save(LAG | {"E": LAG["B"]}))


@pytest.mark.parametrize(("name", "axes"), [("v7.mat", (1, 2, 0)), ("arrays.npz", (0, 1, 2))])
def test_responses_with_their_frequencies(save, name, axes):
    G = np.arange(24).reshape(4, 2, 3) * 1j
    plant = load(save({"G": G.transpose(axes), "omega": [1, 2, 3, 4]}, name))
    assert np.array_equal(plant.response(plant.frequencies)[0], G)


def test_refusals(save, write, refusal):
    assert "the variable C is missing" in refusal(save({"A": 1, "B": 1}))
    assert "G, row 1, column 2 is NaN" in refusal(save({"G": [[1, np.nan]]}))
    assert "not a binary MATLAB file" in refusal(write("# name: A\n1 2 3\n", "text.mat"))
    assert "damaged" in refusal(write(save(LAG).read_bytes()[:-9], "cut.mat"))
    assert "damaged" in refusal(write("no archive", "text.npz"))


def test_damage_that_would_crash_scipy(save, write, refusal):
    content = save({"G": scipy.sparse.csc_matrix(([1.0, 2], ([5, 6], [0, 0])))}, "v6.mat")
    wild = content.read_bytes().replace(struct.pack("=2i", 5, 6), struct.pack("=2i", 5, 10**9))
    assert "damaged" in refusal(write(wild, "index.mat"))
    flagged = bytearray(save(LAG, "v6.mat").read_bytes())
    flagged[145] |= 0x08  # says that A is complex, though no imaginary part follows
    assert "damaged" in refusal(write(bytes(flagged), "flag.mat"))


class Trap:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return self.path.touch, ()


def test_nothing_is_unpickled(save, refusal, tmp_path):
    assert "pickled" in refusal(save({"G": np.array([Trap(tmp_path / "ran")])}, "arrays.npz"))
    assert not (tmp_path / "ran").exists()


def test_only_v73_needs_the_extra_for_plain_variables(save, refusal, monkeypatch):
    old, new = save(LAG), save(LAG, "v73.mat")
    monkeypatch.setitem(sys.modules, "matio", None)
    monkeypatch.setitem(sys.modules, "h5py", None)
    assert load(old).response(1)[0].item() == pytest.approx(LAG_AT_1)
    assert "drm[matlab]" in refusal(new)


def declared_huge(save, data):
    """A compressed file in which a 3×7 matrix claims to be 30,000×30,000."""
    content = save(data, "v6.mat").read_bytes()
    packed = zlib.compress(
        content[128:].replace(struct.pack("=2i", 3, 7), struct.pack("=2i", 30_000, 30_000))
    )
    return content[:128] + struct.pack("=2I", 15, len(packed)) + packed


def test_small_files_that_unpack_to_huge_matrices(save, write, refusal, tmp_path):
    with zipfile.ZipFile(tmp_path / "a.npz", "w") as archive, archive.open("G.npy", "w") as member:
        header = {"descr": "<f8", "fortran_order": False, "shape": (30_000, 30_000)}
        np.lib.format.write_array_header_1_0(member, header)
    with h5py.File(tmp_path / "b.mat", "w", userblock_size=512) as file:
        file.create_dataset("G", (30_000, 30_000), "f8", compression="gzip")
    paths = [
        tmp_path / "a.npz",
        tmp_path / "b.mat",
        write(declared_huge(save, {"G": np.ones((3, 7))}), "c.mat"),
        write(declared_huge(save, {"nested": {"G": np.ones((3, 7))}}), "d.mat"),
        save({"G": scipy.sparse.csc_matrix((30_000, 30_000))}),
    ]
    tracemalloc.start()
    messages = [refusal(path) for path in paths]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert all("limit is 25,000,000" in message for message in messages)
    assert peak < 20e6


@settings(max_examples=100)
@given(
    st.sampled_from(["v4.mat", "v6.mat", "arrays.npz"]), st.integers(1, 250), st.integers(0, 255)
)
def test_a_damaged_file_gives_a_plant_or_an_input_error(save, write, name, place, byte):
    content = bytearray(save(LAG, name).read_bytes())
    content[-place % len(content)] = byte
    with contextlib.suppress(InputError):
        assert load(write(bytes(content), name)).response(1)[0].ndim == 3


OMEGA = np.array([0.1, 1, 10])
RESPONSE = 1 / (1 + 1j * OMEGA)


@pytest.mark.parametrize("name", ["v7.mat", "arrays.npz"])
@pytest.mark.parametrize("Gd", [np.full(3, 2.0), np.full((3, 1), 2 + 0j), np.array([[2.0]])])
def test_complex_vectors_beside_omega_are_a_response(save, name, Gd):
    plant = load(save({"G": RESPONSE[:, None], "Gd": Gd, "omega": OMEGA}, name))
    assert [part.item() for part in plant.response(1)] == [RESPONSE[1], 2]


def test_other_squeezed_responses(save, refusal):
    pair = np.array([RESPONSE, 2 * RESPONSE])
    plant = load(save({"G": pair[:, None], "Gd": 3 * pair, "w": OMEGA}))
    assert plant.response(1)[1][0] == pytest.approx(3 * pair[:, 1:2])
    assert "without squeeze" in refusal(save({"G": pair, "omega": OMEGA}))
    assert "as omega, in radians" in refusal(save({"G": RESPONSE, "f": OMEGA}))
    assert "constant gains" in load(save({"G": abs(RESPONSE), "omega": OMEGA})).notes[0]


def test_delays_beside_the_matrices_are_applied_and_lookalikes_noted(save):
    extras = {"Bd": LAG["B"], "InputDelay": 2, "OutputDelay": 0.5, "theta": 1, "Bw": 1, "rho": 1}
    plant = load(save(LAG | extras))
    assert [times.item() for times in plant.dead_times()] == [2.5, 0.5]
    assert "not used: theta and Bw." in plant.notes[2]
    assert "not used: InputDelay." in load(save(LAG | {"InputDelay": [1, 2, 3]})).notes[0]


def test_a_discrete_delay_counts_samples(save):
    plant = load(save({"A": 0.5, "B": 1, "C": 1, "Ts": 2, "InputDelay": 3}))
    assert plant.response(1)[0].item() == pytest.approx(np.exp(-6j) / (np.exp(2j) - 0.5))


def test_bu_and_coefficients(save, refusal):
    for data in ({"A": -2, "Bu": 3, "C": 1, "Du": 1}, {"num": [1, 5], "den": [1, 2]}):
        assert load(save(data)).response(1)[0].item() == pytest.approx(1 + 3 / (2 + 1j))
    assert "sample_time" in refusal(save({"num": 1, "den": [1, 2], "Ts": 1}))
    assert "one row" in refusal(save({"num": np.eye(2), "den": [1, 2]}))
