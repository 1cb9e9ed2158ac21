"""The manual's examples run, and print what it shows."""

import json
import re
import runpy
import shlex
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
GENERATED = runpy.run_path(str(ROOT / "docs/build.py"))["PAGES"]
BLOCK = re.compile(r"^```(python|console|toml)\n(.*?)^```", re.MULTILINE | re.DOTALL)
NUMBER = re.compile(r"(\d+\.\d+)")
# Of a design these show only "impossible" or "achievable", which a longer search cannot change.
VERDICTS_ONLY = {"docs/guide/controllable.md"}


def name(page):
    return page.relative_to(ROOT).as_posix()


def same_line(shown, printed):
    """Decimals may differ in their last digits between machines. `...` ends a line early."""
    shown, printed = (NUMBER.split(" ".join(line.split())) for line in (shown, printed))
    if shown[-1].endswith("..."):
        start = shown[-1].removesuffix("...")
        shown, printed = [*shown[:-1], start], printed[: len(shown)]
        printed[-1] = printed[-1][: len(start)]
    return shown[::2] == printed[::2] and all(
        float(a) == pytest.approx(float(b), rel=5e-3)
        for a, b in zip(shown[1::2], printed[1::2], strict=True)
    )


@pytest.mark.parametrize(
    "page", [page for page in PAGES if BLOCK.search(page.read_text("utf-8"))], ids=name
)
def test_examples(page, run, request):
    if name(page) in VERDICTS_ONLY:
        request.getfixturevalue("short_search")
    namespace = {}
    for language, text in BLOCK.findall(page.read_text("utf-8")):
        if language == "python":
            exec(text, namespace)
        elif language == "toml" and (named := re.match(r"# (\S+\.toml)\n", text)):
            Path(named[1]).write_text(text, "utf-8")
        elif language == "console":
            for example in text.split("$ drm ")[1:]:
                command, *shown = example.splitlines()
                result = run(*shlex.split(command))
                assert result.exit_code == 0
                printed = iter(result.stdout.splitlines())
                for line in shown:
                    assert any(same_line(line, other) for other in printed), line


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_links_lead_somewhere(page):
    text = page.read_text("utf-8")
    for target, anchor in re.findall(r'(?:\]\(|src=")([^)#"]*)#?([^)"]*)', text):
        file = page.parent / (target or page.name)
        assert file.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", file.read_text("utf-8").lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", line).replace(" ", "-") for line in headings]


@pytest.mark.parametrize(("folder", "most"), [("docs/guide", 8_000), (".", 20_000)])
def test_the_manual_stays_short(folder, most):
    written = set(PAGES) - {ROOT / "docs" / page for page in GENERATED}
    pages = [page for page in written if page.is_relative_to(ROOT / folder)]
    assert 0 < sum(len(page.read_text("utf-8").split()) for page in pages) <= most


def test_the_reference_is_what_make_docs_writes():
    for page, text in GENERATED.items():
        assert (ROOT / "docs" / page).read_text("utf-8") == text()


@pytest.mark.usefixtures("short_search")
def test_the_notebook_ends_with_a_controller(tmp_path, monkeypatch):
    from matplotlib import pyplot

    monkeypatch.chdir(tmp_path)
    namespace = {}
    for cell in json.loads((ROOT / "docs/model-to-controller.ipynb").read_text("utf-8"))["cells"]:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), namespace)
    pyplot.close("all")
    assert [found.verdict for found in namespace["designs"].values()] == [
        "impossible",
        "achievable",
    ]
    assert namespace["run"].stable
    assert Path("mixer_controller.json").exists()
