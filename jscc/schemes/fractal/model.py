"""What a fractal code and its protection cost in bits, and the distortion to expect of them.

The symbols are those of Charfi et al. Their fractal code T is here a number of splits: the encoder
has put all splits of the quadtree in order. Their strategy S is a `FieldProtection`.

The paper simulates the channel for each D(T, S), as `Model.simulate` does. By default we add up
instead: D is the source's distortion plus the channel's, as its Section 5 finds, and the channel's
is the sum over the 29 bits of sensitivity times residual error rate.
"""

import bisect
import dataclasses
import functools
from collections.abc import Sequence

import numpy as np

from jscc import allocation
from jscc._bitstream import BitWriter
from jscc._checks import Floats
from jscc.carriers.fields import UNCODED, FieldProtection, level_rates
from jscc.channels.base import Channel
from jscc.codecs import FractalCode, FractalEncoder
from jscc.codecs.fractal import codewords
from jscc.codecs.fractal.codewords import BIT_NAMES, WORD_BITS
from jscc.errors import InputError
from jscc.fec import ladder
from jscc.images.quality import mse
from jscc.links.link import Link

PERIOD = 8  # of the puncturing: every code rate is 8/n, so costs are whole eighths of a bit

_PAPER_LEVELS = 10  # no code, and the nine rates of the paper's Table 3
_NEGLIGIBLE = 1e-10  # a residual error rate that no picture has enough bits to feel
_HOPELESS = 0.05  # a residual error rate that spoils three codewords in four

# A split adds three ranges, and so three codewords.
_LEAST_BITS_PER_SPLIT = 3 * WORD_BITS

# A sensitivity is measured with the bit wrong in every eighth range: near the paper's error rate of
# 0.1 (its Fig. 1), but with no luck in it. Small codes are hit more densely, to have 64 samples.
_PROBE_STRIDE = 8
_LEAST_PROBED_RANGES = 64
# Keeps a bit that showed no harm from looking equally well off at every rate.
_LEAST_SENSITIVITY = 1e-9

# Not in the paper. A Viterbi decoder errs in bursts, and several errors in one range's isometry and
# address, which are sent side by side, do no more harm than one. So only this share of their errors
# counts. It is a round figure on the safe side: with all 17 bits at one rate, a wrong bit spoils 0.14 to
# 0.36 words (BER 0.01 to 0.1, residual rates 1e-4 to 0.04). Less would give these bits weaker codes.
_BURST_DISCOUNT = 0.4
_IS_PLACE_BIT = np.array([name[0] in "id" for name in BIT_NAMES])

# The top four bits of the domain's row and of its column each lead to an unrelated domain. They all
# do the same harm, so half of them are measured and speak for the rest.
_FAR_MEASURED = [BIT_NAMES.index(name) for name in ("d13", "d11", "d6", "d4")]
_FAR_SKIPPED = [BIT_NAMES.index(name) for name in ("d12", "d10", "d5", "d3")]


def useful_levels(channel: Channel, *, extended: bool, coded: bool) -> dict[int, float]:
    """The protection levels worth having, strongest first, with their residual error rates.

    As in the paper, codes that add errors are dropped, and so is all beyond one that leaves none.
    """
    levels = {UNCODED: channel.error_rate}
    if not coded:
        return levels
    least_residual = channel.error_rate
    level_count = len(level_rates()) if extended else _PAPER_LEVELS
    for level in range(1, level_count):
        if least_residual <= _NEGLIGIBLE:
            break
        residual = ladder.rungs()[level - 1].bit_error_rate(channel)
        if residual < least_residual:
            levels[level] = residual
            least_residual = residual
    if least_residual > _HOPELESS:
        raise InputError(f"{channel} is too noisy for the fractal scheme, even at its lowest rate")
    return dict(reversed(levels.items()))


def side_bits(protection: FieldProtection, tree_bits: int) -> int:
    """The side information: one bit for deblocking, the protection, and the quadtree."""
    return 1 + _description_bits(protection) + tree_bits


@functools.lru_cache(maxsize=1024)
def _description_bits(protection: FieldProtection) -> int:
    return len(protection.write(BitWriter()))


