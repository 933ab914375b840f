"""Where ranges and their domains lie."""

from dataclasses import dataclass

import numpy as np

from jscc._checks import Integers, Shape
from jscc.codecs.colour import round_up

SIZES = (32, 16, 8, 4)
"""The sides that a range may have. Its domain's is twice that."""
SMALLEST = SIZES[-1]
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
        """The canvas of a plane, with the largest ranges whose domains fit into it."""
        fitting = [size for size in SIZES if 2 * size <= min(height, width)]
        largest = max(fitting, default=SMALLEST)
        unit = max(largest, 2 * SMALLEST)  # even a tiny plane must hold one domain
        return cls(round_up(height, unit), round_up(width, unit), largest)

    @property
    def sizes(self) -> list[int]:
        """The sides of its ranges, the largest first."""
        return [size for size in SIZES if size <= self.largest]

    @property
    def tile(self) -> int:
        """The side of a tile, in pixels."""
        return POOL_SIDE * self.step

    def roots(self) -> Integers:
        """The (y, x) of the largest ranges, in raster order."""
        rows, columns = self.height // self.largest, self.width // self.largest
        return np.indices((rows, columns)).reshape(2, -1).T * self.largest

    def pools(self, corners: Integers, size: Integers) -> tuple[Integers, Integers]:
        """For ranges at (y, x): the (y, x) of their pool's first domain, and its (rows, columns)."""
        sides = np.array([self.height, self.width])
        domain_side = 2 * size[..., None]
        tiles = corners // self.tile
        if self.confined:
            first = tiles * self.tile
            extent = np.minimum(sides - first, self.tile)
            return first, (extent - domain_side) // self.step + 1
        positions = (sides - domain_side) // self.step + 1
        counts = np.minimum(positions, POOL_SIDE)
        # The last pool along an axis moves back, so that it is as large as the others.
        first = np.minimum(tiles * POOL_SIDE, positions - counts)
        return first * self.step, counts


def canvases(shape: Shape) -> list[Canvas]:
    """Of a picture's planes. Chroma is coded at half the size."""
    height, width = shape[:2]
    luma = Canvas.around(height, width)
    if len(shape) == 2:
        return [luma]
    chroma = Canvas.around((height + 1) // 2, (width + 1) // 2)
    return [luma, chroma, chroma]


def children(corners: Integers, size: int) -> Integers:
    """The four quarters of each range in turn, each four in raster order."""
    quarters = np.array([[0, 0], [0, 1], [1, 0], [1, 1]]) * (size // 2)
    return (corners[:, None] + quarters).reshape(-1, 2)
