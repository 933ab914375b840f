"""One mode: a bit allocation map, and a scaled Gaussian quantiser for each coefficient.

This is the fixed-length code of Regunathan, Rose and Gadkari, Section III-A. Their decoder looks up
the word that arrived. Ours gives each coefficient's posterior mean, at the noise level that it sees.
"""

import functools
from dataclasses import dataclass

import numpy as np

from jscc._checks import Bits, Floats, Floats32, Integers
from jscc._core import native
from jscc.codecs.quantisers import DESIGN_RATES, MOST_BITS, Quantiser, shipped_set

# A quantiser's expected error is tabulated on a grid of values, in units of the deviation. It reaches
# 6.4 deviations to either side, in steps below the width of a Lloyd-Max cell at 8 bits.
_POINTS = 2048
_POINTS_PER_UNIT = 160


@dataclass(frozen=True)
class Bank:
    """The quantisers of 1 to 8 bits for one of `DESIGN_RATES`."""

    design: int

    @property
    def quantisers(self) -> tuple[Quantiser, ...]:
        return shipped_set(self.design)

    def allocate(self, deviations: Floats, multiplier: float) -> Integers:
        """For each coefficient, the r that minimises σ² d(r) + λ r: the paper's step 1(b)."""
        distortions = _distortions(self.design)
        prices = multiplier * np.arange(len(distortions))
        lagrangians = deviations[..., None] ** 2 * distortions + prices
        return lagrangians.argmin(axis=-1)


@functools.cache
def _distortions(design: int) -> Floats:
    """d(r), from r = 0.

    The receiver derives the bit allocation maps from these, so they are rounded to four digits,
    on which all machines agree.
    """
    exact = [quantiser.distortion(DESIGN_RATES[design]) for quantiser in shipped_set(design)]
    return np.array([1.0, *(float(f"{distortion:.4g}") for distortion in exact)])


@functools.cache
def _error_tables(design: int) -> Floats32:
    """By number of bits, the expected error of each value x on the grid, less x².

    If x is decoded as y, that is E(x - y)² - x² = E y² - 2 x E y.
    """
    grid = (np.arange(_POINTS) - _POINTS // 2) / _POINTS_PER_UNIT
    errors = [np.zeros(_POINTS)]
    for quantiser in shipped_set(design):
        means, mean_squares = quantiser.lines(DESIGN_RATES[design])
        sent = quantiser.words[np.searchsorted(quantiser.thresholds, grid)]
        errors.append(mean_squares[sent] - 2 * means[sent] * grid)
    return np.array(errors, np.float32)


@functools.cache
def _by_word(design: int) -> Floats:
    """The quantisers' cells, with word w of b bits at 2 ** b + w."""
    return np.hstack([np.zeros((2, 2)), *(quantiser.cells for quantiser in shipped_set(design))])


@functools.cache
def _by_bit(design: int) -> Floats:
    """By number of bits, the quantiser's sensitivities and then zeros."""
    rows = [np.zeros(0), *(quantiser.sensitivities for quantiser in shipped_set(design))]
    return np.array([np.pad(row, (0, MOST_BITS - len(row))) for row in rows])


class Blocks:
    """DCT blocks, coefficient by coefficient, as `Mode.errors` likes them.

    Attributes
    ----------
    rows : ndarray
        By coefficient and block.
    energy : ndarray
        Of each block's AC coefficients.
    """

    def __init__(self, vectors: Floats32 | Floats) -> None:
        self.rows = np.ascontiguousarray(vectors.T, np.float32)
        self.energy = np.square(self.rows[1:]).sum(axis=0)

    def __len__(self) -> int:
        return self.rows.shape[1]


@dataclass(frozen=True, eq=False)
class Mode:
    """A fixed-length code for a block.

    Attributes
    ----------
    bank : Bank
        The quantisers, each for a deviation of 1.
    mean : float
        Of the DC coefficient. The others have none.
    deviations : ndarray
        Of each coefficient. Its quantiser is scaled by this.
    bits : ndarray
        Of each coefficient: the bit allocation map.
    """

    bank: Bank
    mean: float
    deviations: Floats
    bits: Integers

    @property
    def rate(self) -> int:
        """The bits of a block."""
        return int(self.bits.sum())

    def errors(self, blocks: Blocks) -> Floats32:
        """Each block's squared error in this mode, on average over the design channel's noise."""
        # Start from the error with no bits at all. The tables add what each quantiser changes.
        totals = blocks.energy + np.square(blocks.rows[0] - np.float32(self.mean))
        tables = _error_tables(self.bank.design)
        sigma = self.deviations.astype(np.float32)
        scales = np.float32(_POINTS_PER_UNIT) / sigma
        native.add_tables(blocks.rows, self._centres, scales, sigma**2, tables, self.bits, totals)
        return totals

    def encode(self, vectors: Floats32) -> Bits:
        """A row for each block: the coefficients with one bit, then those with two, and so on."""
        parts = [np.zeros((len(vectors), 0), np.uint8)]
        for quantiser, which in self._groups:
            values = (vectors[:, which] - self._centres[which]) / self.deviations[which]
            parts.append(quantiser.encode(values).reshape(len(vectors), -1))
        return np.hstack(parts)

    def decode(self, llr: Floats32, places: Integers, vectors: Floats32) -> None:
        """From the rows of `encode`, as log-likelihood ratios, into these rows of `vectors`."""
        cells = _by_word(self.bank.design)
        native.decode_blocks(
            llr.ravel(), self.bits, self._centres, self.deviations, cells, places, vectors
        )

    def sensitivities(self) -> Floats:
        """S_i of the paper's equation (7), for each bit of a row of `encode`."""
        order = np.argsort(self.bits, kind="stable")
        bits = self.bits[order]
        variances = self.deviations[order] ** 2
        table = variances[:, None] * _by_bit(self.bank.design)[bits]
        is_sent = np.arange(MOST_BITS) < bits[:, None]
        return table[is_sent]

    @functools.cached_property
    def _centres(self) -> Floats32:
        centres = np.zeros(len(self.bits), np.float32)
        centres[0] = self.mean
        return centres

    @functools.cached_property
    def _groups(self) -> list[tuple[Quantiser, Integers]]:
        """Each quantiser in use, with its coefficients."""
        used = sorted(set(self.bits.tolist()) - {0})
        quantisers = self.bank.quantisers
        return [(quantisers[bits - 1], np.flatnonzero(self.bits == bits)) for bits in used]
