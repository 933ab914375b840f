"""EZW (Shapiro, 1993): one embedded stream for a picture, or one for each block of it."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from jscc._bitstream import BitReader, BitWriter, malformed
from jscc._checks import Bits, Floats, Floats32, Integers, Pixels, Shape
from jscc._core import native
from jscc.codecs.wavelet import Pyramid

END_OF_BLOCK = np.array([1, 1, 1, 1, 0, 0], np.uint8)
_STEPS = 8  # of a coefficient's magnitude in one unit, as in csrc/wavelet/wavelet.h
_BITS_PER_SIGNIFICANT = 7
_DISTRUSTED_BITS = 12


@dataclass(frozen=True, eq=False)
class Layout:
    """All that a decoder needs besides the streams. A block is one tree of each plane."""

    pyramid: Pyramid
    blocked: bool
    means: Integers
    """Of each plane's lowest band, in grey levels. The streams hold the differences from it."""
    tops: NDArray[np.uint8]
    """The bit length of the largest magnitude, by plane and level, the finest first."""

    @property
    def grid(self) -> tuple[int, int]:
        height, width, levels = self.pyramid.geometry
        return math.ceil(height / 2**levels), math.ceil(width / 2**levels)

    @property
    def streams(self) -> int:
        return math.prod(self.grid) if self.blocked else 1

    @property
    def trees(self) -> int:
        return math.prod(self.grid) // self.streams

    def lowest(self, coefficients: Floats32) -> Floats32:
        return coefficients[:, : self.grid[0], : self.grid[1]]

    def write(self, writer: BitWriter) -> BitWriter:
        writer.fixed(self.pyramid.levels - 1, 3).fixed(self.means + 512, 10)
        return writer.fixed(self.tops, 5)

    @classmethod
    def read(cls, reader: BitReader, shape: Shape, *, blocked: bool) -> Self:
        levels, planes = reader.fixed(3) + 1, 3 if len(shape) == 3 else 1
        if levels > max(Pyramid.deepest(shape).levels, 6):
            raise malformed("its wavelet transform has too many levels")
        means = reader.array(planes, 10) - 512
        tops = reader.array(planes * (levels + 1), 5).astype(np.uint8).reshape(planes, -1)
        return cls(Pyramid(shape, levels), blocked, means, tops)

    @staticmethod
    def description_bits(shape: Shape, levels: int) -> int:
        return 3 + (3 if len(shape) == 3 else 1) * (10 + 5 * (levels + 1))


