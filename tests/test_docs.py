"""The manual's examples run, and print what it shows."""

import re
import shlex
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(python|console|toml)\n(.*?)^```", re.MULTILINE | re.DOTALL)
NUMBER = re.compile(r"(\d+\.\d+)")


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
    "page", [page for page in PAGES if BLOCK.search(page.read_text("utf-8"))], ids=lambda p: p.name
)
def test_examples(page, run):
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


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
