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

# The smallest probability of a move. A chain that cannot move has no stationary distribution.
_RAREST_MOVE = 1e-12
_ROUNDING = 1e-12  # so that a duty right at its limit is not refused
_MOST_DELTA = 1e9  # beyond this, a state outlasts any transmission
_FITTED_DIGITS = 4  # keeps the text form short; 20,000 errors do not fix more
# The points of the grid of beliefs, and when to stop iterating on it. These trade the accuracy of
# the capacity against time.
_BELIEFS = 2049
_MOST_STEPS = 20_000
_SETTLED = 1e-10
_TINY = 1e-300  # stands in for a probability of zero in a divisor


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
    """Bursts of errors: a Markov chain moves between a good and a bad state.

    Give either `ber`, `burst` and `duty`, or `p`, `q`, `good` and `bad`. They are related by
    burst = 1 / q, duty = p / (p + q) and ber = (1 - duty) good + duty bad. In the first form,
    the good state errs at ber * duty.

    Parameters
    ----------
    ber : float, optional
        The mean error rate, below 0.5.
    burst : float, optional
        The mean stay in the bad state, in bits: at least 1.
    duty : float, optional
        The share of the time that is spent in the bad state.
    p : float, optional
        The probability, at each bit, of moving from the good state to the bad one.
    q : float, optional
        The probability, at each bit, of moving from the bad state to the good one.
    good : float, optional
        The error rate in the good state.
    bad : float, optional
        The error rate in the bad state.

    Raises
    ------
    InputError
        If the two forms are mixed, or no chain has these figures.

    Examples
    --------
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
        keys = ("ber", "burst", "duty", "p", "q", "good", "bad")
        given = [key for key in keys if getattr(self, key) is not None]
        if given == ["ber", "burst", "duty"]:
            self._check_bursts()
        elif given == ["p", "q", "good", "bad"]:
            self._check_chain()
        else:
            raise InputError("ge needs either ber, burst and duty, or p, q, good and bad")

    def _check_bursts(self) -> None:
        check_error_rate(real(self.ber, "ge: ber"), self.name)
        duty = real(self.duty, "ge: duty", _RAREST_MOVE, 1 - _RAREST_MOVE)
        burst = real(self.burst, "ge: burst", 1)
        highest_duty = burst / (burst + 1)  # at least one good bit parts two bursts
        if duty > highest_duty + _ROUNDING:
            raise InputError(f"ge: bursts of {burst:g} bits cannot have a duty of {duty:g}")
        if self.chain.bad > 1:
            raise InputError(f"ge: a duty of {duty:g} is too small to give that error rate")

    def _check_chain(self) -> None:
        real(self.p, "ge: p", _RAREST_MOVE, 1)
        real(self.q, "ge: q", _RAREST_MOVE, 1)
        real(self.good, "ge: good", 0, 1)
        real(self.bad, "ge: bad", 0, 1)
        check_error_rate(self.error_rate, self.name)

    @property
    def chain(self) -> TwoState:
        if self.ber is None or self.burst is None or self.duty is None:
            return TwoState(*(value or 0.0 for value in (self.p, self.q, self.good, self.bad)))
        good = self.ber * self.duty
        bad = (self.ber - (1 - self.duty) * good) / self.duty  # so that the mean is ber
        leave = 1 / self.burst
        enter = self.duty / (1 - self.duty) / self.burst  # from duty = enter / (enter + leave)
        return TwoState(min(enter, 1), leave, good, bad)

    @classmethod
    def fit(cls, pattern: ArrayLike) -> "GilbertElliott":
        """Find the most likely channel for a recorded pattern of errors.

        Parameters
        ----------
        pattern : array_like
            Bits, in which 1 marks an error. Only the part up to the 20,000th error is used.

        Returns
        -------
        GilbertElliott
            With `p`, `q`, `good` and `bad`, each to four digits.

        Raises
        ------
        InputError
            If the pattern is empty, is not bits, or is at least half errors.
        """
        chain = fitting.fit_chain(as_bits(pattern, "an error pattern").ravel())
        p, q, good, bad = (float(f"{value:.{_FITTED_DIGITS}g}") for value in chain)
        return cls(p=p, q=q, good=good, bad=bad)


@dataclass(frozen=True)
class Markov(BurstChannel):
    """Additive Markov noise: an error makes the next bit more likely to be wrong.

    A bit is wrong with probability (ber + delta) / (1 + delta) after a wrong bit, and
    ber / (1 + delta) after a right one. This is the channel of Burlina and Alajaji (IEEE Trans.
    Image Processing 7(4), 1998).

    Parameters
    ----------
    ber : float
        The mean error rate: at least 0 and below 0.5.
    delta : float
        The strength of the memory. Neighbouring errors have the correlation delta / (1 + delta),
        so 0 gives the binary symmetric channel.

    Raises
    ------
    InputError
        If either is out of range.

    Examples
    --------
    >>> round(Markov(ber=0.1, delta=10).capacity, 3)
    0.892
    """

    ber: float
    delta: float

    name = "markov"

    def __post_init__(self) -> None:
        super().__post_init__()
        check_error_rate(self.ber, self.name)
        real(self.delta, "markov: delta", 0, _MOST_DELTA)

    @property
    def chain(self) -> TwoState:
        enter = self.ber / (1 + self.delta)
        leave = (1 - self.ber) / (1 + self.delta)
        return TwoState(enter, leave, good=0.0, bad=1.0)

    @property
    def capacity(self) -> float:
        """1 - (1 - ber) H(enter) - ber H(leave): one less the entropy of the chain's next move."""
        enter, leave, _, _ = self.chain
        return 1 - (1 - self.ber) * binary_entropy(enter) - self.ber * binary_entropy(leave)


