"""Protection of an embedded stream in N packets.

The paper is Stanković, Hamzaoui and Saupe, "Fast algorithm for rate-based optimal error protection
of embedded codes".

Code j carries `source_bits[j]` bits in a packet, the paper's v(r_j), and loses the packet with
probability `error_rates[j]`, its p(r_j). Decoding stops at the first loss. A protection scheme is a
list of runs (code, number of packets), in the order sent. Codes may come in any order.
"""

import math
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from jscc._checks import Floats, as_floats, as_probabilities, whole
from jscc.errors import InputError

Runs: TypeAlias = list[tuple[int, int]]


def expected_source_bits(
    runs: Sequence[tuple[int, int]], source_bits: ArrayLike, error_rates: ArrayLike
) -> float:
    """The expected number of source bits that arrive before the first lost packet.

    This is equation (2) of Stanković, Hamzaoui and Saupe, by the closed form of their Lemma 3::

        E_N(R) = Σ_i v(r_i) · Π_(j ≤ i) (1 - p(r_j))

    Parameters
    ----------
    runs : sequence of (int, int)
        The protection scheme R, as runs of (code, number of packets) in the order sent.
    source_bits : array_like
        The source bits that a packet of each code carries, the paper's v(r_j).
    error_rates : array_like
        Each code's probability of losing a packet, the paper's p(r_j).

    Returns
    -------
    float
        E_N(R).

    Raises
    ------
    InputError
        If the lengths disagree, a probability is out of range, or a run names no code.

    Examples
    --------
    >>> round(expected_source_bits([(0, 2)], [100], [0.5]), 6)
    75.0
    """
    sizes, losses = _checked_lists(source_bits, error_rates)
    expected = 0.0
    for code, count in reversed(checked_runs(runs, len(sizes))):
        gain = sizes[code] * (1 - losses[code])
        expected = _after_run(expected, gain, losses[code], count)
    return expected


def chande_farvardin(source_bits: ArrayLike, error_rates: ArrayLike, packets: int) -> Runs:
    """A protection scheme with the most expected source bits, chosen packet by packet.

    This is Chande and Farvardin's algorithm, Proposition 2 in Stanković, Hamzaoui and Saupe. It works
    from the last packet back, and stops early once the strongest code is reached. `rate_optimal` finds
    as good a scheme in less time.

    Parameters
    ----------
    source_bits : array_like
        The source bits that a packet of each code carries, the paper's v(r_j).
    error_rates : array_like
        Each code's probability of losing a packet, the paper's p(r_j).
    packets : int
        The number of packets, the paper's N.

    Returns
    -------
    list of (int, int)
        Runs of (code, number of packets) in the order sent, the strongest code first.

    Raises
    ------
    InputError
        If the lengths disagree, or a probability is out of range.

    Examples
    --------
    >>> chande_farvardin([100, 150, 200], [1e-6, 1e-3, 0.02], 1000)
    [(0, 597), (1, 388), (2, 15)]
    """
    codes, gains, losses = _contenders(source_bits, error_rates)
    survivals = [1 - loss for loss in losses]
    left = whole(packets, "packets")
    expected = 0.0  # from the packets chosen so far, which are the later ones
    current = len(codes) - 1
    counts = [0] * len(codes)
    while left and current > 0:
        best = -1.0
        for k in range(current + 1):  # an earlier packet never has a weaker code
            value = gains[k] + survivals[k] * expected
            if value > best:
                best, current = value, k
        expected = best
        counts[current] += 1
        left -= 1
    counts[0] += left
    return [(code, count) for code, count in zip(codes, counts, strict=True) if count]


