"""What a multimode picture puts in the side information and in the body, and how it is read back."""

import functools
import math
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from jscc._bitstream import BitReader, BitWriter, malformed
from jscc._checks import Bits, Floats32, Integers, Pixels, Shape, Signal
from jscc.channels.gaussian import bpsk
from jscc.codecs import dct, prefix
from jscc.codecs.multimode.codebook import Codebook, ModeSet
from jscc.codecs.multimode.modes import Bank, Mode
from jscc.errors import InputError
from jscc.schemes.multimode.energy import DESIGN_BITS, EnergyDesign, read_design, write_design

_FINGERPRINT_BITS = 32
_SET_BITS = 12
_BANK_BITS = 4
_SLOPE_BITS = 11
_MEAN_BITS = 9
_MEAN_OFFSET = 2 ** (_MEAN_BITS - 1)
_LENGTH_BITS = 5  # for the length of a mode's prefix word, plus 1 as an unused mode has -1

# λ is sent as a "slope": a small floating-point number, which is exact on every machine.
SLOPES_PER_OCTAVE = 64
LOWEST_OCTAVE = -8  # slope 0 is λ = 2 ** -8
TOP_SLOPE = 2**_SLOPE_BITS - 1
_INFINITE_MULTIPLIER = 1e30  # at the top slope. It is finite so that no bits cost nothing.


def modes_at(modes: ModeSet, bank: Bank, slope: int) -> list[Mode]:
    """A set's modes with their bit allocation maps: step 1(b) of the paper's Section III-A.

    At the top slope, no coefficient has a bit.
    """
    octave, step = divmod(slope, SLOPES_PER_OCTAVE)
    multiplier = (1 + step / SLOPES_PER_OCTAVE) * 2.0 ** (octave + LOWEST_OCTAVE)
    if slope >= TOP_SLOPE:
        multiplier = _INFINITE_MULTIPLIER
    table = modes.table.astype(float)
    means, deviations = table[:, 0], table[:, 1:]
    maps = bank.allocate(deviations, multiplier)
    return [Mode(bank, *row) for row in zip(means, deviations, maps, strict=True)]


def fixed_side_bits(shape: Shape, modes: int) -> int:
    """The side information apart from the blocks' modes."""
    planes = math.prod(shape[2:])
    once = _FINGERPRINT_BITS + _SET_BITS + _BANK_BITS + _SLOPE_BITS + DESIGN_BITS
    return once + planes * (_MEAN_BITS + _LENGTH_BITS * modes)


@dataclass(frozen=True, eq=False)
class Selection:
    """How one set of modes is used for one picture.

    Attributes
    ----------
    slope : int
        Sets the bit allocation maps: see `modes_at`.
    modes : ndarray
        By plane and block, its mode.
    lengths : ndarray
        By plane and mode, the length of its word in the prefix code.
    """

    slope: int
    modes: Integers
    lengths: Integers


class _Group(NamedTuple):
    """The blocks that have one mode, which are sent together."""

    mode: Mode
    members: Integers
    amplitudes: Floats32  # of each bit of a block

    @property
    def length(self) -> int:
        return self.mode.rate * len(self.members)


