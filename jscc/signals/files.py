"""Signals as files."""

from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from jscc._checks import Signal
from jscc._files import PathLike, read_file, write_file
from jscc.errors import InputError
from jscc.signals.arrays import as_signal, soft_values

SYMBOL_TYPES = {".f32": np.dtype("<f4"), ".cf32": np.dtype("<c8")}


def read_signal(path: PathLike) -> Signal:
    """The signal in a file: symbols if it ends in ``.f32`` or ``.cf32``, otherwise packed bits."""
    return from_bytes(read_file(path), Path(path).suffix)


def write_signal(path: PathLike, signal: ArrayLike) -> None:
    """Save a signal in the form that the extension names, whole or not at all."""
    write_file(path, to_bytes(as_signal(signal), Path(path).suffix))


def from_bytes(data: bytes, extension: str) -> Signal:
    if kind := SYMBOL_TYPES.get(extension.lower()):
        symbols = np.frombuffer(data, kind, len(data) // kind.itemsize)
        return np.where(np.isfinite(symbols), symbols, kind.type(0))  # as erasures
    return np.unpackbits(np.frombuffer(data, np.uint8))


def to_bytes(signal: Signal, extension: str) -> bytes:
    """Symbols that are written as bits keep only their signs."""
    if signal.dtype.kind == "c" and (extension.lower() == ".cf32" or signal.imag.any()):
        if extension.lower() != ".cf32":
            raise InputError("only a .cf32 file can hold complex symbols")
        return signal.astype("<c8").tobytes()
    if kind := SYMBOL_TYPES.get(extension.lower()):
        return soft_values(signal).astype(kind).tobytes()
    return np.packbits(signal if signal.dtype == np.uint8 else signal.real < 0).tobytes()
