"""One packet on air: a marker, the content, and a CRC, with or without an inner turbo code."""

import functools
import zlib
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from jscc._bitstream import from_bits, to_bits, unpacked
from jscc._checks import Bits
from jscc.channels.packets import LARGEST, SMALLEST
from jscc.fec import CRC, TurboCode

Bytes: TypeAlias = NDArray[np.uint8]

VERSION = 2  # of the format that is written; the tables below have an entry for each that is read

# The content is a label, the callsign if there is one, and symbols of GF(2^16).
LABEL_BYTES = {1: 6, 2: 8}
PLACE_BITS = 14
MOST_PACKETS = 2**PLACE_BITS - 1
SYMBOL_BYTES = 2
CHECK_BYTES = 4

# A plain packet's marker is a fixed pattern and the packet's size. The patterns start with a one,
# so the first bit tells the polarity.
PLAIN_MARKS = {1: 0b10110, 2: 0b11001}
SIZE_BITS = 11
PLAIN_MARKER_BYTES = 2

# A coded packet's marker is a sync word, and then a word that names size and inner code. Format 2's
# sync word has 13 ones, as format 1's has, and differs from it in 12 bits. Of such words that start
# with a one, it is the first whose largest correlation with its own shifts is least.
SYNCS = {1: 0xFAF320, 2: 0x82F5CD}
SYNC_BITS = 24
_INNER_BITS = 5
NAME_BITS = SIZE_BITS + _INNER_BITS
_NAME_CHECK = CRC(32, 0xF1922815, initial=0xFFFFFFFF)  # as a block code: it spreads 16 bits over 48
MARKER_BITS = SYNC_BITS + NAME_BITS + _NAME_CHECK.width

INNER_NUMERATOR = 20
INNER_DENOMINATORS = (*range(21, 45), *range(46, 61, 2))
"""The inner turbo code's rate is 20 over one of these."""
_TURBO_CHECK_AND_TAIL_BITS = 8 * CHECK_BYTES + 4


@dataclass(frozen=True)
class PacketFormat:
    """A packet's size in bytes, and the index of its inner code's rate, if it has one."""

    size: int
    inner: int | None = None
    version: int = VERSION
    callsign_bytes: int = 0
    """The label tells this, and the marker all the rest."""

    @property
    def bits(self) -> int:
        """The size in bits."""
        return 8 * self.size

    @property
    def marker(self) -> bytes:
        """What each packet starts with."""
        if self.inner is None:
            mark = PLAIN_MARKS[self.version]
            return (mark << SIZE_BITS | self.size).to_bytes(PLAIN_MARKER_BYTES)
        name = to_bits(self.size << _INNER_BITS | self.inner, NAME_BITS)
        sync = to_bits(SYNCS[self.version], SYNC_BITS)
        return np.packbits(np.append(sync, _NAME_CHECK.append(name))).tobytes()

    @property
    def content_bytes(self) -> int:
        """The label, the callsign and the symbols."""
        if self.inner is None:
            return self.size - PLAIN_MARKER_BYTES - CHECK_BYTES
        steps = self._code_bits * INNER_NUMERATOR // INNER_DENOMINATORS[self.inner]
        return (steps - _TURBO_CHECK_AND_TAIL_BITS) // 8

    @property
    def overhead_bytes(self) -> int:
        """The marker, the label, the callsign and the CRC."""
        marker_bytes = PLAIN_MARKER_BYTES if self.inner is None else MARKER_BITS // 8
        return marker_bytes + LABEL_BYTES[self.version] + self.callsign_bytes + CHECK_BYTES

    @property
    def rows(self) -> int:
        """The symbols that it holds."""
        room = self.content_bytes - LABEL_BYTES[self.version] - self.callsign_bytes
        return room // SYMBOL_BYTES

    @property
    def inner_rate(self) -> str | None:
        """As `PacketFamily.turbo` labels it."""
        if self.inner is None:
            return None
        return f"{INNER_NUMERATOR}/{INNER_DENOMINATORS[self.inner]}"

    @property
    def code(self) -> TurboCode:
        """The inner code, of a packet that has one."""
        return TurboCode(8 * self.content_bytes, self._code_bits)

    def wrap(self, contents: Bytes) -> Bytes:
        """A packet for each row of content."""
        marker = self.marker
        if self.inner is None:
            bodies = [marker + row.tobytes() for row in contents]
            packets = b"".join(body + zlib.crc32(body).to_bytes(CHECK_BYTES) for body in bodies)
            return np.frombuffer(packets, np.uint8).reshape(len(contents), self.size)
        codewords: Bits = self.code.encode(np.unpackbits(contents, axis=1))
        if self.version > 1:
            codewords = codewords.take(systematic_first(self.code), axis=1)
        markers = np.tile(unpacked(marker), (len(contents), 1))
        return np.packbits(np.hstack([markers, codewords]), axis=1)

    @property
    def _code_bits(self) -> int:
        return self.bits - MARKER_BITS


@functools.lru_cache(maxsize=16)
def systematic_first(code: TurboCode) -> NDArray[np.intp]:
    """A codeword's bits in the order of format 2, which leaves the content readable on air."""
    sent = code._sent()  # each bit as 3 * step + stream, where stream 0 is the input
    is_repeat = np.append(False, sent[1:] == sent[:-1])
    comes_later = (sent % 3 != 0) | is_repeat
    return np.argsort(comes_later, kind="stable")


def coded_format(name: int, version: int) -> PacketFormat | None:
    """What the 16 bits after a sync word stand for, if any sender can have written them."""
    size, inner = divmod(name, 2**_INNER_BITS)
    named = PacketFormat(size, inner, version)
    return named if SMALLEST <= size <= LARGEST and named.rows > 0 else None


@functools.cache
def name_checks() -> NDArray[np.uint32]:
    """The 32 bits that follow each name.

    A CRC is linear but for a constant, so setting a bit of the name always makes the same change.
    """
    single_bits = to_bits([0, *(1 << np.arange(NAME_BITS))], NAME_BITS)
    of_zero, *of_bits = from_bits(_NAME_CHECK.append(single_bits)[:, NAME_BITS:]).tolist()
    checks = np.array([of_zero], np.uint32)
    for of_bit in of_bits:
        checks = np.append(checks, checks ^ np.uint32(of_bit ^ of_zero))
    return checks
