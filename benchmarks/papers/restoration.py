"""What restoration adds to each source. AVIF's two highest efforts take most of the time."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from benchmarks.bench import WORKERS, Bench, table
from jscc._checks import Pixels
from jscc._runner import Runner
from jscc.codecs import SPIHT, avif, avif_payload
from jscc.codecs.restoration import choose
from jscc.codecs.restoration.network import Source
from jscc.images.quality import mse, psnr_of

GREY = ("lena", "barbara", "goldhill", "peppers")
RATES = (0.2, 0.8)  # for SPIHT, in bits per pixel
QUANTISERS = (52, 34)  # for AVIF, where fitting a size would take several encodings

Coder = Callable[[Pixels], tuple[int, Pixels]]


def through_spiht(bpp: float, image: Pixels) -> tuple[int, Pixels]:
    data = SPIHT().encode(image, round(bpp * image.shape[0] * image.shape[1] / 8)).data
    return len(data), SPIHT().decode(data, image.shape)


def through_avif(effort: int, quantiser: int, image: Pixels) -> tuple[int, Pixels]:
    payload = avif_payload.Encoder(image).encode(0, quantiser, avif.SPEEDS[effort])
    return len(payload), avif.AVIF().decode(payload, image.shape)


def measure(source: Source, coder: Coder, image: Pixels) -> tuple[float, float]:
    """The rate in bits per pixel, and the gain in dB."""
    size, decoded = coder(image)
    chosen = choose(image, decoded, source, Runner())
    bpp = 8 * size / (image.shape[0] * image.shape[1])
    return bpp, psnr_of(chosen.error) - psnr_of(mse(image, decoded))


def cells(source: Source, coders: Sequence[Coder], images: list[Pixels]) -> Iterator[str]:
    for coder in coders:
        rates, gains = np.transpose(Runner(WORKERS).map(partial(measure, source, coder), images))
        yield f"{gains.mean():+.2f} ({gains.min():+.2f}) at {rates.mean():.2f} bpp"


def rows(images: list[Pixels]) -> Iterator[Sequence[str]]:
    yield "SPIHT", *cells("spiht", [partial(through_spiht, bpp) for bpp in RATES], images)
    for effort in avif.SPEEDS:
        coders = [partial(through_avif, effort, quantiser) for quantiser in QUANTISERS]
        yield f"AVIF, effort {effort}", *cells("avif", coders, images)


def run(bench: Bench) -> None:
    header = ("Source", "Coarse", "Fine")
    colour, grey = list(bench.colour().values()), [bench.grey(name) for name in GREY]
    table("Mean (and least) gain from restoration in dB, colour", header, rows(colour))
    table("Mean (and least) gain from restoration in dB, grey", header, rows(grey))
