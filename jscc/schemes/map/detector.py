"""The receiver's detector, and probabilities as side information carries them.

A "code" in this package's side information is a probability's log-odds, rounded to a few bits.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from jscc._bitstream import BitReader, BitWriter, malformed
from jscc._checks import Floats, Floats32, Integers
from jscc._logodds import expit, logit
from jscc.channels.base import Channel
from jscc.fec.detection import flip_chances
from jscc.fec.sequence_detector import detect

CHANCE_BITS = 6  # for a probability of the source, of which there are many
_NOISE_BITS = 9  # for one of the channel, of which there are two, and which may be tiny
_STEPS = {4: 1, 6: 4, 9: 16}  # in a unit of log-odds, by number of bits
_NEVER = 1e-9  # beyond the range of every code, and keeps the log-odds finite

_METHODS = ("posterior", "sequence", "none")
_METHOD_BITS = 2
_SOFTNESS_SAMPLE = 256  # noise makes nearly all soft values differ, so a few of them tell


def to_codes(chances: ArrayLike, bits: int = CHANCE_BITS) -> Integers:
    """The log-odds, in 2 ** `bits` even steps around 0."""
    log_odds = logit(np.clip(chances, _NEVER, 1 - _NEVER))
    codes = np.rint(log_odds * _STEPS[bits]) + 2 ** (bits - 1)
    return np.clip(codes, 0, 2**bits - 1).astype(np.int64)


def to_chances(codes: Integers, bits: int = CHANCE_BITS) -> Floats:
    """The inverse of `to_codes`."""
    return expit((codes - 2 ** (bits - 1)) / _STEPS[bits])


def estimate_chance(ones: ArrayLike, total: ArrayLike) -> Floats:
    """P(1) from counts. Half a count more of each value keeps it from 0 and 1."""
    return np.add(ones, 0.5) / np.add(total, 1)


@dataclass(frozen=True, eq=False)
class Detector:
    """It assumes the noise that the sender planned for, or on a soft channel trusts the LLRs.

    Attributes
    ----------
    method : str
        The option `detector` of `MAP`.
    soft : bool
        Whether the sender planned for a soft channel.
    flips : ndarray
        The codes of the probability of an error after a right bit, and after a wrong one.
    """

    method: str
    soft: bool
    flips: Integers

    @classmethod
    def for_channel(cls, method: str, channel: Channel) -> Self:
        return cls(method, channel.soft, to_codes(flip_chances(channel), _NOISE_BITS))

    def write(self, writer: BitWriter) -> BitWriter:
        writer.fixed(_METHODS.index(self.method), _METHOD_BITS)
        writer.fixed(self.soft, 1)
        return writer.fixed(self.flips, _NOISE_BITS)

    @classmethod
    def read(cls, reader: BitReader) -> Self:
        method = reader.fixed(_METHOD_BITS)
        if method >= len(_METHODS):
            raise malformed("it names an unknown detector")
        soft = bool(reader.fixed(1))
        flips = reader.array(2, _NOISE_BITS)
        return cls(_METHODS[method], soft, flips)

    def __call__(
        self, llr: Floats32, codes: Integers, models: NDArray[np.uint16] | None = None
    ) -> Floats32:
        """Each bit's probability of being 1. `codes` are by model, previous bit and bit above."""
        if self.method == "none":
            return (llr < 0).astype(np.float32)
        after_right, after_wrong = to_chances(self.flips, _NOISE_BITS)
        # Where the errors have no memory to use, soft values tell more than the error rate does.
        memoryless = after_right == after_wrong
        soft = self.soft or (memoryless and _arrived_soft(llr))
        return detect(
            llr,
            to_chances(codes),
            (after_right, after_wrong),
            models=models,
            soft=soft,
            sequence=self.method == "sequence",
        )


def _arrived_soft(llr: Floats32) -> bool:
    """Hard bits have at most two magnitudes: one for all that arrived, and 0."""
    magnitudes = np.unique(np.abs(llr.flat[:_SOFTNESS_SAMPLE]))
    return len(magnitudes) > 2
