import contextlib
import random

import drm
from tests.readers.lag_and_ramp import dmcplus


def test_tags_and_units_reach_init(write, run):
    write(dmcplus(), "unit.mdl")
    assert run("init", "unit.mdl").exit_code == 0
    plant = drm.load("unit.toml")
    named = [(channel.name, channel.unit) for channel in plant.outputs + plant.inputs]
    assert named == [("TI2", "DEGC"), ("LI3", ""), ("FC 1.SP", "T/H")]


def test_fuzz_gives_results_or_input_errors(write):
    chance = random.Random(0)
    for _ in range(300):
        words = dmcplus().replace("\n", " \n ").split(" ")
        for _ in range(chance.randint(1, 3)):
            k = chance.randrange(chance.choice([40, len(words)]))
            words[k] = chance.choice(["", "\n", "0", "-1", "1e308", "nan", "x", "1e9", "2.5"])
        with contextlib.suppress(drm.InputError):
            drm.load(write(" ".join(words), "a.mdl")).response(0)
