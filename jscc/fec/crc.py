"""Cyclic redundancy checks."""

import functools
from dataclasses import KW_ONLY, dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from jscc._bitstream import to_bits
from jscc._checks import Bits, as_bits, as_rows, whole
from jscc._core import native


@dataclass(frozen=True)
class CRC:
    """A check of `width` bits on any number of bits, the first being the highest power.

    `polynomial` leaves out its leading term. The register starts at `initial`, and nothing is
    reflected or inverted. CRC-16/XMODEM's check value:

    >>> bits = np.unpackbits(np.frombuffer(b"123456789", np.uint8))
    >>> hex(CRC(16, 0x1021).checksum(bits))
    '0x31c3'
    """

    width: int
    polynomial: int
    _: KW_ONLY
    initial: int = 0

    def __post_init__(self) -> None:
        whole(self.width, "a CRC's width", 1, 32)
        whole(self.polynomial, "a CRC's polynomial, less its top term,", 1, 2**self.width - 1)
        whole(self.initial, "a CRC's initial value", 0, 2**self.width - 1)

    def checksum(self, bits: ArrayLike) -> NDArray[np.uint32]:
        """One number for each block."""
        blocks = as_bits(bits)
        return compiled(self).remainders(as_rows(blocks)).reshape(blocks.shape[:-1])[()]

    def append(self, bits: ArrayLike) -> Bits:
        """Each block followed by its checksum."""
        blocks = as_bits(bits)
        return np.concatenate([blocks, to_bits(self.checksum(blocks), self.width)], axis=-1)

    def check(self, bits: ArrayLike) -> NDArray[np.bool_]:
        """Whether each block ends in the checksum of the rest."""
        return (self.checksum(bits) == 0) & (np.shape(bits)[-1] >= self.width)


@functools.lru_cache(maxsize=64)
def compiled(crc: CRC) -> native.Crc:
    return native.Crc(crc.width, crc.polynomial, crc.initial)
