"""How much each bit of a fixed-length codeword matters, and classes of bits that matter alike.

This is Section 3.2 of Charfi, Stanković, Hamzaoui, Saupe and Haouari, "Experiments on joint
source-channel fractal image coding with unequal error protection".
"""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from jscc._checks import Floats, as_floats, real, whole
from jscc._runner import Progress, Runner

_LEAST_ERROR_RATE = 1e-12  # the result is divided by it


def sensitivities(
    distortion: Callable[[Floats], float],
    bits: int,
    *,
    groups: Sequence[Sequence[int]] | None = None,
    error_rate: float = 0.1,
    workers: int = 1,
    progress: Progress | None = None,
) -> Floats:
    """The distortion added, per unit of error rate, when one group of bits alone is corrupted.

    This is the bit sensitivity analysis of Charfi et al., Section 3.2. For each group::

        S = (D(`error_rate` on the group's bits, 0 on the others) - D(0 on all)) / `error_rate`

    Parameters
    ----------
    distortion : callable
        D. It takes an array with an error rate for each position of the codeword.
    bits : int
        The length of the codeword.
    groups : sequence of sequences of int, optional
        The positions to corrupt together, for instance whole parameters. By default each bit is a
        group of its own.
    error_rate : float
        The error rate of the corrupted bits.
    workers : int
        The number of threads that call `distortion`.
    progress : callable, optional
        Called with the name of the stage and the fraction of the groups that is done.

    Returns
    -------
    ndarray
        S for each group.

    Raises
    ------
    InputError
        If a position lies outside the codeword, or the error rate is not above 0 and at most 1.

    Examples
    --------
    >>> sensitivities(lambda rates: 5 + rates @ [8, 2, 1], 3, groups=[[0], [1, 2]]).round(6)
    array([8., 3.])
    """
    error_rate = real(error_rate, "error_rate", _LEAST_ERROR_RATE, 1)
    bits = whole(bits, "bits", 1)
    runner = Runner(workers, progress)
    if groups is None:
        groups = [[bit] for bit in range(bits)]
    probes = [[whole(bit, "a bit's position", 0, bits - 1) for bit in group] for group in groups]
    clean = distortion(np.zeros(bits))

    def probe(positions: list[int]) -> float:
        rates = np.zeros(bits)
        rates[positions] = error_rate
        return (distortion(rates) - clean) / error_rate

    return np.array(runner.map(probe, probes, "Measuring sensitivities"))


def sensitivity_classes(values: ArrayLike, classes: int) -> list[list[int]]:
    """Bits of like sensitivity, clustered by k-means, as in Table 1 of Charfi et al.

    Parameters
    ----------
    values : array_like
        Each bit's sensitivity.
    classes : int
        The number of classes. There are fewer only where there are fewer distinct values.

    Returns
    -------
    list of list of int
        The positions in each class, the most sensitive class first.

    Raises
    ------
    InputError
        If there are no values or no classes.

    Examples
    --------
    >>> sensitivity_classes([9.0, 0.1, 4.0, 0.2, 4.1], 3)
    [[0], [2, 4], [1, 3]]
    """
    from scipy.cluster.vq import kmeans, vq

    points = as_floats(values, "sensitivities", 1)
    if whole(classes, "classes", 1) == 1:
        return [list(range(len(points)))]
    distinct = np.unique(points)
    centres = distinct
    if classes < len(distinct):
        # Start from the runs between the widest gaps: no class starts empty, and nothing is random.
        widest = np.argsort(-np.diff(distinct), kind="stable")[: classes - 1]
        runs = np.split(distinct, np.sort(widest) + 1)
        start = np.array([run.mean() for run in runs])
        codebook, _ = kmeans(points[:, None], start[:, None], thresh=0)
        centres = codebook[:, 0]
    falling = np.sort(centres)[::-1]
    labels, _ = vq(points[:, None], falling[:, None])
    return [np.flatnonzero(labels == label).tolist() for label in np.unique(labels)]
