"""Our LDPC codes against 5G NR and capacity, and their error models against simulation."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from scipy.optimize import brentq

from benchmarks.bench import WORKERS, Bench, table
from jscc import fec
from jscc.channels import AWGN, BSC, Channel, Rayleigh
from jscc.fec import ldpc_model, protograph_model

LENGTH = 65536

# Bits of data and CRC, length, and the Eb/N0 in dB at which 5G NR's code loses 1% of blocks.
NR_POINTS = ((512, 1024, 1.48), (8448, 16896, 0.74), (8448, 25344, 0.06))
BITS_PER_TRIAL = 2**21
EBN0_STEP = 0.05


def beside_5g(bench: Bench) -> Iterator[Sequence[object]]:
    """Goes up from below 5G's figure, and interpolates the logarithm of the error rate."""
    for checked, length, theirs in NR_POINTS:
        code = fec.ProtographCode(checked - 32, length)
        blocks = bench.trials * BITS_PER_TRIAL // length
        ebn0, last = theirs - 5 * EBN0_STEP, 1.0
        while True:
            channel = AWGN(ebn0 + 10 * math.log10(checked / length))
            counts = fec.measure(
                code, channel, blocks=blocks, errors=10 * bench.trials, rng=1, workers=WORKERS
            )
            here = (counts.block_errors + 0.5) / counts.blocks
            if here < 0.01:
                break
            ebn0, last = ebn0 + EBN0_STEP, here
        ours = ebn0 - EBN0_STEP * math.log(0.01 / here) / math.log(last / here)
        yield checked, length, f"{ours:.2f}", f"{theirs:.2f}"


def planned(bench: Bench) -> Iterator[Sequence[object]]:
    """The highest rates that the models allow at a block error rate of 0.1%, and what then fails."""
    for channel, length in (
        (BSC(0.1), 1024),
        (BSC(0.1), 65536),
        (BSC(0.1), 262144),
        (AWGN(-3.01), 140_000),
        (AWGN(-7), 4096),
        (AWGN(-7), 140_000),
        (AWGN(-10), 140_000),
    ):
        bits = np.arange(40, int(0.75 * length), max(length // 4000, 1))
        capacity, soft = channel.capacity, channel.soft
        old = bits[
            ldpc_model.failure_rates(bits / length, length, capacity, soft=soft) < 1e-3
        ].max()
        new = bits[protograph_model.failure_rates(bits, length, capacity, soft=soft) < 1e-3].max()
        code = fec.ProtographCode(int(new) - 32, length)
        blocks = bench.trials * BITS_PER_TRIAL // length
        counts = fec.measure(code, channel, blocks=blocks, rng=1, workers=WORKERS)
        shares = [f"{checked / length / capacity:.1%}" for checked in (old, new)]
        yield str(channel), length, *shares, f"{counts.block_errors} of {counts.blocks}"


def near_capacity(bench: Bench) -> Iterator[Sequence[object]]:
    for ber, share, blocks in (
        (0.1, 0.92, 30),
        (0.1, 0.88, 300),
        (0.01, 0.968, 30),
        (0.01, 0.95, 300),
    ):
        code = fec.LDPCCode(int(share * BSC(ber).capacity * LENGTH), LENGTH)
        counts = fec.measure(code, BSC(ber), blocks=blocks * bench.trials, rng=1, workers=WORKERS)
        top = counts.block_error_interval()[1]
        yield (
            str(ber),
            f"{code.rate:.3f}",
            f"{share:.1%}",
            f"{counts.block_errors} of {counts.blocks}",
            f"{top:.1g}",
        )


def other_channels(bench: Bench) -> Iterator[Sequence[object]]:
    for rate, length in ((0.25, 8192), (0.5, 2048), (0.5, 32768), (0.85, 8192)):
        code = fec.LDPCCode(int(rate * length) - 32, length)
        found = []
        for kind, low, high in ((BSC, 1e-6, 0.49), (AWGN, -20, 30), (Rayleigh, -20, 30)):
            channel = kind(
                brentq(lambda x, kind=kind, code=code: predicted(code, kind(x)) - 0.05, low, high)
            )
            counts = fec.measure(code, channel, blocks=4 * bench.trials, rng=1, workers=WORKERS)
            found.append(f"{counts.block_error_rate:.3f} at {channel.capacity:.3f}")
        yield rate, length, *found


def predicted(code: fec.LDPCCode, channel: Channel) -> float:
    reference, rate = channel.memoryless(), (code.data_bits + 32) / code.code_bits
    return float(
        ldpc_model.failure_rates(rate, code.code_bits, reference.capacity, soft=reference.soft)
    )


def run(bench: Bench) -> None:
    header: tuple[str, ...] = ("Data and CRC", "Length", "ProtographCode", "5G NR")
    table("Eb/N0 in dB for 1% block errors", header, beside_5g(bench))
    header = ("Channel", "Length", "LDPCCode", "ProtographCode", "Its block errors")
    table("Share of capacity planned for 0.1% block errors", header, planned(bench))
    header = ("BER", "Rate", "Of capacity", "Block errors", "95% bound")
    table(f"LDPC codes of {LENGTH} bits", header, near_capacity(bench))
    header = ("Rate", "Length", "BSC", "AWGN", "Rayleigh")
    table(
        "Block error rates where the table says 0.05, at this mutual information",
        header,
        other_channels(bench),
    )
