"""JPEG 2000 with quality layers, through Pillow, as an embedded stream.

The stream holds only what the receiver cannot rebuild from the picture's shape: the codestream's
COD and QCD segments, and then each layer behind its length. The segments are those of annex A of the
standard, ITU-T T.800.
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

_SOC = b"\xff\x4f"  # start of codestream
_SIZ = b"\xff\x51"  # sizes of picture and tile
_COD = b"\xff\x52"  # coding style
_PLT = b"\xff\x58"  # packet lengths
_QCD = b"\xff\x5c"  # quantisation
_SOT = b"\xff\x90"  # start of tile
_SOD = b"\xff\x93"  # start of data
_EOC = b"\xff\xd9"  # end of codestream
_COD_BYTES = 10
_COD_LAYERS = slice(2, 4)  # where COD holds the number of layers
_TILE_HEADER_BYTES = 14  # SOT's segment and SOD
_PLANE_FORMAT = b"\x07\x01\x01"  # in SIZ: unsigned 8 bits, not subsampled either way
_MOST_SETTINGS_BYTES = 200  # ample for COD and QCD; damage cannot overflow a segment's length

_MOST_LAYERS = 100
_MOST_RESOLUTIONS = 6  # five wavelet levels, as is usual for JPEG 2000
_LAYER_GROWTH = 1.6  # finer layers lose less of a cut stream, but each costs packet headers
_SMALLEST_LAYER = 200  # bytes; a smaller one would be mostly framing

_FRAMING_NOT_SENT = 110  # about what Pillow's rate control counts for SIZ, COM, SOT and so on
_FITTING_ATTEMPTS = 4  # each costs a whole encoding
_FULL_ENOUGH = 0.995  # of the size: the rest is not worth another attempt
_FIRST_BACKOFF = 8  # bytes to aim lower after an overshoot, doubled with each attempt

_DIGIT_BITS = 7  # a length is written in digits of so many bits, one to a byte
_MORE_FOLLOW = 1 << _DIGIT_BITS
_MOST_DIGITS = 5


@dataclass(frozen=True, kw_only=True)
class JPEG2000:
    """Irreversible JPEG 2000 in quality layers, as an embedded stream, through Pillow.

    The stream leaves out what the picture's shape implies, so it is not a file that viewers open.

    Parameters
    ----------
    layers : int, default 8
        The most layers, from 1 to 100. Each makes the stream about 1.6 times as long; those that
        would end within the first 200 bytes are left out. More layers save more of a stream that is
        cut, and cost a little of the whole one's quality.

    Raises
    ------
    InputError
        If `layers` is out of range.

    Examples
    --------
    >>> image = np.random.default_rng(0).integers(0, 256, (64, 64), dtype=np.uint8)
    >>> stream = JPEG2000().encode(image, 1000)
    >>> len(stream.data) <= 1000
    True
    >>> JPEG2000().decode(stream.data[:500], image.shape).shape
    (64, 64)
    """

    layers: int = 8

    def __post_init__(self) -> None:
        whole(self.layers, "layers", 1, _MOST_LAYERS)

    def encode(self, image: ArrayLike, size: int) -> EmbeddedStream:
        """At most `size` bytes, fitted closely so that the last layer is whole.

        Parameters
        ----------
        image : array_like
            A picture of shape (H, W) or (H, W, 3): uint8, uint16, bool, or floats in [0, 1].
        size : int
            The most bytes. If no layer fits, the stream decodes to flat grey.

        Returns
        -------
        EmbeddedStream
            The bytes, and the error measured at the end of each layer.

        Raises
        ------
        InputError
            If `image` is no picture, `size` is not a whole number from 0, or Pillow cannot encode it.
        """
        picture, size = as_image(image), whole(size, "size")
        best: list[bytes] = []
        aim = size + _FRAMING_NOT_SENT
        for attempt in range(_FITTING_ATTEMPTS):
            parts = self._parts(picture, aim)
            length = _length(parts)
            while parts and _length(parts) > size:
                parts.pop()
            best = max(best, parts, key=_length)
            if _FULL_ENOUGH * size <= length <= size:
                break
            backoff = _FIRST_BACKOFF * 2**attempt if length > size else 0
            aim = max(aim + size - length - backoff, 1)
        data = b"".join(best)
        part_ends = list(accumulate(map(len, best)))
        sizes = [0, *part_ends[1:]]  # the first part, the settings, holds no picture
        errors = [mse(picture, self.decode(data[:end], picture.shape)) for end in sizes]
        return EmbeddedStream(data, np.array(sizes, float), np.array(errors), layered=True)

    def decode(self, data: bytes, shape: Shape) -> Pixels:
        """The picture that the whole layers of a prefix hold.

        Parameters
        ----------
        data : bytes
            The prefix. Layers that Pillow cannot read are dropped, from the last.
        shape : tuple of int
            The original's shape, (H, W) or (H, W, 3), which the data does not hold.

        Returns
        -------
        ndarray of uint8
            The picture; flat grey if no layer is whole.

        Raises
        ------
        InputError
            If `data` is not bytes, or `shape` is not that of a picture.
        """
        shape = as_shape(shape)
        parts = list(_split(as_bytes(data)))
        while len(parts) > 1:
            picture = pillow.decode(_codestream(shape, parts), "JPEG2000", shape)
            if picture is not None:
                return picture
            parts.pop()  # damage can pass a short CRC
        return flat_grey(shape)

    def _parts(self, picture: Pixels, size: int) -> list[bytes]:
        """The settings and then each layer, all behind their lengths, from a file of about `size`."""
        smaller = (size / _LAYER_GROWTH**i for i in range(1, self.layers))
        sizes = [size, *(layer for layer in smaller if layer > _SMALLEST_LAYER)]
        resolutions = min(_MOST_RESOLUTIONS, min(picture.shape[:2]).bit_length())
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
        segments, body_start = _read_headers(file)
        packet_lengths = (length for length, _ in _numbers(segments[_PLT]))
        packet_edges = list(accumulate(packet_lengths, initial=body_start))
        packets_per_layer = (len(packet_edges) - 1) // len(sizes)
        layers = [file[start:end] for start, end in pairwise(packet_edges[::packets_per_layer])]
        parts = [segments[_COD] + segments[_QCD], *layers]
        return [_number(len(part)) + part for part in parts]


def _length(parts: list[bytes]) -> int:
    return sum(map(len, parts))


def _read_headers(file: bytes) -> tuple[dict[bytes, bytes], int]:
    """The content of the segments by marker, and where the packets start."""
    segments: dict[bytes, bytes] = {}
    at = len(_SOC)
    while file[at : at + 2] != _SOD:
        marker = file[at : at + 2]
        length = int.from_bytes(file[at + 2 : at + 4])  # which counts itself, but not the marker
        end = at + 2 + length
        content = file[at + 4 : end]
        if marker == _PLT:
            content = content[1:]  # there may be several, and each starts with its index
        segments[marker] = segments.get(marker, b"") + content
        at = end
    return segments, at + len(_SOD)


def _codestream(shape: Shape, parts: list[bytes]) -> bytes:
    """A standard codestream of one tile, around the settings and the layers that arrived."""

    def segment(marker: bytes, content: bytes) -> bytes:
        return marker + (len(content) + 2).to_bytes(2) + content

    height, width = shape[:2]
    planes = 3 if len(shape) == 3 else 1
    extent = struct.pack(">4I", width, height, 0, 0)  # and the origin; of picture and tile alike
    capabilities = bytes(2)
    sizes = capabilities + extent + extent + planes.to_bytes(2) + _PLANE_FORMAT * planes

    settings, layers = parts[0][:_MOST_SETTINGS_BYTES], parts[1:]
    coding_style = bytearray(settings[:_COD_BYTES])
    coding_style[_COD_LAYERS] = min(len(layers), _MOST_LAYERS).to_bytes(2)
    body = b"".join(layers)
    tile = struct.pack(">HIBB", 0, _TILE_HEADER_BYTES + len(body), 0, 1)  # tile 0, part 0 of 1
    return b"".join(
        [
            _SOC,
            segment(_SIZ, sizes),
            segment(_COD, bytes(coding_style)),
            segment(_QCD, settings[_COD_BYTES:]),
            segment(_SOT, tile),
            _SOD + body + _EOC,
        ]
    )


def _split(data: bytes) -> Iterator[bytes]:
    """The parts of a stream, up to the first that is cut short or empty."""
    at = 0
    while True:
        length, digits = next(_numbers(data[at : at + _MOST_DIGITS]), (0, 0))
        start = at + digits
        at = start + length
        if length == 0 or at > len(data):
            return
        yield data[start:at]


def _numbers(data: bytes) -> Iterator[tuple[int, int]]:
    """Numbers of seven bits a byte, the top bit meaning that more follow; and where each ends."""
    value = 0
    for end, byte in enumerate(data, 1):
        value = (value << _DIGIT_BITS) | (byte % _MORE_FOLLOW)
        if byte < _MORE_FOLLOW:
            yield value, end
            value = 0


def _number(value: int) -> bytes:
    """One number as `_numbers` reads it."""
    digits = [value % _MORE_FOLLOW]
    value >>= _DIGIT_BITS
    while value:
        digits.append(_MORE_FOLLOW | (value % _MORE_FOLLOW))
        value >>= _DIGIT_BITS
    return bytes(reversed(digits))
