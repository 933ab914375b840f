"""The restoration network."""

import itertools
from collections.abc import Iterator

from benchmarks.bench import Bench, table
from benchmarks.timing import HEADER, Row, at_level, best_times, show, vector_levels
from jscc._checks import Pixels
from jscc._runner import Runner
from jscc.codecs import SPIHT
from jscc.codecs.restoration import choose, restore

_MOST_SECONDS = 0.25  # to restore 768×512 in colour on one AVX2 core
_changes = itertools.count()


def timed(image: Pixels, level: str) -> Iterator[Row]:
    size = image.shape[0] * image.shape[1] // 16
    decoded = SPIHT().decode(SPIHT().encode(image, size).data, image.shape)
    setting, _ = choose(image, decoded, "spiht", Runner())

    def unseen() -> Pixels:
        """A picture that the cache does not hold."""
        picture = decoded.copy()
        picture.flat[:4] = list(next(_changes).to_bytes(4))
        return picture

    works = {
        "Choosing": lambda: choose(image, decoded, "spiht", Runner()),
        "Restoring": lambda: restore(unseen(), "spiht", setting, Runner()),
        "Restoring again": lambda: restore(decoded, "spiht", setting, Runner()),
    }
    what = f"{image.shape[1]}×{image.shape[0]} {'colour' if image.ndim == 3 else 'grey'}"
    for name, seconds in zip(works, best_times(*works.values()), strict=True):
        has_target = name == "Restoring" and image.shape == (512, 768, 3)
        target = f"at most {show(_MOST_SECONDS)}" if has_target else ""
        yield f"{name}, {what}, {level}", show(seconds), "", "", "", target


def rows(bench: Bench) -> Iterator[Row]:
    images = next(iter(bench.colour().values())), bench.grey()
    for level, image in itertools.product(vector_levels(), images):
        with at_level(level):
            yield from timed(image, level)


def run(bench: Bench) -> None:
    table("Restoration", HEADER, rows(bench))
