import json
import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from drm.errors import InputError
from drm.plant import Channel
from drm.readers.loading import load
from tests.plant.two_inputs import at

TANK = """\
name = "Kühler"
time_unit = "minutes"

[outputs]
temperature = { max = 2, unit = "°C" }

[inputs]
valve = 10
fan = 0.5

[disturbances]
feed = 3

[model]
G = [["4 exp(-s) / (5s + 1)", 8]]
Gd = [["1 / (s + 1)"]]
"""

LAG = "[model]\nA = -1\nB = 1\nC = 1\n"


@pytest.mark.parametrize(
    "content",
    [
        TANK,
        *(TANK.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")),
        TANK.replace("\n", "\r\n"),
        TANK.replace("\n", "\r"),
        TANK.replace(" = ", "\xa0= "),
        TANK.replace("time_unit", "Time-Unit").replace("max", "MAX").replace("[model", "[Model"),
        TANK.replace("Gd", "GD").replace("G =", "g ="),
        TANK.replace("0.5", '"0,5"'),
        "format = 1\n" + TANK,
    ],
    ids=range(13),
)
def test_variants_read_alike(write, content):
    plant = load(write(content))
    G, Gd = plant.response(1)
    assert G.ravel() == pytest.approx([20 * np.exp(-1j) / (1 + 5j), 2])
    assert Gd.item() == pytest.approx(1.5 / (1 + 1j))
    assert (plant.name, plant.omega_unit) == ("Kühler", "rad/min")
    assert plant.outputs == (Channel("temperature", 2, "°C"),)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("time_unit", "time_units", "unknown key 'time_units'. Did you mean 'time_unit'?"),
        ("[disturbances]", "[disturbance]", "Did you mean 'disturbances'?"),
        ("max =", "maxx =", "outputs.temperature: unknown key 'maxx'. Did you mean 'max'?"),
        ("Gd =", "Gdd =", "model: unknown key 'Gdd'. Did you mean 'Gd'?"),
        ("Gd =", "g =", "given twice"),
        ("time_unit", "sample_time = 1\ntime_unit", "'sample_time' belongs under [model]"),
        ("Gd =", "time_unit = 's'\nGd =", "'time_unit' belongs at the top"),
        ("minutes", "minits", "time_unit: 'minits' is not a unit of time"),
        ("valve = 10", "valve = 0", "inputs.valve: the limit is 0"),
        ("valve = 10", "valve = -1", "inputs.valve: the limit is -1"),
        ("valve = 10", "valve = nan", "inputs.valve: the limit is nan"),
        ("valve = 10", "valve = true", "inputs.valve: the limit is True"),
        ("max = 2, ", "", "outputs.temperature.max: this key is missing"),
        ("fan = 0.5", "", "inputs lists 1 channel, but the model has 2 columns"),
        ("fan = 0.5", "fan = 0,5", "decimal point"),
        ("fan = 0.5", "fan speed = 0.5", "in quotes"),
        ("fan = 0.5", "fan = { max = 1, channel = 0 }", "inputs.fan: channel is 0"),
        ("fan = 0.5", "fan = { max = 1, channel = 1 }", "both column 1"),
        ("feed = 3", "fan = 3", "disturbances.fan: this name is already used in inputs"),
        ("[disturbances]\nfeed = 3", "", "[disturbances] is missing"),
        ('Gd = [["1 / (s + 1)"]]', "", "disturbances"),
        ("Gd =", "A =", "this has G and A"),
        ("Gd =", "sample_time = -1\nGd =", "model: sample_time is -1"),
        ("(s + 1)", "(s + k)", "model: Gd, row 1, column 1: unknown name 'k'"),
        ("name =", "format = 2\nname =", "format is 2"),
        ('"Kühler"', "[" * 5000, "nested too deep"),
    ],
    ids=lambda text: text[:30],
)
def test_one_message_names_the_field(write, refusal, old, new, cause):
    assert cause in refusal(write(TANK.replace(old, new)))


def test_files_that_cannot_be_read(write, refusal, tmp_path):
    assert "no such file" in refusal(tmp_path / "absent.toml")
    assert "folder" in refusal(tmp_path)
    assert "empty" in refusal(write(""))
    assert "must end in" in refusal(write("data", "plant.xls"))
    assert "model: file: /gone.mat: there is no" in refusal(write("model.file = 'gone.mat'"))
    with write("").open("wb") as file:
        file.truncate(100_000_001)
    assert "limit is 100 MB" in refusal(tmp_path / "plant.toml")


def test_discrete_state_space_without_tables(write):
    plant = load(write("[model]\nA = 0.5\nB = 0.5\nC = 1\nD = []\nBd = [[1, 2]]\nsample_time = 2"))
    G, Gd = plant.response(np.pi / 2)
    assert np.append(G, Gd) == pytest.approx([-1 / 3, -2 / 3, -4 / 3])
    assert "already scaled" in plant.notes[0]


