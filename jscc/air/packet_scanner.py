"""Finds sound packets in a capture."""

import functools
import zlib
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from jscc.air.packet_wire import (
    CHECK_BYTES,
    MARKER_BITS,
    PLAIN_MARK,
    PLAIN_MARK_BITS,
    PLAIN_MARKER_BYTES,
    SIZE_BITS,
    SYNC,
    SYNC_BITS,
    PacketFormat,
    nearest_format,
)
from jscc.channels.packets import LARGEST, SMALLEST

# Wrong bits that a marker may have. More would miss fewer packets, and try more junk.
SYNC_ERRORS = 5
_MARKER_ERRORS = 13
_CLEAR_MARKER_ERRORS = 10  # with no more than this, a packet is decoded without waiting
_MOST_DOUBTFUL = 256  # packets kept waiting, which bounds the memory that junk can take

_SYNC_BYTES, _MARKER_BYTES = SYNC_BITS // 8, MARKER_BITS // 8
_plain_format = functools.cache(PacketFormat)  # junk names a size every 45 bytes or so


class Packet(NamedTuple):
    """One that passed its CRC."""

    format: PacketFormat
    content: bytes
    corrected: int


class _Start(NamedTuple):
    """A place in the buffer where a marker lies."""

    at: int
    format: PacketFormat
    marker_errors: int


class _Codeword(NamedTuple):
    """What follows a coded packet's marker."""

    data: bytes
    marker_errors: int


class Scanner:
    """Looks at every byte of a capture once, as the start of a packet of either kind.

    It keeps only the last bytes, in which a packet may have begun. Junk often looks like a badly
    damaged marker, and decoding is dear, so such a packet waits until another has the same format.
    """

    def __init__(self) -> None:
        self._buffer = b""
        self._scanned = 0
        self._unfinished: list[_Start] = []
        self._doubtful: dict[PacketFormat, _Codeword] = {}
        self._known: set[PacketFormat] = set()

    def feed(self, data: bytes) -> Iterator[Packet]:
        """The packets that these bytes complete."""
        self._buffer += data
        starts = [*self._unfinished, *self._find_starts()]
        buffer = self._buffer
        dropped = max(len(buffer) - LARGEST, 0)
        self._buffer = buffer[dropped:]
        self._scanned -= dropped
        self._unfinished = []

        coded: dict[PacketFormat, list[_Codeword]] = defaultdict(list)
        for at, packet_format, errors in starts:
            packet = buffer[at : at + packet_format.size]
            if len(packet) < packet_format.size:
                self._unfinished.append(_Start(at - dropped, packet_format, errors))
            elif packet_format.inner is not None:
                coded[packet_format].append(_Codeword(packet[_MARKER_BYTES:], errors))
            elif zlib.crc32(packet[:-CHECK_BYTES]) == int.from_bytes(packet[-CHECK_BYTES:]):
                yield Packet(packet_format, packet[PLAIN_MARKER_BYTES:-CHECK_BYTES], 0)
        for packet_format, codewords in coded.items():
            yield from self._decode_or_wait(packet_format, codewords)

    def _decode_or_wait(
        self, packet_format: PacketFormat, codewords: list[_Codeword]
    ) -> Iterator[Packet]:
        if packet_format in self._doubtful:
            codewords.append(self._doubtful.pop(packet_format))
        is_alone = packet_format not in self._known and len(set(codewords)) == 1
        if is_alone and codewords[0].marker_errors > _CLEAR_MARKER_ERRORS:
            self._doubtful[packet_format] = codewords[0]
            if len(self._doubtful) > _MOST_DOUBTFUL:
                oldest = next(iter(self._doubtful))
                del self._doubtful[oldest]
            return
        for packet in _decode(packet_format, codewords):
            self._known.add(packet_format)
            yield packet

    def _find_starts(self) -> Iterator[_Start]:
        """Among the bytes not yet scanned that have a whole marker's length after them."""
        first = self._scanned
        window = np.frombuffer(self._buffer, np.uint8)[first:].astype(np.uint32)
        count = len(window) - _MARKER_BYTES + 1
        if count <= 0:
            return
        self._scanned += count
        pairs = (window[:count] << 8) | window[1 : count + 1]
        triples = (pairs << 8) | window[2 : count + 2]

        marks, sizes = pairs >> SIZE_BITS, pairs & (2**SIZE_BITS - 1)
        plain = np.flatnonzero((marks == PLAIN_MARK) & (sizes >= SMALLEST) & (sizes <= LARGEST))
        for at, size in zip(plain.tolist(), sizes[plain].tolist(), strict=True):
            yield _Start(first + at, _plain_format(size), 0)

        sync_errors = np.bitwise_count(triples ^ SYNC)
        for at in np.flatnonzero(sync_errors <= SYNC_ERRORS).tolist():
            marker = self._buffer[first + at : first + at + _MARKER_BYTES]
            packet_format, name_errors = nearest_format(marker[_SYNC_BYTES:])
            errors = name_errors + int(sync_errors[at])
            if packet_format and errors <= _MARKER_ERRORS:
                yield _Start(first + at, packet_format, errors)


def starts_a_packet(start: bytes) -> bool:
    """A quick look at a capture's first `LARGEST` bytes."""
    is_marked = int.from_bytes(start[:1]) >> (8 - PLAIN_MARK_BITS) == PLAIN_MARK
    sync_errors = (int.from_bytes(start[:_SYNC_BYTES]) ^ SYNC).bit_count()
    return (is_marked or sync_errors <= SYNC_ERRORS) and any(Scanner().feed(start))


def _decode(packet_format: PacketFormat, codewords: list[_Codeword]) -> Iterator[Packet]:
    code = packet_format.code
    bits = np.unpackbits([np.frombuffer(word.data, np.uint8) for word in codewords], axis=1)
    # The bits are trusted as if the channel were as bad as this rate can stand. This is a fit to
    # the log-likelihood ratio of that channel, and the decoder takes it in eighths.
    trust = np.int8(round(8 * (1.0 + 3.6 * code.rate**1.5)))
    data, passed, _ = code.decode(trust - 2 * trust * bits.view(np.int8))
    corrected = np.count_nonzero(code.encode(data) != bits, axis=1)
    for index in np.flatnonzero(passed):
        errors = int(corrected[index]) + codewords[index].marker_errors
        yield Packet(packet_format, np.packbits(data[index]).tobytes(), errors)
