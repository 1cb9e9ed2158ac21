import contextlib
import pickle
import random

import pytest

import drm
from tests.readers.lag_and_ramp import EXPECTED, dmcplus


def test_tags_and_units_reach_init(write, run):
    write(dmcplus(), "unit.mdl")
    assert run("init", "unit.mdl").exit_code == 0
    plant = drm.load("unit.toml")
    named = [(channel.name, channel.unit) for channel in plant.outputs + plant.inputs]
    assert named == [("TI2", "DEGC"), ("LI3", ""), ("FC 1.SP", "T/H")]


def with_units():
    text = dmcplus().replace("   FC 1.SP\n", "   FC 1.SP    T/H\n")
    return text.replace("TI2  ", "TI2   DEG C  ", 1).replace("DEGC", "DEG C")


def test_a_unit_beside_a_tag_is_no_part_of_its_name(write):
    plant = drm.load(write(with_units(), "unit.mdl"))
    named = [(channel.name, channel.unit) for channel in plant.outputs + plant.inputs]
    assert named == [("TI2", "DEG C"), ("LI3", ""), ("FC 1.SP", "T/H")]
    copied = pickle.loads(pickle.dumps(plant))
    assert copied.with_limits({"FC 1.SP T/H": 4}).inputs[0].limit == 4


@pytest.mark.parametrize(
    "entry",
    ['"TI2 DEG C" = 2', "TI2 = 2", 'top = { max = 2, channel = "TI2 DEG C" }'],
)
def test_the_name_with_its_unit_still_finds_the_channel(write, entry):
    write(with_units(), "unit.mdl")
    start = "model.file = 'unit.mdl'\ninputs.'FC 1.SP T/H' = 1"
    plant = drm.load(write(f"{start}\n[outputs]\nLI3 = 1\n{entry}"))
    assert plant.response(0.1)[0].ravel() == pytest.approx([EXPECTED[1], EXPECTED[0] / 2], 1e-4)


def test_and_so_it_does_in_a_flag(write, run):
    write(with_units(), "unit.mdl")
    run("init", "unit.mdl")
    assert run("screen", "unit.toml", "--outputs", "TI2 DEG C").exit_code == 0


def test_fuzz_gives_results_or_input_errors(write):
    chance = random.Random(0)
    for _ in range(300):
        words = dmcplus().replace("\n", " \n ").split(" ")
        for _ in range(chance.randint(1, 3)):
            k = chance.randrange(chance.choice([40, len(words)]))
            words[k] = chance.choice(["", "\n", "0", "-1", "1e308", "nan", "x", "1e9", "2.5"])
        with contextlib.suppress(drm.InputError):
            drm.load(write(" ".join(words), "a.mdl")).response(0)
