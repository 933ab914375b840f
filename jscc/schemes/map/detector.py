"""The receiver's detector, and probabilities as side information carries them."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from jscc._bitstream import BitReader, BitWriter, malformed
from jscc._checks import Floats, Floats32, Integers
from jscc._core import native
from jscc.channels.base import Channel
from jscc.fec.detection import flip_chances

CHANCE_BITS = 6
_METHODS = ("posterior", "sequence", "none")
_NOISE_BITS = 9
_STEPS = {4: 1, 6: 4, 9: 16}  # in a unit of log-odds, by number of bits


def to_codes(chances: ArrayLike, bits: int = CHANCE_BITS) -> Integers:
    """The log-odds, in 2 ** `bits` even steps around 0."""
    clipped = np.clip(chances, 1e-9, 1 - 1e-9)
    steps = np.rint(np.log(clipped / (1 - clipped)) * _STEPS[bits])
    return np.clip(steps + 2 ** (bits - 1), 0, 2**bits - 1).astype(np.int64)


def to_chances(codes: Integers, bits: int = CHANCE_BITS) -> Floats:
    return 1 / (1 + np.exp((2 ** (bits - 1) - codes) / _STEPS[bits]))


@dataclass(frozen=True, eq=False)
class Detector:
    """It assumes the noise that the sender planned for, or on a soft channel trusts the LLRs."""

    method: str
    soft: bool
    flips: Integers

    @classmethod
    def for_channel(cls, method: str, channel: Channel) -> Self:
        return cls(method, channel.soft, to_codes(flip_chances(channel), _NOISE_BITS))

    def write(self, writer: BitWriter) -> BitWriter:
        writer.fixed(_METHODS.index(self.method), 2).fixed(self.soft, 1)
        return writer.fixed(self.flips, _NOISE_BITS)

    @classmethod
    def read(cls, reader: BitReader) -> Self:
        if (method := reader.fixed(2)) >= len(_METHODS):
            raise malformed("it names an unknown detector")
        return cls(_METHODS[method], bool(reader.fixed(1)), reader.array(2, _NOISE_BITS))

    def __call__(
        self, llr: Floats32, codes: Integers, models: NDArray[np.uint16] | None = None
    ) -> Floats32:
        """Each bit's probability of being 1. `codes` are by model, previous bit and bit above."""
        if self.method == "none":
            return (llr < 0).astype(np.float32)
        ones = np.ascontiguousarray(np.broadcast_to(to_chances(codes), (len(codes), 2, 2)))
        after_right, after_wrong = to_chances(self.flips, _NOISE_BITS)
        soft = self.soft or (after_right == after_wrong and _varies(llr))
        sequence = self.method == "sequence"
        return native.detect(llr, models, ones, after_right, after_wrong, soft, sequence)


def _varies(llr: Floats32) -> bool:
    """Whether bits were received as soft values."""
    return len(np.unique(np.abs(llr.flat[:256]))) > 2
