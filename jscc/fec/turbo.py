"""Turbo codes of any length and rate."""

from dataclasses import KW_ONLY, dataclass, replace

import numpy as np
from numpy.typing import NDArray

from jscc._checks import whole
from jscc._core import native
from jscc.errors import InputError
from jscc.fec import crc
from jscc.fec.crc import CRC
from jscc.fec.packet_code import PacketCode

CRC_32 = CRC(32, 0x04C11DB7, initial=0xFFFFFFFF)
_GOLDEN = 40503  # 2 ** 16 over the golden ratio


@dataclass(frozen=True)
class TurboCode(PacketCode):
    """Two recursive systematic encoders and an S-random interleaver, punctured to `code_bits`.

    `generators` are the feedback and the forward polynomial, in octal as for `ConvolutionalCode`.
    (31, 27) and (13, 15) are the fastest. Decoding stops once the CRC passes; without a CRC it
    runs all `iterations`. The decoder needs true log-likelihood ratios, not just any scale. It
    works on vectors of packets in fixed point, or with `exact` by MAP in double precision.

    >>> code = TurboCode(100, 400)
    >>> llr = 2 - 4.0 * code.encode(np.arange(100) % 2)
    >>> llr[::8] *= -1
    >>> packet = code.decode(llr)
    >>> bool(packet.passed), packet.data[:4]
    (True, array([0, 1, 0, 1], dtype=uint8))
    """

    data_bits: int
    code_bits: int
    _: KW_ONLY
    generators: tuple[int, int] = (0o31, 0o27)
    crc: CRC | None = CRC_32
    iterations: int = 20
    exact: bool = False

    def __post_init__(self) -> None:
        if np.shape(self.generators) != (2,):
            raise InputError("a turbo code has two generators: feedback and forward")
        feedback = whole(self.generators[0], "the feedback polynomial (memory 2 to 6)", 5, 0o177)
        if feedback % 2 == 0:
            raise InputError("the feedback polynomial must be odd: it taps the oldest bit")
        largest = 2 ** feedback.bit_length() - 1
        forward = whole(self.generators[1], "the forward polynomial", 1, largest)
        object.__setattr__(self, "generators", (feedback, forward))
        whole(self.data_bits, "data_bits", 1, 2**18)
        whole(self.code_bits, "code_bits, with the CRC and the tail,", self._steps, 2**22)
        whole(self.iterations, "iterations", 1, 1000)

    @property
    def memory(self) -> int:
        return int(self.generators[0]).bit_length() - 1

    @property
    def _steps(self) -> int:
        return self.data_bits + (self.crc.width if self.crc else 0) + self.memory

    def _sent(self) -> NDArray[np.uint32]:
        """Each code bit as 3 * step + stream, in order.

        All inputs are sent, then the parities in one fixed order, and then all again. So a lower
        rate only adds bits. The golden ratio spreads any number of parities evenly, with no period
        that could fall in step with the encoders'.
        """
        turns = np.arange(self._steps)[:, None] * _GOLDEN + [0, 0, 2**15]
        ranks = (turns % 2**16 + [0, 2**16, 2**16]).ravel()
        order = np.argsort(ranks, kind="stable").astype(np.uint32)
        return np.sort(np.resize(order, self.code_bits))

    def _shortened(self, code_bits: int) -> "TurboCode":
        fewer = self._steps - self._steps * code_bits // self.code_bits
        return replace(self, data_bits=self.data_bits - fewer, code_bits=code_bits)

    def _build(self) -> native.Code:
        feedback, forward = (int(f"{g:0{self.memory + 1}b}"[::-1], 2) for g in self.generators)
        check = crc.compiled(self.crc) if self.crc else None
        options = self.memory, feedback, forward, self.iterations, self.exact, check
        return native.turbo(*options, self.data_bits, self._sent())
