"""The quadtree fractal encoder: Fisher's, with Øien and Lepsøy's orthogonalised blocks."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from jscc._checks import Bits, Floats, Integers, Pixels, real, whole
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

_CHROMA_AREA = 4  # a chroma sample stands for 2x2 pixels


class FractalEncoder:
    """Searches a picture once, for ranges of every size, and then gives its code at any rate.

    This is the coder of section 2 of Charfi et al., "Experiments on joint source-channel fractal image
    coding with unequal error protection". A range R, of side 4 to 32, is approximated from a shrunk
    and turned domain D as::

        R ≈ s (D - mean(D)) + o,   with o = mean(R) and s = cov(R, D) / var(D), both quantised

    We depart from the paper in pruning the quadtree by default, in coding colour (with chroma at half
    the size), and in keeping each pool to 128x128 domains around its range.

    The codes are nested: `code(splits=n + 1)` splits one more range of `code(splits=n)`.

    Parameters
    ----------
    image : array_like
        A picture of shape (H, W) or (H, W, 3): uint8, uint16, bool, or floats in [0, 1].
    partition : {"pruned", "threshold"}, default "pruned"
        Which ranges are split first: those that save the most error per split, or those with the
        largest error per pixel, which is Fisher's rule and the paper's.
    search : {"full", "genetic"} or GeneticSearch, default "full"
        How domains are found. "full" finds the best of all, and "genetic" is `GeneticSearch()`.
    workers : int, default 1
        The number of threads that search. The result does not depend on it.
    progress : callable, optional
        Called with the name of a stage and the fraction of it that is done.

    Attributes
    ----------
    evaluations : int
        How many pairs of domain and isometry the search covered.
    ranges : ndarray of int
        The number of ranges, by the number of splits.
    tree_bits : ndarray of int
        The length of the quadtree's description, by the number of splits.

    Raises
    ------
    InputError
        If `image` is no picture, or an option has an unknown value.

    Examples
    --------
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
        described = [_describe(*pair) for pair in zip(self._levels, matches, strict=True)]
        self._words = [words for words, _ in described]

        order = self._order_of_splits(partition, [errors for _, errors in described])
        self._ranks = np.empty_like(order)  # for each range that can be split, its turn
        self._ranks[order] = np.arange(len(order))

        roots = [level for level in self._levels if level.size == level.canvas.largest]
        self.tree_bits = self._count_tree_bits(roots, order)
        """The length of the quadtree's description, by the number of splits."""
        root_count = sum(len(level.corners) for level in roots)
        self.ranges = root_count + 3 * np.arange(len(order) + 1)  # a split makes four of one
        """The number of ranges, by the number of splits."""

    def _order_of_splits(self, partition: str, errors: list[Floats]) -> Integers:
        """The ranges that can be split, numbered through all levels, the most urgent first."""
        priorities = [np.zeros(0)]
        weights = colour.plane_weights(self._image.shape)
        for index, (plane, weight) in enumerate(zip(self._planes, weights, strict=True)):
            area = 1 if index == 0 else _CHROMA_AREA
            errors_in_picture = [
                error * weight * area
                for error, level in zip(errors, self._levels, strict=True)
                if level.plane is plane
            ]
            priorities += RULES[partition](errors_in_picture)
        return np.argsort(-np.concatenate(priorities), kind="stable")  # parents win ties

    def _count_tree_bits(self, roots: list[Ranges], order: Integers) -> Integers:
        """The quadtree has a flag for each range that it reaches, except the smallest."""
        root_flags = sum(len(level.corners) for level in roots if level.size > geometry.SMALLEST)
        splittable = [level for level in self._levels if level.size > geometry.SMALLEST]
        child_flags = [4 if level.size // 2 > geometry.SMALLEST else 0 for level in splittable]
        flags_by_range = np.repeat(child_flags, [len(level.corners) for level in splittable])
        added_flags = np.concatenate([[0], flags_by_range[order].cumsum()])
        return root_flags + added_flags.astype(np.int64)

    def code(self, *, bpp: float | None = None, splits: int | None = None) -> FractalCode:
        """The best code within a source rate, or with so many splits. Give one of the two.

        Parameters
        ----------
        bpp : float, optional
            The most bits per pixel, quadtree included.
        splits : int, optional
            How many ranges are split, from 0 to `len(ranges) - 1`.

        Returns
        -------
        FractalCode
            The quadtree and its codewords.

        Raises
        ------
        InputError
            If both or neither are given, `bpp` is below the coarsest code's, or `splits` is out of range.
        """
        if (bpp is None) == (splits is None):
            raise InputError("give either bpp or splits")
        if bpp is not None:
            splits = self.splits_within(bpp)
        is_split = self._ranks < whole(splits, "splits", 0, len(self._ranks))

        flags: list[Bits] = []
        words = []
        for level, candidates in zip(self._levels, self._words, strict=True):
            if level.size == level.canvas.largest:
                reached = np.ones(len(candidates), bool)
            split_here = np.zeros_like(reached)
            if level.size > geometry.SMALLEST:
                split_here, is_split = np.split(is_split, [len(candidates)])
                flags.append(split_here[reached].view(np.uint8))
            words.append(candidates[reached & ~split_here])
            reached = split_here.repeat(4)  # the children, on the next level
        leaves = np.concatenate(words)
        tree = Quadtree.read(self._image.shape, lambda _: flags.pop(0))
        return FractalCode(tree, leaves, np.zeros_like(leaves))

    def splits_within(self, bpp: float) -> int:
        """The most splits whose code keeps within a source rate.

        Parameters
        ----------
        bpp : float
            The most bits per pixel, quadtree included.

        Returns
        -------
        int
            The largest n for which (29 * ranges[n] + tree_bits[n]) / pixels is at most `bpp`.

        Raises
        ------
        InputError
            If even the code without splits takes more.
        """
        rates = (WORD_BITS * self.ranges + self.tree_bits) / np.prod(self._image.shape[:2])
        if real(bpp, "bpp") < rates[0]:
            raise InputError(f"this picture's coarsest fractal code takes {rates[0]:.4g} bpp")
        return int(np.searchsorted(rates, bpp, side="right")) - 1

    def collage_error(self, code: FractalCode) -> float:
        """The mean squared error of a code applied once to the original.

        This is what the search minimises. It is usually lower than `attractor_error`.

        Parameters
        ----------
        code : FractalCode
            A code of this encoder's picture, sound or damaged.

        Returns
        -------
        float
            The error per sample, in squared grey levels.
        """
        return mse(self._image, code.collage(self._planes))

    def attractor_error(self, code: FractalCode, *, deblock: bool = False) -> float:
        """The mean squared error of a code's decoded picture.

        Parameters
        ----------
        code : FractalCode
            A code of this encoder's picture, sound or damaged.
        deblock : bool, default False
            Whether the decoder smooths the edges between ranges.

        Returns
        -------
        float
            The error per sample, in squared grey levels.
        """
        return mse(self._image, code.decode(deblock=deblock))


def _coded_planes(image: Pixels) -> list[Pixels]:
    """Luma, and any chroma at half the size, each as a grey picture that fills its canvas."""
    coded: list[Pixels] = []
    for plane, canvas in zip(colour.to_planes(image), geometry.canvases(image.shape), strict=True):
        is_chroma = len(coded) > 0
        if is_chroma:
            full = colour.pad(plane, 2 * canvas.height, 2 * canvas.width)
            plane = (full[::2, ::2] + full[::2, 1::2] + full[1::2, ::2] + full[1::2, 1::2]) / 4
        coded.append(colour.from_planes([colour.pad(plane, canvas.height, canvas.width)]))
    return coded


def _all_ranges(canvas: geometry.Canvas, plane: Pixels) -> list[Ranges]:
    """The levels of the full quadtree, the largest ranges first."""
    levels = [Ranges(canvas, plane, canvas.largest, canvas.roots())]
    for size in canvas.sizes[1:]:
        levels.append(Ranges(canvas, plane, size, geometry.children(levels[-1].corners, 2 * size)))
    return levels


def _describe(ranges: Ranges, matches: Records) -> tuple[Words, Floats]:
    """Each range's codeword and its squared collage error."""
    words, offset_error = codewords.to_words(matches)
    return words, matches["error"] + ranges.size**2 * offset_error
