"""What the network is shown: 2×2 pixels to a cell, measured against the picture's noise."""

import math

import numpy as np

from jscc._checks import Pixels
from jscc.codecs.colour import MID_GREY

ONE = 512
"""The integer that stands for 1 in the network, whose values reach to ±32."""

LEVELS = 32
"""Noise levels: eight to an octave, for deviations from 2 to 30 grey levels."""

SAMPLES = 12
"""Channels that hold a cell's pixels, in the order row, column, colour."""

CHANNELS = SAMPLES + 4
"""After the samples: the noise level, whether the picture is grey, and the cell's row and column."""

# Both codecs work on a grid, and their errors depend on the place in it. Any three neighbours of
# this pattern tell the place within 16 pixels, and it peaks where AV1's blocks meet.
_GRID = np.array([512, -256, -256, 128, 128, -256, -256, 512], np.int16)
_BLOCK = 8  # pixels on a side of the blocks whose errors give the noise level


def span(level: int) -> int:
    """Four times the deviation of the noise at `level`, in grey levels: 8, 9, ... 16, 18, ... 120."""
    octave, step = divmod(level, 8)
    return (8 + step) << octave


def noise_level(original: Pixels, decoded: Pixels) -> int:
    """The level nearest to the error in the picture's busy parts.

    The mean error would depend on how much of the picture is flat. Weighting each block's error by
    itself follows the codec's quantiser instead.
    """
    total = total_of_squares = 0.0
    for top in range(0, len(original), _BLOCK):
        rows = slice(top, top + _BLOCK)
        squares = (original[rows].astype(np.int32) - decoded[rows]) ** 2
        samples = squares.sum(axis=0).ravel()
        per_block = _BLOCK * math.prod(original.shape[2:])
        blocks = np.add.reduceat(samples, range(0, samples.size, per_block))
        errors = blocks / (per_block * _BLOCK)
        total += errors.sum()
        total_of_squares += (errors**2).sum()
    deviation = math.sqrt(total_of_squares / total) if total else 0
    return min(range(LEVELS), key=lambda level: abs(span(level) - 4 * deviation))


def features(picture: Pixels, level: int, rows: range, columns: range) -> np.ndarray:
    """The cells in `rows` and `columns`, as int16 of shape (rows, columns, CHANNELS).

    Cells may lie outside the picture, whose nearest pixel then serves.
    """
    height, width = picture.shape[:2]
    ys = np.arange(2 * rows.start, 2 * rows.stop).clip(0, height - 1)
    xs = np.arange(2 * columns.start, 2 * columns.stop).clip(0, width - 1)
    window = picture[ys[0] : ys[-1] + 1, xs[0] : xs[-1] + 1]
    window = window.take(ys - ys[0], axis=0).take(xs - xs[0], axis=1)
    scale = ((np.arange(256) - MID_GREY) * ONE // span(level)).astype(np.int16)
    samples = scale.take(window)
    if picture.ndim == 2:
        samples = samples.repeat(3, axis=1)
    samples = samples.reshape(len(rows), 2, len(columns), SAMPLES // 2)

    cells = np.empty((len(rows), len(columns), CHANNELS), np.int16)
    cells[..., : SAMPLES // 2] = samples[:, 0]
    cells[..., SAMPLES // 2 : SAMPLES] = samples[:, 1]
    cells[..., SAMPLES] = (2 * level - LEVELS) * ONE // LEVELS
    cells[..., SAMPLES + 1] = ONE if picture.ndim == 2 else 0
    cells[..., SAMPLES + 2] = _GRID[np.array(rows) % len(_GRID), None]
    cells[..., SAMPLES + 3] = _GRID[np.array(columns) % len(_GRID)]
    return cells
