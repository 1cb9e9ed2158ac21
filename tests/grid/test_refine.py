import pytest

import drm


def test_the_crossing_of_1_is_refined():
    # |Gd| − |G| = 1 where ω² = 3.
    curves = drm.sweep(drm.Plant([["1/(s+1)"]], [["3/(s+1)"]]), measures="output_error")
    not_fine = curves.omega[[b.lower > 1 for b in curves.bounds["output_error"]]]
    assert not_fine.max() == pytest.approx(3**0.5, rel=0.011)
    assert curves.verdict == "unacceptable"
