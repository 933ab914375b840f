"""Channels with Gaussian noise. `snr` is Es/N0 in dB, for symbols of unit mean energy."""

import functools
import math
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from statistics import NormalDist
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from jscc._checks import (
    Bits,
    Floats,
    Seed,
    Signal,
    as_array,
    as_bits,
    as_floats,
    draw_seed,
    generator,
    real,
)
from jscc._core import native
from jscc.channels.base import Channel, Reference
from jscc.channels.modulation import DEPTHS, QAM, pam_error_rate, pam_information

LOWEST_SNR, HIGHEST_SNR = -60.0, 200.0
# Where some bits are much more reliable than others, long codes need a little more mutual information
# than on the Gaussian channel: about this much in its log-odds.
_UNEVEN = 0.045


def bpsk(bits: Bits) -> Signal:
    """+1 for 0 and -1 for 1."""
    return (1 - 2 * bits.view(np.int8)).astype(np.float32)


@dataclass(frozen=True)
class SoftChannel(Channel):
    """Takes bits, which it modulates, or symbols, and gives symbols."""

    snr: float
    modulation: Literal["bpsk", "qpsk", "16qam", "64qam", "256qam"] | None = None
    """If not named, BPSK for a budget of bits, and the best for the SNR for a budget of symbols."""

    def __post_init__(self) -> None:
        super().__post_init__()
        real(self.snr, f"{self.name}: snr", LOWEST_SNR, HIGHEST_SNR)

    @property
    def soft(self) -> bool:
        return True

    @property
    def ratio(self) -> float:
        """Es/N0, not in decibels."""
        return 10 ** (self.snr / 10)

    @property
    def noise(self) -> float:
        """The standard deviation in each real dimension."""
        return math.sqrt(0.5 / self.ratio)

    @property
    def error_rate(self) -> float:
        if self._depth:
            return _per_bit(self, pam_error_rate)
        return float(self.error_rates(np.ones(1))[0])

    @property
    def capacity(self) -> float:
        """Of a bit of the modulation, as a bit-interleaved code sees it."""
        if self._depth:
            return _per_bit(self, pam_information)
        powers, weights = self._fades()
        return float((weights * bpsk_capacity(self.ratio * powers)).sum())

    @property
    def symbol_capacity(self) -> float:
        """Shannon's, in bits for each complex symbol, with any modulation."""
        powers, weights = self._fades()
        return float((weights * np.log2(1 + self.ratio * powers)).sum())

    def with_modulation(self, name: Any) -> Self:
        return replace(self, modulation=name)

    def on_both_axes(self, depth: int) -> Self:
        """The complex channel of which this is one axis, with so many bits on each."""
        doubled = replace(self, snr=self.snr + 10 * math.log10(2))
        return doubled.with_modulation(list(DEPTHS)[depth - 1])

    @property
    def _depth(self) -> int:
        return DEPTHS.get(self.modulation or "", 0)

    @abstractmethod
    def _fades(self) -> tuple[Floats, Floats]:
        """Values of |h|² and their probabilities."""

    def error_rates(self, energies: ArrayLike) -> Floats:
        """Of BPSK symbols sent with these energies."""
        return self._error_rates(self.ratio * as_floats(energies, "energies", 1, low=0))

    @abstractmethod
    def _error_rates(self, ratios: Floats) -> Floats: ...

    def _symbols(self, signal: ArrayLike) -> Signal:
        """A copy to add noise to."""
        array = as_array(signal, "a signal", "biufc")
        if array.dtype.kind in "fc":
            kind = np.float32 if array.dtype.kind == "f" else np.complex64
            return np.array(array, kind, order="C", ndmin=1)
        bits = as_bits(array, "a signal of bits")
        return QAM(4**self._depth).modulate(bits) if self._depth else bpsk(bits)


