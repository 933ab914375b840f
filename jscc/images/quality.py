"""Mean squared error and PSNR."""

import math

from numpy.typing import ArrayLike

from jscc._checks import Pixels
from jscc._core import native
from jscc.errors import InputError
from jscc.images.arrays import as_image


def mse(original: Pixels, copy: Pixels) -> float:
    """The mean squared error over all samples of two uint8 pictures."""
    return native.squared_error(original.ravel(), copy.ravel()) / original.size


def psnr_of(mean_squared_error: float) -> float:
    return 10 * math.log10(255**2 / mean_squared_error) if mean_squared_error > 0 else math.inf


def psnr(original: ArrayLike, copy: ArrayLike) -> float:
    """Peak signal-to-noise ratio in dB: peak 255, with one mean squared error over R, G and B.

    >>> import numpy as np
    >>> round(psnr(np.zeros((2, 2), np.uint8), np.ones((2, 2), np.uint8)), 2)
    48.13
    """
    first, second = as_image(original), as_image(copy)
    if first.shape != second.shape:
        raise InputError(f"the pictures differ in shape: {first.shape} and {second.shape}")
    return psnr_of(mse(first, second))


def ssim(original: Pixels, copy: Pixels) -> float:
    """scikit-image's structural similarity, with its defaults. NaN for a side below seven pixels."""
    from skimage.metrics import structural_similarity

    if min(original.shape[:2]) < 7:
        return math.nan
    pair = original.astype("f4"), copy.astype("f4")
    axis = 2 if original.ndim == 3 else None
    return float(structural_similarity(*pair, data_range=255, channel_axis=axis))
