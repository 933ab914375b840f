"""From a signal to the bytes of a file."""

from typing import Literal, TypeAlias

from jscc._checks import Signal
from jscc._files import PathLike
from jscc.signals.files import SYMBOL_TYPES, format_of, to_bytes

FORMATS: TypeAlias = Literal["jscc", "f32", "cf32"]


def encode_signal(
    signal: Signal, format: str, *, packet_size: int | None = None, callsign: str | None = None
) -> bytes:
    """The contents of a file of this format."""
    return to_bytes(signal, format)


def format_for_writing(name: PathLike | None, given: str | None) -> str:
    """The format given; or else the one that the extension names; or else packed bits."""
    return format_of(name or "", given)


def keeps_soft_values(format: str) -> bool:
    """Whether the format holds more of a symbol than its sign."""
    return format in SYMBOL_TYPES
