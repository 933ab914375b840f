"""Our LDPC codes against capacity, and their one error table against other channels."""

from collections.abc import Iterator, Sequence

from scipy.optimize import brentq

from benchmarks.bench import WORKERS, Bench, table
from jscc import fec
from jscc.channels import AWGN, BSC, Channel, Rayleigh
from jscc.fec import ldpc_model

LENGTH = 65536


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
    header: tuple[str, ...] = ("BER", "Rate", "Of capacity", "Block errors", "95% bound")
    table(f"LDPC codes of {LENGTH} bits", header, near_capacity(bench))
    header = ("Rate", "Length", "BSC", "AWGN", "Rayleigh")
    table(
        "Block error rates where the table says 0.05, at this mutual information",
        header,
        other_channels(bench),
    )