@dataclass(frozen=True, eq=False)
class Coder:
    """All that the side information says.

    Attributes
    ----------
    shape : tuple
        Of the picture.
    book : Codebook
    index : int
        Of the set of modes in `book`.
    bank : Bank
        The quantisers.
    energy : EnergyDesign or None
        None if all bits have the same energy.
    means : ndarray
        Of each plane, in grey levels. The blocks hold the differences from it.
    selection : Selection
    """

    shape: Shape
    book: Codebook
    index: int
    bank: Bank
    energy: EnergyDesign | None
    means: Integers
    selection: Selection

    @property
    def size(self) -> int:
        """The side of a block."""
        return self.book.sets[self.index].size

    @property
    def length(self) -> int:
        """Of the body."""
        return sum(group.length for group in self._groups)

    def describe(self) -> Bits:
        """The side information."""
        side = BitWriter()
        side.fixed(self.book.fingerprint, _FINGERPRINT_BITS)
        side.fixed(self.index, _SET_BITS)
        side.fixed(self.bank.design, _BANK_BITS)
        side.fixed(self.selection.slope, _SLOPE_BITS)
        write_design(side, self.energy)
        side.fixed(self.means + _MEAN_OFFSET, _MEAN_BITS)
        side.fixed(self.selection.lengths + 1, _LENGTH_BITS)
        for modes, lengths in zip(self.selection.modes, self.selection.lengths, strict=True):
            side.bits(prefix.encode(modes, lengths))
        return side.finish()

    @classmethod
    def read(cls, side: BitReader, shape: Shape, given: Codebook) -> Self:
        """The inverse of `describe`, for a receiver that was `given` a codebook."""
        book = _senders_codebook(side.fixed(_FINGERPRINT_BITS), given)
        index = side.fixed(_SET_BITS)
        if index >= len(book.sets):
            raise malformed("it names modes that do not exist")
        bank = Bank(side.fixed(_BANK_BITS))
        slope = side.fixed(_SLOPE_BITS)
        energy = read_design(side)

        mode_set = book.sets[index]
        planes, rows, columns = dct.block_grid(shape, mode_set.size)
        means = side.array(planes, _MEAN_BITS) - _MEAN_OFFSET
        lengths = side.array(planes * len(mode_set), _LENGTH_BITS).reshape(planes, -1) - 1
        modes = np.array([prefix.decode(side.bits, rows * columns, plane) for plane in lengths])
        return cls(shape, book, index, bank, energy, means, Selection(slope, modes, lengths))

    def encode(self, blocks: Floats32) -> Signal:
        """The body: bits, or with energy allocation real symbols."""
        vectors = blocks.reshape(-1, self.size**2)
        parts = []
        for group in self._groups:
            bits = group.mode.encode(vectors[group.members])
            symbols = bpsk(bits) * group.amplitudes if self.energy else bits
            parts.append(symbols.ravel())
        return np.concatenate(parts)

    def decode(self, llr: Floats32) -> Pixels:
        """The picture, from the body's log-likelihood ratios as they would be at unit energy."""
        vectors = np.empty((self.selection.modes.size, self.size**2), np.float32)
        for group in self._groups:
            part, llr = np.split(llr, [group.length])
            by_block = part.reshape(len(group.members), group.mode.rate)
            group.mode.decode(by_block * group.amplitudes, group.members, vectors)
        blocks = vectors.reshape(len(self.means), -1, self.size**2)
        blocks[..., 0] += self.size * self.means[:, None]  # a grey level counts `size` in the DC
        return dct.synthesise(blocks, self.shape, self.size)

    @functools.cached_property
    def _groups(self) -> list[_Group]:
        """For each mode in use, in the order sent."""
        groups = []
        modes = modes_at(self.book.sets[self.index], self.bank, self.selection.slope)
        for number, mode in enumerate(modes):
            members = np.flatnonzero(self.selection.modes == number)
            if len(members) == 0:
                continue
            if self.energy and mode.rate:
                amplitudes = self.energy.amplitudes(mode.sensitivities())
            else:
                amplitudes = np.ones(mode.rate, np.float32)
            groups.append(_Group(mode, members, amplitudes))
        return groups


def _senders_codebook(fingerprint: int, given: Codebook) -> Codebook:
    """The one with this fingerprint: the shipped one, or the one that was given."""
    shipped = Codebook.shipped()
    for book in (shipped, given):
        if book.fingerprint == fingerprint:
            return book
    instead = "none was given" if given is shipped else f"the one given is {given.fingerprint:08x}"
    raise InputError(f"the picture needs its sender's codebook, {fingerprint:08x}, but {instead}")
