"""Zonal DCT words, the most important of them under a four-state code spread among the rest.

These are Burlina and Alajaji's MAP-UNC, MAP-UEP I and MAP-UEP II. We depart from them in choosing
each coefficient's bits to suit the picture and the budget, and in spreading by the golden order.

A block's words side by side are its "positions". Those under the channel code are "coded" and the
others "plain". "Code bits" are what the channel code makes of the coded ones.
"""

import bisect
import functools
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from jscc import allocation
from jscc._bitstream import BitReader, BitWriter
from jscc._checks import Bits, Floats32, Integers, Pixels, Shape
from jscc.air.spreading import golden_order
from jscc.codecs import dct
from jscc.codecs.zonal import MOST_BITS, SIZE, ZonalCode, Zone
from jscc.fec import ConvolutionalCode, ladder
from jscc.links.link import Link
from jscc.schemes.map.detector import CHANCE_BITS, Detector, estimate_chance, to_chances, to_codes

LARGEST_ZONE = SIZE * SIZE
_PAPERS_ZONE = 15
# The default zone grows beyond the paper's once the budget gives each coefficient this many bits, in
# all planes together. Past that, further coefficients are a better use of bits than finer steps.
_GREY_BITS_PER_COEFFICIENT = 6
_COLOUR_BITS_PER_COEFFICIENT = 8

_PROTECTED = {"none": 0, "uep1": 1, "uep2": 3}  # how many of the first coefficients are coded
_PROTECTED_BITS = 2
_CODE = ConvolutionalCode([0o7, 0o5])  # four states and rate 1/2, as in the paper

# The columns of `Compressed.chances`.
_AFTER_0, _AFTER_1, _OVERALL = range(3)
_CHANCES_PER_POSITION = 3

# The least probability that the detector has a code bit wrong, so that the code can overrule it. The
# sequence detector says only 0 or 1, so for it this stands in for its error rate.
_LEAST_DOUBT = {"posterior": 1e-4, "sequence": 0.02}


class _Spread(NamedTuple):
    """How the code bits lie among the plain bits."""

    places: Integers  # in the body, of each code bit
    is_plain: NDArray[np.bool_]  # for each bit of the body
    follows_code: NDArray[np.bool_]  # for each plain bit, whether a code bit comes just before it


