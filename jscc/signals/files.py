"""Signals as files."""

from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from jscc._bitstream import packed, unpacked
from jscc._checks import Signal
from jscc._files import PathLike, read_file, write_file
from jscc.errors import InputError
from jscc.signals.arrays import as_signal, soft_values

SYMBOL_TYPES = {".f32": np.dtype("<f4"), ".cf32": np.dtype("<c8")}


def read_signal(path: PathLike) -> Signal:
    """The signal in a file.

    Parameters
    ----------
    path : str or path
        A ``.f32`` file holds real symbols and a ``.cf32`` file complex ones, as little-endian
        32-bit floats. Any other holds bits, packed with the most significant first.

    Returns
    -------
    numpy.ndarray
        Bits as uint8, or symbols. A NaN or an infinity becomes 0, which means erased.

    Raises
    ------
    InputError
        If the file cannot be read.
    """
    return from_bytes(read_file(path), Path(path).suffix)


def write_signal(path: PathLike, signal: ArrayLike) -> None:
    """Save a signal, whole or not at all.

    Parameters
    ----------
    path : str or path
        Its extension says what it will hold, as for `read_signal`.
    signal : array_like
        Bits or symbols. Real symbols that are written as bits keep only their signs.

    Raises
    ------
    InputError
        If the file cannot be written, or cannot hold complex symbols and the signal has them.
    """
    write_file(path, to_bytes(as_signal(signal), Path(path).suffix))


def from_bytes(data: bytes, extension: str) -> Signal:
    """The signal in the contents of a file with this extension."""
    kind = SYMBOL_TYPES.get(extension.lower())
    if kind is None:
        return unpacked(data)
    symbols = np.frombuffer(data, kind, len(data) // kind.itemsize)
    return np.where(np.isfinite(symbols), symbols, kind.type(0))  # as erasures


def to_bytes(signal: Signal, extension: str) -> bytes:
    """The inverse of `from_bytes`. Symbols that are written as bits keep only their signs."""
    kind = SYMBOL_TYPES.get(extension.lower())
    if signal.dtype.kind == "c":
        if kind is not None and kind.kind == "c":
            return signal.astype(kind).tobytes()
        if signal.imag.any():
            raise InputError("only a .cf32 file can hold complex symbols")
    if kind is not None:
        return soft_values(signal).astype(kind).tobytes()
    return packed(signal if signal.dtype == np.uint8 else (signal.real < 0).view(np.uint8))
