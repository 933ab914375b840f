"""The directory of tags that TIFF files and EXIF blocks share, read so that a bad tag spoils no other."""

import re
import struct
from typing import NamedTuple

import numpy as np

# NumPy's type for each of TIFF's. Text and undefined bytes are bytes, and a fraction is two numbers.
_TYPES = {1: "u1", 2: "u1", 3: "u2", 4: "u4", 5: "2u4", 6: "i1", 7: "u1", 8: "i2", 9: "i4"}
_TYPES |= {10: "2i4", 11: "f4", 12: "f8", 13: "u4", 16: "u8", 17: "i8"}
_TEXT, _LONG = 2, 4
MAGIC = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")


class Tag(NamedTuple):
    kind: int
    length: int
    content: bytes


class Directory:
    """The sound tags of the first directory. There are none if `data` is junk."""

    def __init__(self, data: bytes) -> None:
        self.data = data
        self.order = "<" if data[:2] == b"II" else ">"
        self.tags: dict[int, Tag] = {}
        self.has_next = False
        # BigTIFF has the same layout in wider numbers.
        self._count, self._pointer = ("Q", "Q") if b"+" in data[2:4] else ("H", "I")
        self._width = struct.calcsize("<" + self._pointer)
        self._entry = struct.Struct(f"{self.order}HH{self._pointer}{self._width}s")
        try:
            self._read()
        except (struct.error, OverflowError):
            return  # it is cut short: keep the tags that came before

    def _read(self) -> None:
        data, pointer = self.data, self.order + self._pointer
        (position,) = struct.unpack_from(pointer, data, self._width)
        (count,) = struct.unpack_from(self.order + self._count, data, position)
        position += struct.calcsize(self.order + self._count)
        allowance = 2 * len(data)  # so that many tags that claim the whole file cannot fill memory
        for _ in range(count):
            number, kind, length, content = self._entry.unpack_from(data, position)
            position += self._entry.size
            size = length * np.dtype(_TYPES[kind]).itemsize if kind in _TYPES else 0
            if self._width < size <= allowance:
                (start,) = struct.unpack(pointer, content)
                content = data[start : start + size] if start + size <= len(data) else b""
                allowance -= len(content)
            if 0 < size <= len(content):
                self.tags.setdefault(number, Tag(kind, length, content[:size]))
        self.has_next = struct.unpack_from(pointer, data, position) != (0,)

    def content(self, number: int) -> bytes:
        """A tag's bytes, which are empty if it is missing."""
        return self.tags[number].content if number in self.tags else b""

    def numbers(self, number: int) -> list[int]:
        """A tag's whole numbers, whatever type they were stored as."""
        if number not in self.tags:
            return []
        kind, _, content = self.tags[number]
        if kind == _TEXT:
            return [int(digits) for digits in re.findall(rb"\d{1,9}", content)]
        values = np.frombuffer(content, self.order + _TYPES[kind][-2:])
        if _TYPES[kind].startswith("2"):
            values = values[::2] // np.maximum(values[1::2], 1)
        return [int(value) for value in values[np.isfinite(values)]]

    def number(self, number: int, default: int = 0) -> int:
        """The first of a tag's numbers."""
        return next(iter(self.numbers(number)), default)

    def rewritten(self, keep: set[int], changes: dict[int, list[int]]) -> bytes:
        """The file with a new directory at its end, of the tags in `keep` and the `changes`."""
        tags = {number: tag for number, tag in self.tags.items() if number in keep}
        for number, values in changes.items():
            tags[number] = Tag(_LONG, len(values), np.array(values, self.order + "u4").tobytes())
        pointer = struct.Struct(self.order + self._pointer)
        file = bytearray(self.data)
        entries = struct.pack(self.order + self._count, len(tags))
        for number, (kind, length, content) in sorted(tags.items()):
            if len(content) > self._width:
                start = len(file)
                file += content
                content = pointer.pack(start)
            entries += self._entry.pack(number, kind, length, content)
        pointer.pack_into(file, self._width, len(file))
        file += entries + pointer.pack(0)
        return bytes(file)
