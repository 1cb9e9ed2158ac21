"""Plain variables in MATLAB files of every version, and in .npz archives."""

import contextlib
import struct
import tracemalloc
import zipfile
import zlib

import h5py
import numpy as np
import pytest
import scipy.sparse
from hypothesis import given, settings
from hypothesis import strategies as st

from drm.errors import InputError
from drm.readers.loading import load
from tests.readers.workspace.arrays import LAG, LAG_AT_1, WRITERS


@pytest.mark.parametrize("name", WRITERS)
def test_constant_matrices_keep_their_shape_and_imaginary_parts(save, name):
    data = {"G": np.array([[1.0, 2, 3], [4, 5, 6]]), "Gd": np.array([[1j], [2]])}
    G, Gd = load(save(data, name)).response(0)
    assert (G[0].tolist(), Gd[0].tolist()) == (data["G"].tolist(), data["Gd"].tolist())


@pytest.mark.parametrize("name", ["v4.mat", "v7.mat", "v73.mat"])
def test_sparse_matrices(save, name):
    data = {key: scipy.sparse.csc_matrix(value.astype(float)) for key, value in LAG.items()}
    assert load(save(data, name)).response(1)[0].item() == pytest.approx(LAG_AT_1)


def test_a_struct_is_found_or_chosen(save, write, refusal):
    lower = {key.lower(): value for key, value in LAG.items()}
    assert load(save({"column": lower})).response(1)[0].item() == pytest.approx(LAG_AT_1)
    assert "several models (one and two)" in refusal(save({"one": LAG, "two": {"G": 7}}))
    assert load(write("model = { file = 'v7.mat', variable = 'two' }")).response(0)[0].item() == 7
    missing = refusal(write("model = { file = 'v7.mat', variable = 'twoo' }"))
    assert "no variable 'twoo'. Did you mean 'two'?" in missing


def test_refusals(save, write, refusal):
    assert "the variable C is missing" in refusal(save({"A": 1, "B": 1}))
    assert "G, row 1, column 2 is NaN" in refusal(save({"G": [[1, np.nan]]}))
    assert "not a binary MATLAB file" in refusal(write("# name: A\n1 2 3\n", "text.mat"))
    assert "damaged" in refusal(write(save(LAG).read_bytes()[:-9], "cut.mat"))
    assert "damaged" in refusal(write("no archive", "text.npz"))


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
