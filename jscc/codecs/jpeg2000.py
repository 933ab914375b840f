"""JPEG 2000 with quality layers, through Pillow, as an embedded stream.

The stream holds only what the receiver cannot rebuild from the picture's shape: the codestream's
COD and QCD segments, and then each layer behind its length.
"""

import struct
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate, pairwise

import numpy as np
from numpy.typing import ArrayLike

from jscc._checks import Pixels, Shape, as_bytes, whole
from jscc.codecs import pillow
from jscc.codecs.embedded import EmbeddedStream
from jscc.images.arrays import as_image, as_shape, flat_grey
from jscc.images.quality import mse

_COD, _QCD, _PLT, _SOT, _SOD = b"\xff\x52", b"\xff\x5c", b"\xff\x58", b"\xff\x90", b"\xff\x93"
_FRAMING_NOT_SENT = 110  # about what Pillow's rate control counts for SIZ, COM, SOT and so on
_SMALLEST_LAYER = 200
_FITTING_ATTEMPTS = 4


@dataclass(frozen=True, kw_only=True)
class JPEG2000:
    """Irreversible JPEG 2000 in up to `layers` layers, each about 1.6 times the one before."""

    layers: int = 8

    def __post_init__(self) -> None:
        whole(self.layers, "layers", 1, 100)

    def encode(self, image: ArrayLike, size: int) -> EmbeddedStream:
        """At most `size` bytes, fitted closely so that the last layer is whole."""
        picture, size = as_image(image), whole(size, "size")
        best, aim = list[bytes](), size + _FRAMING_NOT_SENT
        for attempt in range(_FITTING_ATTEMPTS):
            parts = self._parts(picture, aim)
            length = sum(map(len, parts))
            while parts and sum(map(len, parts)) > size:
                parts.pop()
            best = max(best, parts, key=lambda found: sum(map(len, found)))
            if 0.995 * size <= length <= size:
                break
            aim = max(aim + size - length - (length > size) * (8 << attempt), 1)
        data, sizes = b"".join(best), [0, *list(accumulate(map(len, best)))[1:]]
        errors = [mse(picture, self.decode(data[:end], picture.shape)) for end in sizes]
        return EmbeddedStream(data, np.array(sizes, float), np.array(errors), layered=True)

    def decode(self, data: bytes, shape: Shape) -> Pixels:
        """The picture that the whole layers of a prefix hold."""
        shape, parts = as_shape(shape), list(_split(as_bytes(data)))
        while len(parts) > 1:
            if (picture := pillow.decode(_codestream(shape, parts), "JPEG2000", shape)) is not None:
                return picture
            parts.pop()  # damage can pass a short CRC
        return flat_grey(shape)

    def _parts(self, picture: Pixels, size: int) -> list[bytes]:
        smaller = (size / 1.6**i for i in range(1, self.layers))
        sizes = [size, *(layer for layer in smaller if layer > _SMALLEST_LAYER)]
        resolutions = min(6, min(picture.shape[:2]).bit_length())
        file = pillow.encode(
            picture,
            "JPEG2000",
            no_jp2=True,
            irreversible=True,
            mct=int(picture.ndim == 3),
            num_resolutions=resolutions,
            quality_layers=[picture.size / layer for layer in reversed(sizes)],
            plt=True,
        )
        segments, at = dict[bytes, bytes](), 2
        while (marker := file[at : at + 2]) != _SOD:
            end = at + 2 + int.from_bytes(file[at + 2 : at + 4])
            segments[marker] = segments.get(marker, b"") + file[at + 4 + (marker == _PLT) : end]
            at = end
        packet_ends = list(accumulate((n for n, _ in _numbers(segments[_PLT])), initial=at + 2))
        ends = packet_ends[:: (len(packet_ends) - 1) // len(sizes)]
        parts = [segments[_COD] + segments[_QCD], *(file[a:b] for a, b in pairwise(ends))]
        return [_number(len(part)) + part for part in parts]


def _codestream(shape: Shape, parts: list[bytes]) -> bytes:
    def segment(marker: bytes, content: bytes) -> bytes:
        return marker + (len(content) + 2).to_bytes(2) + content

    (height, width), planes, body = shape[:2], 3 if len(shape) == 3 else 1, b"".join(parts[1:])
    size = struct.pack(">H8IH", 0, width, height, 0, 0, width, height, 0, 0, planes)
    settings = parts[0][:200]
    return b"".join(
        [
            b"\xff\x4f",
            segment(b"\xff\x51", size + b"\x07\x01\x01" * planes),
            segment(_COD, settings[:2] + min(len(parts) - 1, 100).to_bytes(2) + settings[4:10]),
            segment(_QCD, settings[10:]),
            segment(_SOT, struct.pack(">HIBB", 0, 14 + len(body), 0, 1)),
            _SOD + body + b"\xff\xd9",
        ]
    )


def _split(data: bytes) -> Iterator[bytes]:
    at = 0
    while found := next(_numbers(data[at : at + 5]), None):
        start, at = at + found[1], at + found[1] + found[0]
        if at > len(data) or at == start:
            return
        yield data[start:at]


def _numbers(data: bytes) -> Iterator[tuple[int, int]]:
    """Numbers of seven bits a byte, the top bit meaning that more follow; and where each ends."""
    value = 0
    for end, byte in enumerate(data, 1):
        value = value << 7 | byte & 127
        if byte < 128:
            yield value, end
            value = 0


def _number(value: int) -> bytes:
    shifts = range(7 * (max(value.bit_length() - 1, 0) // 7), -1, -7)
    return bytes(value >> shift & 127 | (shift > 0) << 7 for shift in shifts)
