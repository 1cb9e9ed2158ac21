"""Running the command that a summary proposes."""

import shlex
from unittest.mock import patch

import pytest

CROSSED = '[model]\nG = [["1/(s+1)", "2/(s+1)"], ["3/(s+1)", "1/(s+1)"]]\nGd = [[0.1], [0.1]]'
_QUICK = {"report": ["--help"], "pair": ["--time-limit", 0], "bounds": ["--omega", 1]}


def follow(run, command):
    """Run a command and then its next one, which is returned. `tune` stops before its search."""
    lines = run(*shlex.split(command)).stdout.splitlines()
    step = "".join(line.partition(": drm ")[2] for line in lines if line.startswith("Next, "))
    words = shlex.split(step)
    if words[:1] == ["tune"]:
        stop = patch("drm.analyses.tuning.driver.refuse_split_modes", side_effect=LookupError("on"))
        with stop, pytest.raises(LookupError, match=r"^on$"):
            run(*words)
    elif words:
        assert run(*words, *_QUICK.get(words[0], [])).exit_code == 0
    return step