@dataclass(frozen=True)
class AWGN(SoftChannel, Reference):
    """Additive white Gaussian noise.

    >>> round(AWGN(5.21).error_rate, 4)
    0.005
    """

    name = "awgn"

    def transmit(self, signal: ArrayLike, rng: Seed = None) -> Signal:
        return _add_noise(self._symbols(signal), self.noise, rng)

    def _error_rates(self, ratios: Floats) -> Floats:
        return np.fromiter(map(math.erfc, np.sqrt(ratios).tolist()), float) / 2

    def memoryless(self) -> "AWGN":
        if not self._depth:
            return self
        return AWGN.from_capacity(self.capacity, less=_UNEVEN if self._depth > 1 else 0)

    def _fades(self) -> tuple[Floats, Floats]:
        return np.ones(1), np.ones(1)

    @property
    def bhattacharyya(self) -> float:
        return math.exp(-self.ratio)

    @classmethod
    def from_bhattacharyya(cls, z: float) -> Self:
        return cls._from_ratio(-math.log(z) if z else math.inf)

    @classmethod
    def from_error_rate(cls, ber: float) -> Self:
        return cls._from_ratio(NormalDist().inv_cdf(ber) ** 2 / 2 if ber else math.inf)

    @classmethod
    def from_capacity(cls, capacity: float, *, less: float = 0) -> Self:
        """With this capacity, or with one whose log-odds are `less` lower."""
        information, decibels = _CAPACITIES
        return cls(float(np.interp(_stretched(capacity) - less, information, decibels)))

    @classmethod
    def _from_ratio(cls, ratio: float) -> Self:
        return cls(min(max(10 * math.log10(max(ratio, 1e-30)), LOWEST_SNR), HIGHEST_SNR))


@dataclass(frozen=True)
class Rayleigh(SoftChannel):
    """Gaussian noise after a complex Gaussian fade h of unit mean power, new for each symbol.

    The receiver knows the fades. For real symbols they reach it inside the signal: what arrives is
    the matched filter's output, the real part of conj(h) y, which is all that a decoder needs.
    For complex symbols, a new last axis holds y and then h.
    """

    name = "rayleigh"

    def transmit(self, signal: ArrayLike, rng: Seed = None) -> Signal:
        symbols, source = self._symbols(signal), generator(rng)
        fades = _add_noise(np.zeros(symbols.shape, np.complex64), math.sqrt(0.5), source)
        if symbols.dtype.kind == "c":
            return np.stack([_add_noise(fades * symbols, self.noise, source), fades], axis=-1)
        sizes = np.sqrt(np.square(fades.real) + np.square(fades.imag))
        return sizes * _add_noise(sizes * symbols, self.noise, source)

    def _error_rates(self, ratios: Floats) -> Floats:
        return (1 - np.sqrt(1 - 1 / (1 + ratios))) / 2

    def _fades(self) -> tuple[Floats, Floats]:
        powers = np.geomspace(1e-8, 30, 60)
        weights = powers * np.exp(-powers)
        return powers, weights / weights.sum()

    def memoryless(self) -> AWGN:
        return AWGN.from_capacity(self.capacity, less=_UNEVEN)


_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(64)


def bpsk_capacity(ratios: Floats) -> Floats:
    """At each Es/N0. The log-likelihood ratio is Gaussian, with a variance of twice its mean."""
    means = 4 * ratios[..., None]
    doubt = np.logaddexp(0, -means - np.sqrt(2 * means) * _NODES) / math.log(2)
    return 1 - (doubt * _WEIGHTS).sum(axis=-1) / _WEIGHTS.sum()


@functools.lru_cache(maxsize=1024)
def _per_bit(channel: SoftChannel, figure: Callable[[Floats, int], Floats]) -> float:
    powers, weights = channel._fades()
    return float((weights * figure(1 / (channel.ratio * powers), channel._depth)).sum())


def _stretched(capacity: ArrayLike) -> Floats:
    clipped = np.clip(capacity, 1e-12, 1 - 1e-12)
    return np.log(clipped / (1 - clipped))


_DECIBELS = np.linspace(-40, 13, 213)
_CAPACITIES = _stretched(bpsk_capacity(10 ** (_DECIBELS / 10))), _DECIBELS


def _add_noise(symbols: Signal, deviation: float, rng: Seed) -> Signal:
    native.add_gaussian(symbols.reshape(-1).view(np.float32), deviation, draw_seed(rng))
    return symbols
