"""The title, with which the stream in a picture's packets starts. It stands in for a header."""

from dataclasses import dataclass

from jscc._bitstream import BitReader, BitWriter, packed, unpacked
from jscc._checks import Shape
from jscc.air.credits import ANONYMOUS, Credits
from jscc.air.packet_wire import PLACE_BITS, VERSION
from jscc.errors import InputError, NoPictureError
from jscc.images.arrays import as_shape

_VERSION_BITS, _SIDE_BITS = 6, 17
_RESTORATION_BITS = 8
_MOST_BYTES = 512  # more than any title has, with the longest caption


@dataclass(frozen=True, kw_only=True)
class Title:
    """The picture's shape, how many packets were planned, and what follows."""

    holds_frame: bool
    """Whether a whole frame of any scheme follows, rather than layers of SPIHT and AVIF."""
    shape: Shape
    packets: int
    complete: int | None
    """The packets that the last layer needs. Format 1 does not say."""
    restoration: int = 0
    """The setting with which to restore the picture once all its layers have come."""
    credits: Credits = ANONYMOUS
    """Only the number and the caption are written: every packet has the callsign."""

    def to_bytes(self) -> bytes:
        writer = BitWriter().fixed(self.holds_frame, 1).fixed(VERSION, _VERSION_BITS)
        writer.fixed(len(self.shape) == 3, 1)
        writer.fixed([side - 1 for side in self.shape[:2]], _SIDE_BITS)
        writer.fixed([self.packets, self.complete or 0], PLACE_BITS)
        writer.fixed(self.restoration, _RESTORATION_BITS)
        credits = Credits(number=self.credits.number, caption=self.credits.caption)
        writer.fixed(bool(credits), 1)
        if credits:
            credits.write(writer)
        return packed(writer.finish())

    @classmethod
    def read(cls, stream: bytes, version: int) -> "tuple[Title, int] | None":
        """With its length in bytes. None if the stream is too short, or makes no sense."""
        reader = BitReader(unpacked(stream[:_MOST_BYTES]))
        try:
            holds_frame = bool(reader.fixed(1))
            if reader.fixed(_VERSION_BITS) != version:
                return None
            colours = (3,) if reader.fixed(1) else ()
            sides = reader.fixed(_SIDE_BITS) + 1, reader.fixed(_SIDE_BITS) + 1
            shape = as_shape(sides + colours)
            packets = reader.fixed(PLACE_BITS)
            complete, restoration, credits = None, 0, ANONYMOUS
            if version > 1:
                complete = reader.fixed(PLACE_BITS)
                restoration = reader.fixed(_RESTORATION_BITS)
                credits = Credits.read(reader) if reader.fixed(1) else ANONYMOUS
        except (InputError, NoPictureError):
            return None
        title = cls(
            holds_frame=holds_frame,
            shape=shape,
            packets=packets,
            complete=complete,
            restoration=restoration,
            credits=credits,
        )
        return title, -(-reader.position // 8)


def title_bytes(credits: Credits) -> int:
    """The length of a title, which depends on nothing else."""
    title = Title(holds_frame=False, shape=(1, 1), packets=1, complete=1, credits=credits)
    return len(title.to_bytes())
