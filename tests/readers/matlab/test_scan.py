import struct

import scipy.sparse

from tests.readers.workspace.arrays import LAG


def test_damage_that_would_crash_scipy(save, write, refusal):
    content = save({"G": scipy.sparse.csc_matrix(([1.0, 2], ([5, 6], [0, 0])))}, "v6.mat")
    wild = content.read_bytes().replace(struct.pack("=2i", 5, 6), struct.pack("=2i", 5, 10**9))
    assert "damaged" in refusal(write(wild, "index.mat"))
    flagged = bytearray(save(LAG, "v6.mat").read_bytes())
    flagged[145] |= 0x08  # says that A is complex, though no imaginary part follows
    assert "damaged" in refusal(write(bytes(flagged), "flag.mat"))
