"""Zonal DCT coding: the first coefficients of each 8x8 block, as fixed-length folded binary words."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from jscc._bitstream import BitReader, BitWriter, malformed, to_bits
from jscc._checks import Bits, Floats, Floats32, Integers, Pixels, Shape
from jscc.codecs import dct

SIZE, MOST_BITS = 8, 9
ZIGZAG = np.array(
    sorted(range(64), key=lambda i: (sum(divmod(i, 8)), divmod(i, 8)[1 - sum(divmod(i, 8)) % 2]))
)
STEPS = (8 + np.arange(128) % 8) * 2.0 ** (np.arange(128) // 8 - 7)
_SAMPLED_BLOCKS = 2048
_TRIAL_RANGES = 2.0 ** -np.arange(-0.125, 4.5, 0.25)  # as fractions of the largest value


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
        writer.fixed(self.bits.shape[1] - 1, 6).fixed(self.means + 256, 9).fixed(self.bits, 4)
        return writer.fixed(self.steps[self.bits > 0], 7)

    @classmethod
    def read(cls, reader: BitReader, shape: Shape) -> Self:
        zone, planes = reader.fixed(6) + 1, dct.block_grid(shape, SIZE)[0]
        means = reader.array(planes, 9) - 256
        bits = reader.array(planes * zone, 4).reshape(planes, zone)
        if bits.max() > MOST_BITS:
            raise malformed("a coefficient has too many bits")
        steps = np.zeros_like(bits)
        steps[bits > 0] = reader.array(int(np.count_nonzero(bits)), 7)
        return cls(shape, means, bits, steps)

    def encode(self, coefficients: Floats32) -> Bits:
        """A row of bits for each block, from the coefficients of `Zone`."""
        words = [np.zeros((self.blocks, 0), np.uint8)]
        for plane, place in np.argwhere(self.bits):
            values, width = coefficients[plane, :, place], int(self.bits[plane, place]) - 1
            levels = np.minimum(np.abs(values) // STEPS[self.steps[plane, place]], 2**width - 1)
            words.append(to_bits(levels + (values < 0) * 2**width, width + 1))
        return np.hstack(words)

    def decode(self, ones: Floats32) -> Pixels:
        """From each bit's probability of being 1: the mean value, taking the bits as independent."""
        blocks, first = np.zeros((len(self.means), self.blocks, SIZE * SIZE), np.float32), 0
        for plane, place in np.argwhere(self.bits):
            word = ones[:, first : (first := first + self.bits[plane, place])]
            magnitude = (word[:, 1:] * 2.0 ** np.arange(word.shape[1] - 1)[::-1]).sum(axis=1) + 0.5
            step = STEPS[self.steps[plane, place]]
            blocks[plane, :, ZIGZAG[place]] = (1 - 2 * word[:, 0]) * magnitude * step
        blocks[..., 0] += SIZE * self.means[:, None]
        return dct.synthesise(blocks, self.shape, SIZE)


class Zone:
    """A picture's first `count` coefficients, and the best uniform quantiser of each length for each."""

    def __init__(self, image: Pixels, count: int) -> None:
        blocks, self._means = dct.centred(image, SIZE)
        self._shape, self.coefficients = image.shape, blocks[..., ZIGZAG[:count]]
        sample = np.abs(self.coefficients[:, :: blocks.shape[1] // _SAMPLED_BLOCKS // 2 * 2 + 1])
        found = [[_best_steps(values) for values in plane.T] for plane in sample]
        self._steps = np.array([[steps for steps, _ in plane] for plane in found])
        self.errors: Floats = np.array([[errors for _, errors in plane] for plane in found])
        """The mean squared error by plane, coefficient and number of bits."""

    def code(self, bits: Integers) -> ZonalCode:
        steps = np.take_along_axis(self._steps, bits[..., None], 2)[..., 0]
        return ZonalCode(self._shape, self._means, bits, steps)


def _best_steps(sizes: Floats32) -> tuple[Integers, Floats]:
    levels = 2.0 ** np.arange(MOST_BITS)[:, None]
    tried = np.searchsorted(STEPS[:-1], sizes.max() * _TRIAL_RANGES / levels)
    steps = STEPS[tried].astype(np.float32)[..., None]
    cells = np.minimum(np.floor(sizes / steps), (levels - 1).astype(np.float32)[..., None])
    errors = np.square((cells + np.float32(0.5)) * steps - sizes).mean(axis=2)
    best = np.arange(MOST_BITS), errors.argmin(axis=1)
    return np.append(0, tried[best]), np.append(np.square(sizes).mean(), errors[best])
