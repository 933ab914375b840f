"""Transmission energy allocation (Gadkari and Rose)."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from jscc._checks import Floats, as_floats, whole


def allocate_energy(
    sensitivities: ArrayLike,
    error_rate: Callable[[Floats], ArrayLike],
    *,
    steps: int = 16,
    most: int = 16,
) -> Floats:
    """An energy for each bit, 1 on average, that minimises Σ sensitivity · `error_rate`(energy).

    The energy is dealt out in `steps` parts to the unit, each to the bit whose distortion it lowers
    most, and no bit gets more than `most`. As `error_rate` is convex, each bit's savings fall, so
    the parts that this greedy rule deals are simply those with the largest savings.

    >>> allocate_energy([16, 4, 1], lambda energy: np.exp(-2 * energy)).round(2)
    array([1.69, 1.  , 0.31])
    """
    weights = as_floats(sensitivities, "sensitivities", 1, low=0)
    parts = whole(steps, "steps", 1) * len(weights)
    grid = np.arange(min(whole(most, "most", 1) * steps, parts) + 1) / steps
    falls = np.minimum.accumulate(-np.diff(as_floats(error_rate(grid), "error rates", 1)))
    if len(falls) >= 2 * steps:  # two units for each of the heavier half would use up all parts
        least = np.sort(weights)[len(weights) // 2] * falls[2 * steps - 1]
        falls = falls[falls * weights.max() >= least]
    savings = falls[:, None] * weights
    last = np.partition(savings.ravel(), -parts)[-parts]
    dealt = np.count_nonzero(savings > last, axis=0)
    ties = np.flatnonzero(savings == last)[: parts - dealt.sum()] % len(weights)
    return (dealt + np.bincount(ties, minlength=len(weights))) / steps
