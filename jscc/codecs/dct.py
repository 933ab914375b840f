"""The block DCT of a picture."""

import numpy as np

from jscc._checks import Floats32, Integers, Pixels, Shape
from jscc.codecs import colour


def block_grid(shape: Shape, size: int) -> tuple[int, int, int]:
    """Planes, rows and columns of blocks."""
    planes = len(colour.plane_weights(shape))
    rows = colour.round_up(shape[0], size) // size
    columns = colour.round_up(shape[1], size) // size
    return planes, rows, columns


def analyse(image: Pixels, size: int) -> Floats32:
    """Of shape (planes, blocks, size * size). Squared errors in it add up to those in RGB."""
    from scipy.fft import dctn

    planes, rows, columns = block_grid(image.shape, size)
    blocks = np.empty((planes, rows, columns, size, size), np.float32)
    gains = colour.plane_gains(image.shape)
    for out, plane, gain in zip(blocks, colour.to_planes(image), gains, strict=True):
        padded = colour.pad(plane, rows * size, columns * size)
        np.multiply(colour.to_blocks(padded, size), gain, out=out)
    blocks = dctn(blocks, axes=(3, 4), norm="ortho", overwrite_x=True)
    return blocks.reshape(planes, -1, size * size)


def centred(image: Pixels, size: int) -> tuple[Floats32, Integers]:
    """`analyse`, less each plane's mean; and those means, in whole grey levels."""
    blocks = analyse(image, size)
    # A block's first coefficient is `size` times its mean.
    means = np.rint(blocks[..., 0].mean(axis=1, dtype=float) / size).astype(np.int64)
    blocks[..., 0] -= size * means[:, None]
    return blocks, means


def synthesise(coefficients: Floats32, shape: Shape, size: int) -> Pixels:
    """The inverse of `analyse`. Overwrites the coefficients."""
    from scipy.fft import idctn

    planes, rows, columns = block_grid(shape, size)
    blocks = coefficients.reshape(planes, rows, columns, size, size)
    blocks = idctn(blocks, axes=(3, 4), norm="ortho", overwrite_x=True)
    padded = blocks.swapaxes(2, 3).reshape(planes, rows * size, columns * size)
    pictures = padded[:, : shape[0], : shape[1]]
    pictures[1:] /= colour.plane_gains(shape)[1:, None, None]
    return colour.from_planes(list(pictures))
