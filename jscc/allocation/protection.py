"""Unequal error protection of sensitivity classes.

This is Section 3.3 of Charfi, Stanković, Hamzaoui, Saupe and Haouari, "Experiments on joint
source-channel fractal image coding with unequal error protection".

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
    """What an allocator chose, and how good that is. Choices compare by their cost first.

    Parameters
    ----------
    cost : float
        The value that was minimised: a Lagrangian cost, or a total distortion.
    strategy : tuple of int
        The number of each class's rate, or of each item's option.
    """

    cost: float
    strategy: Strategy


def equal_protection(cost: Callable[[Strategy], float], classes: int, rates: int) -> Choice:
    """The best strategy that gives all classes one rate.

    Parameters
    ----------
    cost : callable
        The Lagrangian cost of a strategy, which is a tuple with the number of each class's rate.
    classes : int
        The number of sensitivity classes, the paper's m. Class 0 is the most sensitive.
    rates : int
        The number of code rates, the paper's l. Rate 0 is the strongest code.

    Returns
    -------
    Choice
        The best strategy and its cost.

    Raises
    ------
    InputError
        If there are no classes or no rates.

    Examples
    --------
    >>> equal_protection(lambda s: abs(s[0] - 1) + abs(s[1] - 1) + abs(s[2] - 3), classes=3, rates=4)
    Choice(cost=2, strategy=(1, 1, 1))
    """
    _check(classes, rates)
    return _best(cost, ((rate,) * classes for rate in range(rates)))


def uep0(cost: Callable[[Strategy], float], classes: int, rates: int) -> Choice:
    """Algorithm UEP-0 of Charfi et al.: try all C(m + l - 1, m) strategies whose rates never fall.

    Parameters
    ----------
    cost : callable
        The Lagrangian cost of a strategy, which is a tuple with the number of each class's rate.
    classes : int
        The number of sensitivity classes, the paper's m. Class 0 is the most sensitive.
    rates : int
        The number of code rates, the paper's l. Rate 0 is the strongest code.

    Returns
    -------
    Choice
        The best strategy and its cost.

    Raises
    ------
    InputError
        If there are no classes or no rates.

    Examples
    --------
    >>> uep0(lambda s: abs(s[0] - 1) + abs(s[1] - 1) + abs(s[2] - 3), classes=3, rates=4)
    Choice(cost=0, strategy=(1, 1, 3))
    """
    _check(classes, rates)
    return _best(cost, itertools.combinations_with_replacement(range(rates), classes))


def uep1(cost: Callable[[Strategy], float], classes: int, rates: int) -> Choice:
    """Algorithm UEP-1 of Charfi et al. (Table 2), which takes m(l - 1) + 1 evaluations.

    It is as good as `uep0` when the classes' costs add up. It starts from the weakest code in every
    class, and has a stage for each stronger one.

    Parameters
    ----------
    cost : callable
        The Lagrangian cost of a strategy, which is a tuple with the number of each class's rate.
    classes : int
        The number of sensitivity classes, the paper's m. Class 0 is the most sensitive.
    rates : int
        The number of code rates, the paper's l. Rate 0 is the strongest code.

    Returns
    -------
    Choice
        The best strategy and its cost.

    Raises
    ------
    InputError
        If there are no classes or no rates.

    Examples
    --------
    >>> uep1(lambda s: abs(s[0] - 1) + abs(s[1] - 1) + abs(s[2] - 3), classes=3, rates=4)
    Choice(cost=0, strategy=(1, 1, 3))
    """
    _check(classes, rates)
    weakest = (rates - 1,) * classes
    overall = Choice(cost(weakest), weakest)
    # best[k] is the paper's S̄_K for K = k + 1: the best strategy whose first K classes have the
    # stage's rate. Moving those K to the next stronger rate gives the next stage's candidates.
    best = [overall] * classes
    for rate in reversed(range(rates - 1)):
        for k in range(classes):
            successor = (rate,) * (k + 1) + best[k].strategy[k + 1 :]
            best[k] = Choice(cost(successor), successor)
        for k in reversed(range(classes - 1)):  # a strategy with more such classes counts too
            best[k] = min(best[k + 1], best[k])
        overall = min(overall, best[0])
    return overall


def uep2(class_cost: Callable[[int, int], float], classes: int, rates: int) -> Choice:
    """Algorithm UEP-2 of Charfi et al.: each class takes its own best rate, in m·l evaluations.

    Parameters
    ----------
    class_cost : callable
        What one class adds to the Lagrangian cost, from the numbers of the class and of its rate.
    classes : int
        The number of sensitivity classes, the paper's m. Class 0 is the most sensitive.
    rates : int
        The number of code rates, the paper's l. Rate 0 is the strongest code.

    Returns
    -------
    Choice
        The best strategy and its cost.

    Raises
    ------
    InputError
        If there are no classes or no rates.

    Examples
    --------
    >>> uep2(lambda k, rate: abs(rate - 2 * k), classes=3, rates=4)
    Choice(cost=1, strategy=(0, 2, 3))
    """
    _check(classes, rates)
    costs, strategy = [], []
    for k in range(classes):
        least, best_rate = min((class_cost(k, rate), rate) for rate in range(rates))
        costs.append(least)
        strategy.append(best_rate)
    return Choice(sum(costs), tuple(strategy))


def _best(cost: Callable[[Strategy], float], strategies: Iterable[Strategy]) -> Choice:
    return min(Choice(cost(strategy), strategy) for strategy in strategies)


def _check(classes: int, rates: int) -> None:
    whole(classes, "classes", 1)
    whole(rates, "rates", 1)
