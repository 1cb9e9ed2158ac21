"""MATLAB scripts. Expected values are worked out with NumPy, or are what Octave 7 prints."""

import contextlib
import random
import re

import numpy as np
import pytest

import drm
from tests.readers.script.examples import COLUMN, LAG, SS, P, S

pytestmark = pytest.mark.filterwarnings("ignore::drm.plant.remarks.PlantWarning")


@pytest.fixture
def response(write):
    def of(text):
        lag = "s = tf('s'); g = 2/(5*s + 1);\n" if re.search(r"\b[gs]\b", text) else ""
        plant = drm.load(write(lag + text, "plant.m"))
        return np.hstack([part[0] for part in plant.response(S.imag)])

    return of


@pytest.mark.parametrize(
    "content",
    [
        COLUMN.encode(),
        COLUMN.replace("\n", "\r\n").encode("utf-16"),
        COLUMN.replace("θ", "th").replace("%", "# °").replace("\n", "\r").encode("cp1252"),
        COLUMN.replace("'s'", '"s"').replace(" -19", "\xa0−19").replace("12.8", "1.28D+1").encode(),
    ],
)
def test_wood_berry_in_any_encoding_and_spelling(write, content):
    plant, bundled = drm.load(write(content, "column.m")), drm.load("wood_berry")
    for ours, theirs in zip(plant.response(0.1), bundled.response(0.1, scaled=False), strict=True):
        assert ours == pytest.approx(theirs)
    assert ([c.name for c in plant.inputs], plant.time_unit) == (["reflux", "steam"], "min")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("G = -2^2", -4),
        ("G = 2^3^2", 64),
        ("G = 2^-1*4", 2),
        ("b = [2 4]; G = 1./b", [[0.5, 0.25]]),
        ("G = [1 -2, 3 - 4, 5-6 + 1 +2]", [[1, -2, -1, 0, 2]]),
        ("a = [3 4]; G = [a (2) a(2) (1 -2)]", [[3, 4, 2, 4, -1]]),
        ("a = [3 4]; G = [a' a']", [[3, 3], [4, 4]]),
        ("G = [1 2 % one\n\n 3 ... two\n 4;]", [[1, 2], [3, 4]]),
        ("G = 1;\n%{\nG = 2;\n %{\n %}\nG = 3;\n%}\n", 1),
        ("M = [1 2; 3 4]; G = [M(2) M(end, 1:2) M(:)']", [[3, 3, 4, 1, 3, 2, 4]]),
        ("G = eye(2); G(3, end+1) = 5", np.diag([1, 1, 5])),
        ("G = inv(diag([2 4])) * ones(2, 1) + [1 1; 0 1] \\ [3; 1]", [[2.5], [1.25]]),
        ("G = [conv([1 2], [1 3]) poly(2) 0:0.1:0.3]", [[1, 5, 6, 1, -2, 0, 0.1, 0.2, 0.3]]),
        ("p.k = 3; p.x = unknown(1); c{2} = p; G = c{2}.k", 3),
        ("do = 2; G = 3*do; try, x = 1; catch problem, end", 6),
        ("G = [g g]; G.InputName = [\"a\" \"b\"]; G.OutputName = ['x' 'D']", [[LAG, LAG]]),
        ("G = 1; return\nG = 2", 1),
        ("G = 1; function G = other(x)\nG = 2;\nend", 1),
        ("load data\nG = 2 * pi", 2 * np.pi),
        ("G = [g 0; 1 g^2] * [1; 2] - 1", [[LAG - 1], [2 * LAG**2]]),
        (
            "G(2, 2) = g; G(1, 1) = 1/g; G(2, 2).InputDelay = 2",
            np.diag([1 / LAG, LAG * np.exp(-2 * S)]),
        ),
        ("G = g; G.InputDelay = 5; G.inputd = 1; G.OutputDelay = 2", LAG * np.exp(-3 * S)),
        ("G = [g g]; G.InputDelay(2) = 4", [[LAG, LAG * np.exp(-4 * S)]]),
        ("G = tf(2, [5 1], InputDelay=1)", LAG * np.exp(-S)),
        ("G = feedback(g, 0.2*exp(-s), +1)", LAG / (1 - 0.2 * LAG * np.exp(-S))),
        ("G = g * exp(-[1 2]*s) / dcgain(g)", [LAG / 2 * np.exp(-S * np.array([1, 2]))]),
        (
            "G = tf([1 2], [1 -0.5], 2, 'InputDelay', 3)",
            (np.exp(2 * S) + 2) / (np.exp(2 * S) - 0.5) * np.exp(-6 * S),
        ),
        ("G = filt(1, [1 -0.5], 2); Gd = tf(3)", [[1 / (1 - 0.5 * np.exp(-2 * S)), 3]]),
        (
            SS + "G = diag([2 4]) \\ P(:, 1); Gd = P(:, 2) * g",
            np.c_[P[:, 0] / [2, 4], P[:, 1] * LAG],
        ),
        (SS + "G = [P; g*exp(-s) 1] + [P.'; 0 0]", np.r_[P + P.T, [[LAG * np.exp(-S), 1]]]),
        (SS + "P.InputDelay = [1 2]; G = 2*P*exp(-s)", 2 * P * np.exp(-S * np.array([2, 3]))),
        ("A = -2; B = 1; C = 4; Bd = 3; G = 9.81;", [[4 / (S + 2), 12 / (S + 2)]]),
        ("G = g; set(G, InputDelay=3);", LAG * np.exp(-3 * S)),
        ("G = [60 120]; G ./= 60", [[1, 2]]),
        ("G = [1 2]; G(2) -= 1 + 2; G *= 1 + 2", [[3, -3]]),
        ('G = 1; d = "C:\\data\\"; G = 2; % 3" valve', 2),
        ("G = zeros(0, 2); G(1, :) = 5", [[5, 5]]),
        ("m.plant = g; [m.b, m.a] = tfdata(m.plant, 'v'); G = m.plant", LAG),
        ("run('style.m')\nG = tf(zeros(1, 2)); G(2) = 3", [[0, 3]]),
        (
            "K = [3 1; -1 2]; G = tf(zeros(2));\n"
            "for r = 1:2\n for c = 1:2\n  G(r, c) = K(r, c)*exp(-2*r*s)/(10*c*s + 1);\n end\nend",
            [[3, 1], [-1, 2]] * np.exp(-S * np.c_[[2, 4]]) / (np.array([10, 20]) * S + 1),
        ),
        ("G = 1; for k = 3:-1:1, G = 10*G + k; k = 7; end; G = [G k]", [[1321, 7]]),
        ("G = 1; n = 2; for (k = 1:n) n = 5; G = G + 1; end", 3),
        ("G = 1; for k = [1 2; 3 4], G = G + k; end", [[4], [8]]),
        ("G = 1; for k = 1:0, G = 5; end", 1),
        ("G = 2; for k = 1:1e5, x(k) = k; end", 2),
        ("tank = [g; g]; y = step(tank); Gd = c2d(tank, 1);", [[LAG], [LAG]]),
    ],
)
def test_what_is_followed(response, text, expected):
    assert response(text) == pytest.approx(np.atleast_2d(expected))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (
            "k = 1;\nif x > 1, k = 2; end\nG = k",
            "line 2: G depends on this line, but it is inside the branch",
        ),
        ("G = 1;\nfor k = 1:n G = G*2; end", "inside the loop that starts at line 2"),
        ("G = 1; for k = 1:1e5, G = G + 1; end", "more than 10,000 steps"),
        ("G = 1; for k = 1:2, for j = 1:9999, G = G + 1; end, end", "more than 10,000 steps"),
        ("G = 1; for k = 1:3, if x break; end; G = 2*G; end", "which has a break"),
        ("G = 1; for k = 1:3, if k == 2, G = 2; end, end", "inside the branch"),
        ("G = 1; for k = {1, 2}, G = 2*G; end", "range is not a known row of numbers"),
        ("G = 1; while G < 3, G = 2*G; end", "inside the loop"),
        ("G = 1; pick(2);\nfunction pick(n)\nassignin('caller', 'G', n)\nend", "'pick' may change"),
        ("G = 1; x = feval('evalc', 'G = 2');", "'evalc' may change"),
        ("G = tf(1, [1 1]); G.set('InputDelay', 2)", "this statement is not followed"),
        ("load data\nG = tf(1, [eps 1]);", "'eps' is not defined here, and may come from line 1"),
        ("run('style.m')\nG(1, 2) = 3;", "line 2: G depends on this line, but it sets only a part"),
        ("A = -eye(2); B = [2; 0]; G = [0; 0.7];", "C is missing"),
        ("G = 1;\nGd = gain(2);", "line 2: Gd depends on this line, but 'gain' is no variable"),
        (
            "G = 1;\nif x, return, end\nG = 2",
            "line 2: G depends on this line, but the script may return",
        ),
        ("G = 1;\nload('data.mat')", "'load' may change any variable"),
        ("G = 1;\nrescale_it", "'rescale_it' may change any variable"),
        ("G = 1;\nx = evalc('G = 2');", "'evalc' may change"),
        ("G = 1;\n[a, G] = deal(1, 2);", "line 2"),
        ("G = 1;\nG |= 1", "line 2"),
        ("G = 1;\nx = G++;", "line 2"),
        ("G = 1;\nx = G = 2;", "line 2"),
        ("G = tf(1, [1 1]);\nif x, set(G, 'InputDelay', 2), end", "line 2"),
        ("G = tf(1, [1 1]);\nG.num = {2};", "the property num is not followed"),
        ("global k\nk = 1; tune(3);\nG = k", "'tune' may change a global"),
        ("G = conv(1, 2);\nfunction c = conv(a, b)\nc = 0;\nend", "own function conv"),
        ("function G = plant(k)\nG = tf(k, [1 1]);", "arguments of a function are not known"),
        ("s = tf('s'); G = exp(-s); G.InputDelay = 2;", "may replace a dead time"),
        ("s = tf('s'); G = 1/exp(-s);", "time advance"),
        ("s = tf('s'); G = 1/(2s + 1);", "is a * missing?"),
        ("G = 2^-1^2", "two ways"),
        ("G = inv([1 2; 2 4])", "singular"),
        ("G = tf(1, [1 1]) * tf(1, [1 1], 2)", "different sample times"),
        ("G = tf(1, [1 1], -1)", "sample time is unspecified"),
        ("P = tf(1, [1 1]); L = 2*P;", "has P and L: choose one"),
        ("G = 9.81; P = tf(G, [1 1]);", "G is a plain matrix, beside P"),
        ("P = linearize(x); C = tf(1, [1 0]);", "has no G"),
        ("G = 1;" + "G = {G};" * 51, "levels of cells"),
        ("G = 1; end; G = 2", "closes nothing"),
        ("G = tf(1, [1 1]) + []", "no inputs or no outputs"),
        ("G = [1 2", "line 1: this '[' is never closed"),
        ("G = " + "(" * 51 + "1" + ")" * 51, "the limit is 50"),
        ("G = zeros(1e5)", "the limit is 1,000,000"),
        ("G = tf(1, [1 1]);" + "G = G*G + G;" * 40, "the limit is"),
        ("%" * 1_000_001, "characters in the script"),
    ],
    ids=lambda value: value[:40],
)
def test_what_is_refused(write, refusal, text, cause):
    assert cause in refusal(write(text, "plant.m"))


def test_through_a_plant_file_and_init(write, run):
    write(SS + "P.InputName = {'valve', 'feed'}; P = setmpcsignals(P, 'MV', 1, 'UD', 2);", "tank.m")
    assert run("init", "tank.m").exit_code == 0
    assert [channel.name for channel in drm.load("tank.toml").disturbances] == ["feed"]
    picked = drm.load(write("model = { file = 'tank.m', variable = '2*P(2, 1)' }"))
    assert picked.response(S.imag)[0].item() == pytest.approx(2 * P[1, 0])


def test_fuzz_gives_results_or_input_errors(write):
    chance = random.Random(0)
    pieces = [*"()[]{},;:'\"=+-*/\\^.% \n01", "...", "end", "if ", "s", "G", "tf", "[]", "1e999"]
    for _ in range(300):
        text = chance.choice([COLUMN, SS + "G = [P(:, 1) * tf(1, [1 1]), eye(2)]"])
        for _ in range(chance.randint(1, 3)):
            k = chance.randrange(len(text))
            text = text[:k] + chance.choice(pieces) + text[k + chance.randint(0, 2) :]
        with contextlib.suppress(drm.InputError):
            drm.load(write(text, "plant.m")).response(0.1)
