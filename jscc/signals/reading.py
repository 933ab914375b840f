"""From the bytes of a file or a pipe to a signal, piece by piece and in bounded memory."""

import errno
import itertools
import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from jscc._checks import Signal
from jscc._files import PathLike
from jscc.errors import InputError
from jscc.signals import formats
from jscc.signals.formats import sigmf
from jscc.signals.formats.base import CHUNK_BYTES
from jscc.signals.recognition import recognise


@dataclass(frozen=True)
class Recording:
    """A signal that is being read."""

    format: str
    description: str
    """What it looked like, in a few words, for the message when nothing is found in it."""
    pieces: Iterator[Signal]
    """Arrays of one type: uint8 bits, float32 or complex64. There may be none."""


def open_recording(
    chunks: Iterable[bytes], name: str | None, format: str | None = None
) -> Recording:
    """The signal in some bytes, which may be slow to come.

    Parameters
    ----------
    chunks : iterable of bytes
        Cut anywhere. As many are taken at once as it needs to recognise the format.
    name : str or None
        The path of their file, if they have one.
    format : str, optional
        Their format, whatever their name and content.
    """
    return _open(iter(chunks), name, format, is_live=True)


def open_file(path: PathLike, format: str | None = None) -> Recording:
    """The signal in a file, a named pipe, or a pair of SigMF files of which `path` is either."""
    may_be_sigmf = format is None or formats.by_name(format) is sigmf.SIGMF
    if may_be_sigmf and (meta := sigmf.metadata_beside(path)):
        return Recording(sigmf.SIGMF.name, *sigmf.open_pair(meta))
    chunks = _chunks_of(path)
    first = next(chunks)  # so that a missing file is reported now
    return _open(itertools.chain([first], chunks), path, format, is_live=not os.path.isfile(path))


def _open(
    chunks: Iterator[bytes], name: PathLike | None, given: str | None, *, is_live: bool
) -> Recording:
    named = formats.by_extension(name)
    if given is not None:
        format = formats.by_name(given)
        description = f"{format.description}, as was asked for"
    elif named is not None and named.extension_decides:
        format = named
        description = f"{format.description}, by its extension"
    else:
        format, description, chunks = recognise(chunks, named, is_live=is_live)
    return Recording(format.name, description, format.decode(chunks))


def _chunks_of(path: PathLike) -> Iterator[bytes]:
    """An empty chunk once the file is open, and then its bytes as they come."""
    is_terminal = False
    try:
        with open(path, "rb", buffering=0) as file:  # a buffer would wait for a pipe to fill it
            is_terminal = file.isatty()
            yield b""
            while chunk := file.read(CHUNK_BYTES):
                yield chunk
    except OSError as error:
        if is_terminal and error.errno == errno.EIO:
            return  # which is how a modem's terminal ends when the other side closes it
        raise InputError(f"cannot read {path}: {error.strerror}") from error
