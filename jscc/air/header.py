"""The fields of the header, which says what a frame holds and where its parts lie."""

from dataclasses import dataclass

from jscc._bitstream import BitReader, BitWriter, malformed
from jscc._checks import Bits, Shape
from jscc.errors import InputError, NoPictureError
from jscc.fec import ladder
from jscc.images.arrays import check_size

VERSION = 1
"""The format that is written."""

_WIDTHS = {
    "version": 4,
    "scheme": 12,
    "colour": 1,
    "last_row": 17,
    "last_column": 17,
    "interleaved": 1,
    "extra_depth": 2,
    "side_rung": 5,
    "side_bytes": 20,
    "total_bytes": 28,
}
HEADER_BITS = sum(_WIDTHS.values())
MOST_SIDE_BYTES = 2 ** _WIDTHS["side_bytes"] - 1
MOST_BYTES = 2 ** _WIDTHS["total_bytes"] - 1


@dataclass(frozen=True, kw_only=True)
class Header:
    """What a receiver learns first. docs/format.md has the fields."""

    version: int = VERSION
    scheme: int
    shape: Shape
    interleaved: bool
    depth: int
    """The body's bits in each real value."""
    side_rung: int
    side_bytes: int
    total_bytes: int
    """The frame's real values, over 8."""

    def to_bits(self) -> Bits:
        fields = vars(self) | {
            "colour": len(self.shape) == 3,
            "last_row": self.shape[0] - 1,
            "last_column": self.shape[1] - 1,
            "extra_depth": self.depth - 1,
        }
        writer = BitWriter()
        for name, width in _WIDTHS.items():
            writer.fixed(fields[name], width)
        return writer.finish()

    @classmethod
    def from_bits(cls, bits: Bits) -> "Header":
        """Raises `NoPictureError` for fields that no sender writes."""
        reader = BitReader(bits)
        fields = {name: reader.fixed(width) for name, width in _WIDTHS.items()}
        version = fields["version"]
        if version != VERSION:
            raise NoPictureError(f"the signal has format version {version}: a newer jscc is needed")
        sides = fields["last_row"] + 1, fields["last_column"] + 1
        try:
            check_size(*sides)
        except InputError as error:
            raise malformed(str(error)) from None
        if fields["side_rung"] >= len(ladder.rungs()):
            raise malformed("its header names an unknown code")
        return cls(
            version=version,
            scheme=fields["scheme"],
            shape=(*sides, 3) if fields["colour"] else sides,
            interleaved=bool(fields["interleaved"]),
            depth=fields["extra_depth"] + 1,
            side_rung=fields["side_rung"],
            side_bytes=fields["side_bytes"],
            total_bytes=fields["total_bytes"],
        )
