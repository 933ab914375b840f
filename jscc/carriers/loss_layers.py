"""Bytes in layers across packets, each layer under its own erasure code.

A layer takes some rows of every packet, under an erasure code that any `needed` packets satisfy. It
starts with a preface that says how many rows it has and what the next layer needs, and each packet's
label says what the first needs. So no packet is indispensable.

The layers join into one stream. Only the last may stand apart, with bytes that are of use whole.
"""

import zlib
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jscc._bitstream import BitReader, BitWriter, packed, to_bits, unpacked
from jscc.air.packet_wire import (
    IDENTITY_BITS,
    LABEL_BYTES,
    MOST_PACKETS,
    PLACE_BITS,
    SYMBOL_BYTES,
    PacketFormat,
)
from jscc.fec import ReedSolomon

_ROWS_BITS, _NEEDED_BITS = 15, 16
PREFACE_BYTES = (1 + _ROWS_BITS + _NEEDED_BITS) // 8
LENGTH_BYTES = 4  # before the bytes of a layer that stands apart
_SYMBOL = np.dtype(">u2")


class Layer(NamedTuple):
    """Some `rows` of every packet, which any `needed` packets restore."""

    needed: int
    rows: int
    stands_apart: bool = False

    @property
    def size(self) -> int:
        """The bytes that it holds after its preface."""
        return SYMBOL_BYTES * self.needed * self.rows - PREFACE_BYTES


class Label(NamedTuple):
    """What each packet says of itself."""

    identity: int
    place: int
    needed: int
    """By the first layer."""

    @classmethod
    def read(cls, content: bytes) -> "Label":
        reader = BitReader(unpacked(content[:LABEL_BYTES]))
        return cls(reader.fixed(IDENTITY_BITS), reader.fixed(PLACE_BITS), reader.fixed(PLACE_BITS))


def spread(
    layers: Sequence[Layer], stream: bytes, apart: bytes, packet_format: PacketFormat, packets: int
) -> NDArray[np.uint8]:
    """Each packet's content. `apart` is for a layer that stands apart, and `stream` for the others."""
    identity = _identity(layers, packet_format, stream + apart)
    needed_next = [layer.needed for layer in layers[1:]] + [0]
    columns = []
    for layer, following in zip(layers, needed_next, strict=True):
        if layer.stands_apart:
            data = len(apart).to_bytes(LENGTH_BYTES) + apart
        else:
            data, stream = stream[: layer.size], stream[layer.size :]
        preface = BitWriter().fixed(layer.stands_apart, 1)
        preface.fixed(layer.rows, _ROWS_BITS).fixed(following, _NEEDED_BITS)
        filled = packed(preface.finish()) + data.ljust(layer.size, b"\0")
        rows = np.frombuffer(filled, _SYMBOL).reshape(layer.rows, layer.needed)
        columns.append(ReedSolomon(layer.needed, packets).encode(rows.T))
    symbols = np.hstack(columns).astype(_SYMBOL, order="C")

    label_fields = [
        to_bits(np.full(packets, identity), IDENTITY_BITS),
        to_bits(np.arange(packets), PLACE_BITS),
        to_bits(np.full(packets, layers[0].needed), PLACE_BITS),
    ]
    labels = np.packbits(np.hstack(label_fields), axis=1)
    contents = np.hstack([labels, symbols.view(np.uint8)])
    return np.pad(contents, ((0, 0), (0, packet_format.content_bytes - contents.shape[1])))


def _identity(layers: Sequence[Layer], packet_format: PacketFormat, data: bytes) -> int:
    """The top bits of a CRC of the plan, in this fixed wording, and of the data."""
    described = ", ".join(f"Layer(needed={k}, rows={r}, is_avif={a})" for k, r, a in layers)
    plan = f"([{described}], Form(size={packet_format.size}, inner={packet_format.inner}))"
    return zlib.crc32(plan.encode() + data) >> (32 - IDENTITY_BITS)


class Gathering:
    """One picture's packets so far, and the layers that they have restored."""

    def __init__(self, packet_format: PacketFormat, needed: int) -> None:
        self.format = packet_format
        self.needed = needed
        """By the next layer; 0 once there is none."""
        self.shares: dict[int, bytes] = {}
        """Each packet's symbols, by its place."""
        self.stream = b""
        self.apart = b""
        self.layers = 0
        self.corrected = 0
        self._next_row = 0

    def restore(self) -> bool:
        """Take all layers that there are enough packets for. True if there was one."""
        before = self.layers
        while self.needed and len(self.shares) >= self.needed:
            self._restore_next()
        return self.layers > before

    def _restore_next(self) -> None:
        start = self._rows(PREFACE_BYTES // SYMBOL_BYTES)
        preface = BitReader(unpacked(start[:PREFACE_BYTES].ljust(PREFACE_BYTES, b"\0")))
        stands_apart = bool(preface.fixed(1))
        layer = Layer(self.needed, preface.fixed(_ROWS_BITS), stands_apart)
        following = preface.fixed(_NEEDED_BITS)
        if layer.size < 0 or self._next_row + layer.rows > self.format.rows:
            self.needed = 0  # no sender makes this
            return

        data = self._rows(layer.rows)[PREFACE_BYTES:]
        if layer.stands_apart:
            length = int.from_bytes(data[:LENGTH_BYTES])
            self.apart = data[LENGTH_BYTES : LENGTH_BYTES + length]
        else:
            self.stream += data
        self._next_row += layer.rows
        self.layers += 1
        is_sound = following > self.needed and following <= MOST_PACKETS
        self.needed = following if is_sound else 0

    def _rows(self, count: int) -> bytes:
        """The first rows of the next layer."""
        part = slice(SYMBOL_BYTES * self._next_row, SYMBOL_BYTES * (self._next_row + count))
        symbols = np.frombuffer(b"".join(share[part] for share in self.shares.values()), _SYMBOL)
        code = ReedSolomon(self.needed, MOST_PACKETS + 1)
        found = code.decode(symbols.reshape(len(self.shares), -1), list(self.shares))
        return found.T.astype(_SYMBOL).tobytes()
