"""What a fractal code and its protection cost in bits, and the distortion to expect of them."""

import bisect
import dataclasses
import functools

import numpy as np

from jscc._bitstream import BitWriter
from jscc._checks import Floats
from jscc.carriers.fields import UNCODED, FieldProtection, level_rates
from jscc.channels.base import Channel
from jscc.codecs import FractalCode, FractalEncoder
from jscc.codecs.fractal import codewords
from jscc.codecs.fractal.codewords import WORD_BITS
from jscc.errors import InputError
from jscc.fec import ladder
from jscc.images.quality import mse
from jscc.links.link import Link

_PAPER_LEVELS = 10
_NEGLIGIBLE = 1e-10
_HOPELESS = 0.05
_PROBE_STRIDE = 8
# A Viterbi decoder errs in bursts of three or four bits. Several errors in one range's isometry and
# address, which are sent side by side, do no more harm than one.
_BURST_DISCOUNT = 0.4
_PLACE_BITS = np.array([name[0] in "id" for name in codewords.BIT_NAMES])
# These address bits each lead to an unrelated domain, so a few of them speak for all.
_FAR_BITS = [
    i for i, name in enumerate(codewords.BIT_NAMES) if name[0] == "d" and int(name[1:]) % 7 > 2
]


def useful_levels(channel: Channel, *, extended: bool, coded: bool) -> dict[int, float]:
    """The protection levels worth having, strongest first, with their residual error rates.

    As in the paper, codes that add errors are dropped, and so is all beyond one that leaves none.
    """
    levels = {UNCODED: channel.error_rate}
    if not coded:
        return levels
    for level in range(1, len(level_rates()) if extended else _PAPER_LEVELS):
        residual = ladder.rungs()[level - 1].bit_error_rate(channel)
        if residual < min(levels.values()) > _NEGLIGIBLE:
            levels[level] = residual
    if min(levels.values()) > _HOPELESS:
        raise InputError(f"{channel} is too noisy for the fractal scheme, even at its lowest rate")
    return dict(reversed(levels.items()))


def side_bits(protection: FieldProtection, tree_bits: int) -> int:
    return 1 + _description_bits(protection) + tree_bits


@functools.lru_cache(maxsize=1024)
def _description_bits(protection: FieldProtection) -> int:
    return len(protection.write(BitWriter()))


class Model:
    """The paper's rates R(T, S) and distortions D(T, S), where T is a number of splits."""

    def __init__(
        self,
        encoder: FractalEncoder,
        link: Link,
        levels: dict[int, float],
        *,
        collage: bool = False,
        deblock: bool = False,
    ) -> None:
        self.encoder, self.link = encoder, link
        self.levels = list(levels)
        self.residuals = np.array(list(levels.values()))
        self.eighths = np.array([int(8 / level_rates()[level]) for level in levels])
        """Channel bits per eight source bits."""
        self._collage, self._deblock = collage, deblock
        self._codes: dict[int, FractalCode] = {}
        self._source: dict[int, float] = {}
        self._sensitivities: dict[int, Floats] = {}

    def protection(self, rates: list[int] | tuple[int, ...]) -> FieldProtection:
        """From each bit's index into `levels`."""
        return FieldProtection(tuple(self.levels[rate] for rate in rates))

    def bits(self, splits: int, protection: FieldProtection) -> int:
        """The whole transmission."""
        overhead = self.link.overhead(side_bits(protection, int(self.encoder.tree_bits[splits])))
        return overhead + protection.length(int(self.encoder.ranges[splits]))

    def most_splits(self, protection: FieldProtection) -> int:
        """Within the budget; -1 if there is no room even for the coarsest code."""
        candidates = range(min(len(self.encoder.ranges), self.link.bits // (3 * WORD_BITS) + 1))
        return bisect.bisect(candidates, self.link.bits, key=lambda n: self.bits(n, protection)) - 1

    def source_distortion(self, splits: int) -> float:
        if splits not in self._source:
            self._source[splits] = self._error(self._code(splits))
        return self._source[splits]

    def sensitivities(self, splits: int, *, near: float = 0) -> Floats:
        """The mean squared error that each bit adds, per unit of its error rate.

        Each is measured by flipping that bit in every eighth range. It depends only mildly on the
        source rate, so a measurement within a fraction `near` of this many ranges will serve.
        """
        ranges = self.encoder.ranges
        for other, found in self._sensitivities.items():
            if abs(ranges[other] / ranges[splits] - 1) <= near:
                return found
        code = self._code(splits)
        picture = code.decode(deblock=self._deblock)
        stride = min(_PROBE_STRIDE, max(len(code) // 64, 1))

        def probe(bit: int) -> float:
            damaged = code.flipped(bit, bit % stride, stride)
            if self._collage:
                return stride * max(self._error(damaged) - self.source_distortion(splits), 0)
            return stride * mse(picture, damaged.decode(deblock=self._deblock))

        probed = [bit for bit in range(WORD_BITS) if bit not in _FAR_BITS[1::2]]
        values = np.empty(WORD_BITS)
        values[probed] = self.link.runner.map(probe, probed, "Measuring sensitivities")
        values[_FAR_BITS] = values[_FAR_BITS[::2]].mean()
        self._sensitivities[splits] = values
        return values

    def added_distortion(self, splits: int) -> Floats:
        """What residual errors add, by bit and index into `levels`, if the bits' shares add up."""
        table = np.outer(self.sensitivities(splits, near=1) + 1e-9, self.residuals)
        table[np.ix_(_PLACE_BITS, np.array(self.levels) != UNCODED)] *= _BURST_DISCOUNT
        return table

    def channel_distortion(self, splits: int, protection: FieldProtection) -> float:
        rates = [self.levels.index(level) for level in protection.levels]
        return float(self.added_distortion(splits)[np.arange(WORD_BITS), rates].sum())

    def simulate(self, splits: int, error_rates: Floats, simulations: int) -> float:
        """D(T, S) by flipping bits. Every call draws the same numbers, so results compare well."""
        code = self._code(splits)

        def trial(seed: int) -> float:
            draws = np.random.default_rng(seed).random((len(code), WORD_BITS), np.float32)
            flips = codewords.pack((draws < error_rates).view(np.uint8))
            return self._error(dataclasses.replace(code, words=code.words ^ flips))

        return float(np.mean(self.link.runner.map(trial, range(simulations))))

    def _code(self, splits: int) -> FractalCode:
        if splits not in self._codes:
            self._codes[splits] = self.encoder.code(splits=splits)
        return self._codes[splits]

    def _error(self, code: FractalCode) -> float:
        if self._collage:
            return self.encoder.collage_error(code)
        return self.encoder.attractor_error(code, deblock=self._deblock)
