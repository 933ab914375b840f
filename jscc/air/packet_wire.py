"""One packet on air, and finding packets again in a capture."""

import functools
import zlib
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jscc._core import native
from jscc.channels.packets import LARGEST, SMALLEST
from jscc.fec import TurboCode

LABEL_BYTES = 6
MOST_PACKETS = 2**14 - 1
INNER_RATES = (*range(21, 45), *range(46, 61, 2))
"""The inner turbo code's rate is 20 over one of these."""

_PLAIN_MARK = 0b10110
_SYNC, SYNC_BITS, SYNC_ERRORS = 0xFAF320, 24, 5
MARKER_BITS, MARKER_ERRORS = 72, 13
_CLEAR_MARKER_ERRORS, _MOST_DOUBTFUL = 10, 256
_MARKER_CHECKS = 0x1F1922815  # generates the CRC-32 that spreads a marker's 16 bits over 48


@dataclass(frozen=True)
class Form:
    """A packet's size, and the index of its inner code's rate, if it has one."""

    size: int
    inner: int | None = None

    @property
    def content_bytes(self) -> int:
        """The label and the symbols."""
        if self.inner is None:
            return self.size - 6
        return (self._code_bits * 20 // INNER_RATES[self.inner] - 36) // 8

    @property
    def overhead_bytes(self) -> int:
        """The marker, the label and the CRC."""
        return (2 if self.inner is None else MARKER_BITS // 8) + LABEL_BYTES + 4

    @property
    def rows(self) -> int:
        """Its 16-bit symbols."""
        return (self.content_bytes - LABEL_BYTES) // 2

    @property
    def code(self) -> TurboCode:
        return TurboCode(8 * self.content_bytes, self._code_bits)

    def wrap(self, contents: NDArray[np.uint8]) -> NDArray[np.uint8]:
        """A packet for each row of content."""
        if self.inner is None:
            mark = (_PLAIN_MARK << 11 | self.size).to_bytes(2)
            bodies = [mark + row.tobytes() for row in contents]
            packets = b"".join(body + zlib.crc32(body).to_bytes(4) for body in bodies)
            return np.frombuffer(packets, np.uint8).reshape(len(contents), -1)
        marker = _SYNC.to_bytes(3) + int(_markers()[self.size << 5 | self.inner]).to_bytes(6)
        words = np.packbits(self.code.encode(np.unpackbits(contents, axis=1)), axis=1)
        return np.hstack([np.tile(np.frombuffer(marker, np.uint8), (len(words), 1)), words])

    @property
    def _code_bits(self) -> int:
        return 8 * self.size - MARKER_BITS


class Packet(NamedTuple):
    """One that passed its CRC."""

    form: Form
    content: bytes
    corrected: int


class Scanner:
    """Looks at every byte of a capture once, as the start of a packet of either kind.

    It keeps only the last bytes, in which a packet may have begun. Junk often looks like a badly
    damaged marker, and decoding is dear, so such a packet waits until another has the same form.
    """

    def __init__(self) -> None:
        self._buffer, self._scanned = b"", 0
        self._pending: list[tuple[int, Form, int]] = []
        self._doubtful: dict[Form, tuple[bytes, int]] = {}
        self._known: set[Form] = set()

    def feed(self, data: bytes) -> Iterator[Packet]:
        """The packets that these bytes complete."""
        self._buffer += data
        candidates = [*self._pending, *self._find_starts()]
        buffer, keep = self._buffer, max(len(self._buffer) - LARGEST, 0)
        unfinished = (start for start in candidates if start[0] + start[1].size > len(buffer))
        self._pending = [(at - keep, form, errors) for at, form, errors in unfinished]
        self._buffer, self._scanned = buffer[keep:], self._scanned - keep

        coded = defaultdict(list)
        for at, form, errors in candidates:
            if len(packet := buffer[at : at + form.size]) < form.size:
                continue
            if form.inner is not None:
                coded[form].append((packet[MARKER_BITS // 8 :], errors))
            elif zlib.crc32(packet[:-4]) == int.from_bytes(packet[-4:]):
                yield Packet(form, packet[2:-4], 0)
        for form, found in coded.items():
            if form in self._doubtful:
                found.append(self._doubtful.pop(form))
            alone = form not in self._known and len(set(found)) == 1
            if alone and found[0][1] > _CLEAR_MARKER_ERRORS:
                self._doubtful[form] = found[0]
                if len(self._doubtful) > _MOST_DOUBTFUL:
                    del self._doubtful[next(iter(self._doubtful))]
                continue
            for sound in _decode(form, found):
                self._known.add(form)
                yield sound

    def _find_starts(self) -> Iterator[tuple[int, Form, int]]:
        """Each place where a marker lies, with what it says and how many of its bits were wrong."""
        first = self._scanned
        window = np.frombuffer(self._buffer, np.uint8)[first:].astype(np.uint32)
        if (count := len(window) - MARKER_BITS // 8 + 1) <= 0:
            return
        self._scanned += count
        triples = window[:count] << 16 | window[1 : count + 1] << 8 | window[2 : count + 2]
        sizes = triples >> 8 & 0x7FF
        possible = (sizes >= SMALLEST) & (sizes <= LARGEST)
        plain = np.flatnonzero((triples >> 19 == _PLAIN_MARK) & possible)
        for at, size in zip(plain.tolist(), sizes[plain].tolist(), strict=True):
            yield first + at, _form(size, None), 0
        wrong = np.bitwise_count(triples ^ _SYNC)
        for at in np.flatnonzero(wrong <= SYNC_ERRORS).tolist():
            form, errors = _read_marker(self._buffer[first + at + 3 : first + at + 9])
            if (errors := errors + int(wrong[at])) <= MARKER_ERRORS and form:
                yield first + at, form, errors


def starts_a_packet(start: bytes) -> bool:
    """A quick look at a capture's first `LARGEST` bytes."""
    marked = int.from_bytes(start[:1]) >> 3 == _PLAIN_MARK
    synced = (int.from_bytes(start[:3]) ^ _SYNC).bit_count() <= SYNC_ERRORS
    return (marked or synced) and any(Scanner().feed(start))


_form = functools.cache(Form)


@functools.lru_cache(maxsize=4096)
def _read_marker(word: bytes) -> tuple[Form | None, int]:
    lowest = SMALLEST << 5
    markers = _markers()[lowest : (LARGEST + 1) << 5]
    distances = np.bitwise_count(markers ^ np.uint64(int.from_bytes(word)))
    form = Form(*divmod(lowest + int(distances.argmin()), 32))
    return form if form.rows > 0 else None, int(distances.min())


@functools.cache
def _markers() -> NDArray[np.uint64]:
    """By size and rate: those 16 bits and their CRC-32."""
    values = np.arange(2**16, dtype=">u2")
    check = native.Crc(32, _MARKER_CHECKS & 0xFFFFFFFF, 0xFFFFFFFF)
    checks = check.remainders(np.unpackbits(values.view(np.uint8)).reshape(-1, 16))
    return (values.astype(np.int64) << 32 | checks).astype(np.uint64)


def _decode(form: Form, found: list[tuple[bytes, int]]) -> Iterator[Packet]:
    """The bits are trusted as if the channel were as bad as this rate can stand (a fit)."""
    bits = np.unpackbits([np.frombuffer(word, np.uint8) for word, _ in found], axis=1)
    trust = np.int8(round(8 * (1.0 + 3.6 * form.code.rate**1.5)))
    data, passed, _ = form.code.decode(trust - 2 * trust * bits.view(np.int8))
    corrected = np.count_nonzero(form.code.encode(data) != bits, axis=1)
    for index in np.flatnonzero(passed):
        errors = int(corrected[index]) + found[index][1]
        yield Packet(form, np.packbits(data[index]).tobytes(), errors)
