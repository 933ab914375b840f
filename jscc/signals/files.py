"""Whole signals as files."""

import numpy as np
from numpy.typing import ArrayLike

from jscc._checks import Signal
from jscc._files import PathLike, write_file
from jscc.signals import formats
from jscc.signals.arrays import as_signal
from jscc.signals.reading import Recording, open_file
from jscc.signals.writing import encode_signal, format_for_writing, keeps_soft_values


def read_signal(path: PathLike, *, format: str | None = None) -> Signal:
    """The signal in a file.

    Parameters
    ----------
    path : str or path
        A ``.f32`` file holds real symbols and a ``.cf32`` file complex ones, as little-endian
        32-bit floats, and a ``.s8`` file real symbols as signed bytes. Any other is recognised by
        its content, and holds packed bits if it is nothing else. Of a SigMF recording, name either
        file or the archive.
    format : str, optional
        What the file holds, whatever its name and content: "jscc" (bits, packed with the most
        significant first), "unpacked" (one byte for each bit), "f32", "cf32", "s8", "kiss", "hex",
        "base64" or "sigmf".

    Returns
    -------
    numpy.ndarray
        Bits as uint8, or symbols. A NaN or an infinity becomes 0, which means erased. The payloads
        of frames or lines are joined.

    Raises
    ------
    InputError
        If the file cannot be read.
    """
    return whole_signal(open_file(path, format))


def write_signal(
    path: PathLike,
    signal: ArrayLike,
    *,
    format: str | None = None,
    packet_size: int | None = None,
) -> None:
    """Save a signal, whole or not at all.

    Parameters
    ----------
    path : str or path
        An extension that is a format's name says what it will hold. Any other means packed bits.
    signal : array_like
        Bits or symbols. Real symbols that are written as bits keep only their signs.
    format : str, optional
        What the file will hold, whatever its extension. `read_signal` lists the names.
    packet_size : int, optional
        The bytes in each KISS frame (256 by default), or in each line of hex (32) or base64 (48).
        Give the size of the signal's packets, so that a lost frame costs only one.

    Raises
    ------
    InputError
        If the file cannot be written, or cannot hold complex symbols and the signal has them.
    """
    format = format_for_writing(path, format)
    write_file(path, encode_signal(as_signal(signal), format, packet_size=packet_size))


def whole_signal(recording: Recording) -> Signal:
    """All pieces of a recording in one array."""
    if pieces := list(recording.pieces):
        return np.concatenate(pieces)
    if recording.format == "cf32":
        return np.empty(0, np.complex64)
    return np.empty(0, np.float32 if keeps_soft_values(recording.format) else np.uint8)


def named_format(path: PathLike) -> str | None:
    """The format that a file's extension names, if it does."""
    format = formats.by_extension(path)
    return format.name if format else None
