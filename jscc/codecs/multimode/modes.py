"""One mode: a bit allocation map, and a scaled Gaussian quantiser for each coefficient."""

import functools
from dataclasses import dataclass

import numpy as np

from jscc._checks import Bits, Floats, Floats32, Integers
from jscc._core import native
from jscc.codecs.quantisers import DESIGN_RATES, MOST_BITS, Quantiser, shipped_set

_POINTS, _POINTS_PER_UNIT = 2048, 160


@dataclass(frozen=True)
class Bank:
    """The quantisers of 1 to 8 bits for one of `DESIGN_RATES`."""

    design: int

    @property
    def quantisers(self) -> tuple[Quantiser, ...]:
        return shipped_set(self.design)

    def allocate(self, deviations: Floats, multiplier: float) -> Integers:
        """For each coefficient, the r that minimises σ² d(r) + λ r."""
        distortions = _tables(self.design)[0]
        prices = multiplier * np.arange(len(distortions))
        return (deviations[..., None] ** 2 * distortions + prices).argmin(axis=-1)


@functools.cache
def _tables(design: int) -> tuple[Floats, Floats32]:
    """By number of bits: d(r), and the expected error of each value x on a grid, less x²."""
    ber, grid = DESIGN_RATES[design], (np.arange(_POINTS) - _POINTS // 2) / _POINTS_PER_UNIT
    distortions, errors = [1.0], [0 * grid]
    for quantiser in shipped_set(design):
        m, s = quantiser.lines(ber)
        sent = quantiser.words[np.searchsorted(quantiser.thresholds, grid)]
        distortions.append(float(f"{quantiser.distortion(ber):.4g}"))  # alike on every platform
        errors.append(s[sent] - 2 * m[sent] * grid)
    return np.array(distortions), np.array(errors, np.float32)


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
    """DCT blocks, coefficient by coefficient, as `Mode.errors` likes them."""

    def __init__(self, vectors: Floats32 | Floats) -> None:
        self.rows = np.ascontiguousarray(vectors.T, np.float32)
        self.energy = np.square(self.rows[1:]).sum(axis=0)

    def __len__(self) -> int:
        return self.rows.shape[1]


@dataclass(frozen=True, eq=False)
class Mode:
    bank: Bank
    mean: float
    """Of the DC coefficient. The others have none."""
    deviations: Floats
    bits: Integers

    @property
    def rate(self) -> int:
        return int(self.bits.sum())

    def errors(self, blocks: Blocks) -> Floats32:
        """Each block's squared error in this mode, on average over the design channel's noise."""
        totals = blocks.energy + np.square(blocks.rows[0] - np.float32(self.mean))
        sigma, tables = self.deviations.astype(np.float32), _tables(self.bank.design)[1]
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
        scales, cells = (self._centres, self.deviations), _by_word(self.bank.design)
        native.decode_blocks(llr.ravel(), self.bits, *scales, cells, places, vectors)

    def sensitivities(self) -> Floats:
        """Of each bit of a row of `encode`."""
        order = np.argsort(self.bits, kind="stable")
        table = _by_bit(self.bank.design)[self.bits[order]]
        return (self.deviations[order, None] ** 2 * table)[
            np.arange(MOST_BITS) < self.bits[order, None]
        ]

    @functools.cached_property
    def _centres(self) -> Floats32:
        centres = np.zeros(len(self.bits), np.float32)
        centres[0] = self.mean
        return centres

    @functools.cached_property
    def _groups(self) -> list[tuple[Quantiser, Integers]]:
        used, quantisers = sorted(set(self.bits.tolist()) - {0}), self.bank.quantisers
        return [(quantisers[bits - 1], (self.bits == bits).nonzero()[0]) for bits in used]
