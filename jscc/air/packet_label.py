"""A packet's content: the label, the callsign, and the symbols, which format 2 scrambles."""

import hashlib
from dataclasses import replace
from typing import NamedTuple

from jscc.air.packet_wire import LABEL_BYTES, PLACE_BITS, SYMBOL_BYTES, PacketFormat

IDENTITY_BITS = {1: 20, 2: 32}
_LENGTH_BITS = {1: 0, 2: 4}  # of the field that counts the callsign's bytes


class Label(NamedTuple):
    """What all of a picture's packets say alike."""

    format: PacketFormat
    identity: int
    needed: int
    """By the first layer."""
    callsign: bytes = b""

    def content(self, place: int, symbols: bytes) -> bytes:
        """Of the packet at this place."""
        version = self.format.version
        fields = (self.identity << PLACE_BITS | place) << PLACE_BITS | self.needed
        fields = fields << _LENGTH_BITS[version] | len(self.callsign)
        label = fields.to_bytes(LABEL_BYTES[version])
        room = self.format.content_bytes - len(label) - len(self.callsign)
        rest = symbols.ljust(room, b"\0")
        return label + self.callsign + (_scrambled(rest, label) if version > 1 else rest)


class Share(NamedTuple):
    """What one packet holds."""

    label: Label
    place: int
    symbols: bytes

    @classmethod
    def read(cls, packet_format: PacketFormat, content: bytes) -> "Share | None":
        """None if no sender can have made this content."""
        version = packet_format.version
        label, rest = content[: LABEL_BYTES[version]], content[LABEL_BYTES[version] :]
        fields, length = divmod(int.from_bytes(label), 2 ** _LENGTH_BITS[version])
        fields, needed = divmod(fields, 2**PLACE_BITS)
        identity, place = divmod(fields, 2**PLACE_BITS)
        callsign, rest = rest[:length], rest[length:]
        if length:
            packet_format = replace(packet_format, callsign_bytes=length)
        rows = len(rest) // SYMBOL_BYTES
        if not rows or not needed:
            return None
        if version > 1:
            rest = _scrambled(rest, label)
        symbols = rest[: SYMBOL_BYTES * rows]
        return cls(Label(packet_format, identity, needed, callsign), place, symbols)


def _scrambled(data: bytes, label: bytes) -> bytes:
    """Its own inverse, and different for every packet.

    So a frame inside packets is not mistaken for a stream, a modem meets no long run of zeros, and
    only copies of the same packet look alike.
    """
    mask = hashlib.shake_128(label).digest(len(data))
    return (int.from_bytes(data) ^ int.from_bytes(mask)).to_bytes(len(data))
