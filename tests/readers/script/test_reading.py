"""Stopping at a line, and the ways out that a refusal offers."""

import pytest

import drm

LAG = "G = tf(3, [10 1]);\n"


@pytest.mark.parametrize(
    ("text", "setting"),
    [
        ("P = tf(3, [10 1]);\nG = pidtune(P, 'PI');", 'variable = "P"'),
        (LAG + "load('tuning.mat', 'weights');", "line = 1"),
        (LAG + "h = step(G);\nG = zeros(5, 2);\nfor k = 1:2\nG(:, k) = h;\nend", "line = 1"),
        ("G = tf(1, [10 1]);\nfor k = 1:2\nG = G + 1;\nend\nload data", "line = 4"),
        ("A = -1; B = 1;\nC = 3;\nclear", "line = 2"),
    ],
)
def test_a_refusal_offers_a_setting_that_works(write, refusal, text, setting):
    assert f"set {setting} in a plant file" in refusal(write(text, "plant.m"))
    plant = drm.load(write(f"[model]\nfile = 'plant.m'\n{setting}"))
    assert plant.response(0)[0].item() == pytest.approx(3)


def test_nothing_is_offered_that_would_not_work(write, refusal):
    assert "in a plant file" not in refusal(write("k = gain(1);\nG = tf(k);\nload data", "plant.m"))


def test_init_keeps_the_line_and_a_statement_is_read_to_its_end(write, run):
    write("G = [1 2\n3 4];\nG = 5;", "tank.m")
    assert "later lines are not read" in run("init", "tank.m", "--line", 1).output
    assert drm.load("tank.toml").response(0)[0][0].tolist() == [[1, 2], [3, 4]]


@pytest.mark.parametrize(
    ("file", "line", "cause"),
    [
        ("plant.m", 0, "the script has 4 lines"),
        ("plant.m", 5, "the script has 4 lines"),
        ("plant.m", 3, "inside the loop that starts at line 2"),
        ("plant.mat", 1, "where to stop in a script"),
    ],
)
def test_a_line_that_cannot_be_used(write, refusal, file, line, cause):
    write(LAG + "for k = 1:2\nG = 2*G;\nend", file)
    assert cause in refusal(write(f"model = {{ file = '{file}', line = {line} }}"))
