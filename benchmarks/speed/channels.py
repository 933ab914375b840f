"""Channel noise."""

from collections.abc import Iterator

import numpy as np

import jscc
from benchmarks.bench import Bench, table
from benchmarks.timing import HEADER, Row, faster


def rows() -> Iterator[Row]:
    count, rng = 2**20, np.random.default_rng(0)
    bits, bsc = np.zeros(count, np.uint8), jscc.channels.BSC(0.1)
    yield faster(
        "Binary symmetric channel, 2^20 bits",
        lambda: bsc.transmit(bits, rng),
        "`rng.random(n) < p`",
        lambda: rng.random(count) < 0.1,
        5,
    )


def run(bench: Bench) -> None:
    table("Channels", HEADER, rows())
