"""What restoration adds to each source, by rate. AVIF's two highest efforts take most of the time."""

from collections.abc import Iterator, Sequence

import numpy as np

from benchmarks.bench import WORKERS, Bench, table
from jscc._checks import Pixels
from jscc._runner import Runner
from jscc.codecs import AVIF, SPIHT
from jscc.codecs.restoration import choose
from jscc.images.quality import mse, psnr_of

RATES = (0.15, 0.4, 1.0)
GREY = ("lena", "barbara", "goldhill", "peppers")
CODECS: dict[str, AVIF | SPIHT] = {
    "SPIHT": SPIHT(),
    **{f"AVIF, effort {effort}": AVIF(effort=effort) for effort in range(1, 6)},
}


def gain(image: Pixels, codec: AVIF | SPIHT, bpp: float) -> float:
    """In dB."""
    size = round(bpp * image.shape[0] * image.shape[1] / 8)
    data = codec.encode(image, size)
    decoded = codec.decode(data if isinstance(data, bytes) else data.data, image.shape)
    chosen = choose(image, decoded, "avif" if isinstance(codec, AVIF) else "spiht", Runner())
    return psnr_of(chosen.error) - psnr_of(mse(image, decoded))


def rows(images: list[Pixels]) -> Iterator[Sequence[object]]:
    for name, codec in CODECS.items():
        cases = [(image, codec, bpp) for bpp in RATES for image in images]
        gains = Runner(WORKERS).map(lambda case: gain(*case), cases)
        yield name, *np.reshape(gains, (len(RATES), -1)).mean(axis=1), min(gains)


def run(bench: Bench) -> None:
    header = ("Source", *(f"{bpp:g} bpp" for bpp in RATES), "Least of any")
    colour, grey = list(bench.colour().values()), [bench.grey(name) for name in GREY]
    table("Mean gain from restoration in dB, colour", header, rows(colour))
    table("Mean gain from restoration in dB, grey", header, rows(grey))
