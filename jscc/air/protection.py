"""How the header and the side information are protected: a CRC, and a rung of the ladder."""

import functools
from fractions import Fraction
from typing import NamedTuple

from jscc._checks import Bits, Floats32
from jscc.channels.base import Reference
from jscc.fec import CRC, ladder
from jscc.fec.ladder import Rung

CHECK_BITS = 24
_CHECK_POLYNOMIAL = 0x864CFB

# The receiver tries the header at each of these rates, so they are only about every other rung.
_HEADER_RATES = [Fraction(8, n) for n in (12, 16, 20, 24, 32, 40, 48, 64, 128, 256, 512)]

# The header and the side information each get half of the one failure in 100,000 that is allowed,
# less a margin for the error of the tables.
_FAILURE_AS_DESIGNED = 3e-6
# At twice the error rate they get half of one failure in 100 each. Near an error rate of one half,
# doubling would leave no capacity at all, so it stops at `_WORSE_UP_TO`.
_FAILURE_IF_WORSE = 5e-3
_WORSE_UP_TO = 0.15
HIGHEST_ERROR_RATE = 0.499  # channels are defined below one half


class Protection(NamedTuple):
    """How the header or the side information is sent."""

    rung: Rung
    length: int
    """In real values, with the CRC and the code's tail."""
    stride: int
    """How far apart those values lie."""


@functools.cache
def header_rungs() -> tuple[Rung, ...]:
    """The codes that a header may come in, the weakest first."""
    return tuple(rung for rung in ladder.rungs() if rung.rate in _HEADER_RATES)


def is_safe(rung: Rung, design: Reference, error_rate: float, data_bits: int) -> bool:
    """Whether a block all but never fails as designed, and seldom at twice the error rate.

    `design` is the channel as the block sees it, which bursts make worse than its `error_rate`.
    """
    added = max(min(2 * error_rate, _WORSE_UP_TO) - error_rate, 0)
    worse = design.from_error_rate(min(design.error_rate + added, HIGHEST_ERROR_RATE))
    checked_bits = data_bits + CHECK_BITS
    return (
        rung.block_error_rate(design, checked_bits) <= _FAILURE_AS_DESIGNED
        and rung.block_error_rate(worse, checked_bits) <= _FAILURE_IF_WORSE
    )


def protected_length(rung: Rung, data_bits: int) -> int:
    """The length of what `protect` makes of so many bits."""
    return rung.length(data_bits + CHECK_BITS)


def protect(rung: Rung, bits: Bits) -> Bits:
    """The codeword of a block and its CRC."""
    return rung.encode(_check(rung).append(bits))


def recover(rung: Rung, llr: Floats32, data_bits: int) -> Bits | None:
    """The block that a codeword holds, if it passes its check."""
    bits = rung.decode(llr)
    return bits[:data_bits] if _check(rung).check(bits) else None


@functools.cache
def _check(rung: Rung) -> CRC:
    """It starts from the number of repeats, so that one copy cannot pass for a whole block."""
    return CRC(CHECK_BITS, _CHECK_POLYNOMIAL, initial=rung.repeats)
