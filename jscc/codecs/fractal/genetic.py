"""Searches that try only some of the domains (Mitra, Murthy and Kundu, 1998)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from jscc._checks import Floats, Pixels, as_probabilities, real, whole
from jscc._core import native
from jscc.codecs.fractal.codewords import Records
from jscc.errors import InputError
from jscc.images.arrays import as_image

_MOST_POPULATION = 256


@dataclass(frozen=True, kw_only=True)
class GeneticSearch:
    """The elitist genetic search. The defaults are the paper's: its S, T, P_cross and P_mut.

    It evaluates `population` * `generations` strings for each range. The generations are shared
    equally among the probabilities in `mutation`, in order.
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
        return self._evolve(window, step, ranges, trace=False)[0]

    def history(self, image: ArrayLike, block: ArrayLike) -> Floats:
        """The least squared error in each generation, as one block searches all of a grey picture."""
        window, target = as_image(image), as_image(block)
        size = len(target)
        if target.shape != (size, size) or size not in (4, 8, 16, 32):
            raise InputError("the block must be a grey square of side 4, 8, 16 or 32")
        if window.ndim != 2 or not 2 * size <= min(window.shape) <= max(window.shape) <= 4096:
            raise InputError(f"the picture must be grey, with sides from {2 * size} to 4096")
        even = np.ascontiguousarray(window[: len(window) // 2 * 2, : window.shape[1] // 2 * 2])
        return self._evolve(even, 1, target[None], trace=True)[1][0]

    def _evolve(
        self, window: Pixels, step: int, ranges: Pixels, *, trace: bool
    ) -> tuple[Records, Floats]:
        settings = self.population, self.generations, self.crossover, self._schedule(), self.seed
        return native.fractal_evolve(window, step, ranges, *settings, trace)

    def _schedule(self) -> Floats:
        return np.array(self.mutation)


@dataclass(frozen=True, kw_only=True)
class RandomSearch(GeneticSearch):
    """The control: as many evaluations, but every string is drawn afresh."""

    def _schedule(self) -> Floats:
        return np.zeros(0)
