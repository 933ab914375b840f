"""Tells smooth blocks from rough ones by their variance."""

import numpy as np
from numpy.typing import ArrayLike

from jscc._checks import as_array, as_floats

_BINS_PER_OCTAVE = 4
_SMOOTHING = _BINS_PER_OCTAVE / 2  # half an octave: less leaves false valleys, more fills true ones
# A dip counts as a valley, rather than as noise in the counts, if it passes both of these.
_DEEP_ENOUGH = 0.8  # its floor is below this part of its lower rim
_LEAST_DEPTH = 0.05  # its depth is above this part of the highest peak
_AS_DEEP = 0.999  # bins this near to the greatest depth form one flat floor, whose middle is taken
_ALWAYS_SMOOTH, _NEVER_SMOOTH = 2.0, 200.0


def variance_threshold(variances: ArrayLike) -> float:
    """The variance below which a block is smooth: the deepest valley of the variances' histogram.

    Mitra, Murthy and Kundu (1998) pick the valley by eye. Here the histogram of log2(1 + variance) is
    smoothed, and a valley must lie well below a peak on each side. Where there is none, Otsu's
    threshold serves.

    Parameters
    ----------
    variances : array_like
        The variance of each block's pixels, in squared grey levels, in any shape.

    Returns
    -------
    float
        The threshold. It is between 2, where a flat block is as good as any, and 200, where it is
        plainly wrong.

    Raises
    ------
    InputError
        If there are no variances, or one is negative or not finite.

    Examples
    --------
    >>> 5 < variance_threshold([1, 2, 2, 3] * 20 + [300, 500, 500, 900] * 20) < 200
    True
    """
    from scipy.ndimage import gaussian_filter1d
    from skimage.filters import threshold_otsu

    values = as_floats(as_array(variances, "variances").ravel(), "variances", 1, low=0)
    octaves = np.log2(1 + values)
    counts = np.bincount((octaves * _BINS_PER_OCTAVE).astype(int)).astype(float)
    density = gaussian_filter1d(counts, _SMOOTHING, mode="constant")

    # The rim is the level to which water would fill the histogram.
    highest_to_the_left = np.maximum.accumulate(density)
    highest_to_the_right = np.maximum.accumulate(density[::-1])[::-1]
    rim = np.minimum(highest_to_the_left, highest_to_the_right)
    depth = np.where(density < _DEEP_ENOUGH * rim, rim - density, 0)
    if depth.max() > _LEAST_DEPTH * density.max():
        floor = np.flatnonzero(depth >= _AS_DEEP * depth.max())
        octave = (floor.mean() + 0.5) / _BINS_PER_OCTAVE  # bin i has its centre at i + 0.5
    else:
        octave = threshold_otsu(octaves)
    return float(np.clip(2**octave - 1, _ALWAYS_SMOOTH, _NEVER_SMOOTH))
