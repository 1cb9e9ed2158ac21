from pathlib import Path

import pytest

from drm.errors import InputError
from drm.plant import load

PUBLIC = Path(__file__).resolve().parents[3] / "shared" / "public"


@pytest.fixture
def write(tmp_path):
    """Write text or bytes to a file, and return its path."""

    def write_file(content, name="plant.toml"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write_file


@pytest.fixture
def refusal():
    """The message with which a file is refused. It must start with the file's name."""

    def message(path):
        with pytest.raises(InputError) as caught:
            load(path)
        assert str(caught.value).startswith(str(path))
        return str(caught.value).replace(str(path.parent), "")

    return message


@pytest.fixture
def public():
    """Other people's files, which are not part of this repository."""
    if not PUBLIC.is_dir():
        pytest.skip("the public MATLAB files are not here")
    return PUBLIC
