"""Where ranges and their domains lie."""

from dataclasses import dataclass

import numpy as np

from jscc._checks import Integers, Shape
from jscc.codecs.colour import round_up

SMALLEST = 4
POOL_SIDE = 128
"""Domain positions along each axis of a pool, so that an address has 7 + 7 bits."""


@dataclass(frozen=True)
class Canvas:
    """A plane, padded to a whole number of its largest ranges.

    Domains start every `step` pixels. A canvas with more than `POOL_SIDE` such positions along an
    axis is cut into tiles, and the ranges of a tile share the pool of domains around it.
    """

    height: int
    width: int
    largest: int
    step: int = 4
    confined: bool = False
    """Whether each tile is a picture of its own, whose pool stays inside it."""

    @classmethod
    def around(cls, height: int, width: int) -> "Canvas":
        largest = next((size for size in (32, 16, 8) if 2 * size <= min(height, width)), SMALLEST)
        unit = max(largest, 2 * SMALLEST)
        return cls(round_up(height, unit), round_up(width, unit), largest)

    @property
    def sizes(self) -> list[int]:
        return [size for size in (32, 16, 8, 4) if size <= self.largest]

    @property
    def tile(self) -> int:
        return POOL_SIDE * self.step

    def roots(self) -> Integers:
        """The (y, x) of the largest ranges, in raster order."""
        rows, columns = self.height // self.largest, self.width // self.largest
        return np.indices((rows, columns)).reshape(2, -1).T * self.largest

    def pools(self, corners: Integers, size: Integers) -> tuple[Integers, Integers]:
        """For ranges at (y, x): the (y, x) of their pool's first domain, and its (rows, columns)."""
        if self.confined:
            first = corners // self.tile * self.tile
            extent = np.minimum(np.array([self.height, self.width]) - first, self.tile)
            return first, (extent - 2 * size[..., None]) // self.step + 1
        positions = (np.array([self.height, self.width]) - 2 * size[..., None]) // self.step + 1
        counts = np.minimum(positions, POOL_SIDE)
        first = np.minimum(corners // self.tile * POOL_SIDE, positions - counts)
        return first * self.step, counts


def canvases(shape: Shape) -> list[Canvas]:
    """Of a picture's planes. Chroma is coded at half the size."""
    height, width = shape[:2]
    chroma = Canvas.around((height + 1) // 2, (width + 1) // 2)
    return [Canvas.around(height, width), *([chroma] * 2 if len(shape) == 3 else [])]


def children(corners: Integers, size: int) -> Integers:
    """The four quarters of each range in turn, each four in raster order."""
    quarters = np.array([[0, 0], [0, 1], [1, 0], [1, 1]]) * (size // 2)
    return (corners[:, None] + quarters).reshape(-1, 2)
