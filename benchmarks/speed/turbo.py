"""Turbo decoding."""

import ctypes
from collections.abc import Iterator

import numpy as np

from benchmarks.bench import Bench, table
from benchmarks.peers import compiled
from benchmarks.timing import HEADER, Row, at_level, best_times, show, speed_up, vector_levels
from jscc.fec import PacketFamily, TurboCode

FRAMES, PEER_FRAMES, BITS, ITERATIONS, NOISE_DENSITY = 256, 8, 1024, 6, 2.0


def beside_itpp() -> Iterator[Row]:
    if not (itpp := compiled.load("itpp_turbo.cpp", "itpp", "libitpp-dev")):
        return
    itpp.prepare(PEER_FRAMES, BITS, ITERATIONS, ctypes.c_double(NOISE_DENSITY))
    rng, code = (
        np.random.default_rng(0),
        TurboCode(BITS, 3 * (BITS + 4), crc=None, iterations=ITERATIONS),
    )
    data = rng.integers(0, 2, (FRAMES, BITS), np.uint8)
    symbols = rng.normal(1 - 2.0 * code.encode(data), np.sqrt(NOISE_DENSITY / 2))
    llr = (4 / NOISE_DENSITY * symbols).astype(np.float32)
    assert itpp.decode() < 10, "IT++ did not decode"
    assert (code.decode(llr).data != data).sum() < 10, "jscc did not decode"
    for level in vector_levels():
        with at_level(level):
            mine, other = best_times(lambda: code.decode(llr), itpp.decode)
        work = f"Turbo, 16 states, {FRAMES} frames of {BITS} bits, 6 iterations, {level}"
        target = 100 if "512" in level else 60
        yield speed_up(work, mine, other * FRAMES / PEER_FRAMES, "IT++, max-log", target)


def small_picture() -> Row:
    """Erased packets take all 20 iterations, so both batches do the same work for each packet."""
    family, codes = PacketFamily.turbo(), [8] * 4 + [10] * 10 + [11] * 10 + [12] * 8
    llr = np.zeros((FRAMES, 2048), np.int8)
    few, many = best_times(lambda: family.decode(llr[:32], codes), lambda: family[11].decode(llr))
    many *= 32 / FRAMES
    work, peer = "Turbo, one picture's 32 packets at four rates", "32 of a long batch at one rate"
    return work, show(few), peer, show(many), f"{few / many:.2f}× the time", "full lanes"


def run(bench: Bench) -> None:
    table("Turbo decoding", HEADER, [*beside_itpp(), small_picture()])
