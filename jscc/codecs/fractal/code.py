"""A picture's fractal code: a quadtree and a codeword for each of its ranges."""

import dataclasses
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from jscc._checks import Bits, Integers, Pixels, Shape, as_bits, whole
from jscc.codecs import colour
from jscc.codecs.fractal import attractor, codewords, geometry
from jscc.codecs.fractal.codewords import SIXTEENTHS, WORD_BITS, Records, Words
from jscc.errors import InputError
from jscc.images.arrays import check_size
from jscc.images.quality import mse


@dataclass(frozen=True, eq=False)
class Quadtree:
    """The partition of a picture's planes into ranges."""

    shape: Shape
    bits: Bits
    """Plane by plane and level by level: 1 for each range that is split."""
    ranges: tuple[Integers, ...]
    """For each plane, the (y, x, size) of its ranges, the largest first."""

    @classmethod
    def read(cls, shape: Shape, take: Callable[[int], Bits]) -> "Quadtree":
        """From a function that returns the next so many bits."""
        flags, planes = [np.zeros(0, np.uint8)], []
        for canvas in geometry.canvases(shape):
            corners, leaves = canvas.roots(), []
            for size in canvas.sizes:
                split = np.zeros(len(corners), bool)
                if size > geometry.SMALLEST:
                    flags.append(take(len(corners)))
                    split = flags[-1].astype(bool)
                leaves.append(np.pad(corners[~split], ((0, 0), (0, 1)), constant_values=size))
                corners = geometry.children(corners[split], size)
            planes.append(np.concatenate(leaves))
        return cls(shape, np.concatenate(flags), tuple(planes))

    def __len__(self) -> int:
        return sum(map(len, self.ranges))


@dataclass(frozen=True, eq=False)
class FractalCode:
    """What `FractalEncoder` makes. Any codewords at all decode to a picture."""

    tree: Quadtree
    words: Words
    erased: Words

    def __len__(self) -> int:
        """The number of ranges."""
        return len(self.words)

    @property
    def bits(self) -> Bits:
        """The codewords, one row of 29 bits for each range: s4..s0 o6..o0 i2..i0 d13..d0."""
        return codewords.unpack(self.words)

    @property
    def bpp(self) -> float:
        """The source rate, quadtree included."""
        height, width = self.tree.shape[:2]
        return (len(self) * WORD_BITS + len(self.tree.bits)) / (height * width)

    def with_bits(self, bits: ArrayLike, *, erased: ArrayLike | None = None) -> "FractalCode":
        """The same quadtree with other codewords. `erased` marks bits that never arrived."""
        values = as_bits(bits)
        lost = np.zeros_like(values) if erased is None else as_bits(erased, "erased")
        if values.shape != (len(self), WORD_BITS) or lost.shape != values.shape:
            raise InputError(f"this code takes bits of shape {(len(self), WORD_BITS)}")
        return dataclasses.replace(self, words=codewords.pack(values), erased=codewords.pack(lost))

    def decode(self, *, zoom: int = 1, deblock: bool = False) -> Pixels:
        """The fixed point, 1, 2, 4 or 8 times as wide as the original."""
        if whole(zoom, "zoom", 1) not in (1, 2, 4, 8):
            raise InputError(f"zoom must be 1, 2, 4 or 8, not {zoom}")
        height, width = (zoom * side for side in self.tree.shape[:2])
        check_size(height, width)
        planes = [
            attractor.fixed_point(canvas, maps, int(zoom).bit_length() - 1 + (i > 0), deblock)
            for i, (canvas, maps) in enumerate(self._maps())
        ]
        return _assemble(planes, height, width)

    def sensitivities(self) -> dict[str, float]:
        """The mean squared error that each bit adds to the picture, per unit of its error rate."""
        picture, stride = self.decode(), min(4, len(self))

        def added(bit: int) -> float:
            copies = (self.flipped(bit, first, stride).decode() for first in range(stride))
            return sum(mse(picture, copy) for copy in copies)

        return {name: added(bit) for bit, name in enumerate(codewords.BIT_NAMES)}

    def flipped(self, bit: int, first: int, stride: int) -> "FractalCode":
        """With one bit wrong in every `stride`-th codeword."""
        words = self.words.copy()
        words[first::stride] ^= np.uint32(1 << (WORD_BITS - 1 - bit))
        return dataclasses.replace(self, words=words)

    def collage(self, originals: Sequence[Pixels]) -> Pixels:
        """The maps applied once to the planes that were coded."""
        planes = [
            attractor.iterate(maps, original, most=1)[0]
            for original, (_, maps) in zip(originals, self._maps(), strict=True)
        ]
        planes[1:] = [plane.repeat(2, 0).repeat(2, 1) for plane in planes[1:]]
        return _assemble(planes, *self.tree.shape[:2])

    def _maps(self) -> Iterator[tuple[geometry.Canvas, Records]]:
        first, canvases = 0, geometry.canvases(self.tree.shape)
        for canvas, ranges in zip(canvases, self.tree.ranges, strict=True):
            part = slice(first, first + len(ranges))
            yield canvas, codewords.to_maps(canvas, ranges, self.words[part], self.erased[part])
            first = part.stop


def _assemble(planes: Sequence[attractor.Plane], height: int, width: int) -> Pixels:
    if len(planes) == 1:
        return attractor.to_pixels(planes[0][:height, :width])
    levels = (np.divide(p[:height, :width], SIXTEENTHS, dtype=np.float32) for p in planes)
    return colour.from_planes([plane - np.float32(128) for plane in levels])
