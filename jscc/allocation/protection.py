"""Unequal error protection of sensitivity classes (Charfi, Stanković, Hamzaoui, Saupe, Haouari).

The paper's m is `classes`, numbered from the most sensitive, and its l is `rates`, numbered from
the lowest rate, which is the strongest code. A strategy S gives each class the number of a rate,
and `cost` is the Lagrangian L(T, S, λ) for a fixed source code T and multiplier λ.
"""

import itertools
from collections.abc import Callable, Iterable
from typing import NamedTuple, TypeAlias

from jscc._checks import whole

Strategy: TypeAlias = tuple[int, ...]


class Choice(NamedTuple):
    """A protection strategy and its cost."""

    cost: float
    strategy: Strategy


def equal_protection(cost: Callable[[Strategy], float], classes: int, rates: int) -> Choice:
    """The best strategy that gives all classes one rate."""
    _check(classes, rates)
    return _best(cost, ((rate,) * classes for rate in range(rates)))


def uep0(cost: Callable[[Strategy], float], classes: int, rates: int) -> Choice:
    """UEP-0: the best of all C(m + l - 1, m) strategies whose rates never decrease."""
    _check(classes, rates)
    return _best(cost, itertools.combinations_with_replacement(range(rates), classes))


def uep1(cost: Callable[[Strategy], float], classes: int, rates: int) -> Choice:
    """UEP-1: as good as UEP-0 when the classes' costs add up, in m(l - 1) + 1 evaluations.

    `best[k]` is the paper's S̄_K for K = k + 1: the best strategy whose first K classes have the
    stage's rate. Moving those K to the next stronger rate gives the next stage's candidates.

    >>> uep1(lambda s: abs(s[0] - 1) + abs(s[1] - 1) + abs(s[2] - 3), classes=3, rates=4)
    Choice(cost=0, strategy=(1, 1, 3))
    """
    _check(classes, rates)
    overall = _best(cost, [(rates - 1,) * classes])
    best = [overall] * classes
    for rate in reversed(range(rates - 1)):
        successors = [(rate,) * (k + 1) + best[k].strategy[k + 1 :] for k in range(classes)]
        costed = [Choice(cost(strategy), strategy) for strategy in successors]
        best = list(itertools.accumulate(reversed(costed), min))[::-1]
        overall = min(overall, best[0])
    return overall


def uep2(class_cost: Callable[[int, int], float], classes: int, rates: int) -> Choice:
    """UEP-2: each class takes its own best rate, in m·l evaluations of `class_cost(class, rate)`."""
    _check(classes, rates)
    picks = [min((class_cost(k, rate), rate) for rate in range(rates)) for k in range(classes)]
    return Choice(sum(cost for cost, _ in picks), tuple(rate for _, rate in picks))


def _best(cost: Callable[[Strategy], float], strategies: Iterable[Strategy]) -> Choice:
    return min(Choice(cost(strategy), strategy) for strategy in strategies)


def _check(classes: int, rates: int) -> None:
    whole(classes, "classes", 1)
    whole(rates, "rates", 1)