@functools.lru_cache(maxsize=64)
def _entropy_rate(chain: TwoState) -> float:
    """The mean entropy of the next error, over the receiver's belief that the state is bad.

    The belief is itself a Markov chain (Mushkin and Bar-David). Its distribution is found on a grid.
    """
    from scipy.special import entr

    # After one move of the chain, any belief lies between these two. The grid is finest near the
    # lower end, where the belief rests during the long runs without an error.
    low, high = sorted((chain.enter, 1 - chain.leave))
    beliefs = low + (high - low) * np.linspace(0, 1, _BELIEFS) ** 2
    wrong = chain.good + beliefs * (chain.bad - chain.good)

    # Where each belief goes after a wrong bit and after a right one. The new belief falls between
    # two points of the grid, which share its probability.
    targets, shares = [], []
    for chance, chance_if_bad in ((wrong, chain.bad), (1 - wrong, 1 - chain.bad)):
        was_bad = beliefs * chance_if_bad / np.maximum(chance, _TINY)  # Bayes' rule
        will_be_bad = chain.enter + was_bad * chain.persistence
        place = np.interp(will_be_bad, beliefs, np.arange(_BELIEFS))
        below = np.minimum(place.astype(int), _BELIEFS - 2)
        targets += [below, below + 1]
        shares += [chance * (below + 1 - place), chance * (place - below)]
    target, share = np.concatenate(targets), np.array(shares)

    # Start from a receiver that knew the last state, and step until the distribution settles.
    after_good, after_bad = (0, -1) if chain.persistence > 0 else (-1, 0)
    mass = np.zeros(_BELIEFS)
    mass[after_good] = 1 - chain.duty
    mass[after_bad] = chain.duty
    for _ in range(_MOST_STEPS):
        before = mass
        moved = np.bincount(target, (share * before).ravel(), _BELIEFS)
        mass = (moved + before) / 2  # half a step, so that a periodic chain settles too
        if np.abs(mass - before).sum() < _SETTLED:
            break
    nats = entr(wrong) + entr(1 - wrong)
    return float(mass @ nats / np.log(2))
