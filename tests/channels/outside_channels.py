"""Channels as a user would write them. Worker processes import this module by its name."""

from dataclasses import dataclass

import numpy as np

from jscc.channels import AWGN, BSC, Channel, Rayleigh


class SlowFading(Rayleigh):
    pass


class Held(Rayleigh):
    def __init__(self, snr, hold):
        super().__init__(snr)
        self.hold = hold


@dataclass(frozen=True)
class Clipped(AWGN):
    limit: float = 1.0

    def transmit(self, signal, rng=None):
        return np.clip(super().transmit(signal, rng), -self.limit, self.limit)


class Inverting(BSC):
    def transmit(self, signal, rng=None):
        return 1 - super().transmit(signal, rng)


class Flipping(BSC):
    pass


class Bare(Channel):
    capacity = 0.92
    error_rate = 0.01

    def transmit(self, signal, rng=None):
        return self.memoryless().transmit(signal, rng)

    def memoryless(self):
        return BSC(self.error_rate)


@dataclass(frozen=True)
class Jammed(Bare):
    """Replaces bits with random ones.

    Parameters
    ----------
    share : float
        The share that is `jammed`.
    """

    share: float
    note: str = ""

    name = "jammed"
    bare_value = True

    @property
    def error_rate(self):
        return self.share / 2
