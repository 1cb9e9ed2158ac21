"""Reading a file: its size limit, and its text in whatever encoding it was saved."""

import codecs
import stat
import unicodedata
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from drm.errors import InputError
from drm.plant.size_limits import MAX_FILE_BYTES

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark starts the same
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def check_file(path: Path, most: int | None = None) -> None:
    """Refuse what is missing, unreadable, empty or too large."""
    try:
        status = path.stat()
        if stat.S_ISREG(status.st_mode):
            path.open("rb").close()
    except FileNotFoundError:
        raise InputError("there is no such file") from None
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read: {getattr(error, 'strerror', error)}") from None
    if not stat.S_ISREG(status.st_mode):
        raise InputError("this is a folder or a device, not a file")
    if status.st_size > (most := most or MAX_FILE_BYTES):
        size, limit = status.st_size / 1e6, most / 1e6
        raise InputError(f"the file has {size:,.1f} MB; the limit is {limit:g} MB")
    if status.st_size == 0:
        raise InputError("the file is empty")


def read_bytes(path: Path, most: int | None = None) -> bytes:
    check_file(path, most)
    with parsing("a file"):
        return path.read_bytes()


def read_text(path: Path, most: int | None = None) -> str:
    """The text, with plain line ends. What is not Unicode counts as Windows-1252."""
    content = read_bytes(path, most)
    for encoding in _encodings(content):
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            text = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\r\n", "\n")
            return unicodedata.normalize("NFC", text.replace("\r\n", "\n").replace("\r", "\n"))
    raise InputError("this is not text in a known encoding: save it as UTF-8")


@contextmanager
def parsing(kind: str) -> Iterator[None]:
    """Turn whatever another library's reader raises on a damaged file into an InputError."""
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles, encodings and the like
            yield
    except InputError:
        raise
    except Exception as error:
        cause = str(error)[:200] or type(error).__name__
        raise InputError(f"cannot be read as {kind}; it may be damaged ({cause})") from None


def _encodings(content: bytes) -> list[str]:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return [encoding]
    # UTF-16 without a mark shows itself by the zero byte of every plain letter.
    even, odd = (content[start:4000:2].count(0) for start in (0, 1))
    if even or odd:
        return ["utf-16-be" if even > odd else "utf-16-le"]
    return ["utf-8", "cp1252"]
