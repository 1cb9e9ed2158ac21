"""The sizes inside a v5 file, found without unpacking it into memory.

SciPy and mat-io allocate whatever a file declares, and SciPy cannot list a file with current
objects. This walks the tags of MathWorks' "MAT-File Format" and skips the data between them.
"""

import math
import struct
import zlib
from contextlib import suppress
from typing import NamedTuple

from drm.errors import InputError
from drm.plant.size_limits import MAX_UNPACKED_BYTES, check_count, check_entries
from drm.readers.variables import MATRIX, STRUCT, Variable

_HEADER_BYTES = 128
_BLOCK = 1 << 16
_MATRIX_TAG, _COMPRESSED_TAG = 14, 15
_DATA_TAGS = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_STRUCT_CLASS, _OBJECT_CLASS, _SPARSE_CLASS, _OPAQUE_CLASS = 2, 3, 5, 17
_COMPLEX_FLAG = 0x800
_OTHER_CLASSES = {1: "cell", 2: STRUCT, 4: "text", 16: "function handle"}


class _Header(NamedTuple):
    name: str
    variable: Variable
    is_opaque: bool
    arrays: int = 0  # of numbers, that must follow
    has_fields: bool = False


class Index:
    def __init__(self, content: bytes) -> None:
        self._order = "<" if content[126:128] == b"IM" else ">"
        self._elements: dict[str, memoryview] = {}
        self.variables: dict[str, Variable] = {}
        self._header = content[:_HEADER_BYTES]
        position, view = _HEADER_BYTES, memoryview(content)
        while position + 8 <= len(content):
            tag, size = struct.unpack_from(f"{self._order}II", content, position)
            if tag == _MATRIX_TAG and b"Octave" in self._header:
                # With -v6, an overstated size (see _walk) would miss the next variable.
                stream = _Stream(view[position:], self._order)
                with suppress(InputError):  # too large, which matters only if it is read
                    _walk(stream, stream.tag()[1], "a variable")
                    size = stream.position - 8
            element = view[position : position + 8 + size]
            stream = _Stream(element, self._order)
            if stream.tag()[0] != _MATRIX_TAG or len(element) < 8 + size:
                raise ValueError(f"no whole variable at byte {position}")
            name, variable, *_ = _header(stream)
            self._elements[name] = element
            if name:
                self.variables[name] = variable
            position += 8 + size

    def alone(self, name: str) -> bytes:
        """A file of just this variable."""
        return self._header + self._elements[name]

    def check(self, name: str) -> bool:
        """Refuse a variable that is too large. True if it holds current objects."""
        stream = _Stream(self._elements[name], self._order)
        has_objects = _walk(stream, stream.tag()[1], name)
        if has_objects and "" in self._elements:
            # Their contents are a file of its own, held as the bytes of a nameless variable.
            stream = _Stream(self._elements[""], self._order)
            stream.tag()
            _header(stream)
            check_count(stream.tag()[1], MAX_UNPACKED_BYTES, "bytes of objects once unpacked")
            stream.read(8)
            _walk(stream, stream.tag()[1], "an object of this file")
        return has_objects


class _Stream:
    def __init__(self, element: memoryview, order: str) -> None:
        self.order, self.position = order, 0
        is_compressed = struct.unpack_from(f"{order}I", element)[0] == _COMPRESSED_TAG
        self._inflater = zlib.decompressobj() if is_compressed else None
        self._rest = element[8:] if is_compressed else element

    def read(self, count: int) -> bytes:
        data = b""
        while len(data) < count:
            data += self._next(count - len(data))
        self.position += count
        return data

    def skip(self, count: int) -> None:
        while count:
            count -= len(self.read(min(count, _BLOCK)))

    def tag(self) -> tuple[int, int, bytes]:
        """An element's type and size; a small one has its data in the tag, and no size."""
        raw = self.read(8)
        kind, size = struct.unpack(f"{self.order}II", raw)
        return (kind & 0xFFFF, 0, raw[4 : 4 + (kind >> 16)]) if kind >> 16 else (kind, size, b"")

    def short_element(self) -> bytes:
        _, size, data = self.tag()
        if size > _BLOCK:
            raise ValueError("a header is too long")
        return data + self.read(size + -size % 8)[:size]

    def _next(self, most: int) -> bytes:
        if self._inflater and self._inflater.unconsumed_tail:
            return self._inflater.decompress(self._inflater.unconsumed_tail, most)
        size = _BLOCK if self._inflater else most
        block, self._rest = bytes(self._rest[:size]), self._rest[size:]
        data = self._inflater.decompress(block, most) if self._inflater else block
        if not (block or data) or (self._inflater and self._inflater.eof and not data):
            raise ValueError("a variable is cut short")
        return data


def _header(stream: _Stream) -> _Header:
    (flags,) = struct.unpack_from(f"{stream.order}I", stream.short_element())
    code = flags & 0xFF
    if code == _OPAQUE_CLASS:
        name, _, kind = (stream.short_element().decode("latin-1") for _ in range(3))
        return _Header(name, Variable((1, 1), kind), True)
    sizes = stream.short_element()
    shape = struct.unpack(f"{stream.order}{len(sizes) // 4}I", sizes)
    name = stream.short_element().decode("latin-1")
    kind = _OTHER_CLASSES.get(code, MATRIX)
    if code == _OBJECT_CLASS:
        kind = stream.short_element().decode("latin-1")
    arrays = 1 + bool(flags & _COMPLEX_FLAG) + 2 * (code == _SPARSE_CLASS) if kind == MATRIX else 0
    return _Header(
        name, Variable(shape, kind), False, arrays, code in (_STRUCT_CLASS, _OBJECT_CLASS)
    )


def _walk(stream: _Stream, size: int, name: str) -> bool:
    """Check the matrix of this size and all that is nested in it. True if it holds objects."""
    end = stream.position + size
    header = _header(stream)
    shape, kind = header.variable
    check_entries(shape, name)
    check_count(size, MAX_UNPACKED_BYTES, f"bytes in {name} once unpacked")
    has_objects, arrays, children = header.is_opaque, 0, 0
    # Octave overstates the size of short text, and of all that holds it. So, like SciPy, stop
    # once there are as many parts as the header promises.
    promised = {MATRIX: header.arrays, "text": 1, "cell": math.prod(shape)}.get(kind)
    if header.has_fields:
        width = int.from_bytes(stream.short_element(), "little" if stream.order == "<" else "big")
        _, length, small = stream.tag()
        stream.skip(length + -length % 8)
        promised = math.prod(shape) * ((length or len(small)) // max(width, 1))
    while stream.position < end and (header.is_opaque or arrays + children != promised):
        tag, length, _ = stream.tag()
        if stream.position + length > end or tag not in (_MATRIX_TAG, *_DATA_TAGS):
            raise ValueError(f"{name} holds an element of unknown type or size")
        if tag == _MATRIX_TAG:
            children += 1
            has_objects |= bool(length) and _walk(stream, length, name)
        else:
            arrays += 1
            stream.skip(min(length + -length % 8, end - stream.position))
    # SciPy trusts the header, and crashes or hangs if less follows than it promises.
    is_container = kind not in (MATRIX, "text") and (children > 0 or kind == "cell")
    if arrays < header.arrays or (is_container and children < math.prod(shape)):
        raise ValueError(f"a part of {name} is missing")
    return has_objects
