"""Measures the error tables in `jscc/fec/tables`: python -m tools.error_tables [NAME...]"""

import argparse
import functools
import os
from collections.abc import Callable, Iterator
from pathlib import Path

from jscc import fec
from jscc.channels import AWGN, BSC
from jscc.channels.base import Reference
from jscc.fec import ladder
from jscc.fec.error_table import ErrorCurve, ErrorTable, trace_curve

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


TABLES: dict[str, Callable[[type[Reference]], Curves]] = {
    table.__name__: table for table in (hagenauer, rcpc, turbo)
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
