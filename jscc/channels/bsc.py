"""The binary symmetric channel."""

import math
from dataclasses import dataclass
from typing import Self

from jscc._checks import Bits
from jscc._core import native
from jscc.channels.base import BinaryChannel, Reference, binary_entropy, check_error_rate


@dataclass(frozen=True)
class BSC(BinaryChannel, Reference):
    """The binary symmetric channel: each bit is flipped independently of the others.

    Its capacity is 1 - H(ber), where H is the binary entropy.

    Parameters
    ----------
    ber : float
        The probability that a bit is flipped: at least 0 and below 0.5.

    Raises
    ------
    InputError
        If `ber` is out of range.

    Examples
    --------
    >>> round(BSC(0.1).capacity, 3)
    0.531
    >>> BSC(0).transmit([0, 1, 1])
    array([0, 1, 1], dtype=uint8)
    """

    ber: float

    name = "bsc"
    bare_value = True

    def __post_init__(self) -> None:
        super().__post_init__()
        check_error_rate(self.ber, self._label())

    @property
    def capacity(self) -> float:
        """1 - H(ber), in bits for each channel bit."""
        return 1 - binary_entropy(self.ber)

    @property
    def error_rate(self) -> float:
        return self.ber

    @property
    def noise(self) -> float:
        return self.ber

    @property
    def bhattacharyya(self) -> float:
        """Z = 2 sqrt(ber (1 - ber)). Words d bits apart are confused with probability below Z^d."""
        return 2 * math.sqrt(self.ber * (1 - self.ber))

    @classmethod
    def from_bhattacharyya(cls, z: float) -> Self:
        # The smaller root of z² = 4 p (1 - p), in a form that stays exact for small z.
        return cls(z * z / (2 + 2 * math.sqrt(1 - z * z)))

    @classmethod
    def from_error_rate(cls, ber: float) -> Self:
        return cls(ber)

    def memoryless(self) -> "BSC":
        return self if type(self) is BSC else BSC(self.error_rate)

    def _flip(self, bits: Bits, seed: int) -> None:
        native.flip_bits(bits, self.ber, seed)
