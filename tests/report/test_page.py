import html
import re
import shlex
from pathlib import Path

import pytest

import drm

HOSTILE = """
name = "<script>alert(1)</script> $x^ $"
source = "<img src=x>"
outputs = { "=1+1" = 1 }
inputs = { "[bold]" = 1 }
disturbances = { "$x^" = { max = 3, unit = "`drm <b>`" } }
[model]
file = "plant.m"
"""


@pytest.mark.usefixtures("short_search")
def test_the_report_is_self_contained_and_keeps_text_as_text(run):
    Path("plant.toml").write_text(HOSTILE)
    Path("plant.m").write_text("G = tf(1, [1 1]); Gd = G; P = 2*G;")
    result = run("report", "plant.toml", "--range", "0.1", "10", "--limit", "[bold]=1")
    assert "the range of [bold] from 1 to 3.1" in result.stdout
    page = Path("report.html").read_text(encoding="utf-8")
    assert not re.search(r"<script|<link|<b>|<img src=x|https?:|url\(", page)
    assert all(source.startswith("data:") for source in re.findall(r'src="([^"]*)', page))
    assert "<code>drm simulate</code>" in page
    text = html.unescape(page)
    order = ["also defines P", "then enter these settings", "With foresight", "Settings to enter"]
    order += ["Simulated steps", "<details>", "valves large enough", "with foresight only"]
    order += ["<img src=x>", "drm report plant.toml --range 0.1 10 --limit '[bold]=1'", "clarabel"]
    places = [text.index(words) for words in order]
    assert places == sorted(places)
    paragraphs = re.findall(r"<p[^>]*>(.*?)</p>", page)
    assert len(paragraphs) == len(set(paragraphs))

    # The command that it gives next leads to the same settings.
    command = re.search(r"Next, [^:]*: drm (.*)", result.stdout)[1]
    row = next(line for line in result.stdout.splitlines() if line.startswith("=1+1"))
    assert row in run(*shlex.split(command)).stdout
    assert Path("loops.toml").exists()


@pytest.mark.parametrize(
    ("disturbance", "decision"), [(1.5, "Not decided."), (3, "It cannot be done, as the plant is.")]
)
def test_curves_alone_advise_no_settings(tmp_path, disturbance, decision):
    curves = drm.sweep(drm.Plant([[1]], [[disturbance]]), jobs=1)
    drm.report.write_report(tmp_path / "r.html", curves, pairing_seconds=None)
    page = (tmp_path / "r.html").read_text("utf-8")
    assert re.findall(r'id="decision">([^<]*)', page) == [decision]
    assert "The best controller: not examined" in page


@pytest.mark.usefixtures("short_search")
def test_a_level_keeps_its_loop_and_the_next_command_names_only_that(run, write):
    channels = "outputs = { y1 = 1, y2 = 1 }\ninputs = { u1 = 1, u2 = 1 }\ndisturbances.d = 1\n"
    model = 'G = [["0.2/(s+1)", 0], [0, "1/s"]]\nGd = [["0.8/(s+1)"], ["0.5/(s+1)"]]'
    printed = run("report", write(f"{channels}[model]\n{model}"), "--jobs", "1").stdout
    assert "Enter these settings." in printed
    assert "--pairing y2=u2 " in printed
