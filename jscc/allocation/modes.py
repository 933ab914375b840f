"""The design of a multimode coder (Regunathan, Rose, Gadkari), for any vectors and any codes."""

import heapq
from collections.abc import Callable
from typing import Generic, NamedTuple, Protocol, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from jscc._checks import Floats, Integers, as_array, as_floats, real, whole
from jscc.errors import InputError


class FixedLengthCode(Protocol):
    @property
    def rate(self) -> float:
        """Bits for each vector."""

    def distortions(self, vectors: Floats) -> ArrayLike:
        """What each vector would lose, on average over the channel's noise."""


Code = TypeVar("Code", bound=FixedLengthCode)


class ModeDesign(NamedTuple, Generic[Code]):
    """A code and an index length for each mode, each vector's mode, and the Lagrangian's history."""

    codes: list[Code]
    lengths: Floats
    partition: Integers
    history: list[float]


def prefix_lengths(counts: ArrayLike) -> Floats:
    """The lengths of a Huffman code. A symbol that never occurs has no word, and infinite length."""
    weights = as_floats(counts, "counts", 1, low=0)
    lengths = np.where(weights > 0, 0, np.inf)
    trees = sorted((weight, [symbol]) for symbol, weight in enumerate(weights.tolist()) if weight)
    while len(trees) > 1:
        (light, first), (heavy, second) = heapq.heappop(trees), heapq.heappop(trees)
        lengths[first + second] += 1
        heapq.heappush(trees, (light + heavy, first + second))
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
    """Lower the mean of distortion + `multiplier` · (rate + `protection` · index length).

    Starting from `partition`, a mode for each vector, three steps repeat: `fit` makes a code for
    each mode's vectors, the modes get a prefix code, and each vector moves to its best mode. A
    fitted code replaces the old one only if it is better, so the Lagrangian never rises.
    """
    data, modes = as_floats(vectors, "vectors", 2), as_array(partition, "partition", "iu")
    if modes.shape != (len(data),):
        raise InputError(f"the partition needs one mode for each of the {len(data)} vectors")
    modes = np.unique(modes, return_inverse=True)[1]
    price = real(multiplier, "multiplier", 0)
    codes: dict[int, Code] = {}
    costs = np.full((modes.max() + 1, len(data)), np.inf)
    history: list[float] = []
    for _ in range(whole(iterations, "iterations", 1)):
        for mode in np.unique(modes).tolist():
            code = fit(data[members := modes == mode])
            cost = np.asarray(code.distortions(data)) + price * code.rate
            if cost[members].sum() < costs[mode, members].sum():
                codes[mode], costs[mode] = code, cost
        lengths = prefix_lengths(np.bincount(modes, minlength=len(costs)))
        used = np.isfinite(lengths)
        index_costs = np.where(used, price * protection * lengths.clip(max=1e6), np.inf)
        totals = costs + index_costs[:, None]
        modes = totals.argmin(axis=0)
        history.append(float(totals.min(axis=0).mean()))
        if len(history) > 1 and history[-2] - history[-1] <= tolerance * history[-1]:
            break
    return ModeDesign(list(codes.values()), lengths, modes, history)
