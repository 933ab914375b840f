"""Sending 1,000 packets, receiving long captures, and searching noise."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from numpy.typing import NDArray

import jscc
from benchmarks.bench import Bench, table
from benchmarks.timing import HEADER, Jpeg2000, Row, best_times, show

_NOISE = 10**7  # bits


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

    rng = np.random.default_rng(0)
    noises: dict[str, bytes | NDArray[np.float32]] = {
        "bits": rng.bytes(_NOISE // 8),
        "soft values": rng.standard_normal(_NOISE, np.float32),
    }
    for kind, noise in noises.items():
        (taken,) = best_times(partial(_scan, noise))
        speed = f"{_NOISE / taken / 1e6:.3g} Mbit/s"
        yield f"Searching 10 million {kind} of noise", show(taken), "", "", speed, "5 Mbit/s"


def _scan(capture: bytes | NDArray[np.float32]) -> None:
    jscc.schemes.PacketReceiver().feed(capture)


def run(bench: Bench) -> None:
    table("Packets", HEADER, rows(bench))
