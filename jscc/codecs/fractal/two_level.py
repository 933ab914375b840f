"""The single-level and two-level coders of Mitra, Murthy and Kundu, on sub-images of 128x128.

They are a way to partition and to write codewords. The pools, the searches and the decoder are
the quadtree coder's.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from jscc._bitstream import BitReader, BitWriter
from jscc._checks import Bits, Floats, Integers, Pixels, Shape, as_bits, real, whole
from jscc._runner import Runner
from jscc.codecs import colour
from jscc.codecs.fractal import attractor, codewords, geometry
from jscc.codecs.fractal.classification import variance_threshold
from jscc.codecs.fractal.codewords import (
    OFFSET_SHIFT,
    PLACE_MASK,
    SCALE_SHIFT,
    SIXTEENTHS,
    WHITE,
    Records,
)
from jscc.codecs.fractal.search import Ranges, Search, find_matches
from jscc.errors import InputError, NoPictureError
from jscc.images.arrays import as_image, as_shape, flat_grey

PARENT, CHILD = 8, 4
_SMOOTH_BITS = 8  # a mean, in whole grey levels
_ROUGH_BITS = 28  # the quadtree coder's codeword, with one bit less in the offset
_OFFSET_BITS = 6
_MOST_OWN_CHILDREN = 2  # with more, the parent's code would serve one child at most, so it goes
_MOST_ITERATIONS = 10_000


@dataclass(frozen=True, eq=False)
class TwoLevelCode:
    """A bitstream of `encode_two_level`, and the choices that a decoder must be told.

    With two levels, the stream starts with four bits for each 8x8 parent, marking the children that
    have their own code; a parent with all four has none. With classification, a bit for each code
    follows, 1 for rough. Then come the smooth blocks' 8-bit means, and the rough blocks' 28 bits:
    scale 5, offset 6, isometry 3, row 7 and column 7. Parents go before children. With its flag, a
    block thus takes the 9 or 29 bits that give the rates in Table I of Mitra, Murthy and Kundu (1998).

    Parameters
    ----------
    bits : ndarray of uint8
        The stream, as zeros and ones.
    shape : tuple of int
        The picture's (height, width).
    levels : {1, 2}, default 2
        Whether there are only parents, or children too.
    classified : bool, default True
        Whether the stream tells smooth blocks from rough ones. If not, all are rough.
    evaluations : int, default 0
        How many pairs of domain and isometry the search tried. Decoding does not need it.

    Examples
    --------
    One bit for each of four smooth blocks, and then their means:

    >>> bits = np.concatenate([[0, 0, 0, 0], np.unpackbits(np.uint8([10, 20, 30, 40]))])
    >>> TwoLevelCode(bits, (16, 16), levels=1).decode()[::8, ::8].tolist()
    [[10, 20], [30, 40]]
    """

    bits: Bits
    shape: Shape
    levels: int = 2
    classified: bool = True
    evaluations: int = 0
    """How many pairs of domain and isometry the search tried."""

    @property
    def bpp(self) -> float:
        """The stream's length in bits per pixel."""
        return len(self.bits) / (self.shape[0] * self.shape[1])

    def counts(self) -> dict[str, int]:
        """The numbers of blocks of each kind, as in the paper's Table I.

        Returns
        -------
        dict of str to int
            Under "smooth parents", "rough parents", "smooth children" and "rough children".

        Raises
        ------
        InputError
            If the stream is too short for its shape and choices.
        """
        maps, rough = self._read()
        counts = {}
        for name, size in (("parents", PARENT), ("children", CHILD)):
            of_this_size = maps["size"] == size
            counts[f"smooth {name}"] = int((of_this_size & ~rough).sum())
            counts[f"rough {name}"] = int((of_this_size & rough).sum())
        return counts

    def decode(
        self, *, start: ArrayLike | None = None, iterations: int = 30, tolerance: float = 0.25
    ) -> Pixels:
        """Apply the maps over and over, until the picture stands still.

        Parameters
        ----------
        start : array_like, optional
            Any grey picture of this shape to begin with. By default it is flat grey.
        iterations : int, default 30
            The most applications of the maps, from 0 to 10,000.
        tolerance : float, default 0.25
            Iteration ends once no pixel moves by more than so many grey levels.

        Returns
        -------
        ndarray of uint8
            The grey picture.

        Raises
        ------
        InputError
            If the stream is too short for its shape and choices, `start` has another shape, or a
            number is out of range.
        """
        canvas = _canvas(self.shape)
        first = flat_grey(self.shape) if start is None else as_image(start)
        if first.shape != tuple(self.shape):
            raise InputError(
                f"the starting picture must have the shape {self.shape}, not {first.shape}"
            )
        iterations = whole(iterations, "iterations", 0, _MOST_ITERATIONS)
        tolerance = real(tolerance, "tolerance", 0, WHITE)
        padded = colour.pad(first, canvas.height, canvas.width)
        maps, _ = self._read()
        plane, _ = attractor.iterate(maps, padded, iterations, tolerance)
        return attractor.to_pixels(plane[: self.shape[0], : self.shape[1]])

    def _read(self) -> tuple[Records, NDArray[np.bool_]]:
        """Each block's map, and whether it is rough."""
        canvas, reader = _canvas(self.shape), BitReader(as_bits(self.bits).ravel())
        parents = canvas.roots()
        try:
            own = np.zeros(4 * len(parents), bool)
            if self.levels == 2:
                own = reader.bits(len(own)) > 0
            whole_parents = parents[~own.reshape(-1, 4).all(axis=1)]
            children = geometry.children(parents, PARENT)[own]
            sizes = np.repeat([PARENT, CHILD], [len(whole_parents), len(children)])
            ranges = np.column_stack([np.vstack([whole_parents, children]), sizes])
            rough = reader.bits(len(ranges)) > 0 if self.classified else np.ones(len(ranges), bool)
            means = reader.array(int((~rough).sum()), _SMOOTH_BITS)
            fields = reader.array(int(rough.sum()), _ROUGH_BITS)
        except NoPictureError:
            raise InputError(
                "the bitstream is too short for this shape and these choices"
            ) from None
        words = np.zeros(len(ranges), np.uint32)
        words[rough] = _to_words(fields)
        maps = codewords.to_maps(canvas, ranges, words, np.zeros_like(words))
        maps["scale"][~rough] = 0
        maps["offset"][~rough] = means * SIXTEENTHS
        return maps, rough


