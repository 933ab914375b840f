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
from jscc.codecs.fractal.codewords import SIXTEENTHS, Records
from jscc.codecs.fractal.search import Ranges, Search, find_matches
from jscc.errors import InputError, NoPictureError
from jscc.images.arrays import as_image, as_shape, flat_grey

PARENT, CHILD = 8, 4
_SMOOTH_BITS, _ROUGH_BITS = 8, 28
_PLACE_BITS, _OFFSET_BITS = 17, 6


@dataclass(frozen=True, eq=False)
class TwoLevelCode:
    """A bitstream, and the choices that a decoder must be told.

    With two levels, the stream starts with four bits for each 8x8 parent, marking the children that
    have their own code; a parent with all four has none. With classification, a bit for each code
    follows, 1 for rough. Then come the smooth blocks' 8-bit means, and the rough blocks' 28 bits:
    scale 5, offset 6, isometry 3, row 7 and column 7. Parents go before children.
    """

    bits: Bits
    shape: Shape
    levels: int = 2
    classified: bool = True
    evaluations: int = 0
    """How many pairs of domain and isometry the search tried."""

    @property
    def bpp(self) -> float:
        return len(self.bits) / (self.shape[0] * self.shape[1])

    def counts(self) -> dict[str, int]:
        """The numbers of smooth and rough parents and children."""
        maps, rough = self._read()
        return {
            f"{kind} {name}": int(((maps["size"] == size) & (rough == (kind == "rough"))).sum())
            for name, size in (("parents", PARENT), ("children", CHILD))
            for kind in ("smooth", "rough")
        }

    def decode(
        self, *, start: ArrayLike | None = None, iterations: int = 30, tolerance: float = 0.25
    ) -> Pixels:
        """Iterate from `start`, any grey picture of this size, until no pixel moves over `tolerance`."""
        canvas = _canvas(self.shape)
        first = flat_grey(self.shape) if start is None else as_image(start)
        if first.shape != tuple(self.shape):
            raise InputError(
                f"the starting picture must have the shape {self.shape}, not {first.shape}"
            )
        limits = whole(iterations, "iterations", 0, 10_000), real(tolerance, "tolerance", 0, 255)
        padded = colour.pad(first, canvas.height, canvas.width)
        plane, _ = attractor.iterate(self._read()[0], padded, *limits)
        return attractor.to_pixels(plane[: self.shape[0], : self.shape[1]])

    def _read(self) -> tuple[Records, NDArray[np.bool_]]:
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
        top = fields >> _PLACE_BITS  # the offset's seventh bit repeats its first
        words[rough] = (2 * top + (top >> 5 & 1)) << _PLACE_BITS | fields % 2**_PLACE_BITS
        maps = codewords.to_maps(canvas, ranges, words, np.zeros_like(words))
        maps["scale"][~rough], maps["offset"][~rough] = 0, means * SIXTEENTHS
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
    """Code a grey picture in blocks of 8x8, and with two `levels` also of 4x4.

    A block whose variance is below its size's threshold is smooth, and only its mean is kept. The
    `thresholds`, for parents and children, come from `variance_threshold` unless given. A child
    gets its own code where its parent's leaves a mean squared error above `split_error`; if three
    do, so does the fourth.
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
            given = None if thresholds is None else real(thresholds[size == CHILD], "a threshold")
            limit = variance_threshold(_variances(plane, size)) if given is None else given
            rough = blocks.var(axis=(1, 2)) >= limit
        fields = np.rint(blocks.mean(axis=(1, 2))).astype(np.int64)
        (matches,) = find_matches([Ranges(canvas, plane, size, corners[rough])], search, runner)
        words = codewords.to_words(matches)[0].astype(np.int64)
        offsets = np.rint(matches["mean"] * (2**_OFFSET_BITS - 1) / 255).astype(np.int64)
        top = words >> 24 << _OFFSET_BITS | offsets
        fields[rough] = top << _PLACE_BITS | words % 2**_PLACE_BITS
        return rough, fields, int(matches["evaluations"].sum())

    def stream(flags: ArrayLike, rough: NDArray[np.bool_], fields: Integers) -> Bits:
        writer = BitWriter().bits(flags).bits(rough if classify else [])
        return writer.fixed(fields[~rough], _SMOOTH_BITS).fixed(fields[rough], _ROUGH_BITS).finish()

    rough, fields, evaluations = code(PARENT, parents)
    single = TwoLevelCode(stream([], rough, fields), picture.shape, 1, classify, evaluations)
    if whole(levels, "levels", 1, 2) == 1:
        return single

    collage = attractor.iterate(single._read()[0], plane, most=1)[0] / SIXTEENTHS
    quarters = geometry.children(parents, PARENT)
    by_block = colour.to_blocks(np.square(collage - plane), CHILD).mean(axis=(2, 3))
    errors = by_block[tuple(quarters.T // CHILD)]
    own = errors.reshape(-1, 4) > real(split_error, "split_error", 0)
    own[replaced := own.sum(axis=1) > 2] = True
    more_rough, more_fields, more = code(CHILD, quarters[own.ravel()])
    rough, fields = (
        np.append(rough[~replaced], more_rough),
        np.append(fields[~replaced], more_fields),
    )
    bits = stream(own, rough, fields)
    return TwoLevelCode(bits, picture.shape, 2, classify, evaluations + more)


def _canvas(shape: Shape) -> geometry.Canvas:
    if len(as_shape(shape)) != 2:
        raise InputError("the two-level coder takes grey pictures; FractalEncoder takes colour too")
    height, width = (colour.round_up(side, 2 * PARENT) for side in shape)
    return geometry.Canvas(height, width, PARENT, step=1, confined=True)


def _variances(plane: Pixels, size: int) -> Floats:
    return colour.to_blocks(plane, size).var(axis=(2, 3))
