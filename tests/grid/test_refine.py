import numpy as np
import pytest

import drm
from drm.grid.refine import around_crossings, is_peak, sampled_tops, zoomed


def test_the_crossing_of_1_is_refined():
    # |Gd| − |G| = 1 where ω² = 3.
    curves = drm.sweep(drm.Plant([["1/(s+1)"]], [["3/(s+1)"]]), measures="output_error")
    not_fine = curves.omega[[b.lower > 1 for b in curves.bounds["output_error"]]]
    assert not_fine.max() == pytest.approx(3**0.5, rel=0.011)
    assert curves.verdict == "unacceptable"


NATURAL, DAMPING = np.array([1.37, 42.0]), np.array([0.01, 0.05])
TOPS = NATURAL * np.sqrt(1 - 2 * DAMPING**2)
HEIGHTS = 1 / (2 * DAMPING * np.sqrt(1 - DAMPING**2))
GRID = np.geomspace(0.1, 1000, 41)


def resonances(omega):
    x = 1j * omega[:, None] / NATURAL
    return 1 / np.abs(x**2 + 2 * DAMPING * x + 1)


def peaks_on(grid, sizes_at):
    rows, curves = np.nonzero(is_peak(sizes_at(grid)))
    return grid[np.array([rows - 1, rows, rows + 1])], curves


def test_zooming_finds_the_resonance_of_each_curve():
    omega, heights = zoomed(resonances, *peaks_on(GRID, resonances), 12)
    assert omega == pytest.approx(TOPS, rel=1e-6)
    assert heights == pytest.approx(HEIGHTS, rel=1e-8)


def test_a_sampled_spike_is_not_lost_on_an_uneven_grid():
    def spike(omega):
        return np.exp(-(((omega[:, None] - 1.1) / 1e-3) ** 2)) + 1e-3 * omega[:, None]

    grid = np.array([1, 1.1, 2])
    omega, _ = zoomed(spike, *peaks_on(grid, spike), 6)
    assert omega == pytest.approx([1.1], abs=1e-3)


def test_only_sharp_peaks_are_zoomed():
    def curves(omega):
        return 1 / (1 + [1e-3, 1e3] * (omega[:, None] - 2.2) ** 2)

    grid = np.array([1.0, 2, 3])
    omega, _ = zoomed(curves, *peaks_on(grid, curves), 10, flat=0.9)
    assert omega == pytest.approx([2, 2.2], abs=0.01)


def test_sampling_closes_in_on_the_top_of_each_curve():
    omega, sizes = sampled_tops(resonances, GRID, 1)
    assert omega[sizes.argmax(0)] == pytest.approx(TOPS, rel=1e-4)
    assert sizes.max(0) == pytest.approx(HEIGHTS, rel=1e-5)


@pytest.mark.parametrize(
    "curve",
    [lambda w: w, lambda w: np.maximum(w**0.01, w**40), lambda w: np.where(w > 1, np.inf, 0)],
)
def test_a_crossing_is_enclosed_to_one_percent_in_a_few_rounds(curve):
    omega = np.array([0.8, 1.3])
    for _ in range(8):
        omega = np.union1d(omega, around_crossings(omega, curve(omega)))
    assert omega[omega >= 1].min() / omega[omega < 1].max() <= 1.01
    assert not around_crossings(omega, curve(omega)).size
