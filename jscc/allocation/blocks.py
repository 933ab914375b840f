"""Bits for blocks that each have an embedded stream, sent with no channel code.

Decoding of a block is taken to stop exactly at its first error. `survival[n]` is the paper's
P⁰(n), the probability that a block's first n bits are all correct.
"""

import numpy as np
from numpy.typing import ArrayLike

from jscc._checks import Floats, Integers, as_array, as_floats, as_probabilities, real, whole
from jscc.allocation.protection import Choice
from jscc.errors import BudgetError, InputError


def survival(
    bits: int,
    good: float,
    bad: float | None = None,
    *,
    p: float = 0.5,
    q: float = 0.5,
    stride: int = 1,
) -> Floats:
    """P⁰(n) for n from 0 to `bits`. The first error is at bit n with probability P⁰(n-1) - P⁰(n).

    `good` alone is the error rate of a binary symmetric channel. With `bad`, `p` and `q` it is a
    Gilbert-Elliott channel, of whose bits every `stride`-th is the block's. This is the paper's
    recursion (11), with the number of steps doubled each time.

    >>> survival(3, 0.5)
    array([1.   , 0.5  , 0.25 , 0.125])
    """
    rates = as_probabilities([good, good if bad is None else bad], "error rates")
    p, q = real(p, "p", 1e-12, 1), real(q, "q", 1e-12, 1)
    moves = np.linalg.matrix_power([[1 - p, p], [q, 1 - q]], whole(stride, "stride", 1))
    step = moves * (1 - rates)
    states = np.array([[q, p]]) / (p + q)
    while len(states) <= whole(bits, "bits"):
        states = np.concatenate([states, states[:, :1] * step[0] + states[:, 1:] * step[1]])
        step = step[:, :1] * step[0] + step[:, 1:] * step[1]
    return np.minimum(states[: bits + 1].sum(axis=1), 1)


def expected_curve(distortion: ArrayLike, survival: ArrayLike) -> Floats:
    """D*(n) from D(n), both for n from 0: the paper's equation (4), summed by parts as in its (6)."""
    curve, alive = as_floats(distortion, "distortion", 1), as_probabilities(survival, "survival")
    if len(alive) < len(curve):
        raise InputError(f"a curve of {len(curve)} points needs as many survival probabilities")
    return np.cumsum(np.diff(curve, prepend=0) * np.append(1, alive[1 : len(curve)]))


def lagrangian_allocation(distortions: ArrayLike, costs: ArrayLike, budget: float) -> Choice:
    """The minimiser of distortion + λ·cost that spends the most within `budget`.

    Item i takes one option j, which costs `costs[i, j]` and adds `distortions[i, j]`. Steps along
    the items' convex hulls are taken in the order of their slopes. So no item's share falls as
    the budget grows, which is the paper's Theorem 2.

    >>> lagrangian_allocation([[9, 4, 1], [5, 4, 3]], costs=[0, 1, 2], budget=3)
    Choice(cost=5.0, strategy=(2, 1))
    """
    table, prices = checked_options(distortions, costs)
    options, _ = climb_hulls(table, prices, real(budget, "budget"))
    return Choice(float(table[np.arange(len(table)), options].sum()), tuple(options.tolist()))


def equal_allocation(distortions: ArrayLike, costs: ArrayLike, budget: float) -> Choice:
    """The baseline in which each item takes its best option within an equal share."""
    table, prices = checked_options(distortions, costs)
    affordable = np.where(prices <= real(budget, "budget") / len(table), table, np.inf)
    if not np.isfinite(least := affordable.min(axis=1).sum()):
        raise _too_small(budget, len(table) * prices.min(axis=1).max())
    return Choice(float(least), tuple(affordable.argmin(axis=1).tolist()))


def checked_options(distortions: ArrayLike, costs: ArrayLike) -> tuple[Floats, Floats]:
    table = as_floats(distortions, "distortions", 2)
    prices = as_floats(np.atleast_2d(as_array(costs, "costs")), "costs", 2, low=0)
    if prices.shape not in (table.shape, (1, table.shape[1])):
        raise InputError("give one cost for each option, in one row or in a row for each item")
    return table, np.broadcast_to(prices, table.shape)


def climb_hulls(table: Floats, prices: Floats, budget: float) -> tuple[Integers, float]:
    """Each item's option, and the slope λ of the first step that did not fit."""
    rows = np.arange(len(table))
    options = np.where(prices == prices.min(axis=1, keepdims=True), table, np.inf).argmin(axis=1)
    if (least := prices[rows, options].sum()) > budget:
        raise _too_small(budget, least)

    steps, at, limit = [], options, np.full(len(rows), np.inf)
    while len(rows):  # wrap all hulls at once, one corner a round
        extra = prices[rows] - prices[rows, at, None]
        saved = table[rows, at, None] - table[rows]
        slopes = np.divide(saved, extra, out=np.zeros_like(saved), where=extra > 0)
        at, here = slopes.argmax(axis=1), np.arange(len(rows))
        limit, cost = np.minimum(slopes[here, at], limit), extra[here, at]
        rows, at, limit, cost = (values[limit > 0] for values in (rows, at, limit, cost))
        steps.append((rows, at, limit, cost))
    rows, at, slope, cost = map(np.concatenate, zip(*steps, strict=True))
    order = np.argsort(-slope, kind="stable")
    count = int(np.searchsorted(cost[order].cumsum(), budget - least, side="right"))
    options[rows[order[:count]]] = at[order[:count]]  # of an item's steps, the last stays
    return options, float(slope[order[count]]) if count < len(order) else 0.0


def _too_small(budget: float, least: float) -> BudgetError:
    return BudgetError(f"a budget of {budget:g} is too small: the least that works is {least:g}")