class Model:
    """The paper's rates R(T, S) and distortions D(T, S), for one picture and one link.

    Parameters
    ----------
    encoder : FractalEncoder
        Has the picture's code for each number of splits.
    link : Link
    levels : dict
        From `useful_levels`.
    collage : bool
        Measure the collage's error instead of the decoded picture's.
    deblock : bool
        Measure the decoded picture after deblocking.

    Attributes
    ----------
    levels : list of int
        The protection levels, strongest first. A "rate" in this package is an index into them.
    residuals : ndarray
        By rate, the bit error rate after decoding.
    eighths : ndarray
        By rate, the channel bits for eight source bits.
    """

    def __init__(
        self,
        encoder: FractalEncoder,
        link: Link,
        levels: dict[int, float],
        *,
        collage: bool = False,
        deblock: bool = False,
    ) -> None:
        self.encoder = encoder
        self.link = link
        self.levels = list(levels)
        self.residuals = np.array(list(levels.values()))
        self.eighths = np.array([int(PERIOD / level_rates()[level]) for level in levels])
        self._collage = collage
        self._deblock = deblock
        # What has been worked out, by number of splits.
        self._codes: dict[int, FractalCode] = {}
        self._source_distortions: dict[int, float] = {}
        self._sensitivities: dict[int, Floats] = {}

    def protection(self, rates: Sequence[int]) -> FieldProtection:
        """The protection that gives each bit of a codeword its rate."""
        return FieldProtection(tuple(self.levels[rate] for rate in rates))

    def bits(self, splits: int, protection: FieldProtection) -> int:
        """The whole transmission: R_s + R_c of equation (5) in bits, with header and tail."""
        tree_bits = int(self.encoder.tree_bits[splits])
        overhead = self.link.overhead(side_bits(protection, tree_bits))
        return overhead + protection.length(int(self.encoder.ranges[splits]))

    def most_splits(self, protection: FieldProtection) -> int:
        """The most that fit the budget; -1 if there is no room even for the coarsest code."""
        budget = self.link.bits
        too_many = min(len(self.encoder.ranges), budget // _LEAST_BITS_PER_SPLIT + 1)
        fitting = bisect.bisect(range(too_many), budget, key=lambda n: self.bits(n, protection))
        return fitting - 1

    def source_distortion(self, splits: int) -> float:
        """The mean squared error without noise."""
        if splits not in self._source_distortions:
            self._source_distortions[splits] = self._error(self._code(splits))
        return self._source_distortions[splits]

    def sensitivities(self, splits: int, *, near: float = 0) -> Floats:
        """The mean squared error that each bit adds, per unit of its error rate (Section 3.2).

        It depends only mildly on the source rate, so an earlier measurement will serve if its
        number of ranges differs by no more than the fraction `near`.
        """
        ranges = self.encoder.ranges
        for other_splits, measured in self._sensitivities.items():
            if abs(ranges[other_splits] / ranges[splits] - 1) <= near:
                return measured
        self._sensitivities[splits] = self._measure_sensitivities(splits)
        return self._sensitivities[splits]

    def added_distortion(self, splits: int) -> Floats:
        """What residual errors add, by bit and rate, if the bits' shares add up."""
        sensitivities = self.sensitivities(splits, near=1) + _LEAST_SENSITIVITY
        table = np.outer(sensitivities, self.residuals)
        is_coded = np.array(self.levels) != UNCODED
        table[np.ix_(_IS_PLACE_BIT, is_coded)] *= _BURST_DISCOUNT
        return table

    def channel_distortion(self, splits: int, protection: FieldProtection) -> float:
        """What the residual errors of all bits add together."""
        rates = [self.levels.index(level) for level in protection.levels]
        by_bit = self.added_distortion(splits)[np.arange(WORD_BITS), rates]
        return float(by_bit.sum())

    def simulate(self, splits: int, error_rates: Floats, simulations: int) -> float:
        """D(T, S) by flipping bits. Every call draws the same numbers, so results compare well."""
        code = self._code(splits)

        def trial(seed: int) -> float:
            draws = np.random.default_rng(seed).random((len(code), WORD_BITS), np.float32)
            flips = codewords.pack((draws < error_rates).view(np.uint8))
            return self._error(dataclasses.replace(code, words=code.words ^ flips))

        return float(np.mean(self.link.runner.map(trial, range(simulations))))

    def _measure_sensitivities(self, splits: int) -> Floats:
        code = self._code(splits)
        clean_picture = code.decode(deblock=self._deblock)
        stride = min(_PROBE_STRIDE, max(len(code) // _LEAST_PROBED_RANGES, 1))

        def added_error(error_rates: Floats) -> float:
            """With each bit that has an error rate wrong in every `stride`-th range."""
            if not error_rates.any():
                return 0.0
            damaged = code
            for bit in np.flatnonzero(error_rates).tolist():
                damaged = damaged.flipped(bit, bit % stride, stride)
            if self._collage:
                return max(self._error(damaged) - self.source_distortion(splits), 0)
            return mse(clean_picture, damaged.decode(deblock=self._deblock))

        measured = [bit for bit in range(WORD_BITS) if bit not in _FAR_SKIPPED]
        values = np.empty(WORD_BITS)
        values[measured] = allocation.sensitivities(
            added_error,
            WORD_BITS,
            groups=[[bit] for bit in measured],
            error_rate=1 / stride,
            workers=self.link.runner.workers,
            progress=self.link.runner.progress,
        )
        values[_FAR_MEASURED + _FAR_SKIPPED] = values[_FAR_MEASURED].mean()
        return values

    def _code(self, splits: int) -> FractalCode:
        if splits not in self._codes:
            self._codes[splits] = self.encoder.code(splits=splits)
        return self._codes[splits]

    def _error(self, code: FractalCode) -> float:
        if self._collage:
            return self.encoder.collage_error(code)
        return self.encoder.attractor_error(code, deblock=self._deblock)
