"""Sending 1,000 packets, and receiving long captures."""

from collections.abc import Iterator

import numpy as np

import jscc
from benchmarks.bench import Bench, table
from benchmarks.timing import HEADER, Jpeg2000, Row, best_times, show


def rows(bench: Bench) -> Iterator[Row]:
    image, unit = bench.grey(), Jpeg2000(bench)

    def send() -> jscc.schemes.Transmission:
        return jscc.send(image, "packets:loss=0.1", bytes=256_000, scheme="progressive")

    yield unit.encodings("Coding, planning and protecting 1,000 packets", send, 40)
    capture = b"".join(packet + np.random.default_rng(0).bytes(9) for packet in send().packets())
    short, long = best_times(
        lambda: jscc.schemes.PacketReceiver().feed(capture * 4),
        lambda: jscc.schemes.PacketReceiver().feed(capture * 40),
    )
    yield (
        "Receiving 10 MB of packets",
        show(long),
        "1 MB",
        show(short),
        f"{long / short:.3g}× as long",
        "linear",
    )


def run(bench: Bench) -> None:
    table("Packets", HEADER, rows(bench))
