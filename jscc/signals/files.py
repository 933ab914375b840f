"""Signals as files."""

from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from jscc._bitstream import packed, unpacked
from jscc._checks import Signal
from jscc._files import PathLike, read_file, write_file
from jscc.errors import InputError, unknown_name
from jscc.signals.arrays import as_signal, soft_values

SYMBOL_TYPES = {"f32": np.dtype("<f4"), "cf32": np.dtype("<c8")}
FORMATS = ("jscc", *SYMBOL_TYPES)


def read_signal(path: PathLike, *, format: str | None = None) -> Signal:
    """The signal in a file.

    Parameters
    ----------
    path : str or path
        A ``.f32`` file holds real symbols and a ``.cf32`` file complex ones, as little-endian
        32-bit floats. Any other holds bits, packed with the most significant first.
    format : {"jscc", "f32", "cf32"}, optional
        What the file holds, whatever its extension. "jscc" is packed bits.

    Returns
    -------
    numpy.ndarray
        Bits as uint8, or symbols. A NaN or an infinity becomes 0, which means erased.

    Raises
    ------
    InputError
        If the file cannot be read.
    """
    return from_bytes(read_file(path), format_of(path, format))


def write_signal(path: PathLike, signal: ArrayLike, *, format: str | None = None) -> None:
    """Save a signal, whole or not at all.

    Parameters
    ----------
    path : str or path
        Its extension says what it will hold, as for `read_signal`.
    signal : array_like
        Bits or symbols. Real symbols that are written as bits keep only their signs.
    format : {"jscc", "f32", "cf32"}, optional
        What the file holds, whatever its extension. "jscc" is packed bits.

    Raises
    ------
    InputError
        If the file cannot be written, or cannot hold complex symbols and the signal has them.
    """
    write_file(path, to_bytes(as_signal(signal), format_of(path, format)))


def format_of(path: PathLike, given: str | None = None) -> str:
    """The format given; or else the one that the extension names; or else packed bits."""
    if given is None:
        return named_format(path) or "jscc"
    if str(given).lower() not in FORMATS:
        raise InputError(unknown_name("format", str(given), FORMATS))
    return given.lower()


def named_format(path: PathLike) -> str | None:
    """The format that a file's extension names, if it does."""
    extension = Path(path).suffix.lower().removeprefix(".")
    return extension if extension in FORMATS else None


def from_bytes(data: bytes, format: str) -> Signal:
    """The signal in the contents of a file of this format."""
    kind = SYMBOL_TYPES.get(format)
    if kind is None:
        return unpacked(data)
    symbols = np.frombuffer(data, kind, len(data) // kind.itemsize)
    return np.where(np.isfinite(symbols), symbols, kind.type(0))  # as erasures


def to_bytes(signal: Signal, format: str) -> bytes:
    """The inverse of `from_bytes`. Symbols that are written as bits keep only their signs."""
    kind = SYMBOL_TYPES.get(format)
    if signal.dtype.kind == "c":
        if kind is not None and kind.kind == "c":
            return signal.astype(kind).tobytes()
        if signal.imag.any():
            raise InputError("only a .cf32 file can hold complex symbols")
    if kind is not None:
        return soft_values(signal).astype(kind).tobytes()
    return packed(signal if signal.dtype == np.uint8 else (signal.real < 0).view(np.uint8))
