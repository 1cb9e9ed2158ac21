"""A script's other models are named, and the advice on choosing one works."""

import re
from pathlib import Path

import pytest

import drm
from drm.messages import WARNING, is_warning
from drm.plant.remarks import PlantWarning

pytestmark = pytest.mark.filterwarnings("ignore::drm.plant.remarks.PlantWarning")

ABC = "A = [-0.2 0; 0.2 -0.4]; B = [1; 0]; C = [0 1];"  # the gain is 2.5
DELAYED = "s = tf('s'); G = 4/(5*s + 1); P = 2*G*exp(-15*s); Gd = 2/(3*s + 1);"


def gains(plant):
    return [value for part in plant.response(0) for value in part.real.ravel()]


@pytest.mark.parametrize(
    ("text", "taken", "named", "other"),
    [
        (DELAYED, [4, 2], "defines P.", [8, 2]),
        ("Gc = tf(2); Gp = tf(2, [9 1]); G = feedback(Gc*Gp, 1);", [0.8], "Gp and Gc", [2]),
        ("function P = plant()\nG = tf(1, [1 1]);\nP = 5*G;\nend", [1], "defines P.", [5]),
        (ABC + "loop = ss(A - B*[0.2 0], B, C, 0);", [2.5], "defines loop.", [1.25]),
        (ABC + "P = ss(A - 0.2*diag(B), B, C, 0);", [1.25], "defines A, B, C.", [2.5]),
        (ABC + "G = tf(7, [1 1]);", [7], "defines A, B, C.", [2.5]),
        ("G = tf(1, [1 1]); m.hot = tf(3, [1 1]);", [1], "defines m.hot.", [3]),
        ("G = tf(3, [1 1]);\nG = feedback(G, 1);", [0.75], "earlier model in G", [3]),
    ],
)
def test_a_warning_names_the_other_model_and_how_to_choose_it(write, text, taken, named, other):
    with pytest.warns(PlantWarning, match=named):
        plant = drm.load(write(text, "plant.m"))
    assert gains(plant) == pytest.approx(taken)
    setting = re.search("set (.*) in a plant file", plant.notes[0])[1]
    chosen = drm.load(write(f"[model]\nfile = 'plant.m'\n{setting}"))
    assert gains(chosen) == pytest.approx(other)
    assert not any(map(is_warning, chosen.notes))


def test_a_model_that_is_not_followed_is_named_too(write):
    plant = drm.load(write(ABC + "F = lqr(A, B, 1, 1); loop = ss(A - B*F, B, C, 0);", "plant.m"))
    assert gains(plant) == pytest.approx([2.5])
    assert is_warning(plant.notes[0])
    assert "loop (not followed)" in plant.notes[0]


@pytest.mark.parametrize(
    ("text", "note"),
    [
        (ABC + "P = ss(A, B, C, 0, 'InputDelay', 3);", "The model is read from P."),
        ("m.plant = tf(3, [9 1]); [m.b, m.a] = tfdata(m.plant);", "read from m.plant."),
        ("a = tf(1, [1 1]); b = tf(2, [1 1]); G = [a b];", "also defines a and b."),
        (ABC + "Bd = [0; 1]; G = ss(A, B, C, 0);", "add Gd = ss(A, Bd, C, 0) to the script"),
        ("G = tf(1, [1 1]);\nstep(G); tidy(2)", "assumed to change no variable: tidy (line 2)."),
    ],
)
def test_a_note_is_enough_where_the_choice_is_plain(write, text, note):
    notes = drm.load(write(text, "plant.m")).notes
    assert note in notes[0]
    assert not any(map(is_warning, notes))


def test_the_warning_comes_once_and_before_the_verdict(write, run):
    write(DELAYED, "plant.m")
    output = run("bounds", "plant.m", "--range", "0.1", "0.2", "-o", "result.json").output
    assert output.startswith(WARNING)
    assert output.count("also defines P") == 1
    assert "also defines P" in Path("result.json").read_text(encoding="utf-8")
