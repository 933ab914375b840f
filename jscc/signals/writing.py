"""From a signal to the bytes of a file."""

from pathlib import Path

from jscc._checks import Signal, whole
from jscc._files import PathLike
from jscc.errors import InputError
from jscc.signals import formats
from jscc.signals.formats import FORMATS as FORMATS
from jscc.signals.formats import sigmf
from jscc.signals.formats.base import Layout
from jscc.signals.formats.packed import PACKED


def encode_signal(
    signal: Signal, format: str, *, packet_size: int | None = None, callsign: str | None = None
) -> bytes:
    """The contents of a file.

    Parameters
    ----------
    signal : numpy.ndarray
        Bits as uint8, or symbols. Symbols that are written as bits keep only their signs.
    format : str
        One of `FORMATS`.
    packet_size : int, optional
        The bytes in each KISS frame, or in each line of hex or base64.
    callsign : str, optional
        Gives each KISS frame an AX.25 header from this station. Other formats have no place for it.
    """
    if packet_size is not None:
        packet_size = whole(packet_size, "packet_size", 1)
    layout = Layout(packet_size=packet_size, callsign=callsign)
    return formats.by_name(format).encode(signal, layout)


def format_for_writing(name: PathLike | None, given: str | None) -> str:
    """The format given; or else the one that the extension names; or else packed bits."""
    if given is not None:
        return formats.by_name(given).name
    if Path(name or "").suffix.lower() in (sigmf.META, sigmf.DATA):
        raise InputError(f"cannot write {name}: SigMF is written as one archive, named .sigmf")
    return (formats.by_extension(name) or PACKED).name


def keeps_soft_values(format: str) -> bool:
    """Whether the format holds more of a symbol than its sign."""
    return formats.by_name(format).is_soft
