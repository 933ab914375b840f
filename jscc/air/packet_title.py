"""The title, with which the stream in a picture's packets starts. It stands in for a header."""

from dataclasses import dataclass

from jscc._bitstream import BitReader, BitWriter, packed, unpacked
from jscc._checks import Shape
from jscc.air.packet_wire import PLACE_BITS
from jscc.errors import InputError
from jscc.images.arrays import as_shape

VERSION = 1
_VERSION_BITS, _SIDE_BITS = 6, 17
TITLE_BYTES = (1 + _VERSION_BITS + 1 + 2 * _SIDE_BITS + PLACE_BITS) // 8


@dataclass(frozen=True, kw_only=True)
class Title:
    """The picture's shape, how many packets were planned, and what follows."""

    version: int = VERSION
    holds_frame: bool
    """Whether a whole frame of any scheme follows, rather than layers of SPIHT and AVIF."""
    shape: Shape
    packets: int

    def to_bytes(self) -> bytes:
        writer = BitWriter().fixed(self.holds_frame, 1).fixed(self.version, _VERSION_BITS)
        writer.fixed(len(self.shape) == 3, 1)
        writer.fixed([side - 1 for side in self.shape[:2]], _SIDE_BITS)
        return packed(writer.fixed(self.packets, PLACE_BITS).finish())

    @classmethod
    def read(cls, stream: bytes) -> "Title | None":
        """None if the stream is still too short, or starts with nothing that is known here."""
        if len(stream) < TITLE_BYTES:
            return None
        reader = BitReader(unpacked(stream[:TITLE_BYTES]))
        holds_frame = bool(reader.fixed(1))
        version = reader.fixed(_VERSION_BITS)
        colours = (3,) if reader.fixed(1) else ()
        sides = reader.fixed(_SIDE_BITS) + 1, reader.fixed(_SIDE_BITS) + 1
        packets = reader.fixed(PLACE_BITS)
        if version != VERSION:
            return None
        try:
            shape = as_shape(sides + colours)
        except InputError:
            return None
        return cls(version=version, holds_frame=holds_frame, shape=shape, packets=packets)
