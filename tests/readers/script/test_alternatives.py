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
        ("P = tf(3, [1 1]); T = feedback(P, 1);", [3], "defines T.", [0.75]),
        ("Gpi = tf(2); P = tf(3, [1 1]); L = Gpi*P;", [3], "defines L and Gpi", [6]),
        ("P = tf(3, [1 1]); P = minreal(P); Q = ss(P);", [3], "defines Q.", [3]),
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


def test_the_plant_is_found_beside_its_sampled_copy_and_a_loop(write):
    text = "P = tf(3, [1 1]); Z = c2d(P, 1); Z = tf(Z); R = pid(2); T = feedback(R*Z, 0.5);"
    plant = drm.load(write(text + "Gc = tf(2);", "plant.m"))
    assert gains(plant) == pytest.approx([3])
    assert is_warning(plant.notes[0])


@pytest.mark.parametrize(
    "rival",
    [
        "P = ss(F); P.InputDelay = 4;",
        "P = ss(F) * ss(F);",
        "P = feedback(F, 0.3);",
        "P = linearize(x);",
        "gains = [1 2]; P = tf(gains);",
        "A = -1; B = 1; C = 1;",
    ],
)
def test_no_plant_is_guessed_if_another_model_may_be_it(write, rival):
    with pytest.raises(drm.InputError, match="has no G"):
        drm.load(write("Gc = tf(2); F = tf(1, [1 1]);" + rival, "plant.m"))


def test_a_model_that_is_not_followed_is_still_named_after_a_property_is_set(write):
    plant = drm.load(write("G = tf(1, [1 1]); Z = c2d(G, 1); Z.InputDelay = 2;", "plant.m"))
    assert "Z (not followed)" in plant.notes[0]


def test_without_a_model_the_refusal_says_what_was_not_followed(write):
    with pytest.raises(drm.InputError, match="plant is not followed, because of line 2: 'build'"):
        drm.load(write("k = 2;\nplant = build(k);", "plant.m"))