def encode_two_level(
    image: ArrayLike,
    *,
    levels: int = 2,
    search: Search = "genetic",
    classify: bool = True,
    thresholds: tuple[float, float] | None = None,
    split_error: float = 120,
    workers: int = 1,
) -> TwoLevelCode:
    """Code a grey picture in blocks of 8x8 (parents), and with two `levels` also of 4x4 (children).

    These are the coders of Mitra, Murthy and Kundu, IEEE Trans. Image Processing 7(4), 1998. A smooth
    block keeps only its mean. A rough one gets a map, from a domain in its own sub-image of 128x128.
    We depart from the paper in finding the thresholds automatically, and in using the maps of
    `FractalEncoder`, whose offset is the block's mean.

    Parameters
    ----------
    image : array_like
        A grey picture of shape (H, W): uint8, uint16, bool, or floats in [0, 1].
    levels : {1, 2}, default 2
        Whether children may get codes of their own.
    search : {"genetic", "full"} or GeneticSearch, default "genetic"
        How domains are found. "genetic" is `GeneticSearch()`, and "full" finds the best of all.
    classify : bool, default True
        Whether to tell smooth blocks from rough ones. If not, all count as rough.
    thresholds : (float, float), optional
        The variances below which a parent and a child are smooth. By default they come from
        `variance_threshold`. The paper picks 20 and 35 by eye.
    split_error : float, default 120
        A child gets its own code where its parent's leaves a mean squared error above this; if three
        do, so does the fourth. Lower values spend more bits. The paper gives none; with the default,
        its picture Lena takes 0.74 bpp, close to the paper's rate.
    workers : int, default 1
        The number of threads that search. The result does not depend on it.

    Returns
    -------
    TwoLevelCode
        The bitstream, which can decode itself.

    Raises
    ------
    InputError
        If `image` is not a grey picture, or an option is out of range.

    Examples
    --------
    >>> ramp = np.add.outer(range(32), range(32)).astype(np.uint8)
    >>> code = encode_two_level(ramp, levels=1, search="full", thresholds=(5, 5))
    >>> code.counts()["rough parents"], len(code.bits) == 16 * 29
    (16, True)
    """
    picture = as_image(image)
    canvas, runner = _canvas(picture.shape), Runner(workers)
    plane, parents = colour.pad(picture, canvas.height, canvas.width), canvas.roots()
    if thresholds is not None and np.shape(thresholds) != (2,):
        raise InputError("give two thresholds: for parents and for children")

    def code(size: int, corners: Integers) -> tuple[NDArray[np.bool_], Integers, int]:
        """Which blocks are rough, each block's field, and the evaluations."""
        blocks = Ranges(canvas, plane, size, corners).pixels()
        rough = np.ones(len(corners), bool)
        if classify:
            if thresholds is None:
                limit = variance_threshold(_variances(plane, size))
            else:
                limit = real(thresholds[0] if size == PARENT else thresholds[1], "a threshold")
            rough = blocks.var(axis=(1, 2)) >= limit
        fields = np.rint(blocks.mean(axis=(1, 2))).astype(np.int64)
        (matches,) = find_matches([Ranges(canvas, plane, size, corners[rough])], search, runner)
        fields[rough] = _to_fields(matches)
        return rough, fields, int(matches["evaluations"].sum())

    def stream(flags: ArrayLike, rough: NDArray[np.bool_], fields: Integers) -> Bits:
        writer = BitWriter().bits(flags)
        if classify:
            writer.bits(rough)
        writer.fixed(fields[~rough], _SMOOTH_BITS)
        writer.fixed(fields[rough], _ROUGH_BITS)
        return writer.finish()

    rough, fields, evaluations = code(PARENT, parents)
    single = TwoLevelCode(stream([], rough, fields), picture.shape, 1, classify, evaluations)
    if whole(levels, "levels", 1, 2) == 1:
        return single

    parent_maps, _ = single._read()
    collage, _ = attractor.iterate(parent_maps, plane, most=1)
    squared_errors = np.square(collage / SIXTEENTHS - plane)
    error_by_block = colour.to_blocks(squared_errors, CHILD).mean(axis=(2, 3))
    children = geometry.children(parents, PARENT)
    rows, columns = children.T // CHILD
    errors = error_by_block[rows, columns].reshape(-1, 4)  # a row for each parent

    own = errors > real(split_error, "split_error", 0)  # the children with their own code
    replaced = own.sum(axis=1) > _MOST_OWN_CHILDREN
    own[replaced] = True
    child_rough, child_fields, child_evaluations = code(CHILD, children[own.ravel()])
    rough = np.append(rough[~replaced], child_rough)
    fields = np.append(fields[~replaced], child_fields)
    bits = stream(own, rough, fields)
    return TwoLevelCode(bits, picture.shape, 2, classify, evaluations + child_evaluations)


