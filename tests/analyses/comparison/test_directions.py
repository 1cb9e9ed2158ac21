import numpy as np
import pytest

from drm.analyses.comparison.directions import compare
from drm.errors import InputError
from drm.plant import Plant
from drm.readers.loading import load


def test_the_wave_model_at_a_thousandth_of_a_radian_per_second():
    frame = compare([load("wave_products")]).to_frame()
    rows = frame[np.isclose(frame.omega, 1e-3, atol=0)].groupby("quantity")
    first, last = rows.first(), rows.last()
    assert first.magnitude["rga"] == pytest.approx(13.44, abs=0.01)
    expected = {
        "rga_phase": -65.09,
        "condition_number": 98.96,
        "strongest_input_angle": 45.19,
        "strongest_input_phase": 178.25,
        "strongest_output_angle": 73.82,
        "strongest_output_phase": 29.44,
    }
    assert last["real"][list(expected)].to_dict() == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize("name", ["wave_products", "wave_fronts"])
def test_phases_do_not_jump(name):
    frame = compare([load(name)]).to_frame()
    phases = frame[frame.quantity.str.endswith("phase")].groupby(["quantity", "row", "column"])
    assert phases["real"].diff().abs().max() < 10


def test_a_dead_time_shows_in_the_response_and_the_output_direction_only():
    first = Plant([["1/(s+1)"], ["1/(s+1)"]], name="first")
    later = Plant([["1/(s+1)"], ["exp(-2s)/(s+1)"]], name="later")
    # With a lag of φ = 2ω, the response is off by √2 sin(φ/2) and the direction by sin(φ/2).
    assert compare([first, later]).differs_from["later"] == pytest.approx(
        {
            "response": np.arcsin(0.1 / np.sqrt(2)),
            "singular_values": np.inf,
            "rga": np.inf,
            "input_direction": np.inf,
            "output_direction": np.arcsin(0.1),
        },
        rel=1e-5,
    )


def test_time_units_and_the_order_of_channels_do_not_matter():
    minutes = Plant([["1/(2s+1)", "3exp(-s)"]], inputs=["a", "b"], time_unit="min")
    seconds = Plant([["3exp(-60s)", "1/(120s+1)"]], inputs=["b", "a"], time_unit="s")
    assert "2: Plant agrees with 1: Plant" in repr(compare([minutes, seconds], tolerance=1e-6))


def test_measured_data_set_the_frequencies():
    model, omega = load("wood_berry"), np.array([0.01, 0.1, 1])
    data = Plant(model.response(omega)[0] * [[[1]], [[1.05]], [[2]]], omega=omega / 60, name="data")
    assert compare([model, data]).differs_from["data"]["response"] == pytest.approx(1)
    with pytest.raises(InputError, match="share no frequency"):
        compare([data, Plant(np.ones((1, 2, 2)), omega=[7])])


def test_models_of_different_shapes_keep_their_gains():
    result = compare([load("wood_berry"), load("fcc")])
    assert "different shapes (2×2, 3×3)" in repr(result)
    assert set(result.to_frame().quantity) == {"singular_values", "condition_number"}
