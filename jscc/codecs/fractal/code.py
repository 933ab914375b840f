"""A picture's fractal code: a quadtree and a codeword for each of its ranges."""

import dataclasses
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from jscc._checks import Bits, Integers, Pixels, Shape, as_array, as_bits, whole
from jscc.codecs import colour
from jscc.codecs.fractal import attractor, codewords, geometry
from jscc.codecs.fractal.codewords import SIXTEENTHS, WORD_BITS, Records, Words
from jscc.errors import InputError
from jscc.images.arrays import check_size
from jscc.images.quality import mse

_ZOOMS = (1, 2, 4, 8)
_FLIP_STRIDE = 4
"""`sensitivities` damages one word in so many at a time, so that most damaged ranges have sound
neighbours. A longer stride keeps the errors further apart, and takes more decodings."""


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
                with_size = np.pad(corners[~split], ((0, 0), (0, 1)), constant_values=size)
                leaves.append(with_size)
                corners = geometry.children(corners[split], size)
            planes.append(np.concatenate(leaves))
        return cls(shape, np.concatenate(flags), tuple(planes))

    def __len__(self) -> int:
        return sum(map(len, self.ranges))


@dataclass(frozen=True, eq=False)
class FractalCode:
    """A picture as a quadtree of ranges, with a codeword for each. `FractalEncoder.code` makes it.

    Any codewords at all decode to a picture, so a code can be damaged at will with `with_bits`.
    `len(code)` is the number of ranges.

    Parameters
    ----------
    tree : Quadtree
        The partition into ranges. It also holds the picture's shape.
    words : ndarray of uint32
        The 29-bit codeword of each range, plane by plane and the largest ranges first.
    erased : ndarray of uint32
        For each codeword, a mask of the bits that never arrived.

    Examples
    --------
    >>> from jscc.codecs import FractalEncoder
    >>> ramp = np.add.outer(range(64), range(64)).astype(np.uint8)
    >>> code = FractalEncoder(ramp).code(splits=2)
    >>> code.bits.shape
    (10, 29)
    >>> code.with_bits(1 - code.bits).decode().shape
    (64, 64)
    """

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
        """The source rate in bits per pixel: (29 * ranges + the quadtree's bits) / pixels."""
        height, width = self.tree.shape[:2]
        return (len(self) * WORD_BITS + len(self.tree.bits)) / (height * width)

    def with_bits(self, bits: ArrayLike, *, erased: ArrayLike | None = None) -> "FractalCode":
        """The same quadtree with other codewords, such as those that came out of a channel.

        Parameters
        ----------
        bits : array_like
            Zeros and ones, in the shape of `bits`: (ranges, 29).
        erased : array_like, optional
            In the same shape, 1 for each bit that never arrived. Such a bit of a scale or an offset
            counts as one half, and a range with one in its isometry or domain stays flat.

        Returns
        -------
        FractalCode
            A new code.

        Raises
        ------
        InputError
            If either array has another shape, or holds anything but zeros and ones.
        """
        values = as_bits(bits)
        lost = np.zeros_like(values) if erased is None else as_bits(erased, "erased")
        if values.shape != (len(self), WORD_BITS) or lost.shape != values.shape:
            raise InputError(f"this code takes bits of shape {(len(self), WORD_BITS)}")
        return dataclasses.replace(self, words=codewords.pack(values), erased=codewords.pack(lost))

    def decode(self, *, zoom: int = 1, deblock: bool = False) -> Pixels:
        """The attractor: the picture that the maps leave unchanged.

        Parameters
        ----------
        zoom : {1, 2, 4, 8}, default 1
            How many times as high and as wide as the original the result is. The maps have no
            resolution of their own, so they supply the finer detail.
        deblock : bool, default False
            Whether to smooth the edges between ranges.

        Returns
        -------
        ndarray of uint8
            The picture, grey or RGB as the original was.

        Raises
        ------
        InputError
            If `zoom` is none of these, or makes the picture too large.
        """
        if whole(zoom, "zoom", 1) not in _ZOOMS:
            raise InputError(f"zoom must be 1, 2, 4 or 8, not {zoom}")
        height, width = (zoom * side for side in self.tree.shape[:2])
        check_size(height, width)
        luma_doublings = int(zoom).bit_length() - 1
        planes = []
        for index, (canvas, maps) in enumerate(self._maps()):
            # Chroma is coded at half the size, and so is doubled once more.
            doublings = luma_doublings if index == 0 else luma_doublings + 1
            planes.append(attractor.fixed_point(canvas, maps, doublings, deblock))
        return _assemble(planes, height, width)

    def sensitivities(self) -> dict[str, float]:
        """The mean squared error that each bit adds to the picture, per unit of its error rate.

        If bit b is wrong in a small share p of the codewords, the decoded picture moves from the sound
        one by a mean squared error of about p * sensitivity[b]. Charfi et al. group the bits into the
        classes of their Table 1 by such sensitivities. Here nothing is drawn at random: the bit is
        flipped in every fourth word, in four turns that cover all words, and the errors are added.

        Returns
        -------
        dict of str to float
            By the bit's name, in the order of `bits`: "s4" to "s0", "o6" to "o0", "i2" to "i0" and
            "d13" to "d0".
        """
        picture = self.decode()
        stride = min(_FLIP_STRIDE, len(self))

        def added(bit: int) -> float:
            copies = (self.flipped(bit, first, stride).decode() for first in range(stride))
            return sum(mse(picture, copy) for copy in copies)

        return {name: added(bit) for bit, name in enumerate(codewords.BIT_NAMES)}

    def flipped(self, bit: int, first: int, stride: int) -> "FractalCode":
        """A copy with one bit wrong in every `stride`-th codeword.

        Parameters
        ----------
        bit : int
            A column of `bits`, from 0 for s4 to 28 for d0.
        first : int
            The first codeword to damage.
        stride : int
            The distance between damaged codewords.

        Returns
        -------
        FractalCode
            A new code.

        Raises
        ------
        InputError
            If `bit` names no column, `first` no codeword, or `stride` is less than 1.
        """
        bit = whole(bit, "bit", 0, WORD_BITS - 1)
        first = whole(first, "first", 0, len(self) - 1)
        stride = whole(stride, "stride", 1)
        words = self.words.copy()
        words[first::stride] ^= np.uint32(1 << (WORD_BITS - 1 - bit))
        return dataclasses.replace(self, words=words)

    def collage(self, originals: Sequence[Pixels]) -> Pixels:
        """The maps applied once to the planes that were coded.

        `FractalEncoder.collage_error` calls this with the right planes.

        Parameters
        ----------
        originals : sequence of ndarray of uint8
            Luma, and for colour the two chroma planes at half the size, each centred on 128 and padded
            to a whole number of its largest ranges.

        Returns
        -------
        ndarray of uint8
            The collage, in the picture's shape.

        Raises
        ------
        InputError
            If the planes are not uint8, or their number or shapes are not those that were coded.
        """
        shapes = [(canvas.height, canvas.width) for canvas in geometry.canvases(self.tree.shape)]
        given = originals if np.iterable(originals) else []
        starts = [as_array(plane, "a plane") for plane in given]
        if [s.shape for s in starts] != shapes or any(s.dtype != np.uint8 for s in starts):
            raise InputError(f"this code takes a list of uint8 planes with the shapes {shapes}")
        planes = [
            attractor.iterate(maps, np.ascontiguousarray(start), most=1)[0]
            for start, (_, maps) in zip(starts, self._maps(), strict=True)
        ]
        planes[1:] = [plane.repeat(2, 0).repeat(2, 1) for plane in planes[1:]]
        return _assemble(planes, *self.tree.shape[:2])

    def _maps(self) -> Iterator[tuple[geometry.Canvas, Records]]:
        first = 0
        canvases = geometry.canvases(self.tree.shape)
        for canvas, ranges in zip(canvases, self.tree.ranges, strict=True):
            part = slice(first, first + len(ranges))
            yield canvas, codewords.to_maps(canvas, ranges, self.words[part], self.erased[part])
            first = part.stop


def _assemble(planes: Sequence[attractor.Plane], height: int, width: int) -> Pixels:
    """The picture of these planes, without their padding."""
    if len(planes) == 1:
        return attractor.to_pixels(planes[0][:height, :width])
    levels = (np.divide(p[:height, :width], SIXTEENTHS, dtype=np.float32) for p in planes)
    return colour.from_planes([plane - np.float32(colour.MID_GREY) for plane in levels])
