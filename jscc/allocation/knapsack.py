"""The exact solver for additive distortion under a budget: a multiple-choice knapsack."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from jscc._checks import Floats, whole
from jscc.allocation.blocks import checked_options, climb_hulls
from jscc.allocation.protection import Choice
from jscc.errors import BudgetError, InputError

_MOST_STATES = 2**30


class Frontier:
    """The best allocations for all budgets up to `budget` at once, by dynamic programming.

    Item i takes one option j, which costs the whole number `costs[i, j]` and adds
    `distortions[i, j]`. One row of costs serves all items. Unlike a Lagrangian search, this also
    finds the solutions that lie off the convex hull.
    """

    def __init__(self, distortions: ArrayLike, costs: ArrayLike, budget: int) -> None:
        table, prices = _checked(distortions, costs)
        self._costs = prices.astype(np.int64)
        budget = min(whole(budget, "budget"), int(self._costs.max(axis=1).sum()))
        if len(table) * budget > _MOST_STATES:
            raise InputError("too many items and budgets for an exact solution: use coarser costs")

        self.distortion: Floats = np.zeros(budget + 1)
        """The least distortion within each budget from 0; infinite where nothing fits."""
        self._options = np.empty((len(table), budget + 1), np.min_scalar_type(table.shape[1]))
        unaffordable = np.full(budget + 1, np.inf)
        for options, row, price in zip(self._options, table, self._costs, strict=True):
            shifts = sliding_window_view(np.append(unaffordable, self.distortion), budget + 1)
            totals = shifts[budget + 1 - np.minimum(price, budget + 1)] + row[:, None]
            options[:] = totals.argmin(axis=0)
            self.distortion = totals.min(axis=0)

    def choice(self, budget: int) -> Choice:
        left = min(whole(budget, "budget"), len(self.distortion) - 1)
        distortion = float(self.distortion[left])
        if distortion == np.inf:
            least = self._costs.min(axis=1).sum()
            raise BudgetError(f"a budget of {budget} is too small: the least that works is {least}")
        strategy = []
        for options, price in zip(self._options[::-1], self._costs[::-1], strict=True):
            strategy.append(int(options[left]))
            left -= int(price[strategy[-1]])
        return Choice(distortion, tuple(reversed(strategy)))


def exact_allocation(distortions: ArrayLike, costs: ArrayLike, budget: int) -> Choice:
    """The option for each item that gives the least total distortion within `budget`.

    The Lagrangian solution comes first. An option whose Lagrangian cost exceeds its item's best by
    more than that solution's duality gap is in no optimum, which leaves `Frontier` little to do.

    >>> exact_allocation([[9, 4, 1], [5, 4, 3]], costs=[0, 1, 2], budget=3)
    Choice(cost=5.0, strategy=(2, 1))
    """
    table, prices = _checked(distortions, costs)
    rows = np.arange(len(table))
    options, slope = climb_hulls(table, prices, whole(budget, "budget"))
    gap = slope * (budget - prices[rows, options].sum())
    excess = table + slope * prices
    viable = excess - excess[rows, options, None] <= gap + 1e-9 * np.abs(excess).max()
    if len(undecided := np.flatnonzero(viable.sum(axis=1) > 1)) and gap:
        order = np.argsort(~viable[undecided], axis=1, kind="stable")[:, : viable.sum(axis=1).max()]
        kept = undecided[:, None], np.where(viable[undecided[:, None], order], order, order[:, :1])
        extra = prices[kept] - prices[kept].min(axis=1, keepdims=True)
        options[undecided] = kept[1][np.arange(len(undecided)), extra.argmin(axis=1)]
        left = int(budget - prices[rows, options].sum())
        picks = Frontier(table[kept], extra, left).choice(left).strategy
        options[undecided] = kept[1][np.arange(len(undecided)), picks]
    return Choice(float(table[rows, options].sum()), tuple(options.tolist()))


def _checked(distortions: ArrayLike, costs: ArrayLike) -> tuple[Floats, Floats]:
    table, prices = checked_options(distortions, costs)
    if (prices % 1).any():
        raise InputError("an exact allocation needs costs that are whole numbers")
    return table, prices
