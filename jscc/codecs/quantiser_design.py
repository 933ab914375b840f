"""Designs channel-optimised quantisers (Farvardin and Vaishampayan's generalised Lloyd algorithm)."""

from collections.abc import Sequence
from statistics import NormalDist

import numpy as np

from jscc._checks import Floats, Seed, generator, real, whole
from jscc.codecs.quantisers import MOST_BITS, Quantiser

_REACH = 6.0


def design_quantiser(
    bits: int, ber: float, *, starts: Sequence[Quantiser] = (), restarts: int = 8, rng: Seed = 0
) -> Quantiser:
    """The best quantiser of a unit Gaussian that a search finds for this error rate.

    The Lloyd algorithm keeps much of the index assignment that it starts with. So it is run from
    natural binary, from each of `starts`, and from `restarts` random assignments that are first
    relaxed on noisier channels. At an error rate of 0 the result is Lloyd-Max, in natural binary.
    """
    count, ber = 2 ** whole(bits, "bits", 1, MOST_BITS), real(ber, "ber", 0, 0.499)
    # The optimal density of levels, for many of them, is Gaussian with three times the variance.
    thresholds = np.array([NormalDist(0, 3**0.5).inv_cdf(i / count) for i in range(1, count)])
    natural = Quantiser(bits, thresholds, np.arange(count))
    if ber == 0:
        return _lloyd(natural, 0, 5000, 1e-13)
    source, candidates = generator(rng), [natural, *starts]
    for _ in range(whole(restarts, "restarts")):
        relaxed = Quantiser(bits, thresholds, source.permutation(count))
        for noisier in np.geomspace(max(source.uniform(0.03, 0.25), ber), ber, 8):
            relaxed = _lloyd(relaxed, noisier, 15, 1e-5)
        candidates.append(relaxed)
    found = (_lloyd(start, ber, 60, 1e-5) for start in candidates)
    best = min(found, key=lambda quantiser: quantiser.distortion(ber))
    return _lloyd(best, ber, 500, 1e-8)


def _lloyd(quantiser: Quantiser, ber: float, most: int, tolerance: float) -> Quantiser:
    distortion = np.inf
    for _ in range(most):
        quantiser = _best_encoder(quantiser.bits, *quantiser.lines(ber))
        distortion, before = quantiser.distortion(ber), distortion
        if before - distortion < tolerance * distortion:
            break
    return quantiser


def _best_encoder(bits: int, m: Floats, s: Floats) -> Quantiser:
    """The lower envelope of the lines s - 2 m x."""
    words: list[int] = []
    starts: list[float] = []
    slopes, heights = m.tolist(), s.tolist()
    for word in np.lexsort((s, m)).tolist():
        start = -_REACH
        while words:
            steeper, higher = slopes[word] - slopes[words[-1]], heights[word] - heights[words[-1]]
            start = higher / (2 * steeper) if steeper > 1e-12 else _REACH
            if start > starts[-1]:
                break
            words.pop()
            start = starts.pop()
        if start < _REACH:
            words.append(word)
            starts.append(start)
    return Quantiser(bits, np.array(starts[1:]), np.array(words))
