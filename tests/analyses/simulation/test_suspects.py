import pytest

import drm
from tests.analyses.simulation.single_loop import single


@pytest.mark.parametrize(
    ("top", "bottom", "said"),
    [
        (0.1, 0.07, "opposite sign of the gain in the loop b (bottom_composition ← steam), the"),
        (-0.1, 0.07, "in the loops t (top_composition ← reflux) and b (bottom_composition"),
        (5, -0.07, "no other loop closed, the loop t (top_composition ← reflux) is unstable"),
        (-5, -0.07, "Check the sign of the gain in the loop t (top_composition ← reflux):"),
    ],
)
def test_the_loop_at_fault_is_named(top, bottom, said, write):
    loops = write(
        'plant = "wood_berry"\n[loops.t]\noutput = "top_composition"\ninput = "reflux"\n'
        f"actual = {{ gain = {top}, integral_time = 16 }}\n"
        '[loops.b]\noutput = "bottom_composition"\ninput = "steam"\n'
        f"actual = {{ gain = {bottom}, integral_time = 15 }}\n"
    )
    assert said in str(drm.simulate(loops))


def test_no_sign_is_blamed_without_cause():
    assert "opposite sign of the gain in the loop y1 ← u1" in str(single("1/(s-1)", 1, "-3 - 1/s"))
    assert "sign" not in str(single("exp(-s)/(s+1)", 1, "30 + 1/s"))
    assert "sign" not in str(single("exp(-s)/(s-2)", 1, "3 + 1/s"))
    assert "sign" not in str(single("1/(s+1)", "1/(s-1)", -0.5))
    full = drm.Controller([["-1/s", 0.1], [0.1, "1/s"]])
    assert "sign" not in str(drm.simulate(drm.load("wood_berry"), full))
