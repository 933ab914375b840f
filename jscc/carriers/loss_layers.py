"""A picture's layers across its packets.

A layer takes some rows of every packet, under an erasure code that any `needed` packets satisfy. It
starts by saying how many rows it has and what the next layer needs, and each packet's label says
what the first needs. So no packet is indispensable.
"""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jscc._checks import Pixels, Shape
from jscc.air.packet_wire import LABEL_BYTES, MOST_PACKETS, Form
from jscc.codecs import SPIHT, avif
from jscc.errors import InputError
from jscc.fec import ReedSolomon
from jscc.images.arrays import as_shape

LINK_BYTES = 4
TITLE_BYTES = 7
AVIF_LENGTH_BYTES = 4
VERSION = 1


class Layer(NamedTuple):
    needed: int
    rows: int
    is_avif: bool = False

    @property
    def size(self) -> int:
        """The bytes that it holds of the stream."""
        return 2 * self.needed * self.rows - LINK_BYTES


def title(shape: Shape, packets: int) -> bytes:
    """The start of the stream."""
    fields = (VERSION << 1 | (len(shape) == 3)) << 17 | shape[0] - 1
    return ((fields << 17 | shape[1] - 1) << 14 | packets).to_bytes(TITLE_BYTES)


def spread(
    layers: Sequence[Layer], stream: bytes, picture: bytes, form: Form, packets: int
) -> NDArray[np.uint8]:
    """Each packet's content. `stream` is the title and SPIHT, and `picture` is for an AVIF layer."""
    columns, identity = [], zlib.crc32(repr((layers, form)).encode() + stream + picture) >> 12
    for layer, following in zip(layers, [*(other.needed for other in layers[1:]), 0], strict=True):
        if layer.is_avif:
            data = len(picture).to_bytes(AVIF_LENGTH_BYTES) + picture
        else:
            data, stream = stream[: layer.size], stream[layer.size :]
        link = ((layer.is_avif << 15 | layer.rows) << 16 | following).to_bytes(LINK_BYTES)
        symbols = np.frombuffer(link + data.ljust(layer.size, b"\0"), ">u2").reshape(layer.rows, -1)
        columns.append(ReedSolomon(layer.needed, packets).encode(symbols.T))
    labels = ((identity << 14 | np.arange(packets)) << 14 | layers[0].needed).astype(">u8")
    label_bytes = labels.view(np.uint8).reshape(-1, 8)[:, -LABEL_BYTES:]
    contents = np.hstack([label_bytes, np.hstack(columns).astype(">u2", order="C").view(np.uint8)])
    return np.pad(contents, ((0, 0), (0, form.content_bytes - contents.shape[1])))


def read_label(content: bytes) -> tuple[int, int, int]:
    """The picture's identity, the packet's place, and what the first layer needs."""
    label = int.from_bytes(content[:LABEL_BYTES])
    return label >> 28, label >> 14 & MOST_PACKETS, label & MOST_PACKETS


@dataclass
class Gathering:
    """One picture's packets so far, and the layers that they have restored."""

    form: Form
    needed: int
    """By the next layer; 0 once there is none."""

    def __post_init__(self) -> None:
        self.shares: dict[int, bytes] = {}
        self.stream, self.avif = b"", b""
        self.layers = self.corrected = self._row = 0

    def restore(self) -> bool:
        """Take all layers that there are enough packets for. True if there was one."""
        before = self.layers
        while 0 < self.needed <= len(self.shares):
            link = int.from_bytes(self._rows(2)[:LINK_BYTES])
            count, following = link >> 16 & 0x7FFF, link & 0xFFFF
            if 2 * self.needed * count < LINK_BYTES or self._row + count > self.form.rows:
                self.needed = 0  # no sender makes this
                break
            data = self._rows(count)[LINK_BYTES:]
            if link >> 31:
                self.avif = data[AVIF_LENGTH_BYTES:][: int.from_bytes(data[:AVIF_LENGTH_BYTES])]
            else:
                self.stream += data
            self._row, self.layers = self._row + count, self.layers + 1
            self.needed = following if self.needed < following <= MOST_PACKETS else 0
        return self.layers > before

    @property
    def title(self) -> tuple[Shape, int] | None:
        """The picture's shape and its number of packets, once known."""
        fields = int.from_bytes(self.stream[:TITLE_BYTES])
        if len(self.stream) < TITLE_BYTES or fields >> 49 != VERSION:
            return None
        sides = (fields >> 31 & 0x1FFFF) + 1, (fields >> 14 & 0x1FFFF) + 1
        try:
            return as_shape((*sides, 3) if fields >> 48 & 1 else sides), fields & MOST_PACKETS
        except InputError:
            return None

    def picture(self, shape: Shape) -> tuple[Pixels, bool]:
        """The best that there is, and whether an AVIF layer had to be passed over."""
        if self.avif and avif.available() and (image := avif.decode(self.avif, shape)) is not None:
            return image, False
        return SPIHT().decode(self.stream[TITLE_BYTES:], shape), bool(self.avif)

    def _rows(self, count: int) -> bytes:
        """The first rows of the next layer."""
        part = slice(2 * self._row, 2 * (self._row + count))
        symbols = np.frombuffer(b"".join(share[part] for share in self.shares.values()), ">u2")
        code = ReedSolomon(self.needed, MOST_PACKETS + 1)
        found = code.decode(symbols.reshape(len(self.shares), -1), list(self.shares))
        return found.T.astype(">u2").tobytes()
