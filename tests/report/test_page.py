import html
import re
from pathlib import Path

import pytest

HOSTILE = """
name = "<script>alert(1)</script> $x^ $"
source = "<img src=x>"
outputs = { "=1+1" = 1 }
inputs = { "[bold]" = 1 }
disturbances = { "$x^" = { max = 3, unit = "<b>" } }
[model]
file = "plant.m"
"""


def test_the_report_is_self_contained_and_keeps_text_as_text(run):
    Path("plant.toml").write_text(HOSTILE)
    Path("plant.m").write_text("G = tf(1, [1 1]); Gd = G; P = 2*G;")
    result = run("report", "plant.toml", "--range", "0.1", "10", "--limit", "[bold]=1")
    assert "the range of [bold] by 1.99" in result.stdout
    page = Path("report.html").read_text(encoding="utf-8")
    assert not re.search(r"<script|<link|<b>|<img src=x|https?:|url\(", page)
    assert all(source.startswith("data:") for source in re.findall(r'src="([^"]*)', page))
    text = html.unescape(page)
    order = ["also defines P", "valves large enough", "a real controller do it?"]
    order += ["smallest change?", "Confirmed"]
    order += ["unacceptable.", "What drives", "What a real controller can", "Its step", "Pairing"]
    order += ["<img src=x>", "drm report plant.toml --range 0.1 10 --limit '[bold]=1'", "clarabel"]
    places = [text.index(words) for words in order]
    assert places == sorted(places)


@pytest.mark.parametrize(
    ("G", "Gd", "headlines"),
    [
        ("4/(s+1)", "2/(s+1)", ["Yes.", "Yes.", "No change is needed."]),
        ("20exp(-2s)/(10s+1)", "12exp(-3s)/(10s+1)", ["Yes.", "No.", "Measure d1."]),
        ("20exp(-2s)/(10s+1)", "12/(10s+1)", ["Yes.", "No.", "Make the disturbances smaller."]),
        ("s+1", "0.5", ["Yes.", "Not examined.", "The valves need no change."]),
    ],
)
@pytest.mark.usefixtures("short_search")
def test_the_reports_three_answers(run, G, Gd, headlines):
    Path("plant.toml").write_text(f'[model]\nG = [["{G}"]]\nGd = [["{Gd}"]]')
    assert run("report", "plant.toml").exit_code == 0
    page = Path("report.html").read_text(encoding="utf-8")
    assert re.findall(r'class="headline">([^<]*)', page) == headlines
    assert '<td class="number">' in page
