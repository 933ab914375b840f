"""The design of a multimode coder, for any vectors and any codes.

The paper is Regunathan, Rose and Gadkari, "Multimode image coding for noisy channels", Section II.
"""

import heapq
from collections.abc import Callable
from typing import Generic, NamedTuple, Protocol, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from jscc._checks import Floats, Integers, as_array, as_floats, real, whole
from jscc.errors import InputError


class FixedLengthCode(Protocol):
    """What `design_modes` needs to know of a mode's code."""

    @property
    def rate(self) -> float:
        """Bits for each vector."""

    def distortions(self, vectors: Floats) -> ArrayLike:
        """What each vector would lose, on average over the channel's noise."""


Code = TypeVar("Code", bound=FixedLengthCode)


class ModeDesign(NamedTuple, Generic[Code]):
    """A multimode coder, as `design_modes` found it.

    Parameters
    ----------
    codes : list
        Each mode's code.
    lengths : ndarray
        The length of each mode's index before protection, in bits; infinite for a mode not in use.
    partition : ndarray of int
        Each training vector's mode.
    history : list of float
        The mean Lagrangian cost after each iteration.
    """

    codes: list[Code]
    lengths: Floats
    partition: Integers
    history: list[float]


def prefix_lengths(counts: ArrayLike) -> Floats:
    """The lengths of the words of a Huffman code.

    Parameters
    ----------
    counts : array_like
        How often each symbol occurs.

    Returns
    -------
    ndarray
        Each symbol's length in bits. One that never occurs has no word, and infinite length.

    Raises
    ------
    InputError
        If there are no counts, or one is negative.

    Examples
    --------
    >>> prefix_lengths([5, 2, 0, 1])
    array([ 1.,  2., inf,  2.])
    """
    weights = as_floats(counts, "counts", 1, low=0)
    lengths = np.where(weights > 0, 0, np.inf)
    # A tree is its weight and its symbols. A sorted list is a heap.
    trees = sorted((weight, [symbol]) for symbol, weight in enumerate(weights.tolist()) if weight)
    while len(trees) > 1:
        first_weight, first_symbols = heapq.heappop(trees)
        second_weight, second_symbols = heapq.heappop(trees)
        symbols = first_symbols + second_symbols
        lengths[symbols] += 1
        heapq.heappush(trees, (first_weight + second_weight, symbols))
    return lengths


def design_modes(
    vectors: ArrayLike,
    partition: ArrayLike,
    fit: Callable[[Floats], Code],
    multiplier: float,
    *,
    protection: float = 3,
    iterations: int = 30,
    tolerance: float = 1e-3,
) -> ModeDesign[Code]:
    """Design a code for each of several modes, and share the vectors out among them.

    This is the iteration of Regunathan, Rose and Gadkari, Section II. It lowers the mean of::

        distortion + multiplier · (rate + protection · index length)

    Three steps repeat: each mode gets a code for its vectors, the modes get a prefix code, and each
    vector moves to its best mode. `fit` need not be optimal, so unlike the paper we keep the old code
    where the new one is no better. The Lagrangian then never rises.

    Parameters
    ----------
    vectors : array_like
        The training vectors, one to a row.
    partition : array_like of int
        The mode in which each vector starts.
    fit : callable
        Makes a code for some vectors. The code has a `rate`, in bits for each vector, and a method
        `distortions(vectors)` that gives what each vector would lose.
    multiplier : float
        λ, the distortion that one bit is worth.
    protection : float
        The channel bits spent on each bit of a mode's index: 3 for a code of rate 1/3.
    iterations : int
        The most iterations.
    tolerance : float
        Stop once an iteration lowers the Lagrangian by no more than this share of it.

    Returns
    -------
    ModeDesign
        The codes, their index lengths, the last partition and the Lagrangian's history.

    Raises
    ------
    InputError
        If the partition does not match the vectors, or the multiplier is negative.
    """
    data = as_floats(vectors, "vectors", 2)
    modes = as_array(partition, "partition", "iu")
    if modes.shape != (len(data),):
        raise InputError(f"the partition needs one mode for each of the {len(data)} vectors")
    _, modes = np.unique(modes, return_inverse=True)  # numbered from 0, without gaps
    price = real(multiplier, "multiplier", 0)
    codes: dict[int, Code] = {}
    costs = np.full((modes.max() + 1, len(data)), np.inf)  # by mode and vector, without the index
    history: list[float] = []
    for _ in range(whole(iterations, "iterations", 1)):
        # Step 1: a code for each mode.
        for mode in np.unique(modes).tolist():
            members = modes == mode
            code = fit(data[members])
            cost = np.asarray(code.distortions(data)) + price * code.rate
            if cost[members].sum() < costs[mode, members].sum():
                codes[mode] = code
                costs[mode] = cost

        # Step 2: the indices. A mode that has lost all its vectors gets none, at any price.
        lengths = prefix_lengths(np.bincount(modes, minlength=len(costs)))
        used = np.isfinite(lengths)
        index_costs = np.full(len(costs), np.inf)
        index_costs[used] = price * protection * lengths[used]

        # Step 3: a new partition.
        totals = costs + index_costs[:, None]
        modes = totals.argmin(axis=0)
        history.append(float(totals.min(axis=0).mean()))
        if len(history) > 1 and history[-2] - history[-1] <= tolerance * history[-1]:
            break
    return ModeDesign(list(codes.values()), lengths, modes, history)
