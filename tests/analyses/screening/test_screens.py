import numpy as np
import pytest
from numpy.testing import assert_allclose

import drm
from drm.analyses.screening.screens import screen
from drm.errors import InputError
from drm.plant import Plant
from drm.readers.loading import load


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


def test_a_pairing_reorders_the_loops():
    pairing = {"top_composition": "steam", "bottom_composition": "reflux"}
    result = screen(load("wood_berry"), [0], pairing=pairing)
    assert result["rga"][0, 0, 0] == pytest.approx(-1.0094, abs=1e-4)
    assert_allclose(result.bandwidths.limit, [1 / 3, 1 / 7])
    assert "relative gain is negative" in repr(result)


def test_an_ideal_decoupler_in_the_plants_own_units_leaves_the_open_loop_disturbance():
    plant = load("wood_berry").with_limits({"steam": 7})
    decoupler = [
        [1, "18.9(16.7s+1)exp(-2s)/(12.8(21s+1))"],
        ["6.6(14.4s+1)exp(-4s)/(19.4(10.9s+1))", 1],
    ]
    result = screen(plant, [0, 0.3], decoupler=decoupler)
    assert_allclose(result["cldg"], plant.response([0, 0.3])[1])
    assert_allclose(result.bandwidths.limit, [1, 1 / 3])
    assert_allclose(screen(plant, [0], decoupler="steady")["prga"][0], np.eye(2), atol=1e-12)


def test_setpoints_are_in_the_outputs_own_units():
    plain = screen(load("wood_berry"), [0.1])["prga"]
    scaled = screen(load("wood_berry"), [0.1], setpoints={"top_composition": 1})["prga"]
    assert_allclose(scaled, plain * [1 / 0.25, 1])


def test_measured_data_give_the_next_frequency_and_no_limit():
    omega = np.arange(1, 30) / 10
    G, Gd = Plant([["1/(s+1)"]], [["6/(10s+1)"]]).response(omega)
    found = screen(Plant(G, Gd, omega=omega)).bandwidths
    assert found.demanded[0, 0] == 0.6
    assert np.isnan(found.limit[0])


@pytest.mark.parametrize(
    ("G", "said"),
    [
        ([["1/(s+1)", 1, 2], [3, 4, 5]], "need a square G"),
        ([["1/(s+1)", "2/(s+1)"], [2, 4]], "use its pseudo-inverse"),
        ([[0, "1/(s+1)"], [1, 0]], "does not reach the output"),
        ([["1/s", 0], [0, 1]], "pole at 0"),
        ([[1, 2], [3, 4]], "no dynamics"),
    ],
)
def test_what_cannot_be_computed_is_said_and_never_called_fine(G, said):
    text = repr(screen(Plant(G, [[3], [0]])))
    assert said in text
    assert ("No demand exceeds" in text) == (said == "pole at 0")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"pairing": {"y1": "u1", "y2": "u1"}}, "pairing: .*twice"),
        ({"decoupler": [[1, 2]]}, "must be 2×2"),
        ({"decoupler": "dynamic"}, "steady"),
        ({"setpoints": {"y3": 1}}, "no output 'y3'"),
        ({"omega": [0]}, "pole at each frequency"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        screen(Plant([["1/s", 1], [0, 1]]), **options)


def ripple_plant(seed):
    rng = np.random.default_rng(seed)

    def element():
        gain = rng.uniform(1, 5) * rng.choice([-1, 1])
        return f"{gain:.2f} exp(-{rng.integers(1, 21)}s)/({rng.integers(3, 30)}s+1)"

    return Plant([[element(), element()], [element(), element()]], [[element()], [element()]])


@pytest.mark.parametrize("seed", range(10))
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


def test_a_disturbance_out_of_reach_does_not_read_as_easy():
    plant = Plant([["5/(10s+1)"], ["0.01/(10s+1)"]], [[0], ["3/(5s+1)"]])
    assert "no input reaches this disturbance" in repr(screen(plant))


def test_a_zero_gd_is_noted():
    assert "Gd is zero" in repr(drm.sweep(Plant([["2/(5s+1)"]], [[0]])))


def test_slips_in_python():
    assert "cldg" in screen(drm.load("fcc"), [0])
    for analyse in screen, drm.pair, lambda name: drm.compare([name]):
        with pytest.raises(InputError, match=r"drm\.load"):
            analyse("fcc")
    with pytest.warns(UserWarning, match="only the first"):
        drm.pair(drm.load("fcc"), [0.1, 5], time_limit=0)


def test_where_the_singular_values_of_gd_cross_one():
    Gd = [["5/(s+1)", 0, 0], [0, "1.25/(10s+1)", 0], [0, 0, 0.5]]
    found = drm.screen(drm.Plant(np.eye(3), Gd), [0])
    assert found["disturbance_singular_values"][0] == pytest.approx([5, 1.25, 0.5])
    assert found.disturbance_crossovers == pytest.approx([24**0.5, 0.075, 0], rel=1e-4)
    assert "fall below 1 at 4.9 and 0.075 rad/s" in str(found)
