"""The standard picture codecs behind one interface, each fitted to a size."""

import bisect
import functools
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
        return _ByQuality(
            "JPEG", ({"optimize": True, "subsampling": 2}, {"optimize": True, "subsampling": 0})
        )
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
        files = []
        for options in self.variants if image.ndim == 3 else self.variants[:1]:
            at = functools.cache(functools.partial(self._file, image, options))
            quality = bisect.bisect(range(1, 101), size, key=lambda q, at=at: len(at(q)))  # type: ignore[misc]
            files += [at(quality)] if len(at(quality)) <= size else []

        def error(file: bytes) -> float:
            return (
                mse(image, picture)
                if (picture := self.decode(file, image.shape)) is not None
                else 1e9
            )

        return min(files, key=error)

    def decode(self, data: bytes, shape: Shape) -> Pixels | None:
        return pillow.decode(data, self.file_format, shape)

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
