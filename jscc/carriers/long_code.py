"""Bytes that arrive whole or not at all, in as few LDPC blocks as can hold them."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from jscc._bitstream import BitReader, BitWriter, malformed
from jscc._checks import Bits, Floats
from jscc.air.reliability import count_corrections
from jscc.fec import LDPCCode, ldpc_model
from jscc.fec.ldpc import LEAST_PARITY_BITS
from jscc.fec.receiving import quantise_received
from jscc.fec.turbo import CRC_32
from jscc.links.link import Link
from jscc.schemes.base import Arrival

SHORTEST = 256
_LONGEST_BLOCK = 2**18
_LOWEST_RATE = 0.05


@dataclass(frozen=True)
class LongCode:
    """`size` bytes in `length` channel bits. With too few to spare for parity, only a CRC is added."""

    size: int
    length: int

    @classmethod
    def within(cls, size: int, room: int) -> "LongCode":
        """As long as fits, down to the lowest rate that is of any use."""
        useful = math.ceil((8 * size + CRC_32.width) / _LOWEST_RATE)
        return cls(size, min(room, max(useful, SHORTEST)))

    @property
    def rate(self) -> str:
        return f"{8 * self.size / self.length:.3f}"

    def write(self, writer: BitWriter) -> BitWriter:
        width = self.length.bit_length()
        return writer.fixed(width, 5).fixed(self.length, width).fixed(self.size, max(width - 3, 0))

    @classmethod
    def read(cls, reader: BitReader, room: int) -> "LongCode":
        width = reader.fixed(5)
        length, size = reader.fixed(width), reader.fixed(max(width - 3, 0))
        if length > room or (length and not 0 < size <= most_bytes(length)):
            raise malformed("its layers do not fit it")
        return cls(size, length)

    @staticmethod
    def description_bits(length: int) -> int:
        return 2 + 2 * max(length, SHORTEST).bit_length()

    def encode(self, data: bytes) -> Bits:
        blocks, block_bits, data_bits = self._shape
        padded = np.unpackbits(np.frombuffer(data, np.uint8), count=blocks * data_bits)
        bits = padded.reshape(blocks, data_bits)
        if code := self._code:
            words = code.encode(bits)
        else:
            words = np.pad(
                CRC_32.append(bits), ((0, 0), (0, block_bits - data_bits - CRC_32.width))
            )
        return np.pad(words.ravel(), (0, self.length - words.size))

    def decode(self, arrival: Arrival, first: int) -> tuple[bytes | None, int, int]:
        """The bytes if every block passed its CRC; and `count_corrections` of the blocks that did."""
        blocks, block_bits, data_bits = self._shape
        if len(arrival.llr) - first < (blocks - 1) * block_bits + data_bits:
            return None, 0, 0
        llr = arrival.take(first, blocks * block_bits).reshape(blocks, -1)
        if code := self._code:
            bits, passed, _ = code.decode(
                quantise_received(code, llr), workers=arrival.runner.workers
            )
            counts = count_corrections(llr[passed], code.encode(bits[passed]))
        else:
            bits = (llr[:, : data_bits + CRC_32.width] < 0).view(np.uint8)
            bits, passed = bits[:, :data_bits], CRC_32.check(bits)
            counts = int(passed.sum()) * data_bits, 0
        return np.packbits(bits).tobytes()[: self.size] if passed.all() else None, *counts

    @property
    def _shape(self) -> tuple[int, int, int]:
        blocks = _blocks(self.length)
        return blocks, self.length // blocks, math.ceil(8 * self.size / blocks)

    @property
    def _code(self) -> LDPCCode | None:
        _, block_bits, data_bits = self._shape
        parity_bits = block_bits - data_bits - CRC_32.width
        return LDPCCode(data_bits, block_bits) if parity_bits >= LEAST_PARITY_BITS else None


def most_bytes(length: int) -> int:
    return (length // _blocks(length) - CRC_32.width) * _blocks(length) // 8


def sizes_to_try(length: int) -> np.ndarray:
    """From the lowest rate to none of the bits spent on parity."""
    rates = np.append(np.geomspace(_LOWEST_RATE, 0.3, 150), np.linspace(0.3, 0.99, 700))
    sizes = np.append((rates * length - CRC_32.width * _blocks(length)) // 8, most_bytes(length))
    return np.unique(sizes.clip(1, most_bytes(length)).astype(int))


def failures(sizes: ArrayLike, length: int, link: Link) -> tuple[Floats, Floats]:
    """The weights of the channel's cases; and by case and size, the probability of losing it all."""
    blocks = _blocks(length)
    block_bits, checked = length // blocks, np.ceil(8 * np.asarray(sizes) / blocks) + CRC_32.width
    weights, cases = zip(*link.packet_channels(block_bits), strict=True)
    rates, has_code, rows = checked / block_bits, block_bits - checked >= LEAST_PARITY_BITS, []
    for case in cases:
        coded = ldpc_model.failure_rates(rates, block_bits, case.capacity, soft=case.soft)
        rows.append(np.where(has_code, coded, -np.expm1(checked * math.log1p(-case.error_rate))))
    return np.array(weights), np.minimum(blocks * np.array(rows), 1)


def _blocks(length: int) -> int:
    return max(math.ceil(length / _LONGEST_BLOCK), 1)
