"""Packets of a convolutional code and a CRC, decoded by list Viterbi."""

from dataclasses import KW_ONLY, dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from jscc._checks import whole
from jscc._core import native
from jscc.errors import InputError
from jscc.fec import _batches, crc
from jscc.fec.convolutional import ConvolutionalCode
from jscc.fec.crc import CRC
from jscc.fec.packet_code import PacketCode

# (x + 1) times a primitive polynomial: distance 4 at any packet length, and no odd error passes.
CRC_16 = CRC(16, 0x1021, initial=0xFFFF)


@dataclass(frozen=True)
class ListViterbiCode(PacketCode):
    """As much data as fits `code_bits` with its CRC and tail, then zeros.

    The decoder takes the most likely path that passes the CRC, of at most `paths`. A wrong path
    passes by chance in about `paths` out of 2 ** `crc.width` packets that are beyond repair.
    """

    code: ConvolutionalCode
    code_bits: int
    _: KW_ONLY
    crc: CRC = CRC_16
    paths: int = 100
    data_bits: int = field(init=False)

    def __post_init__(self) -> None:
        whole(self.paths, "paths", 1, 2**16)
        room = self.code._most_data_bits(whole(self.code_bits, "code_bits", 1, 2**24))
        if room <= self.crc.width:
            raise InputError(f"{self.code_bits} code bits leave no room for data at this rate")
        object.__setattr__(self, "data_bits", room - self.crc.width)

    def _quantise(self, llr: ArrayLike) -> NDArray[np.int8]:
        return _batches.as_llr(llr, any_scale=True)

    def _shortened(self, code_bits: int) -> "ListViterbiCode":
        return replace(self, code_bits=code_bits)

    def _build(self) -> native.Code:
        inner = self.code._compile(self.data_bits + self.crc.width)
        return native.list_code(inner, crc.compiled(self.crc), self.code_bits, self.paths)
