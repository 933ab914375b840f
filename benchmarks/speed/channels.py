"""Channel noise."""

import random
from collections.abc import Iterator

import numpy as np

import jscc
from benchmarks.bench import Bench, table
from benchmarks.timing import HEADER, Row, faster


def python_bursts(count: int, enter: float, leave: float, good: float, bad: float) -> list[bool]:
    errors, in_burst, draw = [], False, random.random
    for _ in range(count):
        in_burst = draw() >= leave if in_burst else draw() < enter
        errors.append(draw() < (bad if in_burst else good))
    return errors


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
    bursts = jscc.channels.GilbertElliott(ber=0.001, burst=12.5, duty=0.5)
    yield faster(
        "Gilbert-Elliott channel, 2^20 bits",
        lambda: bursts.transmit(bits, rng),
        "plain Python",
        lambda: python_bursts(count, *bursts.chain),
        50,
    )


def run(bench: Bench) -> None:
    table("Channels", HEADER, rows())
