"""Designs channel-optimised quantisers (Farvardin and Vaishampayan's generalised Lloyd algorithm)."""

from collections.abc import Sequence
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from jscc._checks import Floats, Seed, generator, real, whole
from jscc.codecs.quantisers import MOST_BITS, Quantiser

_REACH = 6.0  # standard deviations; a cell that lies beyond is too unlikely to deserve a word
_MOST_BER = 0.499  # at 0.5 nothing gets through, and all levels are equal
_PARALLEL = 1e-12  # lines whose slopes differ by less never cross within reach

# A random start is relaxed from a noisy channel down to the real one, since heavy noise drives
# similar words to similar levels. The first error rate is drawn from this range, for variety.
_FIRST_BERS = (0.03, 0.25)
_RELAXING_STAGES = 8


class _Stop(NamedTuple):
    """When the Lloyd algorithm ends: after so many rounds, or once one gains less than this share."""

    rounds: int
    tolerance: float


# Time goes where it counts: little to the many starts, and much to the winner.
_RELAXING = _Stop(15, 1e-5)
_COMPARING = _Stop(60, 1e-5)
_POLISHING = _Stop(500, 1e-8)
_NOISELESS = _Stop(5000, 1e-13)  # there is one start only, and it converges slowly


def design_quantiser(
    bits: int, ber: float, *, starts: Sequence[Quantiser] = (), restarts: int = 8, rng: Seed = 0
) -> Quantiser:
    """The best quantiser of a unit Gaussian that a search finds for this error rate.

    The generalised Lloyd algorithm of Farvardin and Vaishampayan (IEEE Trans. Information Theory 33,
    1987) alternates between the best levels for the cells and the best cells for the levels. It keeps
    much of the index assignment that it starts with. So we run it from several, and keep the best.

    Parameters
    ----------
    bits : int
        The length of a word, from 1 to 8.
    ber : float
        The bit error rate of a binary symmetric channel, from 0 to 0.499.
    starts : sequence of Quantiser, optional
        Quantisers of as many bits to start from, besides natural binary.
    restarts : int, default 8
        How many random assignments to start from as well, each first relaxed on noisier channels.
    rng : int, numpy.random.Generator or None, default 0
        The seed or the source of those assignments.

    Returns
    -------
    Quantiser
        At an error rate of 0 it is Lloyd-Max, in natural binary, and no other start is tried.

    Raises
    ------
    InputError
        If a number is out of range.

    Examples
    --------
    >>> robust, plain = design_quantiser(3, 0.05), design_quantiser(3, 0)
    >>> robust.distortion(0.05) < plain.distortion(0.05)
    True
    """
    count = 2 ** whole(bits, "bits", 1, MOST_BITS)
    ber = real(ber, "ber", 0, _MOST_BER)
    # The optimal density of levels, for many of them, is Gaussian with three times the variance.
    thresholds = np.array([NormalDist(0, 3**0.5).inv_cdf(i / count) for i in range(1, count)])
    natural = Quantiser(bits, thresholds, np.arange(count))
    if ber == 0:
        return _lloyd(natural, 0, _NOISELESS)
    source = generator(rng)
    candidates = [natural, *starts]
    for _ in range(whole(restarts, "restarts")):
        relaxed = Quantiser(bits, thresholds, source.permutation(count))
        noisiest = max(source.uniform(*_FIRST_BERS), ber)
        for noisier in np.geomspace(noisiest, ber, _RELAXING_STAGES):
            relaxed = _lloyd(relaxed, noisier, _RELAXING)
        candidates.append(relaxed)
    found = (_lloyd(start, ber, _COMPARING) for start in candidates)
    best = min(found, key=lambda quantiser: quantiser.distortion(ber))
    return _lloyd(best, ber, _POLISHING)


def _lloyd(quantiser: Quantiser, ber: float, stop: _Stop) -> Quantiser:
    distortion = np.inf
    for _ in range(stop.rounds):
        quantiser = _best_encoder(quantiser.bits, *quantiser.lines(ber))
        before = distortion
        distortion = quantiser.distortion(ber)
        if before - distortion < stop.tolerance * distortion:
            break
    return quantiser


def _best_encoder(bits: int, m: Floats, s: Floats) -> Quantiser:
    """The lower envelope of the lines s - 2 m x, one for each word (see `Quantiser.lines`).

    In the order of rising m, each line is the lowest from some x on. It pushes out the words before it
    whose cells would begin only after that x.
    """
    words: list[int] = []
    starts: list[float] = []
    slopes, heights = m.tolist(), s.tolist()
    for word in np.lexsort((s, m)).tolist():
        start = -_REACH
        while words:
            steeper = slopes[word] - slopes[words[-1]]
            higher = heights[word] - heights[words[-1]]
            start = higher / (2 * steeper) if steeper > _PARALLEL else _REACH
            if start > starts[-1]:
                break
            words.pop()
            start = starts.pop()
        if start < _REACH:
            words.append(word)
            starts.append(start)
    return Quantiser(bits, np.array(starts[1:]), np.array(words))
