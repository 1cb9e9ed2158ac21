import numpy as np
from numpy.testing import assert_allclose

from drm.screens import singular_directions, singular_values


def turning_plant(phases):
    """Gain 5 from the input direction (cos 30°, sin 30° e^jφ) to output 1, and gain 1 across."""
    cos, sin = np.cos(np.pi / 6), np.sin(np.pi / 6)
    turn = np.exp(-1j * np.radians(phases))
    return np.array([[[5 * cos, 5 * sin * t], [-sin, cos * t]] for t in turn])


def test_phase_difference_follows_two_whole_turns():
    phases = np.linspace(180, -540, 50)
    directions = singular_directions(turning_plant(phases))
    assert_allclose(directions.strongest_input.angle[:, 1], 30)
    assert_allclose(directions.weakest_input.angle[:, 1], 60)
    assert_allclose(directions.strongest_input.phase_difference[:, 1], phases)
    assert np.abs(np.diff(directions.strongest_input.vector, axis=0)).max() < 0.15
    assert np.isnan(directions.strongest_output.phase_difference[:, 1]).all()  # output 2 is still


def test_inputs_map_to_outputs_for_any_shape():
    G = np.random.default_rng(0).normal(size=(4, 3, 5, 2)) @ [1, 1j]
    found, sigma = singular_directions(G), singular_values(G)
    for v, u, gain in [
        (found.strongest_input, found.strongest_output, sigma[:, :1]),
        (found.weakest_input, found.weakest_output, sigma[:, -1:]),
    ]:
        assert_allclose((G @ v.vector[..., None])[..., 0], gain * u.vector)


def test_equal_gains_and_poles_have_no_direction():
    found = singular_directions([np.eye(2), np.full((2, 2), np.nan), np.diag([1, 2])])
    assert_allclose(found.strongest_input.angle[:, 1], [np.nan, np.nan, 90])