def test_channels_pick_from_a_file_beside_the_plant_file(write, tmp_path):
    (tmp_path / "data").mkdir()
    np.savez(tmp_path / "data" / "m.npz", G=[[1, 2, 3], [4, 5, 6]], Gd=[[7, 8], [9, 10]])
    text = """
        outputs.y = { max = 2, channel = 2 }
        inputs = { a = { max = 1, channel = 3 }, b = { max = 1, channel = "u1" } }
        disturbances.d = { max = 1, channel = 2 }
        model.file = 'data\\m.npz'
    """
    G, Gd = load(write(text)).response(0)
    assert (G.tolist(), Gd.tolist()) == ([[[3, 2]]], [[[5]]])


def test_the_manual_s_worked_example(write):
    manual = (Path(__file__).parents[3] / "docs/reference/plant-files.md").read_text(
        encoding="utf-8"
    )
    G, Gd = load(write(re.search(r"```toml\n(.*?)```", manual, re.DOTALL)[1])).response(0)
    assert (G.item(), Gd.item()) == pytest.approx((8, -5))


SCALARS = st.sampled_from([0, 1, 2, -1, 0.5, 1e308, 10**400, True, "", "s", "1/z", "u1", "m.npz"])
VALUES = st.recursive(SCALARS, lambda inner: st.lists(inner, max_size=2), max_leaves=5)
ENTRIES = SCALARS | st.dictionaries(st.sampled_from(["max", "channel", "unit"]), SCALARS)
MODELS = st.sampled_from([["G"], ["G", "Gd"], ["A", "B", "C"], ["file"]]).flatmap(
    lambda keys: st.fixed_dictionaries(
        dict.fromkeys(keys, VALUES),
        optional=dict.fromkeys(["sample_time", *(["D", "Bd", "Dd", "E"] * ("A" in keys))], VALUES),
    )
)
CHANNELS = st.dictionaries(st.sampled_from(["a", "b", ""]), ENTRIES, max_size=2)
DOCUMENTS = st.fixed_dictionaries(
    {"model": MODELS}, optional=dict.fromkeys(["outputs", "inputs", "disturbances"], CHANNELS)
)


def as_toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f'"{key}" = {as_toml(item)}' for key, item in value.items()) + "}"
    return json.dumps(value)


def damaged(edit):
    start, length, patch = edit
    return TANK.encode()[:start] + patch + TANK.encode()[start + length :]


@settings(max_examples=250)
@given(
    DOCUMENTS.map(lambda tables: "\n".join(f"{k} = {as_toml(v)}" for k, v in tables.items()))
    | st.tuples(st.integers(0, len(TANK)), st.integers(0, 9), st.binary(max_size=3)).map(damaged)
)
def test_any_file_gives_a_plant_or_an_input_error(write, content):
    try:
        plant = load(write(content))
    except InputError:
        return
    assert plant.response(0)[0].shape == (1, len(plant.outputs), len(plant.inputs))
    assert all(plant.notes)
    assert np.isfinite(plant.zeros()).all()


@pytest.mark.parametrize("model", [LAG, "[model]\nfile = 'lag.npz'\n"])
def test_dead_times_and_a_typed_gd_join_any_model(write, tmp_path, model):
    np.savez(tmp_path / "lag.npz", A=-1, B=1, C=1)
    plant = load(write(model + "Gd = '3/(s+2)'\ndead_time = 2\ndisturbance_dead_time = [[1]]"))
    assert at(plant, 1) == pytest.approx([np.exp(-2j) / (1 + 1j), 3 * np.exp(-1j) / (2 + 1j)])


@pytest.mark.parametrize(("limit", "noted"), [(1, True), (2, False)])
def test_limits_that_were_never_filled_in(write, tmp_path, limit, noted):
    np.savez(tmp_path / "m.npz", G=1)
    plant = load(write(f"outputs.y = 1\ninputs.u = {limit}\nmodel.file = 'm.npz'"))
    assert any("Every limit in plant.toml is 1" in note for note in plant.notes) == noted


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        (LAG + "Bd = 1\nGd = 1", "disturbances of its own"),
        (LAG + "dead_time = [1, 2]", "dead_time must be one real number"),
        (LAG + "Ts = 1", "Did you mean 'sample_time'?"),
        (LAG + "input_delay = 1", "Did you mean 'dead_time'?"),
        ("[inputs]\ndead_time = 1\n" + LAG, "belongs under [model]"),
        ("[inputs]\nFC101.OP = 2\n" + LAG, 'in quotes: "FC101.OP"'),
        ("inputs.steam = '2 kg/min'\n" + LAG, '{ max = 2, unit = "kg/min" }'),
        (r'model.G = "\left(s\right)"', "'single quotes'"),
        (
            "outputs.y = 1\ninputs.u = 1\ndisturbances.a = 1\n"
            "disturbances.b = { max = 1, channel = 1 }\n" + LAG + "Bd = [[1, 2]]",
            "both column 1 of Gd or Bd",
        ),
    ],
    ids=range(9),
)
def test_advice(write, refusal, text, advice):
    assert advice in refusal(write(text))
