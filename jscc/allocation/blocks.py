"""Bits for blocks that each have an embedded stream, sent with no channel code.

Equations and theorems are those of the block EZW paper, on channel-optimised bit allocation for a
block-based EZW coder. Decoding of a block is taken to stop exactly at its first error.
`survival[n]` is the paper's P⁰(n), the probability that a block's first n bits are all correct.
"""

import numpy as np
from numpy.typing import ArrayLike

from jscc._checks import Floats, Integers, as_array, as_floats, as_probabilities, real, whole
from jscc.allocation.protection import Choice
from jscc.errors import BudgetError, InputError

LEAST_TRANSITION = 1e-12  # a chain that never changes state has no one stationary distribution


def survival(
    bits: int,
    good: float,
    bad: float | None = None,
    *,
    p: float = 0.5,
    q: float = 0.5,
    stride: int = 1,
) -> Floats:
    """The probability P⁰(n) that the first n bits of a block all arrive intact.

    On a binary symmetric channel P⁰(n) = (1 - `good`)ⁿ. On a Gilbert-Elliott channel it follows
    the recursion (11) of the block EZW paper. We depart from it by doubling the number of steps
    each time, and by allowing for interleaving.

    Parameters
    ----------
    bits : int
        The greatest n.
    good : float
        The bit error rate: of the whole channel, or with `bad` of its good state.
    bad : float, optional
        The bit error rate in the bad state of a Gilbert-Elliott channel.
    p : float
        The probability of going from the good state to the bad one, at each bit.
    q : float
        The probability of going back. Bursts last 1 / q bits on average.
    stride : int
        Every `stride`-th bit on the channel is the block's.

    Returns
    -------
    ndarray
        P⁰(n) for n from 0 to `bits`. The first error is at bit n with probability P⁰(n-1) - P⁰(n).

    Raises
    ------
    InputError
        If a probability or a count is out of range.

    Examples
    --------
    >>> survival(3, 0.5)
    array([1.   , 0.5  , 0.25 , 0.125])
    """
    rates = as_probabilities([good, good if bad is None else bad], "error rates")
    p = real(p, "p", LEAST_TRANSITION, 1)
    q = real(q, "q", LEAST_TRANSITION, 1)
    stride = whole(stride, "stride", 1)
    bits = whole(bits, "bits")

    # step[i, j]: from state i to state j at the block's next bit, with that bit intact.
    moves = np.linalg.matrix_power([[1 - p, p], [q, 1 - q]], stride)
    step = moves * (1 - rates)
    # states[n, j]: n bits intact, and in state j. It starts from the stationary distribution (8).
    states = np.array([[q, p]]) / (p + q)
    while len(states) <= bits:
        states = np.concatenate([states, _times(states, step)])
        step = _times(step, step)
    return np.minimum(states[: bits + 1].sum(axis=1), 1)


def expected_curve(distortion: ArrayLike, survival: ArrayLike) -> Floats:
    """The expected distortion D*(n) of an embedded stream that is cut after n bits.

    This is equation (4) of the block EZW paper, summed by parts as in its (6). What bit i saves
    counts only if the first i bits are intact::

        D*(n) = D(0) + Σ_{i=1..n} P⁰(i) · (D(i) - D(i-1))

    Parameters
    ----------
    distortion : array_like
        D(n) without errors, for n from 0 along the last axis. Leading axes hold separate streams.
        Pad a shorter stream by repeating its last value.
    survival : array_like
        P⁰(n) for n from 0, as from `survival`, and at least as long. One row serves all streams.

    Returns
    -------
    ndarray
        D*(n), in the shape of `distortion`.

    Raises
    ------
    InputError
        If there are too few survival probabilities, or one is not from 0 to 1.

    Examples
    --------
    >>> expected_curve([[8, 4, 0], [6, 2, 2]], survival(2, 0.5))
    array([[8., 6., 5.],
           [6., 4., 4.]])
    """
    curves = np.asarray(as_array(distortion, "distortion"), np.float64)
    if curves.ndim == 0 or curves.size == 0:
        raise InputError(f"distortion must be a non-empty array, not of shape {curves.shape}")
    alive = as_probabilities(survival, "survival")
    points = curves.shape[-1]
    if len(alive) < points:
        raise InputError(f"a curve of {points} points needs as many survival probabilities")

    # The terms of the sum, made and added up in one array, as a picture has millions of them.
    terms = np.empty(curves.shape)
    terms[..., 0] = curves[..., 0]
    np.subtract(curves[..., 1:], curves[..., :-1], out=terms[..., 1:])
    terms[..., 1:] *= alive[1:points]
    return np.cumsum(terms, axis=-1, out=terms)


