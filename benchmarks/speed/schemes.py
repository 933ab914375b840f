"""Whole schemes, in JPEG 2000 encodings and decodings; and the default, in AVIF encodings."""

import io
from bisect import bisect_left
from collections.abc import Iterator
from functools import partial
from unittest import mock

import numpy as np
from PIL import Image

import jscc
from benchmarks.bench import Bench, table
from benchmarks.timing import HEADER, Jpeg2000, Row, Work, best_times, show
from jscc._checks import Pixels, Signal
from jscc.codecs import avif, restoration
from jscc.codecs.restoration.cache import PictureCache

# The scheme, channel and bpp; the most encodings for `send` and decodings for `receive`.
CASES = [
    ("block-ezw", "bsc:1e-3", 1, 10, 3),
    ("multimode", "bsc:0.005", 1, 20, 3),
    ("multimode:protection=tea", "awgn:snr=5.21", 1, 20, 3),
    ("auto", "bsc:0.01", 0.5, 150, 10),
    ("auto", "bsc:0.1", 1, 150, 10),
]

# The scheme, and the most AVIF encodings for `send`.
AVIF_CASES = [("auto", 1.7), ("auto:effort=2", 0.6)]
AVIF_CHANNEL, AVIF_BPP = "bsc:0.01", 0.5
GREY_PICTURES = ("lena", "barbara", "goldhill", "peppers")


def receive_afresh(signal: Signal) -> None:
    """As for a picture that is new. A simulation's later trials find it restored already."""
    with mock.patch.object(restoration, "_cache", PictureCache(0)):
        jscc.receive(signal)


def rows(bench: Bench) -> Iterator[Row]:
    image, unit = bench.grey(), Jpeg2000(bench)
    for scheme, channel, bpp, encodings, decodings in CASES:
        send = partial(jscc.send, image, channel, bpp=bpp, scheme=scheme)
        noisy = jscc.channels.parse(channel).transmit(send().signal, 0)
        yield unit.encodings(f"`{scheme}` send, {bpp} bpp, `{channel}`", send, encodings)
        yield unit.decodings(f"`{scheme}` receive", partial(receive_afresh, noisy), decodings)
    yield unit.encodings("Training 16 modes", partial(jscc.schemes.train_codebook, [image]), 200)


def avif_file(image: Pixels, quality: int, speed: int) -> bytes:
    """By Pillow on one thread, set for PSNR."""
    buffer = io.BytesIO()
    Image.fromarray(image).save(
        buffer,
        "AVIF",
        quality=quality,
        speed=speed,
        subsampling="4:0:0" if image.ndim == 2 else "4:4:4",
        max_threads=1,
        advanced={"tune": "psnr"},
    )
    return buffer.getvalue()


def avif_encoding(image: Pixels, size: int) -> Work:
    """The unit of time: one encoding at speed 4, at the quality that gives about `size` bytes."""
    quality = bisect_left(range(100), size, key=lambda quality: len(avif_file(image, quality, 8)))
    return partial(avif_file, image, quality, 4)


def avif_rows(kind: str, images: list[Pixels]) -> Iterator[Row]:
    """Means over pictures, since one that needs a second slow encoding takes nearly twice as long."""
    times = []
    for image in images:
        send = partial(jscc.send, image, AVIF_CHANNEL, bpp=AVIF_BPP)
        size = send(scheme="auto:effort=2").plan.source_bits // 8
        sends = [partial(send, scheme=scheme) for scheme, _ in AVIF_CASES]
        times.append(best_times(avif_encoding(image, size), *sends, seconds=0))
    unit, *ours = np.transpose(times)
    for (scheme, most), mine in zip(AVIF_CASES, ours, strict=True):
        work = f"`{scheme}` send, {AVIF_BPP} bpp, {len(images)} {kind} pictures"
        result, target = f"{np.mean(mine / unit):.3g} encodings", f"at most {most:g}"
        yield work, show(mine.mean()), "AVIF encoding, speed 4", show(unit.mean()), result, target


def run(bench: Bench) -> None:
    table("Whole schemes", HEADER, rows(bench))
    if avif.available():
        grey = avif_rows("grey", [bench.grey(name) for name in GREY_PICTURES])
        colour = avif_rows("colour", list(bench.colour().values()))
        table("The default beside AVIF alone", HEADER, [*grey, *colour])
