"""Protection of an embedded stream in N packets (Stanković, Hamzaoui, Saupe).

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
    """E_N(R), the paper's equation (2), by the closed form of its Lemma 3."""
    v, p = (values.tolist() for values in checked(source_bits, error_rates))
    expected = 0.0
    for code, count in reversed(checked_runs(runs, len(v))):
        expected = _after_run(expected, v[code] * (1 - p[code]), p[code], count)
    return expected


def chande_farvardin(source_bits: ArrayLike, error_rates: ArrayLike, packets: int) -> Runs:
    """A scheme with the most expected source bits, chosen packet by packet (Proposition 2).

    It works from the last packet back, and stops early once the strongest code is reached.
    """
    codes, gains, p = _contenders(source_bits, error_rates)
    q = [1 - loss for loss in p]
    left, expected, current = whole(packets, "packets"), 0.0, len(codes) - 1
    counts = [0] * len(codes)
    while left and current:
        best = -1.0
        for k in range(current + 1):
            if (value := gains[k] + q[k] * expected) > best:
                best, current = value, k
        expected = best
        counts[current] += 1
        left -= 1
    counts[0] += left
    return [(code, count) for code, count in zip(codes, counts, strict=True) if count]


def rate_optimal(source_bits: ArrayLike, error_rates: ArrayLike, packets: int) -> Runs:
    """A scheme with the most expected source bits, a whole run at a time (Proposition 3).

    With B bits expected from the later packets, one more packet of code j adds E_1(j) - p_j B. A
    stronger code k overtakes j once B passes (E_1(j) - E_1(k)) / (p_j - p_k), and B follows a
    geometric series along a run, so a logarithm gives the run's length. This is the paper's a_{i,k}
    multiplied through by p_j, which keeps it accurate however small p_j is.

    >>> rate_optimal([100, 150, 200], [1e-6, 1e-3, 0.02], 1000)
    [(0, 597), (1, 388), (2, 15)]
    """
    codes, gains, p = _contenders(source_bits, error_rates)
    left, expected, current = whole(packets, "packets"), 0.0, len(codes) - 1
    runs = []
    while left and current:
        gain, loss = gains[current], p[current]
        crossing, successor = min(((gain - gains[k]) / (loss - p[k]), k) for k in range(current))
        if crossing > expected:
            needed, step = (crossing - expected) * loss, gain - loss * expected
            length = math.log1p(-needed / step) / math.log1p(-loss) if needed < step else math.inf
            count = max(math.ceil(min(length, left)), 1)
            runs.append((codes[current], count))
            expected = _after_run(expected, gain, loss, count)
            left -= count
        current = successor
    return ([(codes[0], left)] if left else []) + runs[::-1]


def useful_codes(source_bits: Sequence[float], error_rates: Sequence[float]) -> list[int]:
    """The codes that no other beats in both size and safety, the strongest first."""
    codes, most = [], -1.0
    pairs = enumerate(zip(source_bits, error_rates, strict=True))
    for _, negated, code in sorted((p, -v, j) for j, (v, p) in pairs):
        if -negated > most:
            codes.append(code)
            most = -negated
    return codes


def checked(source_bits: ArrayLike, error_rates: ArrayLike, ndim: int = 1) -> tuple[Floats, Floats]:
    v = as_floats(source_bits, "source_bits", 1, low=0)
    p = as_probabilities(error_rates, "error_rates", ndim)
    if p.shape[-1] != len(v):
        raise InputError(f"there are {len(v)} codes but {p.shape[-1]} error rates")
    return v, p


def checked_runs(runs: Sequence[tuple[int, int]], codes: int) -> Runs:
    if len(runs) and np.shape(runs)[1:] != (2,):
        raise InputError("a protection scheme is a list of (code, number of packets)")
    return [(whole(j, "a code's index", 0, codes - 1), whole(n, "a run's length")) for j, n in runs]


def _contenders(
    source_bits: ArrayLike, error_rates: ArrayLike
) -> tuple[list[int], list[float], list[float]]:
    """The useful codes up to the best one for a last packet, with their E_1 and p."""
    v, p = (values.tolist() for values in checked(source_bits, error_rates))
    codes = useful_codes(v, p)
    gains = [v[code] * (1 - p[code]) for code in codes]
    count = gains.index(max(gains)) + 1
    return codes[:count], gains[:count], [p[code] for code in codes[:count]]


def _after_run(expected: float, gain: float, loss: float, count: int) -> float:
    """The expected bits once `count` packets of one code are put in front."""
    if loss == 1:
        return 0.0 if count else expected
    series = -math.expm1(count * math.log1p(-loss)) / loss if loss else count
    return expected + (gain - loss * expected) * series
