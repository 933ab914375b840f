"""Lena in 56 packets of 256 bytes, beside SSDV's published figures."""

from collections.abc import Iterator

from benchmarks.bench import Bench, table

# What is planned for, what happens, and SSDV's PSNR.
CASES = [
    ("loss=0.1", "loss=0.1", "22.7"),
    ("ber=0.01", "ber=0.01", "13.4"),
    ("ber=0.05", "ber=0.05", "no picture"),
    ("loss=0..0.5", "loss=0.4", ""),
]


def rows(bench: Bench) -> Iterator[tuple[object, ...]]:
    for design, actual, ssdv in CASES:
        options = {"design": f"packets:{design}", "bytes": 56 * 256}
        found = (
            bench.simulate(bench.grey(), f"packets:{actual}", scheme, **options).psnr
            for scheme in ("auto", "progressive")
        )
        yield f"`{design}`", f"`{actual}`", *found, ssdv


def run(bench: Bench) -> None:
    table(
        "56 packets of 256 bytes",
        ("Planned for", "Actual", "`auto`", "`progressive`", "SSDV"),
        rows(bench),
    )
