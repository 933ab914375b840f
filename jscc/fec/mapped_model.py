"""The block error rate of an LDPC code whose parts go on the bit levels of a constellation.

Mutual information alone would mislead: where the reliable bits fall on the right columns, a code
needs less of it than on a binary channel, and elsewhere more. So a table gives, for each
constellation and a few rates, the *equivalent rate* at which a binary code would do as well. The
binary model does the rest. `python -m tools.design_mapping` measures the table.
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

# Throughput is flat in the shaping, so three strengths come within about 0.3% of the best.
CONSTELLATIONS = (
    *(Constellation(depth) for depth in (2, 3, 4)),
    *(Constellation(depth, shaping) for depth in (2, 3, 4, 5) for shaping in (8, 14, 22)),
)

# In log-odds of the rate. The table's entries are good to about 0.005, and a planner that takes the
# best of them meets their luck.
_SAFETY = 0.012
# The table does not speak for short codes. From its own length down to this one, any advantage
# fades to what bits in no particular order would cost.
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
    powers, _ = axis._fades()
    measured, shifts = _table()[len(powers) > 1, constellation]
    shift = np.interp(logit(rates), measured, shifts) + _SAFETY
    trust = np.clip(math.log(code_bits / _SHORT_BITS) / math.log(MEASURED_BITS / _SHORT_BITS), 0, 1)
    shift = trust * shift + (1 - trust) * np.maximum(shift, _IN_NO_ORDER)
    shift = np.where(is_ordered(constellation, rates), shift, _IN_NO_ORDER)
    equivalent = expit(logit(rates) + shift)
    return ldpc_model.failure_rates(
        equivalent, code_bits, information(constellation, axis), soft=True
    )


def rate_range(constellation: Constellation) -> tuple[float, float]:
    """The rates worth trying. They reach a little beyond what was measured."""
    if not constellation.shaping:
        return 0.05, 0.96
    return 1 - 1 / constellation.depth, 1 - 0.25 / constellation.depth


@functools.cache
def _table() -> dict[tuple[bool, Constellation], Floats]:
    """By fading and constellation, the rates' log-odds, and how far above those the equivalents lie."""
    points: dict[tuple[bool, Constellation], list[tuple[float, float]]] = {}
    with TABLE.open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            key = row["fading"] == "1", Constellation(int(row["depth"]), int(row["shaping"]))
            rate, equivalent = logit([float(row["rate"]), float(row["equivalent_rate"])])
            points.setdefault(key, []).append((rate, equivalent - rate))
    return {key: np.array(found).T for key, found in points.items()}
