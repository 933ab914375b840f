"""Fixed-point decoding of one plane.

Ranges and domains lie on a grid of four pixels. So the fixed point at a quarter of the size is the
average of the true one, and only that small picture needs iterating. Each further application of
the maps then doubles the size, and may go on past the original.
"""

import numpy as np
from numpy.typing import NDArray

from jscc._checks import Pixels
from jscc._core import native
from jscc.codecs.fractal.codewords import FRACTION_BITS, SIXTEENTHS, Records
from jscc.codecs.fractal.geometry import Canvas

Plane = NDArray[np.int16]
"""In sixteenths of a grey level."""

# These three decide the decoded pixels, and so are part of the format.
_COARSE = 2  # halvings of the picture that is iterated: the smallest range becomes one pixel
_MOST_ITERATIONS = 24  # bounds the time for damaged codes, which need not converge
_TOLERANCE = 4  # a quarter of a grey level, which rounding to pixels mostly hides


def fixed_point(canvas: Canvas, maps: Records, doublings: int, deblock: bool) -> Plane:
    """The attractor, at 2 ** `doublings` times the size of the canvas."""
    plane = np.zeros((canvas.height >> _COARSE, canvas.width >> _COARSE), np.int16)
    native.fractal_iterate(maps, plane, _COARSE, _MOST_ITERATIONS, _TOLERANCE)
    for zoom in range(1 - _COARSE, doublings + 1):
        plane = native.fractal_enlarge(maps, plane, zoom)
    return native.fractal_deblock(maps, plane, doublings) if deblock else plane


def iterate(maps: Records, start: Pixels, most: int, tolerance: float = 0) -> tuple[Plane, int]:
    """The maps applied to `start` at full size until no pixel moves by more than `tolerance`.

    Returns the plane and the number of iterations, which is at most `most`.
    """
    plane = start.astype(np.int16) * np.int16(SIXTEENTHS)
    iterations = native.fractal_iterate(maps, plane, 0, most, int(tolerance * SIXTEENTHS))
    return plane, iterations


def to_pixels(plane: Plane) -> Pixels:
    """Rounded, half up, and clipped."""
    rounded = plane + np.int16(SIXTEENTHS // 2)
    rounded >>= FRACTION_BITS
    return rounded.clip(np.int16(0), np.int16(255), out=rounded).astype(np.uint8)
