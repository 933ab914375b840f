"""What `tools.error_tables` measures for `jscc.fec.protograph_model`."""

import functools
import math
from collections.abc import Iterator

import numpy as np

from jscc import fec
from jscc.channels import AWGN, BSC
from jscc.channels.base import Reference
from jscc.fec import ldpc_model, protograph_model, protographs
from jscc.fec.error_table import ErrorCurve
from jscc.fec.protographs import Protograph
from jscc.fec.turbo import CRC_32
from tools import density_evolution

POINTS_PER_GRAPH = 8
HALVINGS = 8  # of the efficiencies from 0.7 to 1
ITERATIONS = 200  # as the decoder's

# For each group of sizes: the least and most bits of data and CRC, the number of codes, the channel
# bits to spend on a point, and the failures that end it sooner.
GROUPS = (
    (40, 192, 14, 2**22, 25),
    (193, 2048, 18, 2**23, 30),
    (2049, 20480, 12, 2**22, 10),
    (20481, 140_000, 10, 2**22, 6),
)
LEAST_BLOCKS = 24
LONGEST = 2**18
RATE_STRIDE = 0.618  # the golden ratio spreads rates evenly, whatever the size
STEP = 0.4  # between points, in angles times √length: a little under one deviate
FEWEST_ERRORS = 5  # fewer failed blocks than this end a curve


def channel_at(kind: type[Reference], angle: float) -> AWGN | BSC:
    """With the capacity of an error rate of sin² `angle`, rounded as a table shows it."""
    hard = BSC(float(f"{math.sin(angle) ** 2:.5g}"))
    return hard if kind is BSC else AWGN(round(AWGN.from_capacity(hard.capacity).snr, 4))


def efficiency(graph: Protograph, parity: int, kind: type[Reference]) -> float:
    """Rate over capacity, on the worst channel on which the infinitely long code is decoded."""
    counts = graph.counts()
    shape = parity + graph.punctured, counts.shape[1], graph.punctured, graph.core
    rate = graph.information / (graph.information + parity)
    low, high = max(0.7, rate), 1.0
    for _ in range(HALVINGS):
        middle = (low + high) / 2
        density = density_evolution.density(
            channel_at(kind, float(ldpc_model.angle(rate / middle)))
        )
        if math.isfinite(
            density_evolution.iterations(counts.tobytes(), *shape, ITERATIONS, density)
        ):
            low = middle
        else:
            high = middle
    return low


@functools.cache
def thresholds() -> str:
    """The text of `protograph_thresholds.csv`."""
    lines = ["least_columns,information,parity,bsc,awgn"]
    for (least_columns, size), family in protographs.families().items():
        for graph in family:
            spread = np.geomspace(graph.least_parity, graph.most_parity, POINTS_PER_GRAPH)
            for parity in np.unique(spread.round().astype(int)).tolist():
                hard, soft = (efficiency(graph, parity, kind) for kind in (BSC, AWGN))
                lines.append(f"{least_columns},{size},{parity},{hard:.4f},{soft:.4f}")
    return "\n".join(lines) + "\n"


def curves(kind: type[Reference]) -> Iterator[tuple[str, ErrorCurve]]:
    """Of codes whose sizes and rates are spread over all that a layer may have."""
    for least, most, count, bits, errors in GROUPS:
        for i, checked in enumerate(np.geomspace(least, most, count).round().astype(int).tolist()):
            lowest, highest = max(0.05, checked / LONGEST), min(0.74, checked / (checked + 128))
            share = (i * RATE_STRIDE) % 1
            rate = (math.sqrt(lowest) * (1 - share) + math.sqrt(highest) * share) ** 2
            code = fec.ProtographCode(checked - CRC_32.width, round(checked / rate))
            blocks = max(bits // code.code_bits, LEAST_BLOCKS)
            yield f"{checked}/{code.code_bits}", _waterfall(code, kind, blocks, errors)


def _waterfall(
    code: fec.ProtographCode, kind: type[Reference], blocks: int, errors: int
) -> ErrorCurve:
    angle = protograph_model.threshold(code.data_bits + CRC_32.width, code.code_bits, kind is AWGN)
    points: list[tuple[Reference, fec.ErrorCounts]] = []
    while True:
        angle -= STEP / math.sqrt(code.code_bits)
        channel = channel_at(kind, angle)
        counts = fec.measure(code, channel, blocks=blocks, errors=errors, rng=len(points))
        points.append((channel, counts))
        if counts.block_errors < FEWEST_ERRORS:
            return ErrorCurve(1, tuple(points))