def rate_optimal(source_bits: ArrayLike, error_rates: ArrayLike, packets: int) -> Runs:
    """A protection scheme with the most expected source bits, chosen a whole run at a time.

    This is Proposition 3 of Stanković, Hamzaoui and Saupe. With B bits expected from the later
    packets, one more packet of code j adds E_1(j) - p_j B. A stronger code k overtakes j once B passes
    (E_1(j) - E_1(k)) / (p_j - p_k), and B follows a geometric series along a run, so a logarithm gives
    the run's length. We multiply the paper's a_{i,k} through by p_j, which keeps it accurate however
    small p_j is.

    Parameters
    ----------
    source_bits : array_like
        The source bits that a packet of each code carries, the paper's v(r_j).
    error_rates : array_like
        Each code's probability of losing a packet, the paper's p(r_j).
    packets : int
        The number of packets, the paper's N.

    Returns
    -------
    list of (int, int)
        Runs of (code, number of packets) in the order sent, the strongest code first.

    Raises
    ------
    InputError
        If the lengths disagree, or a probability is out of range.

    Examples
    --------
    >>> rate_optimal([100, 150, 200], [1e-6, 1e-3, 0.02], 1000)
    [(0, 597), (1, 388), (2, 15)]
    """
    codes, gains, losses = _contenders(source_bits, error_rates)
    left = whole(packets, "packets")
    expected = 0.0  # B
    current = len(codes) - 1
    runs = []  # from the last packet back
    while left and current > 0:
        gain, loss = gains[current], losses[current]
        crossings = (((gain - gains[k]) / (loss - losses[k]), k) for k in range(current))
        crossing, successor = min(crossings)
        if crossing > expected:
            # B tends to gain / loss. Here are the ways to the crossing and to that limit, times loss.
            to_crossing = (crossing - expected) * loss
            to_limit = gain - loss * expected
            if to_crossing < to_limit:
                length = math.log1p(-to_crossing / to_limit) / math.log1p(-loss)
            else:
                length = math.inf
            count = max(math.ceil(min(length, left)), 1)
            runs.append((codes[current], count))
            expected = _after_run(expected, gain, loss, count)
            left -= count
        current = successor
    if left:
        runs.append((codes[0], left))
    return runs[::-1]


def useful_codes(source_bits: Sequence[float], error_rates: Sequence[float]) -> list[int]:
    """The codes that no other beats in both size and safety, the strongest first."""
    safest_first = sorted(range(len(source_bits)), key=lambda j: (error_rates[j], -source_bits[j]))
    codes = []
    most_bits = -1.0
    for code in safest_first:
        if source_bits[code] > most_bits:
            codes.append(code)
            most_bits = source_bits[code]
    return codes


def checked(source_bits: ArrayLike, error_rates: ArrayLike, ndim: int = 1) -> tuple[Floats, Floats]:
    """The paper's v and p as arrays, where p has `ndim` axes and the codes along the last."""
    sizes = as_floats(source_bits, "source_bits", 1, low=0)
    losses = as_probabilities(error_rates, "error_rates", ndim)
    if losses.shape[-1] != len(sizes):
        raise InputError(f"there are {len(sizes)} codes but {losses.shape[-1]} error rates")
    return sizes, losses


def checked_runs(runs: Sequence[tuple[int, int]], codes: int) -> Runs:
    """A protection scheme for so many codes, as plain integers."""
    if len(runs) and np.shape(runs)[1:] != (2,):
        raise InputError("a protection scheme is a list of (code, number of packets)")
    return [(whole(j, "a code's index", 0, codes - 1), whole(n, "a run's length")) for j, n in runs]


def _checked_lists(
    source_bits: ArrayLike, error_rates: ArrayLike
) -> tuple[list[float], list[float]]:
    """As lists, which are quicker than arrays to read one value at a time."""
    sizes, losses = checked(source_bits, error_rates)
    return sizes.tolist(), losses.tolist()


def _contenders(
    source_bits: ArrayLike, error_rates: ArrayLike
) -> tuple[list[int], list[float], list[float]]:
    """The useful codes up to the best one for a last packet, with their E_1 and p."""
    sizes, losses = _checked_lists(source_bits, error_rates)
    codes = useful_codes(sizes, losses)
    gains = [sizes[code] * (1 - losses[code]) for code in codes]
    count = gains.index(max(gains)) + 1
    return codes[:count], gains[:count], [losses[code] for code in codes[:count]]


def _after_run(expected: float, gain: float, loss: float, count: int) -> float:
    """The expected bits once `count` packets of one code are put in front."""
    if loss == 1:
        return 0.0 if count else expected
    # The sum of (1 - loss) ** i for i below count, in a form that is accurate for a tiny loss.
    series = -math.expm1(count * math.log1p(-loss)) / loss if loss else count
    return expected + (gain - loss * expected) * series
