"""EZW (Shapiro, 1993): one embedded stream for a picture, or one for each block of it.

The blocks are those of Section 2.1 of the block EZW paper. Unlike Shapiro we send the symbols in a
fixed prefix code, with no arithmetic coding. Some strings of bits are then impossible, which is how
the decoder notices errors. The passes themselves are in csrc/wavelet.
"""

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

# The fields of `StreamInfo`.
_LEVELS_BITS = 3
_MEAN_BITS = 10
_MEAN_OFFSET = 2 ** (_MEAN_BITS - 1)
_TOP_BITS = 5
_LARGEST_BLOCK_LEVELS = 6  # blocks of 64x64 may be larger than the picture

# How far to code. Coding too far only costs time, while stopping short would leave the allocation
# nothing to choose from, so these all err on the long side.
_BITS_PER_SIGNIFICANT = 7  # roughly what a coefficient costs, with its share of the zerotrees
_SURPLUS = 1.5  # times as many coefficients are coded as the budget would pay for at that price
_SAMPLE = 10_000  # about so many coefficients are looked at to find how small those are
_MOST_BITS_PER_COEFFICIENT = 64  # more than exact coding takes

# An error shows only some bits after it happened, so so many bits before that point are dropped too.
# Dropping more loses good bits, and dropping fewer keeps wrong ones. Part of the format.
_DISTRUSTED_BITS = 12
_NOTHING_REACHED = 30  # the bit plane of a block that never arrived: above any coefficient


@dataclass(frozen=True, eq=False)
class StreamInfo:
    """All that a decoder needs besides the streams. A block is one tree of each plane.

    Attributes
    ----------
    pyramid : Pyramid
    blocked : bool
        Whether each block has a stream of its own.
    means : ndarray
        Of each plane's lowest band, in grey levels. The streams hold the differences from it.
    tops : ndarray
        The bit length of the largest magnitude, by plane and level, the finest first.
    """

    pyramid: Pyramid
    blocked: bool
    means: Integers
    tops: NDArray[np.uint8]

    @property
    def grid(self) -> tuple[int, int]:
        """The rows and columns of blocks."""
        height, width, levels = self.pyramid.geometry
        return math.ceil(height / 2**levels), math.ceil(width / 2**levels)

    @property
    def streams(self) -> int:
        return math.prod(self.grid) if self.blocked else 1

    @property
    def trees(self) -> int:
        """Of one plane in one stream."""
        return math.prod(self.grid) // self.streams

    def lowest(self, coefficients: Floats32) -> Floats32:
        """A view of each plane's lowest band."""
        rows, columns = self.grid
        return coefficients[:, :rows, :columns]

    def write(self, writer: BitWriter) -> BitWriter:
        writer.fixed(self.pyramid.levels - 1, _LEVELS_BITS)
        writer.fixed(self.means + _MEAN_OFFSET, _MEAN_BITS)
        return writer.fixed(self.tops, _TOP_BITS)

    @classmethod
    def read(cls, reader: BitReader, shape: Shape, *, blocked: bool) -> Self:
        planes = math.prod(shape[2:])
        levels = reader.fixed(_LEVELS_BITS) + 1
        if levels > max(Pyramid.deepest(shape).levels, _LARGEST_BLOCK_LEVELS):
            raise malformed("its wavelet transform has too many levels")
        means = reader.array(planes, _MEAN_BITS) - _MEAN_OFFSET
        tops = reader.array(planes * (levels + 1), _TOP_BITS).astype(np.uint8)
        return cls(Pyramid(shape, levels), blocked, means, tops.reshape(planes, -1))

    @staticmethod
    def description_bits(shape: Shape, levels: int) -> int:
        """How many bits `write` takes."""
        planes = math.prod(shape[2:])
        return _LEVELS_BITS + planes * (_MEAN_BITS + _TOP_BITS * (levels + 1))


