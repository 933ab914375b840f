"""Full fractal search as NumPy matrix products: the peer, and the tests' independent check."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from jscc._checks import Floats, Pixels
from jscc.codecs.colour import to_blocks

_CHUNK = 32  # ranges at a time


def best_errors(
    image: Pixels, size: int, *, step: int = 4, dtype: type = np.float32, shortcut: bool = True
) -> Floats:
    """Each range's least squared error over all domains, isometries and scales, in raster order.

    The offset is taken as exact. The `shortcut` fits a scale only for each domain's best isometry,
    where the direct way fits one for every product.
    """
    pixels: Floats = image.astype(dtype)
    windows = sliding_window_view(pixels, (2 * size, 2 * size))[::step, ::step]
    domains = sum(windows[..., y::2, x::2] for y in (0, 1) for x in (0, 1)) / 4
    domains = np.reshape(domains, (-1, size * size))
    domains -= domains.mean(axis=1, keepdims=True)
    energy = np.maximum(np.square(domains).sum(axis=1), 1e-9)

    ranges = to_blocks(pixels, size).reshape(-1, size, size)
    ranges = ranges - ranges.mean(axis=(1, 2), keepdims=True)
    errors = np.square(ranges).sum(axis=(1, 2))
    for first in range(0, len(ranges), _CHUNK):
        chunk = ranges[first : first + _CHUNK]
        turns = [np.rot90(side, k, (1, 2)) for side in (chunk, chunk[:, ::-1]) for k in range(4)]
        products = np.reshape(turns, (-1, size * size)) @ domains.T
        product = np.abs(products, out=products).reshape(8, len(chunk), -1)
        if shortcut:
            product = product.max(axis=0, keepdims=True)
        scale = (np.minimum(np.floor(16 * product / energy), 15) + 0.5) / 16
        errors[first : first + _CHUNK] -= (scale * (2 * product - scale * energy)).max(axis=(0, 2))
    return errors.astype(np.float64)
