"""Chooses a set of modes, their bit allocation maps, and each block's mode, within a budget."""

import bisect
import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from jscc import allocation
from jscc._checks import Floats, Floats32, Integers
from jscc.codecs.multimode.codebook import Codebook, ModeSet
from jscc.codecs.multimode.modes import Bank, Blocks, Mode
from jscc.codecs.prefix import UNUSED
from jscc.links.link import Link

SLOPE_BITS = 11
_TOP_SLOPE = 2**SLOPE_BITS - 1
_ROUGH_SAMPLE, _CLOSE_SAMPLE = 2**16, 2**19


def modes_at(modes: ModeSet, bank: Bank, slope: int) -> list[Mode]:
    """`slope` is λ on a scale of 64 steps to the octave. At its top, no coefficient has a bit."""
    table = modes.table.astype(float)
    multiplier = (64 + slope % 64) * 2.0 ** (slope // 64 - 14) if slope < _TOP_SLOPE else 1e30
    maps = bank.allocate(table[:, 1:], multiplier)
    return [Mode(bank, row[0], row[1:], bits) for row, bits in zip(table, maps, strict=True)]


@dataclass(frozen=True, eq=False)
class Selection:
    slope: int
    modes: Integers
    """Of each block, by plane."""
    lengths: Integers
    """Of the modes' prefix code, by plane."""
    error: float


def choose_modes(
    book: Codebook,
    candidates: list[int],
    blocks: dict[int, Floats32],
    bank: Bank,
    link: Link,
    fixed: int,
) -> tuple[int, Selection]:
    """The best of the `candidates` among the book's sets, given the picture's blocks of each size.

    A rough look finds the best set of each size, and a closer one decides between those. `fixed` is
    the side information apart from the blocks' modes.
    """

    @functools.cache
    def selector(size: int, sampled: int) -> _Selector:
        indices = min(blocks[size].size // size**2 * 2, link.bits // 16)
        price = float(1 / link.forms(fixed + indices)[1].rung.rate)
        return _Selector(blocks[size], bank, price, sampled)

    def best_of_size(size: int) -> tuple[float, int, int]:
        rough, room = selector(size, _ROUGH_SAMPLE), link.room(fixed)
        alike = (i for i in candidates if book.sets[i].size == size)
        _, slope, index = min((*rough.estimate(book.sets[i], room), i) for i in alike)
        return *selector(size, _CLOSE_SAMPLE).estimate(book.sets[index], room, slope), index

    _, slope, index = min(link.runner.map(best_of_size, list(blocks), "Choosing modes"))
    modes = book.sets[index]
    close = selector(modes.size, _CLOSE_SAMPLE)
    while not (selection := close.select(modes, slope, lambda bits: link.room(fixed + bits))):
        slope = min(slope + 8, _TOP_SLOPE)
    return index, selection


class _Selector:
    """Works on one picture's blocks, and estimates from about `sampled` coefficients of them.

    `price` is what a bit of a mode's index costs on air.
    """

    def __init__(self, blocks: Floats32, bank: Bank, price: float, sampled: int) -> None:
        self._blocks, self._bank, self._price = blocks, bank, price
        self._stride = blocks.size // sampled // 2 * 2 + 1
        self._sample = Blocks(blocks[:, :: self._stride].reshape(-1, blocks.shape[2]))

    def estimate(self, modes: ModeSet, room: float, near: int | None = None) -> tuple[float, int]:
        """The least squared error within `room`, judged on a sample, and the slope that gives it.

        One λ for the maps and for the choice of modes is found by bisection. With `near`, the
        slopes around that one are tried instead, each with its own λ for the choice.
        """
        share = len(self._sample) / (self._blocks.size / self._blocks.shape[2])

        @functools.cache
        def tables(slope: int) -> tuple[Floats32, Floats]:
            return self._tables(modes_at(modes, self._bank, slope), self._sample)

        def fits(slope: int) -> bool:
            return self._choose(*tables(slope), 2 ** (slope / 64 - 8))[2] <= room * share

        if near is None:
            grid = range(_TOP_SLOPE % 8, _TOP_SLOPE, 1 if len(modes) == 1 else 8)
            slopes = {grid[0] + grid.step * bisect.bisect(grid, False, key=fits)}
        else:
            slopes = {max(near + step, 0) for step in (-32, -16, 0, 16, 32)}
        slopes = {min(slope, _TOP_SLOPE) for slope in slopes}
        return min((self._within(*tables(s), room * share)[1] / share, s) for s in slopes)

    def select(self, modes: ModeSet, slope: int, room: Callable[[int], int]) -> Selection | None:
        """`room` gives the bits left for coefficients, given the bits that the indices take."""
        blocks = self._sample
        if self._stride > 1:
            blocks = Blocks(self._blocks.reshape(-1, self._blocks.shape[2]))
        errors, rates = self._tables(modes_at(modes, self._bank, slope), blocks)
        budget = float(room(0))
        for _ in range(8):
            lengths, error = self._within(errors, rates, budget)
            if error == np.inf:
                return None
            costs = np.repeat(rates + self._price * lengths, errors.shape[1], axis=0)
            usable, table = np.isfinite(costs), errors.reshape(costs.shape)
            choice = allocation.lagrangian_allocation(
                np.where(usable, table, 2 * np.abs(table).max() + 1),
                np.where(usable, costs, 1e9),
                budget,
            )
            chosen = np.reshape(choice.strategy, errors.shape[:2])
            lengths = self._lengths(chosen, len(rates))
            over = rates[chosen].sum() - room(int(np.take_along_axis(lengths, chosen, 1).sum()))
            if over <= 0:
                lengths = np.where(np.isfinite(lengths), lengths, UNUSED)
                return Selection(slope, chosen, lengths.astype(int), choice.cost)
            budget -= over + 16
        return None

    def _tables(self, modes: Sequence[Mode], blocks: Blocks) -> tuple[Floats32, Floats]:
        """The errors by plane, block and mode; and the modes' rates."""
        errors = np.stack([mode.errors(blocks) for mode in modes], axis=1)
        rates = np.array([mode.rate for mode in modes], float)
        return errors.reshape(len(self._blocks), -1, len(modes)), rates

    def _choose(
        self, errors: Floats32, rates: Floats, multiplier: float
    ) -> tuple[Floats, float, float]:
        """The paper's steps 2 and 3, twice over: the index lengths, the error and the bits."""
        lengths = np.zeros((len(errors), len(rates)))
        for _ in range(3):
            costs = (multiplier * (rates + self._price * lengths)).astype(np.float32)
            chosen = (errors + costs[:, None]).argmin(axis=2)
            lengths = self._lengths(chosen, len(rates))
        bits = np.take_along_axis(rates + self._price * lengths, chosen, 1).sum()
        error = np.take_along_axis(errors, chosen[..., None], 2).sum(dtype=float)
        return lengths, float(error), bits

    def _within(self, errors: Floats32, rates: Floats, room: float) -> tuple[Floats, float]:
        """The index lengths and the error that `room` allows; an infinite error if nothing fits."""
        if rates.min() * errors.size / len(rates) > room:
            return rates, np.inf
        only = np.where(np.arange(len(rates)) == rates.argmin(), 0, np.inf)
        best = np.tile(only, (len(errors), 1)), float(errors[..., rates.argmin()].sum(dtype=float))
        low, high = -10.0, 22.0
        for _ in range(9):
            middle = (low + high) / 2
            lengths, error, bits = self._choose(errors, rates, 2**middle)
            low, high = (low, middle) if bits <= room else (middle, high)
            if bits <= room:  # what is left over will be spent at about this slope
                best = lengths, error - min(2**middle * (room - bits), 0.05 * error)
        return best

    @staticmethod
    def _lengths(chosen: Integers, modes: int) -> Floats:
        counts = (np.bincount(plane, minlength=modes) for plane in chosen)
        return np.array([allocation.prefix_lengths(plane) for plane in counts])
