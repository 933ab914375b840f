"""Low-density parity-check codes of any length and rate."""

import math
from dataclasses import KW_ONLY, dataclass, replace

import numpy as np
from numpy.typing import NDArray

from jscc._checks import Floats32, Integers, whole
from jscc._core import native
from jscc.fec import crc, ldpc_model
from jscc.fec.packet_code import PacketCode
from jscc.fec.turbo import CRC_32

LIFT = 32
LEAST_PARITY_BITS = 3 * LIFT
MOST_CODE_BITS = 2**22

# From each rate up, in thousandths: the thousandths of information columns that are heavy, and
# their degree. The others have degree 3. `python -m tools.design_ldpc` compares such profiles.
_PROFILES = (
    (0, 480, 16),
    (75, 430, 16),
    (125, 400, 16),
    (175, 370, 16),
    (240, 345, 16),
    (310, 325, 16),
    (400, 310, 16),
    (680, 305, 16),
    (800, 320, 12),
    (910, 400, 12),
)
_SAMPLED = 8192
_SHORT, _MORE_IF_SHORT = 8192, 40


@dataclass(frozen=True)
class LDPCCode(PacketCode):
    """A systematic, quasi-cyclic, irregular repeat-accumulate code, with a CRC-32 inside it.

    Encoding takes linear time. Decoding is layered belief propagation, which stops when the CRC
    passes, and needs true log-likelihood ratios. `csrc/fec/ldpc.h` describes the structure.

    >>> code = LDPCCode(500, 1100)
    >>> llr = 3 - 6.0 * code.encode(np.ones(500))
    >>> llr[::25] *= -1
    >>> packet = code.decode(llr)
    >>> bool(packet.passed), int(packet.data.sum())
    (True, 500)
    """

    data_bits: int
    code_bits: int
    _: KW_ONLY
    iterations: int = 120

    def __post_init__(self) -> None:
        checked = whole(self.data_bits, "data_bits", 1, MOST_CODE_BITS) + CRC_32.width
        what = f"code_bits, with the CRC and {LEAST_PARITY_BITS} of parity,"
        whole(self.code_bits, what, checked + LEAST_PARITY_BITS, MOST_CODE_BITS)
        whole(self.iterations, "iterations", 1, 10_000)

    def parity_checks(self) -> Integers:
        """The ones of the parity-check matrix, as rows of (check, bit).

        Bits count along the codeword. Where a length is no multiple of 32, a few more bits, from
        `code_bits` up, are parity that is not sent.
        """
        edges, places = native.ldpc_structure(self._compile())
        checked, lanes = self.data_bits + CRC_32.width, np.arange(LIFT)
        first_parity = -(-checked // LIFT) * LIFT
        bits = np.full(first_parity + (edges[-1, 0] + 1) * LIFT, -1)
        bits[np.append(np.arange(checked), first_parity + places)] = np.arange(self.code_bits)
        unsent = first_parity + np.flatnonzero(bits[first_parity:] < 0)
        bits[unsent] = self.code_bits + np.arange(len(unsent))
        row, column, shift = edges.T[..., None]
        ones = np.stack([row * LIFT + lanes, bits[column * LIFT + (lanes + shift) % LIFT]], axis=2)
        return ones[ones[..., 1] >= 0]

    def _from_receiver(self, llr: Floats32) -> NDArray[np.int8]:
        """Scaled as if the channel were just good enough for this code.

        That is the true scale in the one case where it matters, and it rests on all the values. A
        long code loses much of its margin to a scale that is a tenth off.
        """
        sizes = np.abs(llr.ravel()[:: llr.size // _SAMPLED // 2 * 2 + 1])
        sizes, low, high = sizes[sizes > 0], 0.02, 4.0
        rate = (self.data_bits + CRC_32.width) / self.code_bits
        soft = bool((sizes != sizes[:1]).any())
        sizes = sizes if soft else sizes[:1]
        wanted = ldpc_model.working_point(rate, self.code_bits, soft)
        for _ in range(11 if len(sizes) else 0):
            scale = math.sqrt(low * high)
            scaled = sizes * np.float32(scale)
            odds = np.exp(-scaled)
            doubt = (np.log1p(odds) + scaled * odds / (1 + odds)).mean() / math.log(2)
            low, high = (scale, high) if 1 - doubt < wanted else (low, scale)
        return native.quantise(np.ascontiguousarray(llr), native.LLR_UNIT * high, False)

    def _profile(self) -> tuple[int, int, int]:
        """The number of heavy columns, their degree, and that of the others."""
        checked = self.data_bits + CRC_32.width
        rate = 1000 * checked // self.code_bits
        _, share, degree = max(row for row in _PROFILES if row[0] <= rate)
        share += _MORE_IF_SHORT * (self.code_bits < _SHORT)
        return -(-checked // LIFT) * share // 1000, degree, 3

    def _shortened(self, code_bits: int) -> "LDPCCode":
        checked = (self.data_bits + CRC_32.width) * code_bits // self.code_bits
        return replace(self, data_bits=checked - CRC_32.width, code_bits=code_bits)

    def _build(self) -> native.Code:
        check = crc.compiled(CRC_32)
        return native.ldpc(*self._profile(), self.iterations, check, self.data_bits, self.code_bits)
