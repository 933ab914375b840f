"""Scalar quantisers of a unit Gaussian, optimised for a binary symmetric channel."""

import functools
import math
from dataclasses import dataclass
from importlib import resources

import numpy as np
from numpy.typing import ArrayLike

from jscc._bitstream import to_bits
from jscc._checks import Bits, Floats, Floats32, Integers, as_array, as_rows, real, whole
from jscc._core import native
from jscc.errors import InputError

MOST_BITS = 8
DESIGN_RATES = (
    *(0, 1e-4, 3e-4, 0.001, 0.002, 0.003, 0.005, 0.007),
    *(0.01, 0.02, 0.03, 0.05, 0.07, 0.1, 0.15, 0.25),
)
"""The error rates for which quantisers are shipped."""


@dataclass(frozen=True, eq=False)
class Quantiser:
    """Sends the values between successive `thresholds` as successive `words` of `bits` bits.

    On a noisy channel some words are best left unused, and so serve as protection.

    >>> Quantiser.shipped(2, ber=0).levels(0).round(3)
    array([-1.51 , -0.453,  0.453,  1.51 ])
    """

    bits: int
    thresholds: Floats
    words: Integers

    @staticmethod
    def shipped(bits: int, ber: float) -> "Quantiser":
        """The one designed for the nearest error rate. At 0 it is Lloyd-Max, in natural binary."""
        design = nearest_design(real(ber, "ber", 0, 0.5))
        return shipped_set(design)[whole(bits, "bits", 1, MOST_BITS) - 1]

    def encode(self, values: ArrayLike) -> Bits:
        """Each value as `bits` bits along a new last axis."""
        return self._patterns[np.searchsorted(self.thresholds, as_array(values, "values"))]

    def decode(self, llr: ArrayLike) -> Floats32:
        """The posterior mean of each value, from its bits' log-likelihood ratios."""
        soft = np.ascontiguousarray(as_array(llr, "soft values", "if"), np.float32)
        if soft.shape[-1] != self.bits:
            raise InputError(
                f"expected {self.bits} soft values along the last axis, not {soft.shape[-1]}"
            )
        return native.posterior_means(as_rows(soft), *self.cells).reshape(soft.shape[:-1])

    @functools.cached_property
    def cells(self) -> tuple[Floats, Floats]:
        """By word: its probability, and the mean of the values sent as it."""
        edges = np.concatenate([[-40], self.thresholds, [40]])
        tails = np.array([math.erfc(abs(edge) / math.sqrt(2)) / 2 for edge in edges.tolist()])
        density = np.exp(-(edges**2) / 2) / math.sqrt(2 * math.pi)
        chances, means = np.zeros((2, 2**self.bits))
        chances[self.words] = np.diff(np.where(edges < 0, tails, -tails)) + np.diff(edges >= 0)
        means[self.words] = -np.diff(density) / np.maximum(chances[self.words], 1e-300)
        return chances, means

    def levels(self, ber: float) -> Floats:
        """The best estimate for each received word."""
        (chances, means), ber = self.cells, real(ber, "ber", 0, 1)
        return blur(chances * means, ber) / np.maximum(blur(chances, ber), 1e-300)

    def distortion(self, ber: float) -> float:
        """The mean squared error on a channel with this error rate: the paper's d(r)."""
        return 1 - float((self.levels(ber) ** 2 * blur(self.cells[0], ber)).sum())

    def lines(self, ber: float) -> tuple[Floats, Floats]:
        """By word, the (m, s) for which sending x as that word costs x² - 2 m x + s on average."""
        levels = self.levels(ber)
        return blur(levels, ber), blur(levels**2, ber)

    @functools.cached_property
    def sensitivities(self) -> Floats:
        """The squared error that a wrong bit causes on average, the most significant bit first."""
        chances, means = self.cells
        flipped = np.arange(len(means)) ^ 1 << np.arange(self.bits)[::-1, None]
        return (chances * (means - means[flipped]) ** 2).sum(axis=1)

    @functools.cached_property
    def _patterns(self) -> Bits:
        return to_bits(self.words, self.bits)


def blur(by_word: Floats, ber: float) -> Floats:
    """The product with the channel's transition matrix, one bit at a time."""
    for _ in range(len(by_word).bit_length() - 1):
        halves = by_word.reshape(2, -1)
        by_word = ((1 - ber) * halves + ber * halves[::-1]).T.ravel()
    return by_word


def nearest_design(ber: float) -> int:
    """An index into `DESIGN_RATES`."""
    return int(np.abs(np.sqrt(DESIGN_RATES) - math.sqrt(ber)).argmin())


@functools.cache
def shipped_set(design: int) -> tuple[Quantiser, ...]:
    """Of 1 to 8 bits. They are part of the format; `python -m tools.quantisers` designed them."""
    path = resources.files("jscc.codecs") / "data" / "quantisers.npz"
    with path.open("rb") as file, np.load(file) as data:
        uppers, words, counts = data["uppers"], data["words"], data["counts"]
    ends = counts.cumsum().reshape(counts.shape)[design]
    parts = [slice(end - count, end) for end, count in zip(ends, counts[design], strict=True)]
    return tuple(
        Quantiser(bits, uppers[part][:-1].astype(float), words[part].astype(np.int64))
        for bits, part in enumerate(parts, 1)
    )
