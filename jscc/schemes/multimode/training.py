"""Trains a codebook for the `multimode` scheme."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.typing import ArrayLike

from jscc import allocation, channels
from jscc._checks import Floats, Floats32, Integers, whole
from jscc._runner import Progress, Runner
from jscc.channels.base import Channel
from jscc.codecs import dct
from jscc.codecs.multimode.codebook import BLOCK_SIZES, MOST_MODES, Codebook, ModeSet
from jscc.codecs.multimode.modes import Bank, Blocks, Mode
from jscc.codecs.quantisers import DESIGN_RATES, nearest_design
from jscc.errors import InputError
from jscc.images.arrays import as_image

_MULTIPLIERS = (6, 20, 60, 200, 800)
_MOST_SAMPLES = 2**22
_LEAST_DEVIATION = 0.25


def train_codebook(
    images: Iterable[ArrayLike],
    *,
    modes: int = 16,
    channel: Channel | str = "bsc:0.005",
    workers: int = 1,
    progress: Progress | None = None,
) -> Codebook:
    """A codebook that serves any budget and channel, and `channel` best.

    It has a set of `modes` modes for each block size at each of a few source rates.
    """
    count = whole(modes, "modes", 1, MOST_MODES)
    bank = Bank(nearest_design(channels.parse(channel).error_rate))
    samples = {size: np.zeros((0, size * size), np.float32) for size in BLOCK_SIZES}
    keys = {size: np.zeros(0) for size in BLOCK_SIZES}
    rng = np.random.default_rng(0)
    for image, size in ((as_image(image), size) for image in images for size in BLOCK_SIZES):
        new = dct.centred(image, size)[0].reshape(-1, size * size)
        blocks = np.concatenate([samples[size], new])
        drawn = np.append(keys[size], rng.random(len(new)))
        kept = np.argsort(drawn)[: _MOST_SAMPLES // size**2]  # an even sample, in bounded memory
        samples[size], keys[size] = blocks[kept], drawn[kept]
    if not len(samples[BLOCK_SIZES[0]]):
        raise InputError("training needs at least one picture")

    def design(task: tuple[int, int]) -> ModeSet:
        return _design(samples[task[0]], count, bank, task[1])

    tasks = list(product(BLOCK_SIZES, _MULTIPLIERS if count > 1 else _MULTIPLIERS[:1]))
    return Codebook(tuple(Runner(workers, progress).map(design, tasks, "Training")))


@dataclass(frozen=True, eq=False)
class _Candidate:
    """A mode as `design_modes` wants it."""

    mode: Mode
    blocks: Blocks

    @property
    def rate(self) -> float:
        return self.mode.rate

    def distortions(self, vectors: Floats) -> Floats32:
        return self.mode.errors(self.blocks)


def _design(vectors: Floats32, count: int, bank: Bank, multiplier: float) -> ModeSet:
    blocks = Blocks(vectors)

    def fit(members: Floats) -> _Candidate:
        mean, deviations = members[:, 0].mean(), np.sqrt(np.square(members).mean(axis=0))
        deviations[0] = members[:, 0].std()
        deviations = np.maximum(deviations, _LEAST_DEVIATION)
        bits = bank.allocate(deviations, multiplier)
        return _Candidate(Mode(bank, mean, deviations, bits), blocks)

    design = allocation.design_modes(vectors, _by_energy(blocks, count), fit, multiplier)
    rows = [[code.mode.mean, *code.mode.deviations] for code in design.codes]
    table = np.resize(np.array(rows, np.float16), (count, len(rows[0])))
    return ModeSet(DESIGN_RATES[bank.design], table)


def _by_energy(blocks: Blocks, count: int) -> Integers:
    """The paper's start: classes of equal size by AC energy."""
    return np.argsort(np.argsort(blocks.energy, kind="stable")) * count // len(blocks)
