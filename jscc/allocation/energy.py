"""Transmission energy allocation (Gadkari and Rose).

Equations are those of Regunathan, Rose and Gadkari, "Multimode image coding for noisy channels",
Section III-B.
"""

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
    """An energy for each bit, 1 on average, that gives the least channel distortion.

    It minimises equation (7) of Regunathan, Rose and Gadkari, D_c = Σ S_i · ε(E_i), by their greedy
    rule: the energy is dealt out in parts, each to the bit whose distortion it lowers most. As ε is
    convex, each bit's savings fall, so we take the parts with the largest savings all at once.

    Parameters
    ----------
    sensitivities : array_like
        S_i, the distortion that an error in each bit causes.
    error_rate : callable
        ε. Maps an array of energies to their bit error rates.
    steps : int
        The number of parts in a unit of energy.
    most : int
        The most energy that one bit may get.

    Returns
    -------
    ndarray
        E_i, in multiples of 1 / `steps`.

    Raises
    ------
    InputError
        If a sensitivity is negative, or `steps` or `most` is below 1.

    Examples
    --------
    >>> allocate_energy([16, 4, 1], lambda energy: np.exp(-2 * energy)).round(2)
    array([1.69, 1.  , 0.31])
    """
    weights = as_floats(sensitivities, "sensitivities", 1, low=0)
    parts = whole(steps, "steps", 1) * len(weights)
    most_parts = min(whole(most, "most", 1) * steps, parts)
    energies = np.arange(most_parts + 1) / steps
    error_rates = as_floats(error_rate(energies), "error rates", 1)
    # falls[k]: how far a bit's part k lowers its error rate. Rounding must not make these rise.
    falls = np.minimum.accumulate(-np.diff(error_rates))

    # Two units for each bit of the heavier half would use up all parts. So no part that saves less
    # than the last of those is dealt, and dropping such parts now saves time.
    two_units = 2 * steps
    if len(falls) >= two_units:
        median = np.sort(weights)[len(weights) // 2]
        least_saving = median * falls[two_units - 1]
        falls = falls[falls * weights.max() >= least_saving]

    savings = falls[:, None] * weights  # by part and bit
    last_saving = np.partition(savings.ravel(), -parts)[-parts]
    dealt = np.count_nonzero(savings > last_saving, axis=0)
    left = parts - dealt.sum()
    tied_bits = np.flatnonzero(savings == last_saving)[:left] % len(weights)
    return (dealt + np.bincount(tied_bits, minlength=len(weights))) / steps
