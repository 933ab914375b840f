"""LDPC decoding."""

from collections.abc import Iterator

import numpy as np

from benchmarks.bench import Bench, table
from benchmarks.peers import compiled
from benchmarks.timing import HEADER, Row, at_level, faster, vector_levels
from jscc.channels import AWGN
from jscc.fec import LDPCCode

FRAMES, LENGTH, CHANNEL = 4, 16384, AWGN(-2.05)  # 0.8 dB from the limit for rate 1/2


def beside_itpp() -> Iterator[Row]:
    if not (itpp := compiled.load("itpp_ldpc.cpp", "itpp", "libitpp-dev")):
        return
    code = LDPCCode(LENGTH // 2 - 32, LENGTH)
    ones = np.ascontiguousarray(code.parity_checks())
    itpp.prepare(compiled.pointer(ones), len(ones), LENGTH // 2, LENGTH, 2 * code.iterations)
    words = code.encode(np.random.default_rng(0).integers(0, 2, (FRAMES, code.data_bits)))
    llr, decoded = (
        4 * CHANNEL.ratio * CHANNEL.transmit(words, 0).astype(float),
        np.empty_like(words),
    )

    def theirs() -> None:
        itpp.decode(compiled.pointer(llr), FRAMES, compiled.pointer(decoded))

    theirs()
    assert (decoded == words).all(), "IT++ did not decode"
    assert code.decode(llr).passed.all(), "jscc did not decode"
    for level in vector_levels():
        with at_level(level):
            work = f"LDPC, rate 1/2, {FRAMES} blocks of {LENGTH} bits near the threshold, {level}"
            yield faster(work, lambda: code.decode(llr), "IT++, same matrix", theirs, 20)


def run(bench: Bench) -> None:
    table("LDPC decoding", HEADER, beside_itpp())
