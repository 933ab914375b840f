"""What every channel offers to its users and to the schemes that plan for it."""

from abc import ABC, abstractmethod
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from jscc._checks import Bits, Seed, Signal, as_array, as_bits, draw_seed, real, whole
from jscc._text import TextForm
from jscc.errors import InputError


class TwoState(NamedTuple):
    """A Markov chain that enters and leaves its bad state, and the error rates of both states."""

    enter: float
    leave: float
    good: float
    bad: float

    @property
    def duty(self) -> float:
        return self.enter / (self.enter + self.leave)

    @property
    def error_rate(self) -> float:
        return self.good + self.duty * (self.bad - self.good)

    @property
    def persistence(self) -> float:
        """The correlation of successive states."""
        return 1 - self.enter - self.leave

    def covariance(self, lag: int) -> float:
        """Of two error bits so far apart."""
        return self.duty * (1 - self.duty) * (self.bad - self.good) ** 2 * self.persistence**lag

    def clustering(self, stride: int) -> float:
        """The variance of the number of errors among bits `stride` apart, over that without memory."""
        if not (spread := self.covariance(0)):
            return 1.0
        carried = min(abs(self.persistence) ** stride, 1 - 1e-12)
        return 1 + 2 * spread / (self.error_rate * (1 - self.error_rate)) * carried / (1 - carried)


class Channel(TextForm, ABC):
    """A noisy one-way link."""

    @abstractmethod
    def transmit(self, signal: ArrayLike, rng: Seed = None) -> Signal:
        """What arrives when `signal` is sent. The signal itself is left as it is."""

    @property
    @abstractmethod
    def capacity(self) -> float:
        """The most information that one channel bit can carry, in bits."""

    @property
    @abstractmethod
    def error_rate(self) -> float:
        """The fraction of bits that hard decisions get wrong."""

    @abstractmethod
    def memoryless(self) -> "Reference":
        """The reference channel on which a code, interleaved, does as well as on this one."""

    @property
    def soft(self) -> bool:
        """Whether it takes and gives symbols rather than bits."""
        return False

    @property
    def chain(self) -> TwoState:
        """How the errors of hard decisions follow one another."""
        return TwoState(0.5, 0.5, self.error_rate, self.error_rate)

    @property
    def packet_size(self) -> int | None:
        """The bytes in each packet, or None if the channel carries a stream of bits or symbols."""
        return None

    def cases(self) -> list[tuple[float, "Channel"]]:
        """The definite channels that this one may turn out to be, with their probabilities."""
        return [(1.0, self)]


class Reference(Channel):
    """A memoryless channel with one parameter, on which the codes' error tables are measured."""

    @property
    @abstractmethod
    def noise(self) -> float:
        """The parameter as the C core takes it."""

    @property
    @abstractmethod
    def bhattacharyya(self) -> float:
        """Z, such that two words d bits apart are confused with probability below Z^d."""

    @classmethod
    @abstractmethod
    def from_bhattacharyya(cls, z: float) -> Self: ...

    @classmethod
    @abstractmethod
    def from_error_rate(cls, ber: float) -> Self: ...

    def memoryless(self) -> "Reference":
        return self


class BinaryChannel(Channel):
    """A channel that flips bits, whatever their values. On real symbols it flips signs."""

    @abstractmethod
    def _flip(self, bits: Bits, seed: int) -> None: ...

    def errors(self, count: int, rng: Seed = None) -> Bits:
        """An error pattern: 1 where a bit is flipped."""
        pattern = np.zeros(whole(count, "count"), np.uint8)
        self._flip(pattern, draw_seed(rng))
        return pattern

    def transmit(self, signal: ArrayLike, rng: Seed = None) -> Signal:
        array = as_array(signal, f"a signal for {self.name}")
        if array.dtype.kind == "f":
            return np.where(self.errors(array.size, rng).reshape(array.shape), -array, array)
        bits = as_bits(array, "a signal of bits").copy()
        self._flip(bits.reshape(-1), draw_seed(rng))
        return bits


def check_error_rate(ber: float, name: str) -> None:
    if not 0 <= real(ber, f"{name}: ber") < 0.5:
        raise InputError(f"{name}: the error rate must be at least 0 and below 0.5, not {ber:g}")


def binary_entropy(p: float) -> float:
    return float(-sum(x * np.log2(x) for x in (p, 1 - p) if x > 0))
