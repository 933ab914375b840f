"""Looks for packets' markers at every bit, in either polarity and every order of bits.

A stretch of a capture is packed into bytes in each way that could be the right one. Every such lane
is then searched byte by byte, and all lanes at once.
"""

import enum
import functools
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jscc._checks import Floats32, Integers
from jscc.air import packet_crcs
from jscc.air.packet_wire import (
    MARKER_BITS,
    NAME_BITS,
    PLAIN_MARKS,
    SIZE_BITS,
    SYNC_BITS,
    SYNCS,
    PacketFormat,
    coded_format,
    name_checks,
)
from jscc.channels.packets import LARGEST, SMALLEST

# Wrong bits in a coded packet's marker of 72. Noise comes so near to the marker of some format about
# once in 10 million bits, which is rare enough to try the decoder.
CLEAR_ERRORS = 7
# The same for the marker of one given format, in 200,000 bits. At an error rate of 0.1, one true
# marker in 2,000 has more.
MARKER_ERRORS = 16
# A format that is not known yet is looked for only behind a sync word with so few errors, and among
# the names so near to what arrived. One more of either would take about five times as long.
_SYNC_ERRORS, _NAME_ERRORS = 4, 2

_FEW_STARTS = 1000  # up to about here, zlib on each is quicker than the CRCs of all prefixes
_MARKER_BYTES = MARKER_BITS // 8
_CHECK_BITS = MARKER_BITS - SYNC_BITS - NAME_BITS
_INVERT = bytes(range(255, -1, -1))


class Order(enum.IntEnum):
    """How bits were reordered on the way."""

    AS_SENT = 0
    PACKET_BYTES_REVERSED = 1  # a UART sends the lowest bit of each byte first
    CAPTURE_BYTES_REVERSED = 2  # a recorder filled its own bytes from the lowest bit


# Each lane's order, and the bit at which it starts. From bit 0, the last two orders are the same.
_LANES = [(order, shift) for order in Order for shift in range(8)]
_LANES.remove((Order.CAPTURE_BYTES_REVERSED, 0))
_ORDERS, _SHIFTS = np.array(_LANES).T
_OVERHANGS = np.where(_ORDERS == Order.CAPTURE_BYTES_REVERSED, 8, _SHIFTS)


