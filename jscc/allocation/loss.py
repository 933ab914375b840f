"""Unequal loss protection: an embedded stream across packets, under erasure codes of falling strength.

Each packet holds one symbol of each of the stream's rows. A row that holds k source symbols is
restored by any k packets, and is of use if the rows before it are restored too. `arrivals[n]` is
the probability that exactly n packets arrive, and `distortion` maps an array of prefix lengths, in
symbols, to their distortions.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from jscc._checks import Floats, Integers, as_array, as_probabilities, real, whole
from jscc.errors import InputError

_MOST_SIZES, _MOST_GROUPS = 64, 128


def arrival_distribution(
    packets: int, good: float, bad: float | None = None, *, p: float = 0.5, q: float = 0.5
) -> Floats:
    """For independent losses at the rate `good`; or with `bad`, `p` and `q`, for a two-state chain.

    The chain enters its bad state with probability `p` and leaves it with probability `q`.

    >>> arrival_distribution(2, 0.1).round(9)
    array([0.01, 0.18, 0.81])
    """
    count = whole(packets, "packets", 0, 2**20)
    losses = as_probabilities([good, good if bad is None else bad], "loss rates")
    p, q = real(p, "p", 0, 1), real(q, "q", 1e-12, 1)
    # The generating function at the roots of unity is a matrix power.
    roots = np.exp(-2j * np.pi * np.arange((count + 1) // 2 + 1) / (count + 1))[:, None, None]
    steps = np.array([[1 - p, p], [q, 1 - q]]) * (losses + (1 - losses) * roots)
    values = (np.linalg.matrix_power(steps, count).sum(axis=2) * [q, p]).sum(axis=1) / (p + q)
    return np.fft.irfft(values, count + 1).clip(0, 1)


def expected_loss_distortion(
    sizes: ArrayLike, arrivals: ArrayLike, distortion: Callable[[Floats], ArrayLike]
) -> float:
    """For rows that hold `sizes` source symbols."""
    rows, chances = as_array(sizes, "sizes", "iu"), as_probabilities(arrivals, "arrivals")
    if rows.ndim != 1 or rows.min(initial=0) < 0:
        raise InputError("sizes must be a list of whole numbers")
    restored = np.searchsorted(np.maximum.accumulate(rows), np.arange(len(chances)), side="right")
    return float((chances * np.asarray(distortion(np.append(0.0, rows.cumsum())))[restored]).sum())


def unequal_loss_protection(
    arrivals: ArrayLike, rows: int, distortion: Callable[[Floats], ArrayLike]
) -> Integers:
    """Each row's number of source symbols, never falling, for the least expected distortion.

    Dynamic programming over (row, size, symbols so far) is exact for any curve, up to 64 packets and
    128 rows. Beyond that, sizes are multiples of a step and rows go in groups, to stay that quick.

    >>> unequal_loss_protection(arrival_distribution(8, 0.3), 4, lambda n: 1 / (1 + n)).tolist()
    [2, 3, 4, 4]
    """
    chances = as_probabilities(arrivals, "arrivals")
    packets, rows = len(chances) - 1, whole(rows, "rows", 1)
    if packets < 1:
        raise InputError("arrivals must cover at least one packet")
    step, group = -(-packets // _MOST_SIZES), -(-rows // _MOST_GROUPS)
    sizes, groups = packets // step, rows // group
    spare = packets - step * sizes  # all sizes but the first get these, so the last is all packets
    needed = np.arange(1, sizes + 1) * step + spare * (np.arange(sizes) > 0)
    enough = chances[::-1].cumsum()[::-1][needed]
    curve = np.asarray(distortion(np.arange(groups * sizes + 1.0) * step * group), float)

    # best[k][s]: the least change in distortion with s units in the rows so far, none above size k + 1.
    best, taken = [np.zeros(1)] * sizes, []
    gains = [enough[k] * (curve[k + 1 :] - curve[: -k - 1]) for k in range(sizes)]
    for done in range(1, groups + 1):
        smaller, took = np.zeros(0), []
        for k, before in enumerate(best):
            now = np.full(done * (k + 1) + 1, np.inf)
            np.add(before, gains[k][: len(before)], out=now[k + 1 :])
            shared = now[: len(smaller)]
            took.append(shared <= smaller)
            np.minimum(shared, smaller, out=shared)
            best[k] = smaller = now
        taken.append(took)

    chosen, k, total = [], sizes - 1, int(best[-1].argmin())
    for took in reversed(taken):
        while total < len(took[k]) and not took[k][total]:
            k -= 1
        chosen.append(needed[k])
        total -= k + 1
    return np.pad(np.repeat(chosen[::-1], group), (0, rows - groups * group), mode="edge")