@dataclass(frozen=True, eq=False)
class Compressed:
    """All that the side information says about a picture sent as DCT words.

    Attributes
    ----------
    words : ZonalCode
        The quantisers.
    protected : int
        How many of the first coefficients have the channel code.
    by_block : bool
        Whether the order is S1 rather than S2.
    chances : ndarray
        For each position, the codes of P(1) after a 0, after a 1, and overall.
    """

    words: ZonalCode
    protected: int
    by_block: bool
    chances: Integers

    @classmethod
    def plan(
        cls,
        image: Pixels,
        link: Link,
        other_side_bits: int,
        protection: str,
        order: str,
        zone: int | None,
    ) -> tuple["Compressed", Bits]:
        """The quantisers that leave the least error within the budget, and the body."""
        planes, rows, columns = dct.block_grid(image.shape, SIZE)
        block_budget = link.bits // (rows * columns)
        protected = _PROTECTED[protection]
        coefficients = Zone(image, zone or _default_zone(block_budget, planes))

        # A knapsack: each coefficient of each plane takes some bits, which cost double if coded.
        errors = coefficients.errors
        zone_size = errors.shape[1]
        prices = np.where(np.arange(zone_size) < protected, 2, 1)
        costs = np.outer(np.tile(prices, planes), np.arange(MOST_BITS + 1))
        frontier = allocation.Frontier(errors.reshape(costs.shape), costs, block_budget)

        def best_for(block_bits: int) -> "Compressed":
            bits = np.reshape(frontier.choice(block_bits).strategy, (planes, zone_size))
            unknown = np.zeros((bits.sum(), _CHANCES_PER_POSITION), np.int64)
            return cls(coefficients.code(bits), protected, order == "s1", unknown)

        def side_bits(coder: "Compressed") -> int:
            return other_side_bits + len(coder.write(BitWriter()))

        def too_long(block_bits: int) -> bool:
            coder = best_for(block_bits)
            return coder.length > link.room(side_bits(coder))

        link.require(side_bits(best_for(0)), 0)
        first_too_long = bisect.bisect(range(len(frontier.distortion)), False, key=too_long)
        coder = best_for(first_too_long - 1)
        bits = coder.words.encode(coefficients.coefficients)
        return replace(coder, chances=coder._statistics(bits)), coder._body(bits)

    @property
    def source_bits(self) -> int:
        return self.words.blocks * len(self.chances)

    @property
    def length(self) -> int:
        """Of the body."""
        return self.words.blocks * int(self._plain.sum()) + self._code_bits

    def describe(self) -> str:
        sent = np.count_nonzero(self.words.bits)
        coded = self._coded.sum()
        return f"{sent} coefficients in {len(self.chances)} bits a block, {coded} of them coded"

    def write(self, writer: BitWriter) -> BitWriter:
        writer.fixed(self.protected, _PROTECTED_BITS)
        writer.fixed(self.by_block, 1)
        self.words.write(writer)
        return writer.fixed(self.chances, CHANCE_BITS)

    @classmethod
    def read(cls, reader: BitReader, shape: Shape) -> Self:
        protected = reader.fixed(_PROTECTED_BITS)
        by_block = bool(reader.fixed(1))
        words = ZonalCode.read(reader, shape)
        positions = int(words.bits.sum())
        chances = reader.array(positions * _CHANCES_PER_POSITION, CHANCE_BITS)
        return cls(words, protected, by_block, chances.reshape(-1, _CHANCES_PER_POSITION))

    def decode(self, llr: Floats32, detector: Detector) -> tuple[Pixels, int]:
        """The picture, and how many bits the detector changed.

        The detector finds the noise on the plain bits, and so on the code bits among them.
        """
        found = self._detect(llr, detector)
        ones = np.empty((self.words.blocks, len(self.chances)), np.float32)
        self._scatter(ones, self._plain, found[self._spread.is_plain])
        if self._code_bits:
            self._scatter(ones, self._coded, self._decode_coded(llr, found, detector.method))
        changed = np.count_nonzero((found > 0.5) != (llr < 0))
        return self.words.decode(ones), int(changed)

    def _detect(self, llr: Floats32, detector: Detector) -> Floats32:
        """P(1) of each bit of the body.

        Position i has two source models: 2i goes by the previous bit, and 2i + 1 does not, for
        where that is a code bit. One last model is for the code bits, which are 0 or 1 alike.
        """
        by_previous = self.chances[:, [_AFTER_0, _AFTER_1]]
        regardless = self.chances[:, [_OVERALL, _OVERALL]]
        plain_models = np.stack([by_previous, regardless], axis=1).reshape(-1, 2)
        table = np.vstack([plain_models, to_codes([[0.5, 0.5]])])

        models = np.full(self.length, len(table) - 1, np.uint16)
        positions = self._in_order(self._positions, self._plain)
        models[self._spread.is_plain] = 2 * positions + self._spread.follows_code
        # The body is one row, so nothing depends on a bit above.
        return detector(llr[None], table[..., None], models[None])[0]

    def _decode_coded(self, llr: Floats32, found: Floats32, method: str) -> Bits:
        """Viterbi decoding of what the detector `found`, with the source's priors."""
        places = self._spread.places
        if method == "none":
            return ladder.decode_soft(_CODE, llr[places], None)
        doubt = _LEAST_DOUBT[method]
        arrived = llr[places] != 0
        code_llr = _to_llr(found[places].clip(doubt, 1 - doubt)) * arrived
        priors = _to_llr(to_chances(self.chances[:, _OVERALL]))
        positions = self._in_order(self._positions, self._coded)
        return ladder.decode_soft(_CODE, code_llr, priors[positions])

    def _body(self, bits: Bits) -> Bits:
        """What is sent for a table of bits by block and position."""
        body = np.empty(self.length, np.uint8)
        body[self._spread.is_plain] = self._in_order(bits, self._plain)
        if self._code_bits:
            body[self._spread.places] = _CODE.encode(self._in_order(bits, self._coded))
        return body

    def _statistics(self, bits: Bits) -> Integers:
        """The `chances` of a table of bits by block and position."""
        plain = self._in_order(bits, self._plain)
        previous = np.roll(plain, 1)
        positions = self._in_order(self._positions, self._plain)
        keys = 4 * positions + 2 * previous + plain
        counts = np.bincount(keys, minlength=4 * len(self.chances))
        counts = counts.reshape(-1, 2, 2)  # by position, previous bit and bit
        by_previous = estimate_chance(counts[..., 1], counts.sum(axis=2))
        overall = estimate_chance(bits.sum(axis=0), len(bits))
        return to_codes(np.column_stack([by_previous, overall]))

    @functools.cached_property
    def _coded(self) -> NDArray[np.bool_]:
        """For each position, whether it is under the code."""
        return self.words.coefficient_of_bit < self.protected

    @property
    def _plain(self) -> NDArray[np.bool_]:
        return ~self._coded

    @property
    def _code_bits(self) -> int:
        data_bits = self.words.blocks * int(self._coded.sum())
        return _CODE.encoded_length(data_bits) if data_bits else 0

    @property
    def _positions(self) -> Integers:
        """A table by block and position, each of whose entries is its position."""
        count = len(self.chances)
        return np.broadcast_to(np.arange(count), (self.words.blocks, count))

    @functools.cached_property
    def _spread(self) -> _Spread:
        places = golden_order(self._code_bits) * self.length // max(self._code_bits, 1)
        is_code = np.zeros(self.length, bool)
        is_code[places] = True
        is_plain = ~is_code
        return _Spread(places, is_plain, np.roll(is_code, 1)[is_plain])

    @property
    def _order(self) -> Literal["C", "F"]:
        """S1 reads a table by block and position row by row, and S2 column by column."""
        return "C" if self.by_block else "F"

    def _in_order(self, table: np.ndarray, columns: NDArray[np.bool_]) -> np.ndarray:
        """Some columns of a table by block and position, in the order sent."""
        return table[:, columns].ravel(self._order)

    def _scatter(self, table: np.ndarray, columns: NDArray[np.bool_], values: np.ndarray) -> None:
        """The inverse of `_in_order`."""
        shape = len(table), columns.sum()
        table[:, columns] = values.reshape(shape, order=self._order)


def _default_zone(block_budget: int, planes: int) -> int:
    each = _COLOUR_BITS_PER_COEFFICIENT if planes > 1 else _GREY_BITS_PER_COEFFICIENT
    return min(max(block_budget // each, _PAPERS_ZONE), LARGEST_ZONE)


def _to_llr(ones: np.ndarray) -> Floats32:
    """log(P(0) / P(1)). Minus `logit` rounds otherwise, which could change a decoded bit."""
    return np.log((1 - ones) / ones).astype(np.float32)