class Streams:
    """A picture's streams, coded somewhat further than `budget` bits in all could take them.

    They are kept end to end, each followed by one unused bit, and so are their curves.

    Attributes
    ----------
    info : StreamInfo
    lengths : ndarray
        The bits that were coded of each stream.
    """

    def __init__(self, image: Pixels, levels: int, budget: int, *, blocked: bool) -> None:
        pyramid = Pyramid(image.shape, levels)
        planes = pyramid.analyse(image)
        means = _remove_means(planes, levels)
        self.info = StreamInfo(pyramid, blocked, means, _tops(planes, levels))

        self._bits, gains, can_end, ends, self._energies = _encode(planes, self.info, budget)
        total = ends[-1]
        self._gains = gains[:total]  # the squared error that each bit saves
        self._cuts = np.flatnonzero(can_end[:total].view(bool))  # far quicker than on bytes
        self._starts = np.append(0, ends[:-1])
        self.lengths = ends - self._starts - 1

    def cuts(self, wanted: Integers) -> Integers:
        """For each stream a row of lengths at which it can end, each the greatest up to one wanted."""
        starts = self._starts[:, None]
        places = starts + np.minimum(wanted, self.lengths[:, None])
        ends = self._cuts[np.searchsorted(self._cuts, places, side="right") - 1]
        return ends - starts

    def curve(self) -> Floats:
        """The streams' distortion curves D(n) end to end, each going on from where the last ended.

        The value at n is the change in the picture's squared error that the first n bits bring.
        """
        steps = np.zeros(len(self._gains) + 1)
        np.negative(self._gains, out=steps[1:])
        return np.cumsum(steps, out=steps)

    def along_curve(self, values: Floats) -> Floats:
        """For each point of `curve`, `values[n]` if the point is n bits into its own stream."""
        by_stream = [values[1 : length + 2] for length in self.lengths.tolist()]
        return np.concatenate([values[:1], *by_stream])

    def errors(self, cuts: Integers, curve: Floats) -> Floats:
        """Each stream's share of the mean squared error, at each of its `cuts`.

        `curve` is that of `Streams.curve`, or what is to be expected of it with noise.
        """
        starts = self._starts[:, None]
        change = curve[starts + cuts] - curve[starts]
        return np.maximum(self._energies[:, None] + change, 0) / self.info.pyramid.pixels

    def pack(self, which: Integers, lengths: Integers) -> Bits:
        """These streams, cut to these lengths and ended, in the slots of EREC.

        EREC is Redmill and Kingsbury's way to start streams of any lengths at known places.
        """
        sizes = lengths + len(END_OF_BLOCK)
        ends = sizes.cumsum()
        shifts = self._starts[which] - (ends - sizes)
        bits = self._bits.take(np.arange(sizes.sum()) + shifts.repeat(sizes), mode="clip")
        bits[ends[:, None] + np.arange(-len(END_OF_BLOCK), 0)] = END_OF_BLOCK
        packed = np.empty_like(bits)
        packed[native.erec_places(sizes, len(bits))] = bits
        return packed


class Decoder:
    """Collects streams, perhaps from several channels, and makes the picture.

    Attributes
    ----------
    damaged : ndarray
        For each stream, whether it is missing or showed an error.
    """

    def __init__(self, info: StreamInfo) -> None:
        self._info = info
        self._planes = info.pyramid.zeros()
        self.damaged = np.ones(info.streams, bool)
        self._reached = np.full(info.streams, _NOTHING_REACHED)  # each stream's last bit plane

    def add(self, which: Integers, values: Floats32, total: int) -> None:
        """From the `total` bits of `Streams.pack`, as far as they arrived. Negative means 1."""
        info = self._info
        signs = (values > 0).view(np.int8) - (values < 0).view(np.int8)
        where = info.pyramid.geometry, which, info.trees, info.tops
        status = native.ezw_decode(self._planes, *where, signs, total, _DISTRUSTED_BITS)
        self.damaged[which], self._reached[which] = status.T

    def picture(self, *, conceal: bool = True) -> Pixels:
        """Call it once, after all streams are added."""
        info = self._info
        lowest = info.lowest(self._planes)
        if conceal and info.blocked and self.damaged.any():
            self._conceal(lowest)
        lowest += (info.means << info.pyramid.levels)[:, None, None]
        return info.pyramid.synthesise(self._planes)

    def _conceal(self, lowest: Floats32) -> None:
        """Blend a damaged block's mean with its neighbours', each by the inverse of its variance."""
        grid = self._info.grid
        # A block's own value is unsure by the width of the bit plane at which it stopped. Its variance
        # is taken as that of a triangular density which reaches so far to either side.
        width = 2.0 ** (self._reached.reshape(grid) + 1) / _STEPS
        variance = width**2 / 6
        # As a guess at this block, a neighbour is also off by as much as neighbours differ.
        luma = lowest[0]
        steps = np.diff(luma, axis=1, append=luma[:, -1:])
        between_blocks = np.square(steps).mean() + 1  # never 0, even in a flat picture
        trust = 1 / (variance + between_blocks)

        weighted = lowest / variance + _sum_of_neighbours(lowest * trust)
        weights = 1 / variance + _sum_of_neighbours(trust)
        np.copyto(lowest, weighted / weights, where=self.damaged.reshape(grid), casting="same_kind")


