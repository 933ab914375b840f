"""Unequal loss protection: an embedded stream across packets, under erasure codes of falling strength.

Each packet holds one symbol of each of the stream's rows. A row that holds k source symbols is
restored by any k packets, and is of use if the rows before it are restored too. `arrivals[n]` is
the probability that exactly n packets arrive, and `distortion` maps an array of prefix lengths, in
symbols, to their distortions.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from jscc._checks import Floats, Integers, as_array, as_probabilities, real, whole
from jscc.allocation.blocks import LEAST_TRANSITION
from jscc.errors import InputError

# The search takes time as the square of each of these. Beyond them it works on a coarser grid.
_MOST_SIZES = 64
_MOST_GROUPS = 128
_MOST_PACKETS = 2**20  # bounds the memory of `arrival_distribution`


def arrival_distribution(
    packets: int, good: float, bad: float | None = None, *, p: float = 0.5, q: float = 0.5
) -> Floats:
    """The probability that exactly n of some packets arrive.

    For independent losses this is the binomial distribution. In general its generating function is a
    power of the chain's matrix, which is evaluated at the roots of unity and inverted by an FFT.

    Parameters
    ----------
    packets : int
        The number of packets sent.
    good : float
        The loss rate: of the whole channel, or with `bad` of the good state of a two-state chain.
    bad : float, optional
        The loss rate in the bad state.
    p : float
        The probability of entering the bad state, at each packet.
    q : float
        The probability of leaving it.

    Returns
    -------
    ndarray
        The probabilities for n from 0 to `packets`.

    Raises
    ------
    InputError
        If a probability is out of range, or there are more than 2²⁰ packets.

    Examples
    --------
    >>> arrival_distribution(2, 0.1).round(9)
    array([0.01, 0.18, 0.81])
    """
    count = whole(packets, "packets", 0, _MOST_PACKETS)
    losses = as_probabilities([good, good if bad is None else bad], "loss rates")
    p = real(p, "p", 0, 1)
    q = real(q, "q", LEAST_TRANSITION, 1)

    outcomes = count + 1
    turns = np.arange(outcomes // 2 + 1)  # the other roots give the complex conjugates
    roots = np.exp(-2j * np.pi * turns / outcomes)[:, None, None]
    moves = np.array([[1 - p, p], [q, 1 - q]])
    steps = moves * (losses + (1 - losses) * roots)  # each arrival multiplies by the root
    by_first_state = np.linalg.matrix_power(steps, count).sum(axis=2)
    values = (by_first_state * [q, p]).sum(axis=1) / (p + q)  # over the stationary distribution
    return np.fft.irfft(values, outcomes).clip(0, 1)


def expected_loss_distortion(
    sizes: ArrayLike, arrivals: ArrayLike, distortion: Callable[[Floats], ArrayLike]
) -> float:
    """The expected distortion of an embedded stream that lies in rows across packets.

    A row of k source symbols is restored by any k packets, and is of use if the rows before it are
    restored too. With L(n) the symbols of use when n packets arrive, the result is Σ P(n) · D(L(n)).

    Parameters
    ----------
    sizes : array_like of int
        Each row's number of source symbols.
    arrivals : array_like
        `arrivals[n]` is the probability that exactly n packets arrive, as from `arrival_distribution`.
    distortion : callable
        Maps an array of prefix lengths, in symbols, to their distortions.

    Returns
    -------
    float
        The expected distortion.

    Raises
    ------
    InputError
        If a size is not a whole number, or a probability is out of range.

    Examples
    --------
    >>> expected_loss_distortion([1, 2], [0.25, 0.5, 0.25], lambda symbols: 4 - symbols)
    2.75
    """
    rows = as_array(sizes, "sizes", "iu")
    chances = as_probabilities(arrivals, "arrivals")
    if rows.ndim != 1 or rows.min(initial=0) < 0:
        raise InputError("sizes must be a list of whole numbers")
    needed = np.maximum.accumulate(rows)  # for a row and all before it
    restored = np.searchsorted(needed, np.arange(len(chances)), side="right")
    prefixes = np.append(0.0, rows.cumsum())
    distortions = np.asarray(distortion(prefixes))
    return float((chances * distortions[restored]).sum())


def unequal_loss_protection(
    arrivals: ArrayLike, rows: int, distortion: Callable[[Floats], ArrayLike]
) -> Integers:
    """The sizes of the rows that give the least `expected_loss_distortion`.

    Dynamic programming over (row, size, symbols so far) is exact for any curve, up to 64 packets and
    128 rows. Beyond that, sizes are multiples of a step and rows go in groups, to stay that quick.

    Parameters
    ----------
    arrivals : array_like
        `arrivals[n]` is the probability that exactly n packets arrive, as from `arrival_distribution`.
    rows : int
        The number of rows, which is the number of symbols in a packet.
    distortion : callable
        Maps an array of prefix lengths, in symbols, to their distortions.

    Returns
    -------
    ndarray of int
        Each row's number of source symbols. They never fall.

    Raises
    ------
    InputError
        If there is no packet or no row, or a probability is out of range.

    Examples
    --------
    >>> unequal_loss_protection(arrival_distribution(8, 0.3), 4, lambda n: 1 / (1 + n)).tolist()
    [2, 3, 4, 4]
    """
    chances = as_probabilities(arrivals, "arrivals")
    packets = len(chances) - 1
    rows = whole(rows, "rows", 1)
    if packets < 1:
        raise InputError("arrivals must cover at least one packet")

    # The grid: a unit is `step` symbols in each of `group` rows.
    step = math.ceil(packets / _MOST_SIZES)
    group = math.ceil(rows / _MOST_GROUPS)
    sizes = packets // step
    groups = rows // group
    needed = np.arange(1, sizes + 1) * step
    needed[1:] += packets - step * sizes  # the spare packets, so that the last size is all packets
    at_least = chances[::-1].cumsum()[::-1]
    units = np.arange(groups * sizes + 1.0)
    curve = np.asarray(distortion(units * step * group), float)

    chosen = needed[_best_sizes(curve, at_least[needed], groups)]
    spare_rows = rows - groups * group
    return np.pad(np.repeat(chosen, group), (0, spare_rows), mode="edge")


def _best_sizes(curve: Floats, restored: Floats, rows: int) -> list[int]:
    """Each row's k, for rows of k + 1 units that are restored with probability `restored[k]`.

    `curve[s]` is the distortion with s units.
    """
    sizes = len(restored)
    # changes[k][s]: what a row of k + 1 units adds to the expected distortion, after s units.
    changes = [restored[k] * (curve[k + 1 :] - curve[: -k - 1]) for k in range(sizes)]
    # best[k][s]: the least change with s units in the rows so far, of which none is above k + 1.
    best = [np.zeros(1)] * sizes
    # decisions[row][k][s]: whether that has k + 1 units in this row, rather than fewer.
    decisions = []
    for done in range(1, rows + 1):
        smaller = np.zeros(0)
        took = []
        for k, before in enumerate(best):
            now = np.full(done * (k + 1) + 1, np.inf)
            np.add(before, changes[k][: len(before)], out=now[k + 1 :])
            contested = now[: len(smaller)]  # the totals that smaller rows reach too
            took.append(contested <= smaller)
            np.minimum(contested, smaller, out=contested)
            best[k] = now
            smaller = now
        decisions.append(took)

    chosen = []
    k = sizes - 1
    total = int(best[-1].argmin())
    for took in reversed(decisions):
        while total < len(took[k]) and not took[k][total]:
            k -= 1
        chosen.append(k)
        total -= k + 1
    return chosen[::-1]