def _to_fields(matches: Records) -> Integers:
    """The 28 bits of each rough block."""
    words = codewords.to_words(matches)[0].astype(np.int64)
    scales = words >> SCALE_SHIFT
    offsets = np.rint(matches["mean"] * (2**_OFFSET_BITS - 1) / WHITE).astype(np.int64)
    scale_and_offset = (scales << _OFFSET_BITS) | offsets
    return (scale_and_offset << OFFSET_SHIFT) | (words & PLACE_MASK)


def _to_words(fields: Integers) -> Integers:
    """The quadtree coder's codewords. The offset's seventh bit repeats its first, so 63 stays white."""
    scale_and_offset = fields >> OFFSET_SHIFT
    first_offset_bit = (scale_and_offset >> (_OFFSET_BITS - 1)) & 1
    widened = (scale_and_offset << 1) | first_offset_bit
    return (widened << OFFSET_SHIFT) | (fields & PLACE_MASK)


def _canvas(shape: Shape) -> geometry.Canvas:
    """With a domain at every pixel, which makes a tile the paper's sub-image of 128x128."""
    if len(as_shape(shape)) != 2:
        raise InputError("the two-level coder takes grey pictures; FractalEncoder takes colour too")
    height, width = (colour.round_up(side, 2 * PARENT) for side in shape)
    return geometry.Canvas(height, width, PARENT, step=1, confined=True)


def _variances(plane: Pixels, size: int) -> Floats:
    return colour.to_blocks(plane, size).var(axis=(2, 3))
