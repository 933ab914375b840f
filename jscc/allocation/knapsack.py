"""The exact solver for additive distortion under a budget: a multiple-choice knapsack."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, NDArray

from jscc._checks import Floats, Integers, whole
from jscc.allocation.blocks import checked_options, climb_hulls
from jscc.allocation.protection import Choice
from jscc.errors import BudgetError, InputError

_MOST_STATES = 2**30  # each (item, budget) stores its option, so this is a gigabyte or more
_ROUNDING = 1e-9  # of the greatest Lagrangian cost: slack, so that rounding rules out no optimum


class Frontier:
    """The best allocations for all budgets at once, by dynamic programming.

    Each item takes one option. With F_i(b) the least distortion of the first i items within b::

        F_i(b) = min over j of F_(i-1)(b - costs[i, j]) + distortions[i, j]

    Unlike a Lagrangian search, this also finds the solutions that lie off the convex hull.

    Parameters
    ----------
    distortions : array_like
        `distortions[i, j]` is what item i adds to the distortion if it takes option j.
    costs : array_like
        `costs[i, j]` is what that option costs, a whole number. A single row serves all items.
    budget : int
        The greatest budget of interest.

    Attributes
    ----------
    distortion : ndarray
        The least distortion within each budget from 0; infinite where nothing fits. It ends early
        if a smaller budget pays for the dearest options.

    Raises
    ------
    InputError
        If a cost is not a whole number, or items times budget exceeds 2³⁰.

    Examples
    --------
    >>> frontier = Frontier([[9, 4, 1], [5, 4, 3]], costs=[0, 1, 2], budget=4)
    >>> frontier.distortion
    array([14.,  9.,  6.,  5.,  4.])
    >>> frontier.choice(2)
    Choice(cost=6.0, strategy=(2, 0))
    """

    def __init__(self, distortions: ArrayLike, costs: ArrayLike, budget: int) -> None:
        table, prices = _checked(distortions, costs)
        self._costs = prices.astype(np.int64)
        dearest = int(self._costs.max(axis=1).sum())
        budget = min(whole(budget, "budget"), dearest)
        if len(table) * budget > _MOST_STATES:
            raise InputError("too many items and budgets for an exact solution: use coarser costs")

        budgets = budget + 1
        self.distortion: Floats = np.zeros(budgets)
        self._options = np.empty((len(table), budgets), np.min_scalar_type(table.shape[1]))
        unaffordable = np.full(budgets, np.inf)
        for options, row, price in zip(self._options, table, self._costs, strict=True):
            # Window `budgets - c` holds F(b - c) for every b, which is infinite where b < c.
            windows = sliding_window_view(np.append(unaffordable, self.distortion), budgets)
            before = windows[budgets - np.minimum(price, budgets)]
            totals = np.add(before, row[:, None], out=before)  # by option and budget
            options[:] = totals.argmin(axis=0)
            self.distortion = totals.min(axis=0)

    def choice(self, budget: int) -> Choice:
        """The best allocation within one budget.

        Parameters
        ----------
        budget : int
            The most that the options may cost. One above the frontier's own counts as that.

        Returns
        -------
        Choice
            The total distortion as its `cost`, and each item's option as its `strategy`.

        Raises
        ------
        BudgetError
            If even the cheapest options do not fit.
        """
        left = min(whole(budget, "budget"), len(self.distortion) - 1)
        distortion = float(self.distortion[left])
        if distortion == np.inf:
            least = self._costs.min(axis=1).sum()
            raise BudgetError(f"a budget of {budget} is too small: the least that works is {least}")
        strategy = []
        for options, price in zip(self._options[::-1], self._costs[::-1], strict=True):
            option = int(options[left])
            strategy.append(option)
            left -= int(price[option])
        return Choice(distortion, tuple(reversed(strategy)))


def exact_allocation(distortions: ArrayLike, costs: ArrayLike, budget: int) -> Choice:
    """The option for each item that gives the least total distortion within a budget.

    The Lagrangian solution comes first. An option whose Lagrangian cost exceeds its item's best by
    more than that solution's duality gap is in no optimum, which leaves `Frontier` little to do.

    Parameters
    ----------
    distortions : array_like
        `distortions[i, j]` is what item i adds to the distortion if it takes option j.
    costs : array_like
        `costs[i, j]` is what that option costs, a whole number. A single row serves all items.
    budget : int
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
        If a cost is not a whole number, or too much is left for `Frontier` to decide.

    Examples
    --------
    >>> exact_allocation([[9, 4, 1], [5, 4, 3]], costs=[0, 1, 2], budget=3)
    Choice(cost=5.0, strategy=(2, 1))
    """
    table, prices = _checked(distortions, costs)
    items = np.arange(len(table))
    options, slope = climb_hulls(table, prices, whole(budget, "budget"))
    unspent = budget - prices[items, options].sum()
    gap = slope * unspent
    lagrangian = table + slope * prices
    excess = lagrangian - lagrangian[items, options, None]
    viable = excess <= gap + _ROUNDING * np.abs(lagrangian).max()
    undecided = np.flatnonzero(viable.sum(axis=1) > 1)
    if len(undecided) and gap:
        shortlists = _shortlists(viable[undecided])
        listed = undecided[:, None], shortlists
        rows = np.arange(len(undecided))
        # Pay for each item's cheapest viable option, and let the frontier spend what is left.
        extra = prices[listed] - prices[listed].min(axis=1, keepdims=True)
        options[undecided] = shortlists[rows, extra.argmin(axis=1)]
        left = int(budget - prices[items, options].sum())
        picks = Frontier(table[listed], extra, left).choice(left).strategy
        options[undecided] = shortlists[rows, picks]
    return Choice(float(table[items, options].sum()), tuple(options.tolist()))


def _shortlists(viable: NDArray[np.bool_]) -> Integers:
    """Each row's viable options, padded to one length with its first."""
    longest = viable.sum(axis=1).max()
    viable_first = np.argsort(~viable, axis=1, kind="stable")[:, :longest]
    is_viable = np.take_along_axis(viable, viable_first, axis=1)
    return np.where(is_viable, viable_first, viable_first[:, :1])


def _checked(distortions: ArrayLike, costs: ArrayLike) -> tuple[Floats, Floats]:
    table, prices = checked_options(distortions, costs)
    if (prices % 1).any():
        raise InputError("an exact allocation needs costs that are whole numbers")
    return table, prices
