"""Gray-mapped square QAM. Its real and imaginary parts are each a PAM symbol of `depth` bits."""

import functools
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from jscc._bitstream import from_bits, to_bits
from jscc._checks import Bits, Floats, Floats32, Signal, as_array, as_bits, real
from jscc.errors import InputError

DEPTHS = {"qpsk": 1, "16qam": 2, "64qam": 3, "256qam": 4}
_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(48)
_CHUNK = 2**14


@dataclass(frozen=True)
class QAM:
    """`order` points of unit mean energy. A symbol's first bits are its real part, the sign first.

    >>> QAM(16).modulate([0, 0, 1, 1]) * 10**0.5
    array([3.-1.j], dtype=complex64)
    """

    order: int

    def __post_init__(self) -> None:
        if self.order not in (4, 16, 64, 256):
            raise InputError(f"QAM has 4, 16, 64 or 256 points, not {self.order!r}")

    @property
    def bits(self) -> int:
        return int(self.order).bit_length() - 1

    def modulate(self, bits: ArrayLike) -> Signal:
        data = as_bits(bits)
        if data.shape[-1] % self.bits:
            raise InputError(
                f"{self.order}-QAM takes a multiple of {self.bits} bits, not {data.shape[-1]}"
            )
        parts = pam(data.reshape(-1, self.bits // 2)) * np.float32(math.sqrt(0.5))
        return parts.view(np.complex64).reshape(*data.shape[:-1], data.shape[-1] // self.bits)

    def demodulate(
        self, symbols: ArrayLike, snr: float, *, fades: ArrayLike | None = None
    ) -> Floats32:
        """Exact log-likelihood ratios, at an Es/N0 of `snr` dB, of symbols that met these `fades`."""
        seen = np.atleast_1d(as_array(symbols, "symbols", "ifc"))
        gains = np.ones(seen.shape) if fades is None else as_array(fades, "fades", "ifc")
        if gains.shape != seen.shape:
            raise InputError("give one fade for each symbol")
        matched = np.ascontiguousarray(np.conj(gains) * seen * math.sqrt(2), np.complex64)
        powers = np.square(np.abs(gains)).astype(np.float32).repeat(2)
        variance = 10 ** (-real(snr, "snr", -200, 200) / 10)
        llr = pam_llr(matched.view(np.float32).ravel(), powers, variance, self.bits // 2)
        return llr.reshape(*seen.shape[:-1], seen.shape[-1] * self.bits)


def pam(words: Bits) -> Floats32:
    """One real symbol, of unit mean energy, for each row of bits."""
    return _levels(words.shape[1])[from_bits(words)]


def pam_llr(matched: Floats32, powers: Floats32, variance: float, depth: int) -> Floats32:
    """A row for each `matched` = power * symbol + noise, whose variance is power * `variance`."""
    levels, ones = _levels(depth)[:, None], to_bits(np.arange(2**depth), depth).T > 0
    llr = np.empty((len(matched), depth), np.float32)
    for first in range(0, len(matched), _CHUNK):
        part = slice(first, first + _CHUNK)
        scores = (levels * matched[part] - levels**2 / 2 * powers[part]) / np.float32(variance)
        likely = np.exp(np.maximum(scores - scores.max(axis=0), np.float32(-60)))
        for bit, where in enumerate(ones):
            llr[part, bit] = np.log(likely[~where].sum(axis=0) / likely[where].sum(axis=0))
    return llr


def pam_information(variances: Floats, depth: int) -> Floats:
    """The mutual information of a bit with its log-likelihood ratio, on average over the bits."""
    levels, ones = _levels(depth).astype(float), to_bits(np.arange(2**depth), depth).T
    gaps = (levels[:, None] - levels)[:, None] / np.sqrt(variances)[..., None, None, None]
    likely = np.exp(-gaps * (gaps / 2 + _NODES[:, None]))  # by sent level, noise and supposed level
    same = [(likely * (bit[:, None] == bit)[:, None]).sum(axis=-1) for bit in ones]
    doubt = np.log2(likely.sum(axis=-1) / same).sum(axis=0)
    return 1 - (doubt * _WEIGHTS).sum(axis=-1).mean(axis=-1) / _WEIGHTS.sum() / depth


def pam_error_rate(variances: Floats, depth: int) -> Floats:
    """Of hard decisions."""
    order = np.argsort(_levels(depth))
    levels = _levels(depth)[order].astype(float)
    edges = np.concatenate([[-np.inf], (levels[1:] + levels[:-1]) / 2, [np.inf]])
    distances = (edges - levels[:, None]) / np.sqrt(2 * variances)[..., None, None]
    tails = np.vectorize(math.erfc)(np.abs(distances)) / 2
    wrong = np.bitwise_count(order[:, None] ^ order)
    return (np.abs(np.diff(tails)) * wrong).sum(axis=-1).mean(axis=-1) / depth


@functools.cache
def _levels(depth: int) -> Floats32:
    """By word. Going down from the top level, the words count up in the reflected Gray code."""
    count, levels = 2**depth, np.empty(2**depth, np.float32)
    ranks = np.arange(count)
    levels[ranks ^ ranks >> 1] = (count - 1 - 2 * ranks) / math.sqrt((count**2 - 1) / 3)
    return levels
