"""Choosing the source code together with its protection, and meeting a budget.

The paper is that of `protection` (Charfi et al.), Section 3.1. Its set 𝒯 of source codes is numbered
0 to `sources` - 1, and `protect(T)` minimises the Lagrangian over strategies for one of them.
"""

import math
from collections.abc import Callable
from typing import NamedTuple, TypeVar

from jscc._checks import real, whole
from jscc.allocation.protection import Choice, Strategy
from jscc.errors import BudgetError

Solution = TypeVar("Solution")

_LEAST_MULTIPLIER = 1e-300  # the bisection is on log λ, so λ must be above zero


class JointChoice(NamedTuple):
    """A source code together with its protection.

    Parameters
    ----------
    cost : float
        Their Lagrangian cost.
    source : int
        The number of the source code.
    strategy : tuple of int
        The number of each sensitivity class's rate.
    history : tuple of float
        The cost after each iteration of the search.
    """

    cost: float
    source: int
    strategy: Strategy
    history: tuple[float, ...] = ()


def jscc0(protect: Callable[[int], Choice], sources: int) -> JointChoice:
    """Algorithm JSCC-0 of Charfi et al.: protect every source code, and keep the best.

    Parameters
    ----------
    protect : callable
        Takes the number of a source code and returns its best `Choice`, for instance by `uep1`.
    sources : int
        The number of source codes.

    Returns
    -------
    JointChoice
        The source code and the strategy with the least cost.

    Raises
    ------
    InputError
        If there are no source codes.

    Examples
    --------
    >>> jscc0(lambda source: Choice(abs(source - 2), (0, 1)), sources=4)
    JointChoice(cost=0, source=2, strategy=(0, 1), history=(0,))
    """
    candidates = range(whole(sources, "sources", 1))
    best, source = min((protect(candidate), candidate) for candidate in candidates)
    cost, strategy = best
    return JointChoice(cost, source, strategy, (cost,))


def jscc1(
    cost: Callable[[int, Strategy], float],
    protect: Callable[[int], Choice],
    sources: int,
    start: Strategy,
    *,
    iterations: int = 10,
) -> JointChoice:
    """Algorithm JSCC-1 of Charfi et al.: improve the source code and the strategy by turns.

    Each iteration takes the best source for the strategy, and then the best strategy for that source.
    A heuristic `protect` may miss the strategy in hand. Unlike the paper we then keep that one, so the
    cost never rises.

    Parameters
    ----------
    cost : callable
        The Lagrangian L(T, S, λ), from the number of a source code and a strategy.
    protect : callable
        Takes the number of a source code and returns its best `Choice`, for instance by `uep1`.
    sources : int
        The number of source codes.
    start : tuple of int
        The first strategy.
    iterations : int
        The most iterations. The search ends sooner once the cost stops falling.

    Returns
    -------
    JointChoice
        A local optimum, with the cost after each iteration.

    Raises
    ------
    InputError
        If there are no source codes or no iterations.
    """
    iterations = whole(iterations, "iterations", 1)
    candidates = range(whole(sources, "sources", 1))
    strategy = tuple(start)
    history: list[float] = []
    for _ in range(iterations):
        held, source = min((cost(candidate, strategy), candidate) for candidate in candidates)
        found = protect(source)
        history.append(min(held, found.cost))
        if found.cost >= held:
            break
        strategy = found.strategy
    return JointChoice(history[-1], source, strategy, tuple(history))


def meet_budget(
    solve: Callable[[float], tuple[Solution, float]],
    budget: float,
    *,
    low: float = 1e-6,
    high: float = 1e12,
    steps: int = 20,
) -> Solution:
    """Bisect on log λ for the Lagrangian solution that spends the most within a budget.

    Parameters
    ----------
    solve : callable
        Takes λ, and returns a minimiser of distortion + λ·rate together with its rate.
    budget : float
        The greatest rate allowed.
    low : float
        The least λ to consider, above zero.
    high : float
        The greatest λ, which should give the cheapest solution.
    steps : int
        How often the interval of log λ is halved.

    Returns
    -------
    object
        Of the solutions that `solve` gave, the one with the greatest rate that fits.

    Raises
    ------
    BudgetError
        If even the solution for `high` does not fit.
    InputError
        If `low` is not above zero and at most `high`.

    Examples
    --------
    >>> def solve(multiplier):
    ...     bits = min(range(20), key=lambda n: 4.0**-n + multiplier * n)
    ...     return f"{bits} bits", bits
    >>> meet_budget(solve, 5.5)
    '5 bits'
    """
    real(budget, "budget")
    real(high, "high")
    real(low, "low", _LEAST_MULTIPLIER, high)
    best, spent = solve(high)
    if spent > budget:
        raise BudgetError(f"a budget of {budget:g} is too small: the least that works is {spent:g}")
    for _ in range(whole(steps, "steps")):
        middle = math.sqrt(low * high)
        solution, rate = solve(middle)
        if rate > budget:
            low = middle
        else:
            high = middle
            if rate >= spent:
                best, spent = solution, rate
    return best
