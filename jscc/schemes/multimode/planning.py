"""Chooses a set of modes, their bit allocation maps, and each block's mode, within a budget.

Regunathan, Rose and Gadkari fix λ in training and take the rate that results. We have a budget to
meet, so we search for λ, and repeat steps 2 and 3 of their Section II-C on the picture itself.

λ acts twice. As a `slope` it sets the modes' bit allocation maps, and as a `multiplier` it weighs a
mode's bits against its error when a block chooses. An "index" is a mode's word in the prefix code.
"""

import bisect
import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from jscc import allocation
from jscc._checks import Floats, Floats32, Integers
from jscc.codecs.multimode.codebook import Codebook, ModeSet
from jscc.codecs.multimode.modes import Bank, Blocks
from jscc.codecs.prefix import UNUSED
from jscc.links.link import Link
from jscc.schemes.multimode.coder import (
    LOWEST_OCTAVE,
    SLOPES_PER_OCTAVE,
    TOP_SLOPE,
    Selection,
    modes_at,
)

# All of these trade the sender's time against how close it comes to the best choice.
_ROUGH_SAMPLE = 2**16  # coefficients on which every set of modes is judged
_CLOSE_SAMPLE = 2**19  # and on which the best set of each block size is
_SLOPE_STEP = 8  # an eighth of an octave: the choice of modes makes up for the rest
_NEARBY_SLOPES = (-32, -16, 0, 16, 32)  # up to half an octave from the rough look's slope
_CHOICE_ROUNDS = 3  # of choosing modes and redesigning their indices
_MULTIPLIER_OCTAVES = (-10.0, 22.0)  # log2 λ: from bits all but free to bits dearer than any error
_BISECTIONS = 9  # narrow those 32 octaves to a sixteenth of one

# The code rate of the indices depends on how many bits they take, which is not known beforehand.
_GUESSED_INDEX_BITS = 2  # for a block
_BUDGET_PER_INDEX_BIT = 16  # but no more than one bit in so many of the budget

# Bits that are left over are credited at λ each. That holds only for a small step along the curve.
_MOST_CREDIT = 0.05  # of the error

# A choice of modes changes the indices, and so may overrun. It is then made again with less.
_ATTEMPTS = 8
_SPARE_BITS = 16  # taken off beyond the overrun, as the side information grows by whole bytes
_UNAFFORDABLE = 1e9  # the bits of a mode that has no index


class _Estimate(NamedTuple):
    """The squared error to expect of a set of modes, at its best slope."""

    error: float
    slope: int


class _Tables(NamedTuple):
    """What the blocks have to choose from."""

    errors: Floats32  # by plane, block and mode
    rates: Floats  # by mode, the bits of a block


