"""Zonal DCT words, the most important of them under a four-state code spread among the rest."""

import bisect
import functools
from dataclasses import dataclass, replace
from typing import Self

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
from jscc.schemes.map.detector import CHANCE_BITS, Detector, to_chances, to_codes

PROTECTED = {"none": 0, "uep1": 1, "uep2": 3}
_CODE = ConvolutionalCode([0o7, 0o5])
_PAPERS_ZONE = 15
_MOST_MEAN_BITS = 5


@dataclass(frozen=True, eq=False)
class Compressed:
    words: ZonalCode
    protected: int
    """How many of the first coefficients have the code."""
    by_block: bool
    chances: Integers
    """For each bit of a block: P(1) after a 0, after a 1, and overall."""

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
        """The quantisers that leave the least error within the budget."""
        planes, rows, columns = dct.block_grid(image.shape, SIZE)
        affordable, protected = link.bits // (rows * columns), PROTECTED[protection]
        wanted = affordable // (_MOST_MEAN_BITS + 1 + 2 * (planes > 1))
        coefficients = Zone(image, zone or min(max(wanted, _PAPERS_ZONE), 64))
        errors = coefficients.errors
        prices = np.tile(1 + (np.arange(errors.shape[1]) < protected), planes)
        costs = np.outer(prices, np.arange(MOST_BITS + 1))
        frontier = allocation.Frontier(errors.reshape(costs.shape), costs, affordable)

        def within(spent: int) -> "Compressed":
            bits = np.reshape(frontier.choice(spent).strategy, errors.shape[:2])
            unknown = np.zeros((bits.sum(), 3), np.int64)
            return cls(coefficients.code(bits), protected, order == "s1", unknown)

        def too_long(spent: int) -> bool:
            code = within(spent)
            return code.length > link.room(other_side_bits + len(code.write(BitWriter())))

        link.require(other_side_bits + len(within(0).write(BitWriter())), 0)
        code = within(bisect.bisect(range(len(frontier.distortion)), False, key=too_long) - 1)
        return code._fitted(code.words.encode(coefficients.coefficients))

    @property
    def source_bits(self) -> int:
        return self.words.blocks * len(self.chances)

    @property
    def length(self) -> int:
        return self.words.blocks * int((~self._coded).sum()) + self._code_bits

    def describe(self) -> str:
        sent = np.count_nonzero(self.words.bits)
        return f"{sent} coefficients in {len(self.chances)} bits a block, {self._coded.sum()} of them coded"

    def write(self, writer: BitWriter) -> BitWriter:
        writer.fixed(self.protected, 2).fixed(self.by_block, 1)
        return self.words.write(writer).fixed(self.chances, CHANCE_BITS)

    @classmethod
    def read(cls, reader: BitReader, shape: Shape) -> Self:
        protected, by_block = reader.fixed(2), bool(reader.fixed(1))
        words = ZonalCode.read(reader, shape)
        chances = reader.array(3 * int(words.bits.sum()), CHANCE_BITS).reshape(-1, 3)
        return cls(words, protected, by_block, chances)

    def decode(self, llr: Floats32, detector: Detector) -> tuple[Pixels, int]:
        """The detector finds the noise on the plain bits, and so on the code's bits among them."""
        places, is_code, after_code = self._places
        either = 2 * len(self.chances)  # the table's last row, for code bits
        models = np.full(self.length, either, np.uint16)
        models[~is_code] = 2 * self._in_order(self._positions, ~self._coded) + after_code
        rows = np.stack([self.chances[:, :2], self.chances[:, [2, 2]]], axis=1).reshape(-1, 2)
        table = np.vstack([rows, to_codes([[0.5, 0.5]])])[..., None]
        found = detector(llr[None], table, models[None])[0]

        ones = np.empty((self.words.blocks, len(self.chances)), np.float32)
        self._scatter(ones, ~self._coded, found[~is_code])
        if self._code_bits:
            odds, priors = llr[places], None
            if detector.method != "none":
                doubt = 1e-4 if detector.method == "posterior" else 0.02
                odds = _log_odds(found[places].clip(doubt, 1 - doubt)) * (llr[places] != 0)
                positions = self._in_order(self._positions, self._coded)
                priors = _log_odds(to_chances(self.chances[:, 2]))[positions]
            self._scatter(ones, self._coded, ladder.decode_soft(_CODE, odds, priors))
        return self.words.decode(ones), int(np.count_nonzero((found > 0.5) != (llr < 0)))

    def _fitted(self, bits: Bits) -> tuple[Self, Bits]:
        """With the statistics of these words; and the body that sends them."""
        places, is_code, _ = self._places
        body = np.empty(self.length, np.uint8)
        body[~is_code] = plain = self._in_order(bits, ~self._coded)
        if self._code_bits:
            body[places] = _CODE.encode(self._in_order(bits, self._coded))
        keys = 4 * self._in_order(self._positions, ~self._coded) + 2 * np.roll(plain, 1) + plain
        counts = np.bincount(keys, minlength=4 * len(self.chances)).reshape(-1, 2, 2)
        following = (counts[..., 1] + 0.5) / (counts.sum(axis=2) + 1)
        overall = (bits.sum(axis=0) + 0.5) / (len(bits) + 1)
        return replace(self, chances=to_codes(np.column_stack([following, overall]))), body

    @functools.cached_property
    def _coded(self) -> NDArray[np.bool_]:
        return self.words.coefficient_of_bit < self.protected

    @property
    def _code_bits(self) -> int:
        data_bits = self.words.blocks * int(self._coded.sum())
        return _CODE.encoded_length(data_bits) if data_bits else 0

    @property
    def _positions(self) -> Integers:
        return np.broadcast_to(np.arange(len(self.chances)), (self.words.blocks, len(self.chances)))

    @functools.cached_property
    def _places(self) -> tuple[Integers, NDArray[np.bool_], NDArray[np.bool_]]:
        """Where each code bit goes; which places those are; which plain bits come right after one."""
        places = golden_order(self._code_bits) * self.length // max(self._code_bits, 1)
        is_code = np.zeros(self.length, bool)
        is_code[places] = True
        return places, is_code, np.roll(is_code, 1)[~is_code]

    def _in_order(self, table: np.ndarray, columns: NDArray[np.bool_]) -> np.ndarray:
        return table[:, columns].ravel("C" if self.by_block else "F")

    def _scatter(self, table: np.ndarray, columns: NDArray[np.bool_], values: np.ndarray) -> None:
        shape = len(table), columns.sum()
        table[:, columns] = values.reshape(shape, order="C" if self.by_block else "F")


def _log_odds(ones: np.ndarray) -> Floats32:
    return np.log((1 - ones) / ones).astype(np.float32)
