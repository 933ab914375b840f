"""One packet on air: a marker, the content, and a CRC, with or without an inner turbo code."""

import functools
import zlib
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from jscc._bitstream import BitWriter, from_bits, packed, to_bits
from jscc.channels.packets import LARGEST, SMALLEST
from jscc.fec import CRC, TurboCode

# The content starts with a label of three fields.
IDENTITY_BITS = 20
PLACE_BITS = 14
LABEL_BYTES = (IDENTITY_BITS + 2 * PLACE_BITS) // 8
MOST_PACKETS = 2**PLACE_BITS - 1
SYMBOL_BYTES = 2  # the rest are symbols of GF(2^16)
CHECK_BYTES = 4

# A plain packet's marker is a fixed pattern and the packet's size.
PLAIN_MARK, PLAIN_MARK_BITS = 0b10110, 5
SIZE_BITS = 11
PLAIN_MARKER_BYTES = (PLAIN_MARK_BITS + SIZE_BITS) // 8

# A coded packet's marker is a sync word, and then a word that names size and inner code.
SYNC, SYNC_BITS = 0xFAF320, 24
_INNER_BITS = 5
_NAME_CHECK = CRC(32, 0xF1922815, initial=0xFFFFFFFF)  # as a block code: it spreads 16 bits over 48
MARKER_BITS = SYNC_BITS + SIZE_BITS + _INNER_BITS + _NAME_CHECK.width

INNER_NUMERATOR = 20
INNER_DENOMINATORS = (*range(21, 45), *range(46, 61, 2))
"""The inner turbo code's rate is 20 over one of these."""
_TURBO_CHECK_AND_TAIL_BITS = 8 * CHECK_BYTES + 4


@dataclass(frozen=True)
class PacketFormat:
    """A packet's size in bytes, and the index of its inner code's rate, if it has one."""

    size: int
    inner: int | None = None

    @property
    def content_bytes(self) -> int:
        """The label and the symbols."""
        if self.inner is None:
            return self.size - PLAIN_MARKER_BYTES - CHECK_BYTES
        steps = self._code_bits * INNER_NUMERATOR // INNER_DENOMINATORS[self.inner]
        return (steps - _TURBO_CHECK_AND_TAIL_BITS) // 8

    @property
    def overhead_bytes(self) -> int:
        """The marker, the label and the CRC."""
        marker_bytes = PLAIN_MARKER_BYTES if self.inner is None else MARKER_BITS // 8
        return marker_bytes + LABEL_BYTES + CHECK_BYTES

    @property
    def rows(self) -> int:
        """The symbols that it holds."""
        return (self.content_bytes - LABEL_BYTES) // SYMBOL_BYTES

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

    def wrap(self, contents: NDArray[np.uint8]) -> NDArray[np.uint8]:
        """A packet for each row of content."""
        if self.inner is None:
            writer = BitWriter().fixed(PLAIN_MARK, PLAIN_MARK_BITS).fixed(self.size, SIZE_BITS)
            marker = packed(writer.finish())
            bodies = [marker + row.tobytes() for row in contents]
            packets = b"".join(body + zlib.crc32(body).to_bytes(CHECK_BYTES) for body in bodies)
            return np.frombuffer(packets, np.uint8).reshape(len(contents), -1)
        name = BitWriter().fixed(self.size, SIZE_BITS).fixed(self.inner, _INNER_BITS).finish()
        writer = BitWriter().fixed(SYNC, SYNC_BITS).bits(_NAME_CHECK.append(name))
        markers = np.tile(writer.finish(), (len(contents), 1))
        codewords = self.code.encode(np.unpackbits(contents, axis=1))
        return np.packbits(np.hstack([markers, codewords]), axis=1)

    @property
    def _code_bits(self) -> int:
        return 8 * self.size - MARKER_BITS


@functools.lru_cache(maxsize=4096)
def nearest_format(word: bytes) -> tuple[PacketFormat | None, int]:
    """What the word after a sync word most likely names, and how many of its bits are then wrong."""
    distances = np.bitwise_count(_names() ^ np.uint64(int.from_bytes(word)))
    larger, inner = divmod(int(distances.argmin()), 2**_INNER_BITS)
    nearest = PacketFormat(SMALLEST + larger, inner)
    return nearest if nearest.rows > 0 else None, int(distances.min())


@functools.cache
def _names() -> NDArray[np.uint64]:
    """The words of all coded packets, by size and then by inner code."""
    fields = np.arange(SMALLEST << _INNER_BITS, (LARGEST + 1) << _INNER_BITS)
    words = _NAME_CHECK.append(to_bits(fields, SIZE_BITS + _INNER_BITS))
    return from_bits(words).astype(np.uint64)
