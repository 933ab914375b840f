"""Channels with Gaussian noise. `snr` is Es/N0 in dB, for symbols of unit mean energy."""

import math
from abc import abstractmethod
from dataclasses import dataclass
from statistics import NormalDist
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from jscc._checks import Bits, Floats, Seed, Signal, as_array, as_bits, draw_seed, generator, real
from jscc._core import native
from jscc.channels.base import Channel, Reference

LOWEST_SNR, HIGHEST_SNR = -60.0, 200.0
# Where some bits are much more reliable than others, long codes need a little more mutual information
# than on the Gaussian channel: about this much in its log-odds.
_UNEVEN = 0.045


def bpsk(bits: Bits) -> Signal:
    """+1 for 0 and -1 for 1."""
    return (1 - 2 * bits.view(np.int8)).astype(np.float32)


@dataclass(frozen=True)
class SoftChannel(Channel):
    """Takes bits, which it sends by BPSK, or symbols, and gives symbols."""

    snr: float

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
        return float(self.error_rates(np.ones(1))[0])

    @abstractmethod
    def error_rates(self, energies: Floats) -> Floats:
        """Of BPSK symbols sent with these energies."""

    def _symbols(self, signal: ArrayLike) -> Signal:
        """A copy to add noise to."""
        array = as_array(signal, "a signal", "biufc")
        if array.dtype.kind in "fc":
            return np.array(
                array, np.float32 if array.dtype.kind == "f" else np.complex64, order="C", ndmin=1
            )
        return bpsk(as_bits(array, "a signal of bits"))


@dataclass(frozen=True)
class AWGN(SoftChannel, Reference):
    """Additive white Gaussian noise.

    >>> round(AWGN(5.21).error_rate, 4)
    0.005
    """

    name = "awgn"

    def transmit(self, signal: ArrayLike, rng: Seed = None) -> Signal:
        return _add_noise(self._symbols(signal), self.noise, rng)

    def error_rates(self, energies: Floats) -> Floats:
        return np.array(
            [math.erfc(math.sqrt(self.ratio * energy)) / 2 for energy in energies.tolist()]
        )

    @property
    def capacity(self) -> float:
        """With BPSK."""
        return float(bpsk_capacity(np.array(self.ratio)))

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
    """

    name = "rayleigh"

    def transmit(self, signal: ArrayLike, rng: Seed = None) -> Signal:
        symbols, source = self._symbols(signal), generator(rng)
        fades = _add_noise(np.zeros(symbols.shape, np.complex64), math.sqrt(0.5), source)
        sizes = np.sqrt(np.square(fades.real) + np.square(fades.imag))
        return sizes * _add_noise(sizes * symbols, self.noise, source)

    def error_rates(self, energies: Floats) -> Floats:
        return (1 - np.sqrt(1 - 1 / (1 + self.ratio * energies))) / 2

    @property
    def capacity(self) -> float:
        """With BPSK."""
        powers, weights = fade_powers()
        return float((weights * bpsk_capacity(self.ratio * powers)).sum())

    def memoryless(self) -> AWGN:
        return AWGN.from_capacity(self.capacity, less=_UNEVEN)


_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(64)


def bpsk_capacity(ratios: Floats) -> Floats:
    """At each Es/N0. The log-likelihood ratio is Gaussian, with a variance of twice its mean."""
    means = 4 * ratios[..., None]
    doubt = np.logaddexp(0, -means - np.sqrt(2 * means) * _NODES) / math.log(2)
    return 1 - (doubt * _WEIGHTS).sum(axis=-1) / _WEIGHTS.sum()


def fade_powers() -> tuple[Floats, Floats]:
    """A quadrature rule for |h|², evenly spaced in its logarithm."""
    powers = np.geomspace(1e-8, 30, 90)
    weights = powers * np.exp(-powers)
    return powers, weights / weights.sum()


def _stretched(capacity: ArrayLike) -> Floats:
    clipped = np.clip(capacity, 1e-12, 1 - 1e-12)
    return np.log(clipped / (1 - clipped))


_DECIBELS = np.linspace(-40, 13, 213)
_CAPACITIES = _stretched(bpsk_capacity(10 ** (_DECIBELS / 10))), _DECIBELS


def _add_noise(symbols: Signal, deviation: float, rng: Seed) -> Signal:
    native.add_gaussian(symbols.reshape(-1).view(np.float32), deviation, draw_seed(rng))
    return symbols
