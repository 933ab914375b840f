"""SPIHT, with its wavelet transform."""

from collections.abc import Iterator
from functools import partial

from benchmarks.bench import Bench, table
from benchmarks.timing import HEADER, Jpeg2000, Row
from jscc.codecs import SPIHT


def rows(bench: Bench) -> Iterator[Row]:
    image, unit = bench.grey(), Jpeg2000(bench)
    for name, codec in (("arithmetic", SPIHT()), ("plain", SPIHT(arithmetic=False))):
        encode = partial(codec.encode, image, image.size // 16)
        yield unit.encodings(f"SPIHT encoding, 0.5 bpp, {name}", encode, 0.5)
        decode = partial(codec.decode, encode().data, image.shape)
        yield unit.decodings(f"SPIHT decoding, 0.5 bpp, {name}", decode, 1.5)


def run(bench: Bench) -> None:
    table("SPIHT", HEADER, rows(bench))
