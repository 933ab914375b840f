"""The header and the side information: how they are laid out, protected and found again."""

import functools
from dataclasses import dataclass

from jscc._bitstream import BitReader, BitWriter, malformed
from jscc._checks import Bits, Floats32, Shape
from jscc.channels.base import Reference
from jscc.errors import InputError, NoPictureError
from jscc.fec import CRC, ladder
from jscc.fec.ladder import Rung
from jscc.images.arrays import check_size

VERSION = 1
CHECK_BITS = 24
_WIDTHS = (4, 12, 1, 17, 17, 1, 2, 5, 20, 28)
HEADER_BITS = sum(_WIDTHS)
MOST_SIDE_BYTES = 2**20 - 1
MOST_BYTES = 2**28 - 1

_STRENGTHS = (
    "8/12",
    "8/16",
    "8/20",
    "8/24",
    "8/32",
    "8/40",
    "8/48",
    "8/64",
    "8/128",
    "8/256",
    "8/512",
)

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
        height, width = self.shape[:2]
        values = (VERSION, self.scheme, len(self.shape) == 3, height - 1, width - 1)
        writer = BitWriter()
        sizes = (
            self.interleaved,
            self.depth - 1,
            self.side_rung,
            self.side_bytes,
            self.total_bytes,
        )
        for value, bits in zip((*values, *sizes), _WIDTHS, strict=True):
            writer.fixed(value, bits)
        return writer.finish()

    @classmethod
    def from_bits(cls, bits: Bits) -> "Header":
        reader = BitReader(bits)
        version, scheme, colour, bottom, right, interleaved, depth, rung, *sizes = map(
            reader.fixed, _WIDTHS
        )
        if version != VERSION:
            raise NoPictureError(f"the signal has format version {version}: a newer jscc is needed")
        try:
            check_size(bottom + 1, right + 1)
        except InputError as error:
            raise malformed(str(error)) from None
        if rung >= len(ladder.rungs()):
            raise malformed("its header names an unknown code")
        return cls(
            scheme,
            (bottom + 1, right + 1, 3)[: 2 + colour],
            bool(interleaved),
            depth + 1,
            rung,
            *sizes,
        )


@functools.cache
def strengths() -> tuple[Rung, ...]:
    """The codes that a header may come in, the weakest first."""
    return tuple(rung for rung in ladder.rungs() if ladder.label(rung.rate) in _STRENGTHS)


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