def lagrangian_allocation(distortions: ArrayLike, costs: ArrayLike, budget: float) -> Choice:
    """The minimiser of distortion + λ·cost that spends the most within a budget.

    This solves (2) of the block EZW paper. We do not search for λ: steps along the items' convex
    hulls are taken in the order of their slopes. So no item's share falls as the budget grows,
    which is the paper's Theorem 2.

    Parameters
    ----------
    distortions : array_like
        `distortions[i, j]` is what item i adds to the distortion if it takes option j.
    costs : array_like
        `costs[i, j]` is what that option costs. A single row serves all items.
    budget : float
        The most that the chosen options may cost together.

    Returns
    -------
    Choice
        The total distortion as its `cost`, and each item's option as its `strategy`.

    Raises
    ------
    BudgetError
        If even the cheapest options do not fit.
    InputError
        If the shapes disagree, or a cost is negative.

    Examples
    --------
    >>> lagrangian_allocation([[9, 4, 1], [5, 4, 3]], costs=[0, 1, 2], budget=3)
    Choice(cost=5.0, strategy=(2, 1))
    """
    table, prices = checked_options(distortions, costs)
    options, _ = climb_hulls(table, prices, real(budget, "budget"))
    total = table[np.arange(len(table)), options].sum()
    return Choice(float(total), tuple(options.tolist()))


def equal_allocation(distortions: ArrayLike, costs: ArrayLike, budget: float) -> Choice:
    """The baseline in which each item takes its best option within an equal share of the budget.

    Parameters
    ----------
    distortions : array_like
        `distortions[i, j]` is what item i adds to the distortion if it takes option j.
    costs : array_like
        `costs[i, j]` is what that option costs. A single row serves all items.
    budget : float
        What the items share. What one leaves unspent goes to no other.

    Returns
    -------
    Choice
        The total distortion as its `cost`, and each item's option as its `strategy`.

    Raises
    ------
    BudgetError
        If some item can afford no option.
    InputError
        If the shapes disagree, or a cost is negative.

    Examples
    --------
    >>> equal_allocation([[9, 4, 1], [5, 4, 3]], costs=[0, 1, 2], budget=3)
    Choice(cost=8.0, strategy=(1, 1))
    """
    table, prices = checked_options(distortions, costs)
    share = real(budget, "budget") / len(table)
    affordable = np.where(prices <= share, table, np.inf)
    total = affordable.min(axis=1).sum()
    if not np.isfinite(total):
        least_share = prices.min(axis=1).max()
        raise _too_small(budget, len(table) * least_share)
    return Choice(float(total), tuple(affordable.argmin(axis=1).tolist()))


def checked_options(distortions: ArrayLike, costs: ArrayLike) -> tuple[Floats, Floats]:
    """The distortions and the costs, both by item and option."""
    table = as_floats(distortions, "distortions", 2)
    cost_rows = np.atleast_2d(as_array(costs, "costs"))
    prices = as_floats(cost_rows, "costs", 2, low=0)
    if prices.shape not in (table.shape, (1, table.shape[1])):
        raise InputError("give one cost for each option, in one row or in a row for each item")
    return table, np.broadcast_to(prices, table.shape)


def climb_hulls(table: Floats, prices: Floats, budget: float) -> tuple[Integers, float]:
    """Each item's option, and the slope λ of the first step that did not fit."""
    cheapest = prices == prices.min(axis=1, keepdims=True)
    options = np.where(cheapest, table, np.inf).argmin(axis=1)
    least = prices[np.arange(len(table)), options].sum()
    if least > budget:
        raise _too_small(budget, least)

    items, corners, slopes, costs = _hull_steps(table, prices, options)
    steepest_first = np.argsort(-slopes, kind="stable")
    spent = costs[steepest_first].cumsum()
    count = int(np.searchsorted(spent, budget - least, side="right"))
    taken = steepest_first[:count]
    options[items[taken]] = corners[taken]  # of an item's steps, the last stays
    if count == len(steepest_first):
        return options, 0.0
    return options, float(slopes[steepest_first[count]])


def _hull_steps(
    table: Floats, prices: Floats, start: Integers
) -> tuple[Integers, Integers, Floats, Floats]:
    """Every step along the lower convex hulls: its item, the option it reaches, its slope and cost.

    This is gift wrapping, of all hulls at once and one corner a round.
    """
    items = np.arange(len(table))
    corners = start
    slopes = np.full(len(items), np.inf)
    rounds = []
    while len(items):
        extra = prices[items] - prices[items, corners, None]
        saved = table[items, corners, None] - table[items]
        candidates = np.divide(saved, extra, out=np.zeros_like(saved), where=extra > 0)
        corners = candidates.argmax(axis=1)
        chosen = np.arange(len(items)), corners
        # Rounding must not make a step steeper than the one before, or it would be taken first.
        slopes = np.minimum(candidates[chosen], slopes)
        gaining = slopes > 0
        items, corners, slopes = items[gaining], corners[gaining], slopes[gaining]
        rounds.append((items, corners, slopes, extra[chosen][gaining]))
    items, corners, slopes, costs = map(np.concatenate, zip(*rounds, strict=True))
    return items, corners, slopes, costs


def _times(rows: Floats, matrix: Floats) -> Floats:
    """`rows @ matrix` for two states, written out so that no BLAS library decides the rounding."""
    return rows[:, :1] * matrix[0] + rows[:, 1:] * matrix[1]


def _too_small(budget: float, least: float) -> BudgetError:
    return BudgetError(f"a budget of {budget:g} is too small: the least that works is {least:g}")
