"""The binary symmetric channel."""

import math
from dataclasses import dataclass
from typing import Self

from jscc._checks import Bits
from jscc._core import native
from jscc.channels.base import BinaryChannel, Reference, binary_entropy, check_error_rate


@dataclass(frozen=True)
class BSC(BinaryChannel, Reference):
    """Flips each bit, independently, with probability `ber`.

    >>> round(BSC(0.1).capacity, 3)
    0.531
    """

    ber: float

    name = "bsc"
    bare_value = True

    def __post_init__(self) -> None:
        super().__post_init__()
        check_error_rate(self.ber, self.name)

    @property
    def capacity(self) -> float:
        return 1 - binary_entropy(self.ber)

    @property
    def error_rate(self) -> float:
        return self.ber

    @property
    def noise(self) -> float:
        return self.ber

    @property
    def bhattacharyya(self) -> float:
        return 2 * math.sqrt(self.ber * (1 - self.ber))

    @classmethod
    def from_bhattacharyya(cls, z: float) -> Self:
        return cls(z * z / (2 + 2 * math.sqrt(1 - z * z)))

    @classmethod
    def from_error_rate(cls, ber: float) -> Self:
        return cls(ber)

    def _flip(self, bits: Bits, seed: int) -> None:
        native.flip_bits(bits, self.ber, seed)
