"""The quadtree fractal encoder: Fisher's, with Øien and Lepsøy's orthogonalised blocks."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from jscc._checks import Bits, Floats, Pixels, real, whole
from jscc._runner import Progress, Runner
from jscc.codecs import colour
from jscc.codecs.fractal import codewords, geometry
from jscc.codecs.fractal.code import FractalCode, Quadtree
from jscc.codecs.fractal.codewords import WORD_BITS, Records, Words
from jscc.codecs.fractal.partition import RULES
from jscc.codecs.fractal.search import Ranges, Search, find_matches
from jscc.errors import InputError, unknown_name
from jscc.images.arrays import as_image
from jscc.images.quality import mse


class FractalEncoder:
    """Searches a picture once, for ranges of every size, and then gives its code at any rate.

    The codes are nested: `code(splits=n + 1)` splits one more range of `code(splits=n)`.

    >>> encoder = FractalEncoder(np.add.outer(range(64), range(64)).astype(np.uint8))
    >>> code = encoder.code(bpp=0.25)
    >>> len(code), code.decode(zoom=2).shape
    (31, (128, 128))
    """

    def __init__(
        self,
        image: ArrayLike,
        *,
        partition: Literal["pruned", "threshold"] = "pruned",
        search: Search = "full",
        workers: int = 1,
        progress: Progress | None = None,
    ) -> None:
        if partition not in RULES:
            raise InputError(unknown_name("partition", str(partition), RULES))
        self._image = as_image(image)
        self._planes = _coded_planes(self._image)
        planes = zip(geometry.canvases(self._image.shape), self._planes, strict=True)
        self._levels = [level for canvas, plane in planes for level in _all_ranges(canvas, plane)]
        matches = find_matches(self._levels, search, Runner(workers, progress))
        self.evaluations = sum(int(level["evaluations"].sum()) for level in matches)
        """How many pairs of domain and isometry the search covered."""
        found = [_describe(*pair) for pair in zip(self._levels, matches, strict=True)]
        self._words = [words for words, _ in found]

        priorities = [np.zeros(0)]
        weights = colour.plane_weights(self._image.shape)
        for i, (plane, weight) in enumerate(zip(self._planes, weights, strict=True)):
            errors = [e for (_, e), r in zip(found, self._levels, strict=True) if r.plane is plane]
            area = 4 if i else 1
            priorities += RULES[partition]([error * weight * area for error in errors])
        order = np.argsort(-np.concatenate(priorities), kind="stable")  # parents win ties
        self._ranks = np.empty_like(order)
        self._ranks[order] = np.arange(len(order))

        inner = [level for level in self._levels if level.size > geometry.SMALLEST]
        roots = [level for level in self._levels if level.size == level.canvas.largest]
        flags = np.repeat([4 * (r.size > 8) for r in inner], [len(r.corners) for r in inner])
        root_flags = sum(len(r.corners) for r in roots if r.size > geometry.SMALLEST)
        self.tree_bits = root_flags + np.concatenate([[0], flags[order].cumsum()]).astype(np.int64)
        """The length of the quadtree's description, by the number of splits."""
        self.ranges = sum(len(r.corners) for r in roots) + 3 * np.arange(len(order) + 1)
        """The number of ranges, by the number of splits."""

    def code(self, *, bpp: float | None = None, splits: int | None = None) -> FractalCode:
        """The best code within a source rate, quadtree included, or with so many splits."""
        if (bpp is None) == (splits is None):
            raise InputError("give either bpp or splits")
        if bpp is not None:
            splits = self.splits_within(bpp)
        split = self._ranks < whole(splits, "splits", 0, len(self._ranks))

        flags: list[Bits] = []
        words = []
        for level, candidates in zip(self._levels, self._words, strict=True):
            if level.size == level.canvas.largest:
                reached = np.ones(len(candidates), bool)
            here = np.zeros_like(reached)
            if level.size > geometry.SMALLEST:
                here, split = np.split(split, [len(candidates)])
                flags.append(here[reached].view(np.uint8))
            words.append(candidates[reached & ~here])
            reached = here.repeat(4)
        leaves = np.concatenate(words)
        tree = Quadtree.read(self._image.shape, lambda _: flags.pop(0))
        return FractalCode(tree, leaves, np.zeros_like(leaves))

    def splits_within(self, bpp: float) -> int:
        """The most splits whose code keeps within a source rate."""
        rates = (WORD_BITS * self.ranges + self.tree_bits) / np.prod(self._image.shape[:2])
        if real(bpp, "bpp") < rates[0]:
            raise InputError(f"this picture's coarsest fractal code takes {rates[0]:.4g} bpp")
        return int(np.searchsorted(rates, bpp, side="right")) - 1

    def collage_error(self, code: FractalCode) -> float:
        """The mean squared error of a code applied once to the original."""
        return mse(self._image, code.collage(self._planes))

    def attractor_error(self, code: FractalCode, *, deblock: bool = False) -> float:
        """The mean squared error of a code's decoded picture."""
        return mse(self._image, code.decode(deblock=deblock))


def _coded_planes(image: Pixels) -> list[Pixels]:
    coded: list[Pixels] = []
    for plane, canvas in zip(colour.to_planes(image), geometry.canvases(image.shape), strict=True):
        if coded:
            full = colour.pad(plane, 2 * canvas.height, 2 * canvas.width)
            plane = (full[::2, ::2] + full[::2, 1::2] + full[1::2, ::2] + full[1::2, 1::2]) / 4
        coded.append(colour.from_planes([colour.pad(plane, canvas.height, canvas.width)]))
    return coded


def _all_ranges(canvas: geometry.Canvas, plane: Pixels) -> list[Ranges]:
    levels = [Ranges(canvas, plane, canvas.largest, canvas.roots())]
    for size in canvas.sizes[1:]:
        levels.append(Ranges(canvas, plane, size, geometry.children(levels[-1].corners, 2 * size)))
    return levels


def _describe(ranges: Ranges, matches: Records) -> tuple[Words, Floats]:
    """Each range's codeword and its squared collage error."""
    words, offset_error = codewords.to_words(matches)
    return words, matches["error"] + ranges.size**2 * offset_error
