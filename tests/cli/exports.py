"""Reading the JSON that a command wrote."""

import json
from pathlib import Path

import pytest


def strict_json(name):
    return json.loads(Path(name).read_text(encoding="utf-8"), parse_constant=pytest.fail)


def read_json():
    return json.loads(Path("out.json").read_text(encoding="utf-8"))