def choose_modes(
    book: Codebook,
    candidates: list[int],
    blocks: dict[int, Floats32],
    bank: Bank,
    link: Link,
    fixed_side: int,
) -> tuple[int, Selection]:
    """The best of the `candidates` among the book's sets, given the picture's blocks of each size.

    A rough look finds the best set of each size, and a closer one decides between those.
    `fixed_side` is the bits of side information apart from the blocks' modes.
    """

    @functools.cache
    def selector(size: int, sampled: int) -> _Selector:
        block_count = blocks[size].size // size**2
        index_bits = min(block_count * _GUESSED_INDEX_BITS, link.bits // _BUDGET_PER_INDEX_BIT)
        side_form = link.forms(fixed_side + index_bits)[1]
        return _Selector(blocks[size], bank, float(1 / side_form.rung.rate), sampled)

    def best_of_size(size: int) -> tuple[_Estimate, int]:
        room = link.room(fixed_side)
        rough = selector(size, _ROUGH_SAMPLE)
        of_this_size = [i for i in candidates if book.sets[i].size == size]
        estimate, best = min((rough.estimate(book.sets[i], room), i) for i in of_this_size)
        close = selector(size, _CLOSE_SAMPLE)
        return close.estimate(book.sets[best], room, near=estimate.slope), best

    def room_beside(index_bits: int) -> int:
        return link.room(fixed_side + index_bits)

    estimate, best = min(link.runner.map(best_of_size, list(blocks), "Choosing modes"))
    modes = book.sets[best]
    slope = estimate.slope
    while True:  # at the top slope the blocks take no bits, and that always fits
        selection = selector(modes.size, _CLOSE_SAMPLE).select(modes, slope, room_beside)
        if selection is not None:
            return best, selection
        slope = min(slope + _SLOPE_STEP, TOP_SLOPE)


class _Selector:
    """Works on one picture's blocks, and estimates from about `sampled` coefficients of them.

    `blocks` is by plane, block and coefficient. `price` is what a bit of an index costs on air.
    """

    def __init__(self, blocks: Floats32, bank: Bank, price: float, sampled: int) -> None:
        self._blocks = blocks
        self._bank = bank
        self._price = price
        self._stride = blocks.size // sampled // 2 * 2 + 1  # odd, to visit all columns of blocks
        self._sample = Blocks(blocks[:, :: self._stride].reshape(-1, blocks.shape[2]))

    def estimate(self, modes: ModeSet, room: float, near: int | None = None) -> _Estimate:
        """The least squared error within `room`, judged on the sample.

        One λ for the maps and for the choice of modes is found by bisection. With `near`, the
        slopes around that one are tried instead, each with its own λ for the choice.
        """
        planes, blocks_per_plane, _ = self._blocks.shape
        share = len(self._sample) / (planes * blocks_per_plane)
        sample_room = room * share

        @functools.cache
        def tables(slope: int) -> _Tables:
            return self._tables(modes, slope, self._sample)

        def fits(slope: int) -> bool:
            multiplier = 2 ** (slope / SLOPES_PER_OCTAVE + LOWEST_OCTAVE)
            _, _, bits = self._choose(tables(slope), multiplier)
            return bits <= sample_room

        def estimate_at(slope: int) -> _Estimate:
            _, error = self._within(tables(slope), sample_room)
            return _Estimate(error / share, slope)

        if near is not None:
            slopes = {min(max(near + step, 0), TOP_SLOPE) for step in _NEARBY_SLOPES}
            return min(map(estimate_at, slopes))
        step = 1 if len(modes) == 1 else _SLOPE_STEP  # one mode has only the slope to fill the room
        grid = range(TOP_SLOPE % _SLOPE_STEP, TOP_SLOPE, step)
        first_fitting = bisect.bisect(grid, False, key=fits)
        return estimate_at(grid[first_fitting] if first_fitting < len(grid) else TOP_SLOPE)

    def select(self, modes: ModeSet, slope: int, room: Callable[[int], int]) -> Selection | None:
        """The mode of every block, or None if nothing fits at this slope.

        `room` gives the bits left for coefficients, given the bits that the indices take.
        """
        every_block = self._sample
        if self._stride > 1:
            every_block = Blocks(self._blocks.reshape(-1, self._blocks.shape[2]))
        tables = self._tables(modes, slope, every_block)
        budget = float(room(0))
        for _ in range(_ATTEMPTS):
            lengths, error = self._within(tables, budget)
            if error == np.inf:
                return None
            chosen = self._fill(tables, lengths, budget)
            lengths = _index_lengths(chosen, len(modes))
            index_bits = int(np.take_along_axis(lengths, chosen, 1).sum())
            overrun = tables.rates[chosen].sum() - room(index_bits)
            if overrun <= 0:
                lengths = np.where(np.isfinite(lengths), lengths, UNUSED)
                return Selection(slope, chosen, lengths.astype(int))
            budget -= overrun + _SPARE_BITS
        return None

    def _tables(self, modes: ModeSet, slope: int, blocks: Blocks) -> _Tables:
        coded = modes_at(modes, self._bank, slope)
        errors = np.stack([mode.errors(blocks) for mode in coded], axis=1)
        rates = np.array([mode.rate for mode in coded], float)
        return _Tables(errors.reshape(len(self._blocks), -1, len(coded)), rates)

    def _bits(self, tables: _Tables, lengths: Floats) -> Floats:
        """By plane and mode, what a block costs on air with its index."""
        return tables.rates + self._price * lengths

    def _fill(self, tables: _Tables, lengths: Floats, budget: float) -> Integers:
        """By plane and block, the modes that spend as much of the budget as they can."""
        planes, blocks_per_plane, _ = tables.errors.shape
        bits = np.repeat(self._bits(tables, lengths), blocks_per_plane, axis=0)
        errors = tables.errors.reshape(bits.shape)
        has_index = np.isfinite(bits)
        worse_than_any = 2 * np.abs(errors).max() + 1
        choice = allocation.lagrangian_allocation(
            np.where(has_index, errors, worse_than_any),
            np.where(has_index, bits, _UNAFFORDABLE),
            budget,
        )
        return np.reshape(choice.strategy, (planes, blocks_per_plane))

    def _choose(self, tables: _Tables, multiplier: float) -> tuple[Floats, float, float]:
        """The paper's steps 3 and 2 in turn, at one λ: the index lengths, the error and the bits."""
        planes, _, mode_count = tables.errors.shape
        lengths = np.zeros((planes, mode_count))
        for _ in range(_CHOICE_ROUNDS):
            penalties = (multiplier * self._bits(tables, lengths)).astype(np.float32)
            chosen = (tables.errors + penalties[:, None]).argmin(axis=2)
            lengths = _index_lengths(chosen, mode_count)
        bits = np.take_along_axis(self._bits(tables, lengths), chosen, 1).sum()
        error = np.take_along_axis(tables.errors, chosen[..., None], 2).sum(dtype=float)
        return lengths, float(error), bits

    def _within(self, tables: _Tables, room: float) -> tuple[Floats, float]:
        """The index lengths and the error that `room` allows; an infinite error if nothing fits."""
        planes, blocks_per_plane, mode_count = tables.errors.shape
        # To fall back on: every block in the cheapest mode, which then needs no index.
        cheapest = tables.rates.argmin()
        best_lengths = np.full((planes, mode_count), np.inf)
        best_lengths[:, cheapest] = 0
        if tables.rates[cheapest] * planes * blocks_per_plane > room:
            return best_lengths, np.inf
        best_error = float(tables.errors[..., cheapest].sum(dtype=float))

        low, high = _MULTIPLIER_OCTAVES
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            multiplier = 2**middle
            lengths, error, bits = self._choose(tables, multiplier)
            if bits <= room:
                high = middle
                credit = min(multiplier * (room - bits), _MOST_CREDIT * error)
                best_lengths, best_error = lengths, error - credit
            else:
                low = middle
        return best_lengths, best_error


def _index_lengths(chosen: Integers, mode_count: int) -> Floats:
    """By plane and mode, the lengths of the best prefix code; infinite for an unused mode."""
    counts = [np.bincount(plane, minlength=mode_count) for plane in chosen]
    return np.array([allocation.prefix_lengths(plane) for plane in counts])
