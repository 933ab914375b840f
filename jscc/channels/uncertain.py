"""Channels whose quality is not known in advance, but holds for a whole transmission."""

import dataclasses
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from jscc._checks import Seed, Signal, as_floats, generator
from jscc._text import show
from jscc.channels.base import Channel, Reference
from jscc.errors import InputError

_RANGE_POINTS = 15


class Uncertain(Channel):
    """One of several channels, drawn anew for each transmission. Its figures are means."""

    @abstractmethod
    def draw(self, rng: Seed = None) -> Channel:
        """One definite channel."""

    def transmit(self, signal: ArrayLike, rng: Seed = None) -> Signal:
        source = generator(rng)
        return self.draw(source).transmit(signal, source)

    @property
    def capacity(self) -> float:
        return sum(weight * case.capacity for weight, case in self.cases())

    @property
    def error_rate(self) -> float:
        return sum(weight * case.error_rate for weight, case in self.cases())

    @property
    def soft(self) -> bool:
        return all(case.soft for _, case in self.cases())

    @property
    def packet_size(self) -> int | None:
        """The bytes in each packet of every case, or None if no case has packets.

        Raises
        ------
        InputError
            If the cases disagree, since no one signal would suit them all.
        """
        sizes = {case.packet_size for _, case in self.cases()}
        if len(sizes) > 1:
            raise InputError(
                "a mixture of packet channels needs one packet size, and no other kind of channel"
            )
        return sizes.pop()

    def memoryless(self) -> Reference:
        """That of the worst case."""
        return max((case.memoryless() for _, case in self.cases()), key=lambda c: c.bhattacharyya)


@dataclass(frozen=True)
class ChannelRange(Uncertain):
    """Uniform between two channels of one kind that differ in one parameter: ``bsc:0.01..0.05``."""

    low: Channel
    high: Channel

    name = "range"

    def __post_init__(self) -> None:
        if type(self.low) is not type(self.high) or not isinstance(self.low, Channel):
            raise InputError("a range needs two channels of one kind")
        changes = self._changes()
        if len(changes) != 1 or not isinstance(getattr(self.low, changes[0]), float):
            raise InputError("a range needs exactly one noise parameter that varies")

    def __str__(self) -> str:
        key = self._changes()[0]
        span = f"{show(getattr(self.low, key))}..{show(getattr(self.high, key))}"
        return self.at(0.5).text(**{key: span})

    def at(self, fraction: float) -> Channel:
        """The channel that lies this far from `low` towards `high`."""
        key = self._changes()[0]
        start: Any = self.low
        value = (1 - fraction) * getattr(start, key) + fraction * getattr(self.high, key)
        return dataclasses.replace(start, **{key: value})

    def draw(self, rng: Seed = None) -> Channel:
        return self.at(generator(rng).random())

    def cases(self) -> list[tuple[float, Channel]]:
        """An even grid that includes both ends."""
        return [(1 / _RANGE_POINTS, self.at(x)) for x in np.linspace(0, 1, _RANGE_POINTS).tolist()]

    def _changes(self) -> list[str]:
        return [key for key, value in vars(self.low).items() if vars(self.high)[key] != value]


@dataclass(frozen=True, init=False)
class Mixture(Uncertain):
    """A weighted set of channels: ``0.9*bsc:0.01|0.1*bsc:0.05``. Weights need not sum to 1."""

    channels: tuple[Channel, ...]
    weights: tuple[float, ...]

    name = "mixture"

    def __init__(self, channels: Sequence[Channel | str], weights: ArrayLike | None = None) -> None:
        from jscc.channels import parse

        shares = as_floats([1] * len(channels) if weights is None else weights, "weights", 1, low=0)
        if len(shares) != len(channels) or not shares.any():
            raise InputError("a mixture needs one weight for each channel, not all of them zero")
        object.__setattr__(self, "channels", tuple(map(parse, channels)))
        object.__setattr__(self, "weights", tuple(shares.tolist()))

    def __str__(self) -> str:
        parts = [f"{show(w)}*{c}" for w, c in zip(self.weights, self.channels, strict=True)]
        return "|".join(parts) if len(parts) > 1 else str(self.channels[0])

    def draw(self, rng: Seed = None) -> Channel:
        weights, cases = zip(*self.cases(), strict=True)
        return cases[generator(rng).choice(len(cases), p=weights)]

    def cases(self) -> list[tuple[float, Channel]]:
        return [
            (weight / sum(self.weights) * share, case)
            for weight, channel in zip(self.weights, self.channels, strict=True)
            for share, case in channel.cases()
            if weight > 0
        ]
