"""Lena in 56 packets of 256 bytes, beside figures measured with SSDV."""

from collections.abc import Iterator

from benchmarks.bench import Bench, table

# What is planned for, what happens, and the mean PSNR that was measured with SSDV on Lena at this size.
CASES = [
    ("loss=0.1", "loss=0.1", "22.7"),
    ("ber=0.01", "ber=0.01", "13.4"),
    ("ber=0.05", "ber=0.05", "no picture"),
    ("loss=0..0.5", "loss=0.4", ""),
]


def rows(bench: Bench) -> Iterator[tuple[object, ...]]:
    for design, actual, ssdv in CASES:
        options = {"design": f"packets:{design}", "bytes": 56 * 256}
        auto, progressive = (
            bench.simulate(bench.grey(), f"packets:{actual}", scheme, **options)
            for scheme in ("auto", "progressive")
        )
        yield (
            f"`{design}`",
            f"`{actual}`",
            auto.psnr,
            progressive.psnr,
            auto.psnr_mean,
            progressive.psnr_mean,
            ssdv,
        )


def run(bench: Bench) -> None:
    table(
        "56 packets of 256 bytes",
        (
            "Planned for",
            "Actual",
            "`auto`",
            "`progressive`",
            "`auto`, mean PSNR",
            "`progressive`, mean PSNR",
            "SSDV, mean PSNR",
        ),
        rows(bench),
    )
