"""The genetic domain search in plain Python with NumPy fitness: the peer, and the tests' check."""

import math
import random

import numpy as np

from jscc._checks import Floats, Pixels
from jscc.codecs import GeneticSearch


def python_search(window: Pixels, blocks: Pixels, settings: GeneticSearch) -> list[float]:
    """Each block's least squared error, for a window of 128x128."""
    pixels = window.astype(float)
    means = (pixels[:-1, :-1] + pixels[1:, :-1] + pixels[:-1, 1:] + pixels[1:, 1:]) / 4
    rng = random.Random(settings.seed)
    return [_evolve(means, block - block.mean(), settings, rng) for block in blocks]


def _evolve(means: Floats, block: Floats, settings: GeneticSearch, rng: random.Random) -> float:
    size, energy = len(block), float(np.square(block).sum())
    turns = [np.rot90(side, k).ravel() for side in (block, block.T) for k in range(4)]

    def evaluate(string: int) -> tuple[float, int]:
        y, x = (min(place, 128 - 2 * size) for place in (string >> 10, string >> 3 & 127))
        domain = means[y : y + 2 * size : 2, x : x + 2 * size : 2].ravel()
        spread, product = domain @ domain - domain.sum() ** 2 / size**2, domain @ turns[string & 7]
        scale = (min(math.floor(16 * abs(product) / max(spread, 1e-9)), 15) + 0.5) / 16
        return energy - scale * (2 * abs(product) - scale * spread), y << 10 | x << 3 | string & 7

    population = [evaluate(rng.getrandbits(17)) for _ in range(settings.population)]
    for generation in range(1, settings.generations):
        weights = [1 / (error + 1e-9) for error, _ in population]
        strings = [string for _, string in rng.choices(population, weights, k=len(population))]
        for i in range(0, len(strings) - 1, 2):
            if rng.random() < settings.crossover:
                swapped = (strings[i] ^ strings[i + 1]) % 2 ** rng.randint(1, 16)
                strings[i : i + 2] = strings[i] ^ swapped, strings[i + 1] ^ swapped
        chance = settings.mutation[generation * len(settings.mutation) // settings.generations]
        best = min(population)
        population = [
            evaluate(s ^ sum(1 << bit for bit in range(17) if rng.random() < chance))
            for s in strings
        ]
        population[population.index(max(population))] = best
    return min(population)[0]
