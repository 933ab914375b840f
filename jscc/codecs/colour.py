"""The colour transform that all codecs share, and padding.

Luma and the two chroma planes lie along orthogonal axes of RGB space. So the planes' squared
errors, weighted, add up to the error in RGB exactly, and one budget can be split among them.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jscc._checks import Floats32, Pixels, Shape

_WEIGHTS = (1.0, 2 / 3, 8 / 9)


def plane_weights(shape: Shape) -> tuple[float, ...]:
    """What a squared error of one in each plane adds to the mean squared error."""
    return _WEIGHTS if len(shape) == 3 else (1.0,)


def plane_gains(shape: Shape) -> Floats32:
    """The factors that give all planes the same weight."""
    return np.sqrt(plane_weights(shape)).astype(np.float32)


def to_planes(image: Pixels) -> list[Floats32]:
    """One plane for grey and three for colour, each centred on zero and within +-128."""
    if image.ndim == 2:
        return [np.subtract(image, 128, dtype=np.float32)]
    red, green, blue = (image[..., i].astype(np.float32) for i in range(3))
    return [(red + green + blue) / 3 - 128, (red - blue) / 2, green / 2 - (red + blue) / 4]


def from_planes(planes: Sequence[Floats32]) -> Pixels:
    """The inverse of `to_planes`, rounded and clipped."""
    luma = planes[0] + np.float32(128.5)
    if len(planes) == 1:
        return np.clip(luma, 0, 255, out=luma).astype(np.uint8)
    image = np.empty((*luma.shape, 3), np.uint8)
    green = planes[2] * np.float32(2 / 3)
    image[..., 1] = np.clip(luma + 2 * green, 0, 255)
    luma -= green
    image[..., 0] = np.clip(luma + planes[1], 0, 255)
    image[..., 2] = np.clip(luma - planes[1], 0, 255)
    return image


def pad(plane: NDArray[Any], height: int, width: int) -> NDArray[Any]:
    """Extended to the given size by repeating its last row and column."""
    extra = (0, height - plane.shape[0]), (0, width - plane.shape[1])
    return np.pad(plane, extra, mode="edge") if plane.shape != (height, width) else plane


def round_up(length: int, unit: int) -> int:
    return -(-length // unit) * unit


def to_blocks(plane: NDArray[Any], size: int) -> NDArray[Any]:
    """A view of shape (rows, columns, size, size)."""
    return plane.reshape(len(plane) // size, size, -1, size).swapaxes(1, 2)
