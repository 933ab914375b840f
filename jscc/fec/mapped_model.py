"""The block error rate of an LDPC code whose parts go on the bit levels of a constellation.

A block decodes if the mutual information lies far enough above its rate. That *gap*, in log-odds,
depends on which bits fall on which columns, so a table gives it for each constellation at a few
rates: `python -m tools.design_mapping` measures it. From block to block it varies about normally.
"""

import csv
import functools
import math
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from jscc._checks import Floats
from jscc._logodds import expit, logit
from jscc.channels.gaussian import SoftChannel
from jscc.fec import ldpc_model, shaped_ldpc
from jscc.fec.shaping import Constellation

TABLE = Path(__file__).parent / "tables" / "mapped.csv"
MEASURED_BITS = 2**16

# Throughput is nearly flat in the shaping, so a few strengths serve.
CONSTELLATIONS = (
    *(Constellation(depth) for depth in (2, 3, 4)),
    *(Constellation(depth, shaping) for depth in (2, 3, 4, 5) for shaping in (8, 14, 18, 22)),
)

# Fitted to the gaps of 280 blocks of 16,384 to 220,000 bits, on four constellations. At n bits and
# rate R, their mean falls as n ** (-2/3), and their deviation was 1.3 to 2.3 over √(n R (1 - R)).
_MEAN_OF_SHORT = 14
_DEVIATION = 2.0
_LONGER_TAIL_BITS = 5000  # a short code's worst blocks are worse than normal, by this over n
_SAFETY = 0.008  # about the error of the table, whose luckiest entry a planner would take

# The table does not speak for shorter codes, nor for bits that are in no order. Those do as a binary
# code does, with this much more in the log-odds.
_SHORT_BITS = shaped_ldpc.SHORTEST
_IN_NO_ORDER = 0.045
_ORDERED_FROM = {
    2: 11 / 32,
    3: 15 / 32,
    4: 31 / 64,
    5: 1 / 2,
}  # exact in binary; part of the format


def is_ordered(constellation: Constellation, rate: float | Floats) -> bool | NDArray[np.bool_]:
    """Whether the codeword's parts go on levels of their own, rather than evenly on all.

    At low rates most of a codeword is a chain of parity bits, which a whole weak level would break.
    """
    lowest = 0 if constellation.shaping else _ORDERED_FROM[constellation.depth]
    return rate >= lowest


@functools.lru_cache(maxsize=1024)
def information(constellation: Constellation, axis: SoftChannel) -> float:
    """For each code bit, on a real channel that carries the levels."""
    powers, weights = axis._fades()
    doubt = constellation.doubt(axis.noise**2 / powers) @ weights
    return 1 - float(doubt) / constellation.depth


def failure_rates(
    rates: Floats, code_bits: int, constellation: Constellation, axis: SoftChannel
) -> Floats:
    """For codes of these `rates`, which count the amplitudes' bits and the CRC as data."""
    available = min(max(information(constellation, axis), 1e-9), 1 - 1e-12)
    is_tabled = is_ordered(constellation, rates) & np.full(len(rates), code_bits >= _SHORT_BITS)
    found = np.empty(len(rates))
    if not is_tabled.all():
        equivalent = expit(logit(rates[~is_tabled]) + _IN_NO_ORDER)
        found[~is_tabled] = ldpc_model.failure_rates(equivalent, code_bits, available, soft=True)

    rates = rates[is_tabled]
    powers, _ = axis._fades()
    needed = np.interp(rates, *_table()[len(powers) > 1, constellation]) + _SAFETY
    needed += _MEAN_OF_SHORT * (code_bits ** (-2 / 3) - MEASURED_BITS ** (-2 / 3))
    deviation = _DEVIATION / np.sqrt(code_bits * rates * (1 - rates))
    deviation *= 1 + _LONGER_TAIL_BITS / code_bits
    deviates = (logit(available) - logit(rates) - needed) / deviation
    found[is_tabled] = [math.erfc(deviate / math.sqrt(2)) / 2 for deviate in deviates.tolist()]
    return found


def rate_range(constellation: Constellation) -> tuple[float, float]:
    """The rates worth trying. They reach a little beyond what was measured."""
    if not constellation.shaping:
        return 0.05, 0.96
    return 1 - 1 / constellation.depth, 1 - 0.25 / constellation.depth


@functools.cache
def _table() -> dict[tuple[bool, Constellation], Floats]:
    """By fading and constellation, a row of rates and a row of their gaps."""
    points: dict[tuple[bool, Constellation], list[tuple[float, float]]] = {}
    with TABLE.open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            key = row["fading"] == "1", Constellation(int(row["depth"]), int(row["shaping"]))
            points.setdefault(key, []).append((float(row["rate"]), float(row["gap"])))
    return {key: np.array(found).T for key, found in points.items()}
