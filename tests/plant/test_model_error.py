"""Stating the errors: in Python, in a plant file and as a flag."""

from pathlib import Path

import numpy as np
import pytest

import drm

COLUMN = (Path(__file__).parents[2] / "models/wood_berry.toml").read_text("utf-8")


def test_a_percentage_sets_the_four_errors_of_elements_and_keeps_those_of_inputs():
    plant = drm.load("wood_berry")
    errors = plant.with_model_error(input_gain=["20%", 0]).with_model_error("10%").model_error
    assert errors.gain == pytest.approx(np.full((2, 3), 0.1))
    assert errors.dead_time == pytest.approx(np.array([[0.1, 0.3, 0.81], [0.7, 0.3, 0.34]]))
    assert errors.input_gain.tolist() == [0.2, 0]
    assert plant.model_error is None
    assert plant.with_model_error("10%").with_model_error("0%").model_error is None


def test_errors_follow_their_channels():
    plant = drm.load("wood_berry").with_model_error(
        gain=[["1%", "2%"], ["3%", "4%"]], disturbance_dead_time=[5, 6], input_dead_time=[7, 8]
    )
    part = plant.with_limits({"steam": 1}).select(["bottom_composition"], ["steam", "reflux"])
    assert part.model_error.gain.tolist() == [[0.04, 0.03, 0]]
    assert part.model_error.dead_time.tolist() == [[0, 0, 6]]
    assert part.model_error.input_dead_time.tolist() == [8, 7]
    assert "3 to 4% in the gains;" in repr(part)


@pytest.mark.parametrize("table", ["[model_error]", "[Model-Error]"])
def test_a_plant_file_states_the_same_as_python(write, table):
    text = f'{COLUMN}\n{table}\nGain = "±5 %"\ndead_time = 0.5\ninput_gain = ["1%", "2%"]\n'
    stated = {"gain": "5%", "dead_time": 0.5, "input_gain": ["1%", "2%"]}
    expected = drm.load("wood_berry").with_model_error(stated).model_error
    for name, sizes in vars(drm.load(write(text)).model_error).items():
        assert np.array_equal(sizes, getattr(expected, name))


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("gain = 0.2", 'model_error: gain: 0.2 needs its % sign: write "0.2%" or "20%"'),
        ('gain = "-5%"', "gain: '-5%' is negative"),
        ('gain = "large"', "gain: 'large' is not an error's size: give a percentage"),
        ('gain = ["1%", "2%"]', "gain: give one value, or one per element: 2×2"),
        ('gain = [["1%", "2%"], ["3%"]]', "gain: give one value, or one per element: 2×2"),
        ('gain = [["1%", "2%"], ["3%", 4]]', "gain: row 2, column 2: 4 needs its % sign"),
        ("dead_time = nan", "dead_time: nan is not an error's size"),
        ('dead_time = "1e308%"', "dead_time: '1e308%' is too large"),
        ("dead_time = true", "dead_time: True is not an error's size"),
        ('input_dead_time = "10%"', "input_dead_time: an input has no dead time"),
        ("input_dead_time = [1, 2, 3]", "input_dead_time: give one value, or one per input: 2"),
        ('gains = "5%"', "model_error: unknown key 'gains'. Did you mean 'gain'?"),
    ],
)
def test_a_bad_value_names_its_key_and_the_cause(write, refusal, line, message):
    assert message in refusal(write(f"{COLUMN}\n[model_error]\n{line}\n"))


def test_bad_values_in_python_and_on_the_command_line(run):
    with pytest.raises(drm.InputError, match="model_error: unknown key 'delay'"):
        drm.Plant([[1]], model_error={"delay": 1})
    result = run("bounds", "room", "--error", "10")
    assert result.exit_code == 2
    assert "--error: '10' needs its % sign" in result.output
