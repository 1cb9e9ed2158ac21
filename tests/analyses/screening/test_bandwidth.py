import numpy as np
import pytest
from numpy.testing import assert_allclose

from drm.analyses.screening.screens import screen
from drm.plant import Plant


@pytest.mark.parametrize(
    ("g", "limit", "cause"),
    [
        ("3exp(-2s)/(5s+1)", 0.5, "dead time 2"),
        ("3(1-4s)exp(-2s)/(5s+1)^2", 0.125, "right-half-plane zero at 0.25"),
        ("3(1-0.1s)exp(-2s)/(5s+1)^2", 0.5, "dead time 2"),
        ("2/(s+1) - 3/(s+2)", 0.5, "right-half-plane zero at 1"),
        ("1/(s-1) + 49/(s+1)", 0.48, "right-half-plane zero at 0.96"),
        ("3(1+4s)/(5s+1)^2", np.inf, "none"),
    ],
)
def test_demand_and_limit_of_one_loop(g, limit, cause):
    result = screen(Plant([[g]], [["6/(10s+1)", "0.9/(s+1)", "1e5/(s+1)", "0.01/s", "2"]]), [0])
    found = result.bandwidths
    demands = np.array([np.sqrt(35) / 10, 0, 1e5, 0.01, np.inf])
    assert_allclose(found.demanded[0], demands, rtol=1e-5)
    assert (found.limit[0], found.cause[0]) == (pytest.approx(limit), cause)
    assert found.conflict[0].tolist() == (demands > limit).tolist()
    assert ("Conflict" in repr(result)) == np.isfinite(limit)


def test_the_demand_is_the_last_crossing():
    found = screen(Plant([["1/(s+1)"]], [["0.1/(s^2+0.002s+1)"]])).bandwidths
    assert found.demanded[0, 0] == pytest.approx(np.sqrt(1.1), rel=1e-4)


def test_a_zero_of_the_whole_plant_that_no_element_has():
    # Skogestad and Postlethwaite's example 3.17, with its zero at 0.5.
    lag = "/((0.2s+1)(s+1))"
    result = screen(Plant([["1" + lag, "1" + lag], ["(1+2s)" + lag, "2" + lag]]))
    assert result.bandwidths.transmission_zero == pytest.approx(0.5)
    assert np.isinf(result.bandwidths.limit).all()
    assert "beyond 0.25 rad/s" in repr(result)


def test_a_discrete_zero_outside_the_unit_circle():
    found = screen(Plant([["(z-1.2)/(z(z-0.9))"]], sample_time=2)).bandwidths
    assert found.limit[0] == pytest.approx(np.log(1.2) / 2 / 2)


def test_measured_data_give_the_next_frequency_and_no_limit():
    omega = np.arange(1, 30) / 10
    G, Gd = Plant([["1/(s+1)"]], [["6/(10s+1)"]]).response(omega)
    found = screen(Plant(G, Gd, omega=omega)).bandwidths
    assert found.demanded[0, 0] == 0.6
    assert np.isnan(found.limit[0])


def ripple_plant(seed):
    rng = np.random.default_rng(seed)

    def element():
        gain = rng.uniform(1, 5) * rng.choice([-1, 1])
        return f"{gain:.2f} exp(-{rng.integers(1, 21)}s)/({rng.integers(3, 30)}s+1)"

    return Plant([[element(), element()], [element(), element()]], [[element()], [element()]])


@pytest.mark.parametrize("seed", range(5))
def test_the_demand_is_the_last_crossing_also_where_it_ripples(seed):
    plant, omega = ripple_plant(seed), np.linspace(0, 30, 60_001)
    G, Gd = plant.response(omega)
    above = np.abs(np.diagonal(G, axis1=1, axis2=2) * np.linalg.solve(G, Gd)[..., 0]) > 1
    needed = max(omega[np.abs(Gd).max(axis=(1, 2)) > 1].max(), omega[above.argmin(0)].max())
    found = screen(plant, [1]).bandwidths
    assert found.zeros_counted
    for demand, column in zip(found.demanded[:, 0], above.T, strict=True):
        ends = [omega[~column & (omega >= factor * needed)][0] for factor in (3, 3.5)]
        least, most = (omega[column & (omega < end)].max(initial=0) for end in ends)
        assert least <= demand <= most + 1e-3


def test_a_ripple_far_above_the_need_for_control_is_no_demand():
    # The first CLDG is Gd₁/(1 + 0.99exp(−s)), whose peaks at π, 3π, … exceed 1 up to 50 rad/s.
    G = [[1, "-0.99exp(-s)"], [1, 1]]
    slow, fast = (screen(Plant(G, [[f"5/({lag}s+1)"], [0]]), [0]) for lag in (10, 0.5))
    assert abs(screen(Plant(G, [["5/(10s+1)"], [0]]), [np.pi])["cldg"][0, 0, 0]) > 10
    assert slow.bandwidths.demanded[0, 0] == pytest.approx(0.233, abs=2e-3)
    assert fast.bandwidths.demanded[0, 0] > 9 * np.pi


def test_what_interaction_alone_demands_at_steady_state_is_kept():
    found = screen(Plant([[1, 0.9], [1, 1]], [["0.5/(s+1)"], [0]])).bandwidths
    assert found.demanded[:, 0] == pytest.approx(np.sqrt(24), rel=1e-4)  # both are 5/(s + 1)


def test_another_elements_pole_does_not_hide_a_zero():
    G = [["4(2-s)/(s+1)^2", 0], [0, "5/(s-2)"]]
    result = screen(Plant(G, [["6/(s+1)"], ["0.5/(s+1)"]]), [0])
    assert result.bandwidths.limit == pytest.approx([1, np.inf])
    assert result.bandwidths.conflict[:, 0].tolist() == [True, False]
    assert "The plant as a whole has a right-half-plane zero at 2." in repr(result)
