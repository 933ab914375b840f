"""What every channel offers to its users and to the schemes that plan for it."""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from jscc._checks import Bits, Seed, Signal, as_array, as_bits, draw_seed, real, whole
from jscc._text import TextForm
from jscc.errors import InputError

# A chain that never moves would cluster its errors without limit. This keeps the figure finite.
_MOST_CORRELATION = 1 - 1e-12


class TwoState(NamedTuple):
    """A Markov chain that enters and leaves its bad state, and the error rates of both states."""

    enter: float
    leave: float
    good: float
    bad: float

    @property
    def duty(self) -> float:
        """The share of the time that is spent in the bad state."""
        return self.enter / (self.enter + self.leave)

    @property
    def error_rate(self) -> float:
        """The mean of both states' error rates, weighted by the time spent in each."""
        return self.good + self.duty * (self.bad - self.good)

    @property
    def persistence(self) -> float:
        """The correlation of successive states."""
        return 1 - self.enter - self.leave

    def covariance(self, lag: int) -> float:
        """Of two error bits so far apart."""
        return self.duty * (1 - self.duty) * (self.bad - self.good) ** 2 * self.persistence**lag

    def clustering(self, stride: int) -> float:
        """The variance of the number of errors among bits `stride` apart, over that without memory.

        The variance of a long sum is n (variance + 2 * the sum of the covariances at all lags), and
        these covariances form a geometric series.
        """
        between_states = self.covariance(0)
        if not between_states:
            return 1.0
        of_one_bit = self.error_rate * (1 - self.error_rate)
        correlation = min(abs(self.persistence) ** stride, _MOST_CORRELATION)
        return 1 + 2 * between_states / of_one_bit * correlation / (1 - correlation)


class Channel(TextForm, ABC):
    """A model of the noise between sender and receiver.

    A channel of your own defines `transmit`, `capacity`, `error_rate` and `memoryless`. Write it
    as a frozen dataclass, and `register` it to give it a text form.

    Attributes
    ----------
    name : str
        The word that the text form starts with.
    bare_value : bool
        Whether the text form prints the first option without its key, as in ``bsc:0.01``.

    Examples
    --------
    >>> from jscc.channels import parse
    >>> parse("awgn:snr=3").soft
    True
    """

    def __init_subclass__(cls, **options: Any) -> None:
        # Plans are cached by channel, so channels must be hashable, and equal only if they behave
        # alike. A plain subclass of a dataclass would inherit a comparison that overlooks its own
        # attributes, so channels from other packages are compared by all that they hold.
        super().__init_subclass__(**options)
        if not cls.__module__.startswith("jscc.") and "__eq__" not in vars(cls):
            for method, function in {"__eq__": _hold_the_same, "__hash__": _hash_of_text}.items():
                setattr(cls, method, function)

    @abstractmethod
    def transmit(self, signal: ArrayLike, rng: Seed = None) -> Signal:
        """Pass a signal through the channel.

        Parameters
        ----------
        signal : array_like
            Bits, as 0 and 1, or real symbols, with +1 for 0 and -1 for 1. It is left as it is.
        rng : int, numpy.random.Generator or None
            The source of the noise. A seed makes it repeatable; None draws fresh noise.

        Returns
        -------
        numpy.ndarray
            What arrives.

        Raises
        ------
        InputError
            If the channel cannot carry this kind of signal.
        """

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
        """The channel on which a code, interleaved, does as well as on this one.

        Schemes choose their codes for it, since the codes' error tables are measured on it.

        Returns
        -------
        BSC or AWGN
            Of that very class, and never of a subclass.
        """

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
        """The definite channels that this one may turn out to be.

        Returns
        -------
        list of (float, Channel)
            Each with its probability. Unless this is a range or a mixture, it is its only case.
        """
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
    def from_bhattacharyya(cls, z: float) -> Self:
        """The channel of this kind that has a given Bhattacharyya parameter.

        Parameters
        ----------
        z : float
            From 0, for no noise, up to 1.

        Returns
        -------
        Self
            The channel whose `bhattacharyya` is `z`.
        """

    @classmethod
    @abstractmethod
    def from_error_rate(cls, ber: float) -> Self:
        """The channel of this kind on which hard decisions have a given error rate.

        Parameters
        ----------
        ber : float
            At least 0 and below 0.5.

        Returns
        -------
        Self
            The channel whose `error_rate` is `ber`.
        """


class BinaryChannel(Channel):
    """A channel that flips bits, whatever their values. On real symbols it flips signs."""

    @abstractmethod
    def _flip(self, bits: Bits, seed: int) -> None:
        """Flip `bits` in place."""

    def errors(self, count: int, rng: Seed = None) -> Bits:
        """Draw a pattern of errors.

        Parameters
        ----------
        count : int
            Its length in bits.
        rng : int, numpy.random.Generator or None
            The source of the noise. A seed makes it repeatable; None draws fresh noise.

        Returns
        -------
        numpy.ndarray of uint8
            1 where a bit is flipped, and 0 elsewhere.

        Raises
        ------
        InputError
            If `count` is not a whole number, or is negative.
        """
        pattern = np.zeros(whole(count, "count"), np.uint8)
        self._flip(pattern, draw_seed(rng))
        return pattern

    def transmit(self, signal: ArrayLike, rng: Seed = None) -> Signal:
        """Flip some of a signal's bits.

        Parameters
        ----------
        signal : array_like
            Bits, as 0 and 1, or real symbols, whose signs are flipped. It is left as it is.
        rng : int, numpy.random.Generator or None
            The source of the noise. A seed makes it repeatable; None draws fresh noise.

        Returns
        -------
        numpy.ndarray
            What arrives, of the same kind and shape.

        Raises
        ------
        InputError
            If the signal is neither bits nor real symbols.
        """
        array = as_array(signal, f"a signal for {self._label()}")
        if array.dtype.kind == "f":
            flipped = self.errors(array.size, rng).reshape(array.shape)
            return np.where(flipped, -array, array)
        bits = as_bits(array, "a signal of bits").copy()
        self._flip(bits.reshape(-1), draw_seed(rng))
        return bits


def _hold_the_same(channel: Channel, other: object) -> bool:
    return isinstance(other, Channel) and channel._identity() == other._identity()


def _hash_of_text(channel: Channel) -> int:
    return hash(TextForm.text(channel))


def check_error_rate(ber: float, name: str) -> None:
    """Refuse an error rate of a half or more, at which a bit says nothing or the opposite."""
    if not 0 <= real(ber, f"{name}: ber") < 0.5:
        raise InputError(f"{name}: the error rate must be at least 0 and below 0.5, not {ber:g}")


def binary_entropy(p: float) -> float:
    """H(p) = -p log2(p) - (1 - p) log2(1 - p), in bits."""
    return float(-sum(x * np.log2(x) for x in (p, 1 - p) if x > 0))