class Start(NamedTuple):
    """Where in its capture a packet may lie, and how it is to be read."""

    bit: int
    format: PacketFormat
    order: Order = Order.AS_SENT
    inverted: bool = False

    def after(self, packets: int) -> "Start":
        """So many packets further on, if they lie back to back."""
        return self._replace(bit=self.bit + packets * self.format.bits)

    def count_before(self, end: int) -> int:
        """How many whole packets lie between here and this bit."""
        if self.order == Order.CAPTURE_BYTES_REVERSED:
            end -= end % 8
        return max(end - self.bit, 0) // self.format.bits

    def read(self, values: Floats32, origin: int, count: int = 1) -> Floats32:
        """A row for each packet, as it was sent. `origin` is the first value's bit, on a byte."""
        first, length = self.bit - origin, count * self.format.bits
        if self.order == Order.CAPTURE_BYTES_REVERSED:
            whole_bytes = values[first - first % 8 : -(-(first + length) // 8) * 8]
            values, first = _bytes_reversed(whole_bytes), first % 8
        found = values[first : first + length]
        if self.order == Order.PACKET_BYTES_REVERSED:
            found = _bytes_reversed(found)
        return (-found if self.inverted else found).reshape(count, self.format.bits)


class Stretch:
    """Some values of a capture, the first of which is its bit `origin`, a multiple of 8.

    Each search gives what starts at the bit `earliest` or later, and was not whole at the bit `seen`.
    """

    def __init__(self, values: Floats32, origin: int) -> None:
        self._origin, self._end = origin, origin + len(values)
        bits = np.append(values < 0, np.zeros(8, bool))
        high_first, low_first = np.packbits(bits), np.packbits(bits, bitorder="little")
        self._width = len(high_first) - 1
        # The lanes lie end to end, with zeros after them so that a marker can be read anywhere.
        self._bytes = np.zeros(len(_LANES) * self._width + _MARKER_BYTES, np.uint8)
        lanes = self._bytes[:-_MARKER_BYTES].reshape(len(_LANES), self._width)
        for lane, (order, shift) in zip(lanes, _LANES, strict=True):
            source = high_first if order == Order.AS_SENT else low_first
            if order == Order.PACKET_BYTES_REVERSED:
                lane[:] = source[:-1] >> shift | source[1:] << 8 - shift
            else:
                lane[:] = source[:-1] << shift | source[1:] >> 8 - shift
        self._pairs = self._bytes[:-1].astype(np.uint16) << 8 | self._bytes[1:]

    def plain_packets(self, earliest: int, seen: int) -> list[Start]:
        """Those that pass their CRC."""
        named_sizes = _plain_sizes().take(self._pairs[: -_MARKER_BYTES + 1])
        places = np.flatnonzero(named_sizes != 0)
        sizes = named_sizes.take(places).astype(np.int64)
        is_new = self._is_new(places, sizes, earliest, seen)
        places, sizes = places.compress(is_new), sizes.compress(is_new)
        if len(places) > _FEW_STARTS:
            inverted = self._bytes.take(places) < 0x80
            likely = packet_crcs.may_be_sound(self._bytes, places, sizes, inverted)
            places, sizes = places[likely], sizes[likely]

        data, found = self._bytes.tobytes(), []
        for place, size in zip(places.tolist(), sizes.tolist(), strict=True):
            is_inverted = data[place] < 0x80
            packet = data[place : place + size].translate(_INVERT if is_inverted else None)
            if packet_crcs.is_sound(packet) and (named := plain_format(packet)):
                found.append(self._start(place, named, is_inverted))
        return found

    def coded_formats(
        self, most_errors: int, earliest: int, seen: int
    ) -> list[tuple[PacketFormat, int]]:
        """What each marker of any coded packet names, and how many of its bits are wrong."""
        triples = self._pairs[:-1].astype(np.uint32)
        triples <<= 8
        triples |= self._bytes[2:]
        found = []
        for version, sync in SYNCS.items():
            distances = np.bitwise_count(triples[: -_MARKER_BYTES + 2] ^ sync)
            is_near = (distances <= _SYNC_ERRORS) | (distances >= SYNC_BITS - _SYNC_ERRORS)
            places = np.flatnonzero(is_near)
            places = places[self._is_new(places, _MARKER_BYTES, earliest, seen)]
            distances = distances[places]
            words = self._words(places, distances > _SYNC_ERRORS)
            names, errors = _nearest_names(words, _NAME_ERRORS)
            errors += np.minimum(distances, SYNC_BITS - distances)
            near = errors <= most_errors
            for name, wrong in zip(names[near].tolist(), errors[near].tolist(), strict=True):
                if named := coded_format(name, version):
                    found.append((named, wrong))
        return found

    def coded_packets(self, packet_format: PacketFormat, earliest: int, seen: int) -> list[Start]:
        """Those of one format, which can be told from noise through many more errors."""
        marker = packet_format.marker
        distances = np.bitwise_count(self._bytes[:-_MARKER_BYTES] ^ marker[0])
        distances += np.bitwise_count(self._eight_bytes()[1:-1] ^ int.from_bytes(marker[1:]))
        all_errors = np.minimum(distances, MARKER_BITS - distances)
        places = np.flatnonzero(all_errors <= MARKER_ERRORS)
        places = places[np.argsort(self._bits(places), kind="stable")]

        # A marker that is damaged for this format may be a nearly clean one of another.
        words = self._words(places, distances[places] > MARKER_ERRORS)
        names, errors_of_nearest = _nearest_names(words, _NAME_ERRORS)
        own_name = int.from_bytes(marker[SYNC_BITS // 8 :]) >> _CHECK_BITS
        is_another = (errors_of_nearest <= _NAME_ERRORS) & (names != own_name)
        places = places[~is_another]

        # A marker as good within the first half shows that a packet was cut short. Leaving those
        # out also spares the decoder a capture that is nothing but markers.
        errors = all_errors[places]
        is_cut = np.zeros(len(places), bool)
        is_cut[:-1] = np.diff(self._bits(places)) < packet_format.bits // 2
        is_cut[:-1] &= errors[1:] <= np.maximum(errors[:-1], CLEAR_ERRORS)
        places = places[~is_cut & self._is_new(places, packet_format.size, earliest, seen)]
        return [
            self._start(place, packet_format, bool(distances[place] > MARKER_ERRORS))
            for place in places.tolist()
        ]

    def _eight_bytes(self) -> NDArray[np.uint64]:
        """The 64 bits from each byte on, as a view."""
        return np.ndarray(len(self._bytes) - 7, ">u8", self._bytes, strides=(1,))

    def _words(self, places: Integers, inverted: NDArray[np.bool_]) -> NDArray[np.uint64]:
        """The last 64 bits of the markers at these places."""
        words = self._eight_bytes()[places + 1].astype(np.uint64)
        return np.where(inverted, ~words, words)

    def _bits(self, places: Integers) -> Integers:
        lanes = places // self._width
        return self._origin + 8 * (places - lanes * self._width) + _SHIFTS.take(lanes)

    def _is_new(
        self, places: Integers, sizes: Integers | int, earliest: int, seen: int
    ) -> NDArray[np.bool_]:
        lanes = places // self._width
        bytes_before = places - lanes * self._width
        ends = self._origin + 8 * (bytes_before + sizes) + _OVERHANGS.take(lanes)
        is_late_enough = bytes_before >= (earliest - self._origin) // 8
        is_new: NDArray[np.bool_] = is_late_enough & (ends > seen) & (ends <= self._end)
        return is_new

    def _start(self, place: int, packet_format: PacketFormat, inverted: bool) -> Start:
        lane, bytes_before = divmod(place, self._width)
        order, shift = _LANES[lane]
        return Start(self._origin + 8 * bytes_before + shift, packet_format, order, inverted)


def plain_format(packet: bytes) -> PacketFormat | None:
    """What the first two bytes name, if they are a plain packet's marker."""
    mark, size = divmod(int.from_bytes(packet[:2]), 2**SIZE_BITS)
    for version, known in PLAIN_MARKS.items():
        if mark == known and SMALLEST <= size <= LARGEST:
            return PacketFormat(size, None, version)
    return None


def opening_format(marker: bytes) -> PacketFormat | None:
    """What a capture's first nine bytes name. At one place, every name can be tried."""
    sync, word = divmod(int.from_bytes(marker), 2 ** (MARKER_BITS - SYNC_BITS))
    for version, known in SYNCS.items():
        sync_errors = (sync ^ known).bit_count()
        if sync_errors <= _SYNC_ERRORS + 1:
            names, errors = _nearest_names(np.array([word], np.uint64), NAME_BITS)
            if sync_errors + errors[0] <= MARKER_ERRORS:
                return coded_format(int(names[0]), version)
    return plain_format(marker)


def _nearest_names(words: NDArray[np.uint64], most_changes: int) -> tuple[Integers, Integers]:
    """The likeliest name for the low 48 bits of each word, and how many of them are then wrong."""
    names = (words >> _CHECK_BITS).astype(np.uint16)
    syndromes = words.astype(np.uint32) ^ name_checks().take(names)
    changes, check_changes, weights = _name_changes(most_changes)
    errors = np.bitwise_count(syndromes[:, None] ^ check_changes) + weights
    best = errors.argmin(axis=1)
    return names ^ changes[best], errors[np.arange(len(words)), best].astype(np.int64)


@functools.cache
def _name_changes(most: int) -> tuple[Integers, NDArray[np.uint32], NDArray[np.uint8]]:
    """The ways to change so many bits of a name, what each does to its check, and their weights."""
    weights = np.bitwise_count(np.arange(2**NAME_BITS))
    changes = np.flatnonzero(weights <= most)
    return changes, name_checks()[changes] ^ name_checks()[0], weights[changes]


@functools.cache
def _plain_sizes() -> NDArray[np.uint16]:
    """The size that each pair of bytes names in either polarity, or else 0."""
    table = np.zeros(2**16, np.uint16)
    sizes = np.arange(SMALLEST, LARGEST + 1)
    for mark in PLAIN_MARKS.values():
        markers = mark << SIZE_BITS | sizes
        table[markers] = table[markers ^ 0xFFFF] = sizes
    return table


def _bytes_reversed(values: Floats32) -> Floats32:
    return values.reshape(-1, 8)[:, ::-1].ravel()
