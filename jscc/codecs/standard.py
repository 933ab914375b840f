"""The standard picture codecs behind one interface, each fitted to a size."""

import bisect
import functools
import math
from dataclasses import dataclass
from typing import Any, Protocol

from jscc._checks import Pixels, Shape
from jscc.codecs import avif, pillow
from jscc.codecs.jpeg2000 import JPEG2000
from jscc.images.quality import mse

NAMES = ("jpeg", "jpeg2000", "webp", "avif")
_LEAST_JPEG2000 = 160


class FittedCodec(Protocol):
    def smallest(self, image: Pixels) -> int:
        """The least size that `encode` can meet."""

    def encode(self, image: Pixels, size: int) -> bytes: ...

    def decode(self, data: bytes, shape: Shape) -> Pixels | None: ...


def codec(name: str, effort: int = 3) -> FittedCodec:
    if name == "jpeg":
        return _ByQuality("JPEG", tuple({"optimize": True, "subsampling": s} for s in (2, 0)))
    if name == "webp":
        return _ByQuality("WEBP", ({"method": min(effort + 3, 6)},))
    return _Jpeg2000() if name == "jpeg2000" else _Avif(effort)


@dataclass(frozen=True)
class _ByQuality:
    """A whole file, at the highest quality that fits under the best of the `variants` of options."""

    file_format: str
    variants: tuple[dict[str, Any], ...]

    def smallest(self, image: Pixels) -> int:
        return len(self._file(image, self.variants[0], 0))

    def encode(self, image: Pixels, size: int) -> bytes:
        variants = self.variants if image.ndim == 3 else self.variants[:1]
        files = [
            file for options in variants if len(file := self._fit(image, options, size)) <= size
        ]

        def error(file: bytes) -> float:
            picture = self.decode(file, image.shape)
            return math.inf if picture is None else mse(image, picture)

        return min(files, key=error)

    def decode(self, data: bytes, shape: Shape) -> Pixels | None:
        return pillow.decode(data, self.file_format, shape)

    def _fit(self, image: Pixels, options: dict[str, Any], size: int) -> bytes:
        at = functools.cache(functools.partial(self._file, image, options))
        return at(bisect.bisect(range(1, 101), size, key=lambda quality: len(at(quality))))

    def _file(self, image: Pixels, options: dict[str, Any], quality: int) -> bytes:
        return pillow.encode(image, self.file_format, quality=quality, **options)


class _Jpeg2000:
    def smallest(self, image: Pixels) -> int:
        return _LEAST_JPEG2000

    def encode(self, image: Pixels, size: int) -> bytes:
        return JPEG2000(layers=1).encode(image, size).data

    def decode(self, data: bytes, shape: Shape) -> Pixels | None:
        return JPEG2000().decode(data, shape)


@dataclass(frozen=True)
class _Avif:
    effort: int

    def smallest(self, image: Pixels) -> int:
        return avif.SMALLEST

    def encode(self, image: Pixels, size: int) -> bytes:
        return avif.AVIF(effort=self.effort).encode(image, size)

    def decode(self, data: bytes, shape: Shape) -> Pixels | None:
        return avif.decode(data, shape) if avif.available() else None
