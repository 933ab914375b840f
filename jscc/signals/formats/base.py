"""What every format of signal files offers, and the steps that several of them share."""

import enum
import functools
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from jscc._bitstream import packed
from jscc._checks import Signal
from jscc.errors import InputError

CHUNK_BYTES = 2**17  # large enough to hide Python's overhead, and small enough to stay in a cache
_HEAD_BYTES = 2**16
_LONG_SILENCE = re.compile(rb"\0{512}(?:\0{8})++")  # whole complex symbols are left out


class Doubt(enum.Enum):
    UNSURE = enum.auto()


UNSURE = Doubt.UNSURE

Verdict: TypeAlias = str | Doubt | None
"""What the sample looks like, if it is of the format; None if it is not; or more must be seen."""


@dataclass(frozen=True)
class Sample:
    """The start of a recording, without the silence before it."""

    data: bytes
    is_final: bool
    """Whether no more will be shown, so that `UNSURE` counts as no."""
    is_named: bool = False
    """Whether the file's extension names the format that is asked."""

    @functools.cached_property
    def head(self) -> bytes:
        """As much as most formats need to see, with long silences shortened."""
        return _LONG_SILENCE.sub(bytes(512), self.data)[:_HEAD_BYTES]


@dataclass(frozen=True, kw_only=True)
class Layout:
    """How formats that have frames or lines divide a signal, and who sends it."""

    packet_size: int | None = None
    callsign: str | None = None


@dataclass(frozen=True, kw_only=True)
class Format:
    """One way to keep a signal in a file."""

    name: str
    description: str
    extensions: tuple[str, ...]
    recognise: Callable[[Sample], Verdict]
    decode: Callable[[Iterable[bytes]], Iterator[Signal]]
    """From chunks that are cut anywhere, to pieces of the signal as soon as they are complete."""
    encode: Callable[[Signal, Layout], bytes]
    is_soft: bool = False
    """Whether it holds more of a symbol than its sign."""
    extension_decides: bool = False
    """Whether any bytes could be of this format, so that the content cannot refute the name."""


def whole_items(chunks: Iterable[bytes], kind: np.dtype[Any]) -> Iterator[NDArray[Any]]:
    """Arrays of items that may lie across chunks. An unfinished last item is dropped."""
    rest = b""
    for chunk in chunks:
        data = rest + chunk
        count = len(data) // kind.itemsize
        rest = data[count * kind.itemsize :]
        if count:
            yield np.frombuffer(data, kind, count)


def real_only(signal: Signal) -> Signal:
    """The signal, for a format that has no room for an imaginary part."""
    if signal.dtype.kind == "c" and signal.imag.any():
        raise InputError("only a .cf32 file can hold complex symbols, or a .sigmf archive")
    return signal.real


def hard_bits(signal: Signal) -> Signal:
    """Bits as they are, and of real symbols the signs."""
    return signal if signal.dtype == np.uint8 else (real_only(signal) < 0).view(np.uint8)


def payloads_of(signal: Signal, size: int) -> list[bytes]:
    """The signal's packed bits, in parts of `size` bytes. The last may be shorter."""
    data = packed(hard_bits(signal))
    return [data[start : start + size] for start in range(0, len(data), size)]
