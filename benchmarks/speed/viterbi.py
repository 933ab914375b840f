"""Viterbi decoding."""

from collections.abc import Iterator

import numpy as np

from benchmarks.bench import Bench, table
from benchmarks.peers import compiled
from benchmarks.timing import HEADER, Row, at_level, best_times, faster, show, vector_levels
from jscc.channels import BSC
from jscc.fec import ConvolutionalCode, ListViterbiCode, PacketFamily

FRAMES, BITS = 512, 2048


def beside_volk() -> Iterator[Row]:
    if not (volk := compiled.load("volk_viterbi.c", "volk", "libvolk2-dev")):
        return
    rng, code = np.random.default_rng(0), ConvolutionalCode([0o133, 0o171])
    data = rng.integers(0, 2, (FRAMES, BITS), np.uint8)
    symbols = 1 - 2.0 * code.encode(data)
    llr = np.clip(40 * (symbols + rng.normal(0, 0.6, symbols.shape)), -127, 127).astype(np.int8)
    unsigned, decoded = (127 - llr.astype(int)).astype(np.uint8), np.empty_like(data)

    def theirs() -> None:
        volk.decode(compiled.pointer(unsigned), FRAMES, BITS, compiled.pointer(decoded))

    theirs()
    assert (decoded != data).mean() < 0.01, "VOLK did not decode"
    assert (code.decode(llr) != data).mean() < 0.01, "jscc did not decode"
    for level in vector_levels():
        with at_level(level):
            work = f"Soft Viterbi, K=7, rate 1/2, {FRAMES} frames of {BITS} bits, {level}"
            yield faster(
                work, lambda: code.decode(llr), "VOLK", theirs, 2.5 if "512" in level else 1.5
            )


def listing() -> Row:
    code, channel = PacketFamily.rcpc()[10], BSC(0.091)
    data = np.random.default_rng(0).integers(0, 2, (2000, code.data_bits), np.uint8)
    llr = 20 - 40 * channel.transmit(code.encode(data), 0).view(np.int8)
    assert isinstance(code, ListViterbiCode)
    plain = np.ascontiguousarray(llr[:, : code.code.encoded_length(code.data_bits + 16)])
    mine, other = best_times(lambda: code.decode(llr), lambda: code.code.decode(plain))
    work = f"List Viterbi, where {(code.decode(llr).effort == 1).mean():.0%} pass at once"
    return (
        work,
        show(mine),
        "plain Viterbi",
        show(other),
        f"{mine / other:.2f}× the time",
        "at most 3×",
    )


def run(bench: Bench) -> None:
    table("Viterbi decoding", HEADER, [*beside_volk(), listing()])
