"""Binary channels with memory: a Markov chain moves between a good and a bad state."""

import functools
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from jscc._checks import Bits, as_bits, real
from jscc._core import native
from jscc.channels import fitting
from jscc.channels.base import BinaryChannel, TwoState, binary_entropy, check_error_rate
from jscc.channels.bsc import BSC
from jscc.errors import InputError

_BELIEFS = 2049


class BurstChannel(BinaryChannel):
    """All follows from `chain`. A transmission starts in the chain's stationary distribution."""

    @property
    def error_rate(self) -> float:
        return self.chain.error_rate

    @property
    def capacity(self) -> float:
        """One less the noise's entropy rate."""
        return 1 - _entropy_rate(self.chain)

    def memoryless(self) -> BSC:
        return BSC(self.error_rate)

    def _flip(self, bits: Bits, seed: int) -> None:
        native.flip_in_bursts(bits, *self.chain, seed)


@dataclass(frozen=True)
class GilbertElliott(BurstChannel):
    """Bursts of errors. Give either `ber`, `burst` and `duty`, or `p`, `q`, `good` and `bad`.

    The chain enters the bad state with probability `p` and leaves it with probability `q`, and
    `good` and `bad` are the states' error rates. In the first form, bursts last 1 / q = `burst` bits
    on average and fill p / (p + q) = `duty` of the time, and the good state errs at `ber` * `duty`.

    >>> GilbertElliott(ber=0.001, burst=12.5, duty=0.5).chain
    TwoState(enter=0.08, leave=0.08, good=0.0005, bad=0.0015)
    """

    ber: float | None = None
    burst: float | None = None
    duty: float | None = None
    p: float | None = None
    q: float | None = None
    good: float | None = None
    bad: float | None = None

    name = "ge"

    def __post_init__(self) -> None:
        super().__post_init__()
        given = [key for key, value in vars(self).items() if value is not None]
        if given == ["ber", "burst", "duty"]:
            check_error_rate(real(self.ber, "ge: ber"), self.name)
            duty = real(self.duty, "ge: duty", 1e-12, 1 - 1e-12)
            burst = real(self.burst, "ge: burst", 1)
            if duty > burst / (burst + 1) + 1e-12:
                raise InputError(f"ge: bursts of {burst:g} bits cannot have a duty of {duty:g}")
            if self.chain.bad > 1:
                raise InputError(f"ge: a duty of {duty:g} is too small to give that error rate")
        elif given == ["p", "q", "good", "bad"]:
            for key in given:
                real(getattr(self, key), f"ge: {key}", 1e-12 if key in "pq" else 0, 1)
            check_error_rate(self.error_rate, self.name)
        else:
            raise InputError("ge needs either ber, burst and duty, or p, q, good and bad")

    @property
    def chain(self) -> TwoState:
        if self.ber is None or self.burst is None or self.duty is None:
            return TwoState(*(value or 0.0 for value in (self.p, self.q, self.good, self.bad)))
        good = self.ber * self.duty
        bad = (self.ber - (1 - self.duty) * good) / self.duty
        return TwoState(min(self.duty / (1 - self.duty) / self.burst, 1), 1 / self.burst, good, bad)

    @classmethod
    def fit(cls, pattern: ArrayLike) -> "GilbertElliott":
        """The most likely channel for a recorded pattern, in which 1 marks an error."""
        chain = fitting.fit_chain(as_bits(pattern, "an error pattern").ravel())
        p, q, good, bad = (float(f"{value:.4g}") for value in chain)
        return cls(p=p, q=q, good=good, bad=bad)


@dataclass(frozen=True)
class Markov(BurstChannel):
    """Additive Markov noise: neighbouring errors have the correlation `delta` / (1 + `delta`).

    With a `delta` of 0 it is the binary symmetric channel.

    >>> round(Markov(ber=0.1, delta=10).capacity, 3)
    0.892
    """

    ber: float
    delta: float

    name = "markov"

    def __post_init__(self) -> None:
        super().__post_init__()
        check_error_rate(self.ber, self.name)
        real(self.delta, "markov: delta", 0, 1e9)

    @property
    def chain(self) -> TwoState:
        return TwoState(self.ber / (1 + self.delta), (1 - self.ber) / (1 + self.delta), 0.0, 1.0)

    @property
    def capacity(self) -> float:
        enter, leave, _, _ = self.chain
        return 1 - (1 - self.ber) * binary_entropy(enter) - self.ber * binary_entropy(leave)


@functools.lru_cache(maxsize=64)
def _entropy_rate(chain: TwoState) -> float:
    """The mean entropy of the next error, over the receiver's belief that the state is bad.

    The belief is itself a Markov chain (Mushkin and Bar-David). Its distribution is found on a grid.
    """
    from scipy.special import entr

    low, high = sorted((chain.enter, 1 - chain.leave))
    beliefs = low + (high - low) * np.linspace(0, 1, _BELIEFS) ** 2
    wrong = chain.good + beliefs * (chain.bad - chain.good)
    targets, shares = [], []
    for chance, if_bad in ((wrong, chain.bad), (1 - wrong, 1 - chain.bad)):
        was_bad = beliefs * if_bad / np.maximum(chance, 1e-300)
        place = np.interp(chain.enter + was_bad * chain.persistence, beliefs, np.arange(_BELIEFS))
        below = np.minimum(place.astype(int), _BELIEFS - 2)
        targets += [below, below + 1]
        shares += [chance * (below + 1 - place), chance * (place - below)]
    target, share = np.concatenate(targets), np.array(shares)
    mass = np.zeros(_BELIEFS)
    mass[[0, -1] if chain.persistence > 0 else [-1, 0]] = 1 - chain.duty, chain.duty
    for _ in range(20_000):
        mass, before = (np.bincount(target, (share * mass).ravel(), _BELIEFS) + mass) / 2, mass
        if np.abs(mass - before).sum() < 1e-10:
            break
    return float(mass @ (entr(wrong) + entr(1 - wrong)) / np.log(2))
