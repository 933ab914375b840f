"""Whole schemes on a grey 512x512 picture, in JPEG 2000 encodings and decodings."""

from collections.abc import Iterator
from functools import partial

import jscc
from benchmarks.bench import Bench, table
from benchmarks.timing import HEADER, Jpeg2000, Row

# The scheme, channel and bpp; the most encodings for `send` and decodings for `receive`.
CASES = [
    ("block-ezw", "bsc:1e-3", 1, 10, 3),
    ("multimode", "bsc:0.005", 1, 20, 3),
    ("multimode:protection=tea", "awgn:snr=5.21", 1, 20, 3),
    ("auto", "bsc:0.01", 0.5, 150, 10),
    ("auto", "bsc:0.1", 1, 150, 10),
]


def rows(bench: Bench) -> Iterator[Row]:
    image, unit = bench.grey(), Jpeg2000(bench)
    for scheme, channel, bpp, encodings, decodings in CASES:
        send = partial(jscc.send, image, channel, bpp=bpp, scheme=scheme)
        noisy = jscc.channels.parse(channel).transmit(send().signal, 0)
        yield unit.encodings(f"`{scheme}` send, {bpp} bpp, `{channel}`", send, encodings)
        yield unit.decodings(f"`{scheme}` receive", partial(jscc.receive, noisy), decodings)
    yield unit.encodings("Training 16 modes", partial(jscc.schemes.train_codebook, [image]), 200)


def run(bench: Bench) -> None:
    table("Whole schemes", HEADER, rows(bench))
