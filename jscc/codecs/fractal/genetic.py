"""Searches that try only some of the domains (Mitra, Murthy and Kundu, 1998)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from jscc._checks import Floats, Pixels, as_probabilities, real, whole
from jscc._core import native
from jscc.codecs.fractal.codewords import Records
from jscc.codecs.fractal.geometry import SIZES
from jscc.errors import InputError
from jscc.images.arrays import as_image

_MOST_POPULATION = 256  # the length of the arrays in csrc/fractal/genetic.inc
_LONGEST_SIDE = 4096  # of a picture that is searched whole: 12 + 12 + 3 bits fit a 32-bit string


@dataclass(frozen=True, kw_only=True)
class GeneticSearch:
    """The elitist genetic search for a range's domain, as `search` of either fractal encoder.

    After Mitra, Murthy and Kundu, IEEE Trans. Image Processing 7(4), 1998, whose settings are the
    defaults. A string holds a domain's row, its column and an isometry. Each generation selects
    strings in inverse proportion to their errors, crosses them in pairs and mutates them, and the best
    string so far replaces the worst. A range costs `population * generations` evaluations.

    Parameters
    ----------
    population : int, default 6
        The paper's S: the number of strings, from 2 to 256.
    generations : int, default 910
        The paper's T: from 1 to a million.
    crossover : float, default 0.85
        The paper's P_cross: the probability that a pair swaps its tails at a random point.
    mutation : tuple of float, default (0.30, 0.20, 0.15, 0.10, 0.06)
        The paper's P_mut: the probability that a bit flips. The paper gives no timing, so each value
        in turn gets an equal share of the generations.
    seed : int, default 0
        The same seed gives the same search.

    Raises
    ------
    InputError
        If a setting is out of range.

    Examples
    --------
    >>> image = np.random.default_rng(0).integers(0, 256, (32, 32), dtype=np.uint8)
    >>> errors = GeneticSearch(generations=50).history(image, image[:8, :8])
    >>> len(errors), bool(errors[-1] <= errors[0])
    (50, True)
    """

    population: int = 6
    generations: int = 910
    crossover: float = 0.85
    mutation: tuple[float, ...] = (0.30, 0.20, 0.15, 0.10, 0.06)
    seed: int = 0

    def __post_init__(self) -> None:
        whole(self.population, "population", 2, _MOST_POPULATION)
        whole(self.generations, "generations", 1, 10**6)
        real(self.crossover, "crossover", 0, 1)
        whole(self.seed, "seed", 0, 2**63)
        chances = as_probabilities(self.mutation, "mutation")
        object.__setattr__(self, "mutation", tuple(chances.tolist()))

    def __call__(self, window: Pixels, step: int, ranges: Pixels) -> Records:
        """Search one pool for several ranges. The encoders call this.

        Parameters
        ----------
        window : ndarray of uint8
            The part of a plane that holds the pool, with even sides.
        step : int
            The distance between domains, in pixels.
        ranges : ndarray of uint8
            The ranges' pixels, of shape (count, size, size).

        Returns
        -------
        structured ndarray
            For each range: `row`, `column`, `isometry`, `scale`, `mean`, `error` and `evaluations`.
        """
        matches, _ = self._evolve(window, step, ranges, trace=False)
        return matches

    def history(self, image: ArrayLike, block: ArrayLike) -> Floats:
        """The least squared error in each generation, as one block searches all of a grey picture.

        Parameters
        ----------
        image : array_like
            A grey picture, with sides from twice the block's to 4096. A domain starts at every pixel.
        block : array_like
            The range: a grey square of side 4, 8, 16 or 32.

        Returns
        -------
        ndarray of float
            For each generation, the best match's squared error, summed over the block. It never rises.

        Raises
        ------
        InputError
            If the picture or the block has another shape.
        """
        window, target = as_image(image), as_image(block)
        size = len(target)
        if target.shape != (size, size) or size not in SIZES:
            raise InputError("the block must be a grey square of side 4, 8, 16 or 32")
        if window.ndim != 2 or min(window.shape) < 2 * size or max(window.shape) > _LONGEST_SIDE:
            raise InputError(
                f"the picture must be grey, with sides from {2 * size} to {_LONGEST_SIDE}"
            )
        even_height, even_width = (side // 2 * 2 for side in window.shape)
        window = np.ascontiguousarray(window[:even_height, :even_width])
        _, histories = self._evolve(window, 1, target[None], trace=True)
        return histories[0]

    def _evolve(
        self, window: Pixels, step: int, ranges: Pixels, *, trace: bool
    ) -> tuple[Records, Floats]:
        settings = self.population, self.generations, self.crossover, self._schedule(), self.seed
        return native.fractal_evolve(window, step, ranges, *settings, trace)

    def _schedule(self) -> Floats:
        """The mutation probabilities. With none, the C core draws every generation afresh."""
        return np.array(self.mutation)


@dataclass(frozen=True, kw_only=True)
class RandomSearch(GeneticSearch):
    """The control for `GeneticSearch`: as many evaluations, but every string is drawn afresh.

    Parameters
    ----------
    population : int, default 6
        The number of strings drawn in each generation, from 2 to 256.
    generations : int, default 910
        From 1 to a million.
    crossover : float, default 0.85
        Checked, but not used.
    mutation : tuple of float, default (0.30, 0.20, 0.15, 0.10, 0.06)
        Checked, but not used.
    seed : int, default 0
        The same seed gives the same search.

    Raises
    ------
    InputError
        If a setting is out of range.

    Examples
    --------
    >>> from jscc.codecs import encode_two_level
    >>> image = np.random.default_rng(0).integers(0, 256, (16, 16), dtype=np.uint8)
    >>> search = RandomSearch(population=5, generations=10)
    >>> encode_two_level(image, levels=1, search=search, classify=False).evaluations  # 4 blocks
    200
    """

    def _schedule(self) -> Floats:
        return np.zeros(0)
