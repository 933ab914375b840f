"""How much each bit of a fixed-length codeword matters, and classes of bits that matter alike."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from jscc._checks import Floats, as_floats, real, whole


def sensitivities(
    distortion: Callable[[Floats], float],
    bits: int,
    *,
    groups: Sequence[Sequence[int]] | None = None,
    error_rate: float = 0.1,
) -> Floats:
    """The distortion added, per unit of error rate, when one group of bits alone is corrupted.

    `distortion` takes an error rate for each of the codeword's `bits` positions. Each bit is its
    own group unless `groups` says otherwise, for instance to measure whole parameters.

    >>> sensitivities(lambda rates: 5 + rates @ [8, 2, 1], 3, groups=[[0], [1, 2]]).round(6)
    array([8., 3.])
    """
    error_rate = real(error_rate, "error_rate", 1e-12, 1)
    clean = distortion(np.zeros(whole(bits, "bits", 1)))
    found = []
    for group in [[bit] for bit in range(bits)] if groups is None else groups:
        rates = np.zeros(bits)
        rates[[whole(bit, "a bit's position", 0, bits - 1) for bit in group]] = error_rate
        found.append((distortion(rates) - clean) / error_rate)
    return np.array(found)


def sensitivity_classes(values: ArrayLike, classes: int) -> list[list[int]]:
    """The positions of `values`, clustered by k-means, the most sensitive class first.

    There are fewer than `classes` only where there are fewer distinct values.

    >>> sensitivity_classes([9.0, 0.1, 4.0, 0.2, 4.1], 3)
    [[0], [2, 4], [1, 3]]
    """
    from scipy.cluster.vq import kmeans, vq

    points = as_floats(values, "sensitivities", 1)
    distinct = np.unique(points)
    centres = distinct
    if whole(classes, "classes", 1) == 1:
        return [list(range(len(points)))]
    if classes < len(distinct):
        # Start from the runs between the widest gaps: no class starts empty, and nothing is random.
        gaps = np.argsort(-np.diff(distinct), kind="stable")[: classes - 1]
        start = np.array([run.mean() for run in np.split(distinct, np.sort(gaps) + 1)])
        centres = kmeans(points[:, None], start[:, None], thresh=0)[0][:, 0]
    labels = vq(points[:, None], np.sort(centres)[::-1, None])[0]
    return [np.flatnonzero(labels == label).tolist() for label in np.unique(labels)]
