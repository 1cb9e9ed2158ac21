import struct

import scipy.sparse

import drm
from tests.readers.workspace.arrays import LAG


def test_damage_that_would_crash_scipy(save, write, refusal):
    content = save({"G": scipy.sparse.csc_matrix(([1.0, 2], ([5, 6], [0, 0])))}, "v6.mat")
    wild = content.read_bytes().replace(struct.pack("=2i", 5, 6), struct.pack("=2i", 5, 10**9))
    assert "damaged" in refusal(write(wild, "index.mat"))
    flagged = bytearray(save(LAG, "v6.mat").read_bytes())
    flagged[145] |= 0x08  # says that A is complex, though no imaginary part follows
    assert "damaged" in refusal(write(bytes(flagged), "flag.mat"))


def test_a_size_that_octave_overstates_hides_no_variable(save, write):
    """With -v6, Octave counts 8 bytes too many for short text, as in the names of an ss object."""
    content = bytearray(save({"unit": "min", "G": [[2.0, 3.0]]}, "v6.mat").read_bytes())
    content[:116] = b"MATLAB 5.0 MAT-file, written by Octave 7.3.0".ljust(116)
    struct.pack_into("=I", content, 132, struct.unpack_from("=I", content, 132)[0] + 8)
    assert drm.load(write(bytes(content), "octave.mat")).response(0)[0].tolist() == [[[2, 3]]]