def _sum_of_neighbours(values: Floats) -> Floats:
    """Above, below, left and right, along the last two axes."""
    edged = np.pad(values, [(0, 0)] * (values.ndim - 2) + [(1, 1)] * 2)
    above, below = edged[..., :-2, 1:-1], edged[..., 2:, 1:-1]
    left, right = edged[..., 1:-1, :-2], edged[..., 1:-1, 2:]
    return above + below + left + right


def _remove_means(planes: Floats32, levels: int) -> Integers:
    """Centre each plane's lowest band, in which a grey level counts 2 ** `levels`."""
    _, height, width = planes.shape
    lowest = planes[:, : height >> levels, : width >> levels]
    means = np.rint(lowest.mean(axis=(1, 2), dtype=float) / 2**levels).astype(np.int64)
    lowest -= (means << levels)[:, None, None]
    return means


def _tops(planes: Floats32, levels: int) -> NDArray[np.uint8]:
    """See `StreamInfo.tops`."""
    largest = []
    for _ in range(levels):
        rows, columns = planes.shape[1] // 2, planes.shape[2] // 2
        lower_bands = np.abs(planes[:, rows:]).max(axis=(1, 2))
        upper_right_band = np.abs(planes[:, :rows, columns:]).max(axis=(1, 2))
        largest.append(np.maximum(lower_bands, upper_right_band))
        planes = planes[:, :rows, :columns]
    largest.append(np.abs(planes).max(axis=(1, 2)))
    _, bit_lengths = np.frexp(np.floor(_STEPS * np.array(largest)))
    return np.ascontiguousarray(bit_lengths.T, np.uint8)


def _last_bit_plane(planes: Floats32, budget: int) -> int:
    """One that is low enough to use up the budget, judged on a sample of the coefficients."""
    stride = planes.size // (2 * _SAMPLE) * 2 + 1  # odd, so as not to keep to the same columns
    sample = np.sort(np.abs(planes.ravel()[::stride]))
    significant_share = min(_SURPLUS * budget / _BITS_PER_SIGNIFICANT / planes.size, 1)
    smallest = sample[int((1 - significant_share) * (len(sample) - 1))]
    return max(int(_STEPS * smallest).bit_length() - 1, 0)


def _encode(
    planes: Floats32, info: StreamInfo, budget: int
) -> tuple[Bits, Floats32, Bits, Integers, Floats]:
    """For each bit: its value, its gain, and if a stream can end there. Each stream's end and energy."""
    last_plane = _last_bit_plane(planes, budget)
    count = info.streams
    budget = min(budget, _MOST_BITS_PER_COEFFICIENT * planes.size)
    least_each = 5 * budget // (4 * count)  # a quarter more than an equal share
    capacity = 4 * budget + 64 * count  # a first guess at the room that all this takes
    where = info.pyramid.geometry, np.arange(count), info.trees, info.tops
    while True:
        coded = native.ezw_encode(planes, *where, last_plane, least_each, budget, capacity)
        if coded is not None:
            return coded
        capacity *= 2
