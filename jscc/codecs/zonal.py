"""Zonal DCT coding: the first coefficients of each 8x8 block, as fixed-length folded binary words.

This is the source coder of Burlina and Alajaji's compressed pictures (IEEE Trans. Image Processing
7(4), 1998). Their zone has 15 coefficients. Here its size, the words' lengths and the steps are chosen
for the picture, and sent as side information.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from jscc._bitstream import BitReader, BitWriter, malformed, to_bits
from jscc._checks import Bits, Floats, Floats32, Integers, Pixels, Shape
from jscc.codecs import dct

SIZE = 8
MOST_BITS = 9

# The widths of the side information's fields.
_ZONE_BITS, _MEAN_BITS, _LENGTH_BITS, _STEP_BITS = 6, 9, 4, 7
_MEAN_BIAS = 2 ** (_MEAN_BITS - 1)


def _zigzag_key(index: int) -> tuple[int, int]:
    """Diagonal by diagonal, going down the odd ones and up the even ones."""
    row, column = divmod(index, SIZE)
    diagonal = row + column
    return diagonal, row if diagonal % 2 else column


ZIGZAG = np.array(sorted(range(SIZE * SIZE), key=_zigzag_key))

_OCTAVES, _EIGHTHS = np.divmod(np.arange(2**_STEP_BITS), 8)
STEPS = (1 + _EIGHTHS / 8) * 2.0 ** (_OCTAVES - 4)
"""The quantisers' steps: eight to an octave from 1/16, all exact in binary."""

_SAMPLED_BLOCKS = 2048  # of a large picture, about so many choose the steps; more would take longer
_TRIAL_RANGES = 2.0 ** -np.arange(-0.125, 4.5, 0.25)
"""What a quantiser may span, as fractions of the largest value: from just above it to about a
twentieth, since short words do best by clipping the rare large values."""


@dataclass(frozen=True, eq=False)
class ZonalCode:
    """A word is the sign and then the magnitude, in uniform steps. All arrays are by plane."""

    shape: Shape
    means: Integers
    bits: Integers
    """Of each coefficient of the zone, in zig-zag order."""
    steps: Integers
    """Indices into `STEPS`."""

    @property
    def blocks(self) -> int:
        _, rows, columns = dct.block_grid(self.shape, SIZE)
        return rows * columns

    @property
    def coefficient_of_bit(self) -> Integers:
        """For each bit of a block, its coefficient's place in the zig-zag."""
        return np.indices(self.bits.shape)[1].repeat(self.bits.ravel())

    def write(self, writer: BitWriter) -> BitWriter:
        """Appends the side information: all but the shape."""
        zone = self.bits.shape[1]
        writer.fixed(zone - 1, _ZONE_BITS)
        writer.fixed(self.means + _MEAN_BIAS, _MEAN_BITS)
        writer.fixed(self.bits, _LENGTH_BITS)
        return writer.fixed(self.steps[self.bits > 0], _STEP_BITS)

    @classmethod
    def read(cls, reader: BitReader, shape: Shape) -> Self:
        """The inverse of `write`."""
        planes, _, _ = dct.block_grid(shape, SIZE)
        zone = reader.fixed(_ZONE_BITS) + 1
        means = reader.array(planes, _MEAN_BITS) - _MEAN_BIAS
        bits = reader.array(planes * zone, _LENGTH_BITS).reshape(planes, zone)
        if bits.max() > MOST_BITS:
            raise malformed("a coefficient has too many bits")
        steps = np.zeros_like(bits)
        steps[bits > 0] = reader.array(int(np.count_nonzero(bits)), _STEP_BITS)
        return cls(shape, means, bits, steps)

    def encode(self, coefficients: Floats32) -> Bits:
        """A row of bits for each block, from the coefficients of `Zone`."""
        words = [np.zeros((self.blocks, 0), np.uint8)]
        for plane, place in np.argwhere(self.bits):
            values = coefficients[plane, :, place]
            length = int(self.bits[plane, place])
            step = STEPS[self.steps[plane, place]]
            sign_bit = 2 ** (length - 1)
            magnitudes = np.minimum(np.abs(values) // step, sign_bit - 1)
            words.append(to_bits(magnitudes + (values < 0) * sign_bit, length))
        return np.hstack(words)

    def decode(self, ones: Floats32) -> Pixels:
        """From each bit's probability of being 1: the mean value, taking the bits as independent."""
        blocks = np.zeros((len(self.means), self.blocks, SIZE * SIZE), np.float32)
        first = 0
        for plane, place in np.argwhere(self.bits):
            length = self.bits[plane, place]
            word = ones[:, first : first + length]
            first += length
            sign = 1 - 2 * word[:, 0]
            weights = 2.0 ** np.arange(length - 1)[::-1]
            magnitude = (word[:, 1:] * weights).sum(axis=1) + 0.5  # the middle of the cell
            step = STEPS[self.steps[plane, place]]
            blocks[plane, :, ZIGZAG[place]] = sign * magnitude * step
        blocks[..., 0] += SIZE * self.means[:, None]
        return dct.synthesise(blocks, self.shape, SIZE)


class Zone:
    """A picture's first `count` coefficients, and the best uniform quantiser of each length for each."""

    def __init__(self, image: Pixels, count: int) -> None:
        blocks, self._means = dct.centred(image, SIZE)
        self._shape, self.coefficients = image.shape, blocks[..., ZIGZAG[:count]]
        stride = blocks.shape[1] // _SAMPLED_BLOCKS
        stride |= 1  # an odd one is less apt to meet the same columns in every row
        sample = np.abs(self.coefficients[:, ::stride])
        found = [[_best_steps(values) for values in plane.T] for plane in sample]
        self._steps = np.array([[steps for steps, _ in plane] for plane in found])
        self.errors: Floats = np.array([[errors for _, errors in plane] for plane in found])
        """The mean squared error by plane, coefficient and number of bits."""

    def code(self, bits: Integers) -> ZonalCode:
        """The code with so many bits for each plane and coefficient, and the best steps for them."""
        steps = np.take_along_axis(self._steps, bits[..., None], 2)[..., 0]
        return ZonalCode(self._shape, self._means, bits, steps)


def _best_steps(magnitudes: Floats32) -> tuple[Integers, Floats]:
    """By the word's length, from 0: the index of the best step, and its mean squared error."""
    # The axes are the word's length, the trial, and the value. One bit of a word is the sign.
    cell_counts = 2.0 ** np.arange(MOST_BITS)[:, None]
    tried = np.searchsorted(STEPS[:-1], magnitudes.max() * _TRIAL_RANGES / cell_counts)
    steps = STEPS[tried].astype(np.float32)[..., None]
    last_cells = (cell_counts - 1).astype(np.float32)[..., None]
    cells = np.minimum(np.floor(magnitudes / steps), last_cells)
    errors = np.square((cells + np.float32(0.5)) * steps - magnitudes).mean(axis=2)
    best = np.arange(MOST_BITS), errors.argmin(axis=1)
    error_if_not_sent = np.square(magnitudes).mean()
    return np.append(0, tried[best]), np.append(error_if_not_sent, errors[best])
