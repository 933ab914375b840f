"""Measures the error tables in `jscc/fec/tables`: python -m tools.error_tables [NAME...]"""

import argparse
import functools
import math
import os
from collections.abc import Callable, Iterator
from itertools import product
from pathlib import Path

from jscc import fec
from jscc.channels import AWGN, BSC
from jscc.channels.base import Reference
from jscc.fec import ladder
from jscc.fec.error_table import ErrorCurve, ErrorTable, trace_curve
from jscc.fec.ldpc import LEAST_PARITY_BITS

FOLDER = Path(fec.__file__).parent / "tables"
KINDS: dict[str, type[Reference]] = {"bsc": BSC, "awgn": AWGN}
Curves = Iterator[tuple[str, ErrorCurve]]

measure = functools.partial(fec.measure, rng=0, workers=os.cpu_count() or 1)


def hagenauer(kind: type[Reference]) -> Curves:
    for code in fec.RCPCFamily.hagenauer(extended=True):
        count = functools.partial(
            measure, code, blocks=400_000, errors=1000, data_bits=ladder.TABLE_BLOCK_BITS
        )
        distance = code.spectrum().free_distance
        yield ladder.label(code.rate), trace_curve(count, kind, float(code.rate), distance)


def rcpc(kind: type[Reference]) -> Curves:
    family = fec.PacketFamily.rcpc()
    for label, code in zip(family.labels, family, strict=True):
        assert isinstance(code, fec.ListViterbiCode)
        distance = 1 if code.code.rate == 1 else code.code.spectrum().free_distance
        count = functools.partial(measure, code, blocks=300_000, errors=300)
        yield label, trace_curve(count, kind, code.rate, distance)


def turbo(kind: type[Reference]) -> Curves:
    family = fec.PacketFamily.turbo()
    for label, code in zip(family.labels, family, strict=True):
        distance = max(1, round(7 * (1 / code.rate - 1)))  # a cautious guess at the lightest word
        count = functools.partial(measure, code, blocks=60_000, errors=100)
        yield label, trace_curve(count, kind, code.rate, distance)


def ldpc(kind: type[Reference]) -> Curves:
    """One length on the Gaussian channel is enough: `ldpc_model` takes only an offset from it."""
    rates = (0.05, 0.1, 0.2, 0.32, 0.46, 0.6, 0.74, 0.85, 0.92, 0.96, 0.98)
    for length, rate in product(
        (256, 1024, 4096, 16384, 65536) if kind is BSC else (16384,), rates
    ):
        checked = round(rate * length)
        if 40 <= checked <= length - LEAST_PARITY_BITS:
            yield f"{checked}/{length}", waterfall(fec.LDPCCode(checked - 32, length), kind)


def waterfall(code: fec.LDPCCode, kind: type[Reference]) -> ErrorCurve:
    """Find where half the blocks fail, and go down from there in steps of the noise's spread."""

    def channel(angle: float) -> Reference:
        hard = BSC(float(f"{math.sin(angle) ** 2:.5g}"))
        return hard if kind is BSC else AWGN(round(AWGN.from_capacity(hard.capacity).snr, 4))

    low, high, spread = 0.0, math.pi / 4, 0.5 / math.sqrt(code.code_bits)
    while high - low > spread:
        middle = (low + high) / 2
        failed = measure(code, channel(middle), blocks=8).block_errors > 4
        low, high = (low, middle) if failed else (middle, high)
    points: list[tuple[Reference, fec.ErrorCounts]] = []
    while high > 0 and (not points or points[-1][1].block_errors >= 8):
        blocks = min(2**26 // code.code_bits, 50_000)
        points.append(
            (channel(high), measure(code, channel(high), blocks=blocks, errors=50, rng=len(points)))
        )
        high -= spread * (1.2 if code.code_bits > 8192 else 0.8)
    return ErrorCurve(1, tuple(points))


TABLES: dict[str, Callable[[type[Reference]], Curves]] = {
    table.__name__: table for table in (hagenauer, rcpc, turbo, ldpc)
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=list(TABLES))
    parser.add_argument("--channel", choices=list(KINDS), help="keep the other kind's rows")
    options = parser.parse_args()
    for name in options.names:
        path = FOLDER / f"{name}.csv"
        table = ErrorTable.from_csv(path.read_text() if options.channel and path.exists() else "")
        for kind in [options.channel] if options.channel else KINDS:
            for label, curve in TABLES[name](KINDS[kind]):
                print(name, kind, label, f"{len(curve.points)} points", flush=True)
                table.curves[label, kind] = curve
        path.write_text(table.to_csv())


if __name__ == "__main__":
    main()