class Streams:
    """A picture's streams, coded somewhat further than `budget` bits in all could take them."""

    def __init__(self, image: Pixels, levels: int, budget: int, *, blocked: bool) -> None:
        pyramid = Pyramid(image.shape, levels)
        planes = pyramid.analyse(image)
        lowest = planes[:, : planes.shape[1] >> levels, : planes.shape[2] >> levels]
        means = np.rint(lowest.mean(axis=(1, 2), dtype=float) / 2**levels).astype(np.int64)
        lowest -= (means << levels)[:, None, None]
        self.layout = layout = Layout(pyramid, blocked, means, _tops(planes, levels))

        sample = np.sort(np.abs(planes.ravel()[:: 1 + planes.size // 20_000 * 2]))
        share = min(1.5 * budget / _BITS_PER_SIGNIFICANT / planes.size, 1)
        last = max(int(_STEPS * sample[int((1 - share) * (len(sample) - 1))]).bit_length() - 1, 0)
        count, budget = layout.streams, min(budget, 64 * planes.size)
        arguments = (pyramid.geometry, np.arange(count), layout.trees, layout.tops, last)
        each, capacity = 5 * budget // (4 * count), 4 * budget + 64 * count
        while not (coded := native.ezw_encode(planes, *arguments, each, budget, capacity)):
            capacity *= 2
        self._bits, gains, cuts, ends, self._energy = coded
        self._gains, self._cuts = gains[: ends[-1]], np.flatnonzero(cuts[: ends[-1]])
        self._starts, self.lengths = np.append(0, ends[:-1]), np.diff(ends, prepend=0) - 1

    def cuts(self, wanted: Integers) -> Integers:
        """For each stream a row of lengths at which it can end, each the greatest up to one wanted."""
        places = self._starts[:, None] + np.minimum(wanted, self.lengths[:, None])
        ends = self._cuts[np.searchsorted(self._cuts, places, side="right") - 1]
        return ends - self._starts[:, None]

    def errors(self, cuts: Integers, survival: Floats | None = None) -> Floats:
        """What each cut leaves of the mean squared error, if bit n counts `survival[n]` times."""
        gains = self._gains.astype(float)
        if survival is not None:
            gains *= survival[np.arange(1, len(gains) + 1) - self._starts.repeat(self.lengths + 1)]
        saved = np.append(0, gains.cumsum())
        saved = saved[self._starts[:, None] + cuts] - saved[self._starts, None]
        return np.maximum(self._energy[:, None] - saved, 0) / self.layout.pyramid.pixels

    def pack(self, which: Integers, lengths: Integers) -> Bits:
        """These streams, cut to these lengths and ended, in EREC's slots."""
        sizes = lengths + len(END_OF_BLOCK)
        ends = sizes.cumsum()
        sources = np.arange(sizes.sum()) + (self._starts[which] - ends + sizes).repeat(sizes)
        bits = self._bits.take(sources, mode="clip")
        bits[ends[:, None] + np.arange(-len(END_OF_BLOCK), 0)] = END_OF_BLOCK
        packed = np.empty_like(bits)
        packed[native.erec_places(sizes, len(bits))] = bits
        return packed


class Decoder:
    """Collects streams, perhaps from several channels, and makes the picture."""

    def __init__(self, layout: Layout) -> None:
        self._layout, self._planes = layout, layout.pyramid.zeros()
        self.damaged = np.ones(layout.streams, bool)
        self._reached = np.full(layout.streams, 30)

    def add(self, which: Integers, values: Floats32, total: int) -> None:
        """From the `total` bits of `Streams.pack`, as far as they arrived. Negative means 1."""
        layout, signs = self._layout, (values > 0).view(np.int8) - (values < 0).view(np.int8)
        where = layout.pyramid.geometry, which, layout.trees, layout.tops
        status = native.ezw_decode(self._planes, *where, signs, total, _DISTRUSTED_BITS)
        self.damaged[which], self._reached[which] = status.T

    def picture(self, *, conceal: bool = True) -> Pixels:
        layout, lowest = self._layout, self._layout.lowest(self._planes)
        if conceal and layout.blocked and self.damaged.any():
            self._conceal(lowest)
        lowest += (layout.means << layout.pyramid.levels)[:, None, None]
        return layout.pyramid.synthesise(self._planes)

    def _conceal(self, lowest: Floats32) -> None:
        """Blend a damaged block's mean with its neighbours', each by the inverse of its variance."""
        grid = self._layout.grid
        variance = (2.0 ** (self._reached.reshape(grid) + 1) / _STEPS) ** 2 / 6
        across = np.square(np.diff(lowest[0], axis=1, append=lowest[0][:, -1:])).mean() + 1
        trust = 1 / (variance + across)

        def around(values: Floats) -> Floats:
            edged = np.pad(values, [(0, 0)] * (values.ndim - 2) + [(1, 1)] * 2)
            upright = edged[..., :-2, 1:-1] + edged[..., 2:, 1:-1]
            return upright + edged[..., 1:-1, :-2] + edged[..., 1:-1, 2:]

        blended = (lowest / variance + around(lowest * trust)) / (1 / variance + around(trust))
        np.copyto(lowest, blended, where=self.damaged.reshape(grid), casting="same_kind")


def _tops(planes: Floats32, levels: int) -> NDArray[np.uint8]:
    largest = []
    for _ in range(levels):
        rows, columns = planes.shape[1] // 2, planes.shape[2] // 2
        bands = planes[:, rows:], planes[:, :rows, columns:]
        largest.append(np.maximum(*(np.abs(band).max(axis=(1, 2)) for band in bands)))
        planes = planes[:, :rows, :columns]
    largest.append(np.abs(planes).max(axis=(1, 2)))
    exponents = np.frexp(np.floor(_STEPS * np.array(largest)))[1]
    return np.ascontiguousarray(exponents.T, np.uint8)
