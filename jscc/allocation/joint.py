"""Choosing the source code together with its protection, and meeting a budget.

The paper's set 𝒯 of source codes is numbered 0 to `sources` - 1, and `protect(T)` minimises the
Lagrangian over strategies for one of them, by any algorithm of `protection`.
"""

import math
from collections.abc import Callable
from typing import NamedTuple, TypeVar

from jscc._checks import real, whole
from jscc.allocation.protection import Choice, Strategy
from jscc.errors import BudgetError

Solution = TypeVar("Solution")


class JointChoice(NamedTuple):
    """A source code, its protection, their cost, and the cost after each iteration."""

    cost: float
    source: int
    strategy: Strategy
    history: tuple[float, ...] = ()


def jscc0(protect: Callable[[int], Choice], sources: int) -> JointChoice:
    """JSCC-0: protect every source code, and keep the best."""
    (cost, strategy), source = min((protect(t), t) for t in range(whole(sources, "sources", 1)))
    return JointChoice(cost, source, strategy, (cost,))


def jscc1(
    cost: Callable[[int, Strategy], float],
    protect: Callable[[int], Choice],
    sources: int,
    start: Strategy,
    *,
    iterations: int = 10,
) -> JointChoice:
    """JSCC-1: by turns, the best source for the strategy and the best strategy for the source.

    A heuristic `protect` may miss the strategy in hand. That one is then kept, so the cost never
    rises.
    """
    strategy, history = tuple(start), list[float]()
    for _ in range(whole(iterations, "iterations", 1)):
        held, source = min((cost(t, strategy), t) for t in range(whole(sources, "sources", 1)))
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
    """Bisect on log λ for the solution that spends the most within `budget`.

    `solve(λ)` returns a minimiser of distortion + λ·rate, and its rate.
    """
    real(budget, "budget")
    real(low, "low", 1e-300, real(high, "high"))
    best, spent = solve(high)
    if spent > budget:
        raise BudgetError(f"a budget of {budget:g} is too small: the least that works is {spent:g}")
    for _ in range(whole(steps, "steps")):
        middle = math.sqrt(low * high)
        solution, rate = solve(middle)
        low, high = (middle, high) if rate > budget else (low, middle)
        if spent <= rate <= budget:
            best, spent = solution, rate
    return best
