"""Tells smooth blocks from rough ones by their variance."""

import numpy as np
from numpy.typing import ArrayLike

from jscc._checks import as_array, as_floats

_BINS_PER_OCTAVE = 4
_DEEP_ENOUGH = 0.8
_ALWAYS_SMOOTH, _NEVER_SMOOTH = 2.0, 200.0


def variance_threshold(variances: ArrayLike) -> float:
    """The variance below which a block is smooth: the deepest valley of the variances' histogram.

    The histogram is on a logarithmic axis, and is smoothed. A valley must lie well below a peak on
    each side. Where there is none, Otsu's threshold serves. Either way the result is between 2,
    where a flat block is as good as any, and 200, where it is plainly wrong.

    >>> 5 < variance_threshold([1, 2, 2, 3] * 20 + [300, 500, 500, 900] * 20) < 200
    True
    """
    from scipy.ndimage import gaussian_filter1d
    from skimage.filters import threshold_otsu

    values = as_floats(as_array(variances, "variances").ravel(), "variances", 1, low=0)
    octaves = np.log2(1 + values)
    counts = np.bincount((octaves * _BINS_PER_OCTAVE).astype(int)).astype(float)
    density = gaussian_filter1d(counts, _BINS_PER_OCTAVE / 2, mode="constant")
    rim = np.minimum(np.maximum.accumulate(density), np.maximum.accumulate(density[::-1])[::-1])
    depth = np.where(density < _DEEP_ENOUGH * rim, rim - density, 0)
    if depth.max() > 0.05 * density.max():
        octave = (np.flatnonzero(depth >= 0.999 * depth.max()).mean() + 0.5) / _BINS_PER_OCTAVE
    else:
        octave = threshold_otsu(octaves)
    return float(np.clip(2**octave - 1, _ALWAYS_SMOOTH, _NEVER_SMOOTH))
