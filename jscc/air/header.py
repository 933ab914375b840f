"""The header and the side information: how they are laid out, protected and found again."""

import functools
from dataclasses import dataclass
from fractions import Fraction

from jscc._bitstream import BitReader, BitWriter, malformed
from jscc._checks import Bits, Floats32, Shape
from jscc.channels.base import Reference
from jscc.errors import InputError, NoPictureError
from jscc.fec import CRC, ladder
from jscc.fec.ladder import Rung
from jscc.images.arrays import check_size

VERSION = 1
CHECK_BITS = 24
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
MOST_SIDE_BYTES = 2**20 - 1
MOST_BYTES = 2**28 - 1

_STRENGTHS = [Fraction(8, n) for n in (12, 16, 20, 24, 32, 40, 48, 64, 128, 256, 512)]

# The header and the side information each get half of the one failure in 100,000 that is allowed,
# less a margin for the error of the tables.
_FAILURE_AS_DESIGNED = 3e-6
_FAILURE_IF_WORSE = 5e-3
_WORSE_UP_TO = 0.15


@dataclass(frozen=True)
class Header:
    scheme: int
    shape: Shape
    interleaved: bool
    depth: int
    side_rung: int
    side_bytes: int
    total_bytes: int

    def to_bits(self) -> Bits:
        fields = vars(self) | {
            "version": VERSION,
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
        reader = BitReader(bits)
        fields = {name: reader.fixed(width) for name, width in _WIDTHS.items()}
        if (version := fields["version"]) != VERSION:
            raise NoPictureError(f"the signal has format version {version}: a newer jscc is needed")
        sides = fields["last_row"] + 1, fields["last_column"] + 1
        try:
            check_size(*sides)
        except InputError as error:
            raise malformed(str(error)) from None
        if fields["side_rung"] >= len(ladder.rungs()):
            raise malformed("its header names an unknown code")
        return cls(
            scheme=fields["scheme"],
            shape=(*sides, 3) if fields["colour"] else sides,
            interleaved=bool(fields["interleaved"]),
            depth=fields["extra_depth"] + 1,
            side_rung=fields["side_rung"],
            side_bytes=fields["side_bytes"],
            total_bytes=fields["total_bytes"],
        )


@functools.cache
def strengths() -> tuple[Rung, ...]:
    """The codes that a header may come in, the weakest first."""
    return tuple(rung for rung in ladder.rungs() if rung.rate in _STRENGTHS)


def is_safe(rung: Rung, design: Reference, error_rate: float, data_bits: int) -> bool:
    """Whether a block all but never fails as designed, and seldom at twice the error rate."""
    added = max(min(2 * error_rate, _WORSE_UP_TO) - error_rate, 0)
    worse = design.from_error_rate(min(design.error_rate + added, 0.499))
    return (
        rung.block_error_rate(design, data_bits + CHECK_BITS) <= _FAILURE_AS_DESIGNED
        and rung.block_error_rate(worse, data_bits + CHECK_BITS) <= _FAILURE_IF_WORSE
    )


def protected_length(rung: Rung, data_bits: int) -> int:
    return rung.length(data_bits + CHECK_BITS)


def protect(rung: Rung, bits: Bits) -> Bits:
    return rung.encode(_check(rung).append(bits))


def recover(rung: Rung, llr: Floats32, data_bits: int) -> Bits | None:
    """The block that a codeword holds, if it passes its check."""
    bits = rung.decode(llr)
    return bits[:data_bits] if _check(rung).check(bits) else None


@functools.cache
def _check(rung: Rung) -> CRC:
    """It starts from the number of repeats, so that one copy cannot pass for a whole block."""
    return CRC(CHECK_BITS, 0x864CFB, initial=rung.repeats)
