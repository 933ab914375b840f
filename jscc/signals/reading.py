"""From the bytes of a file or a pipe to a signal, piece by piece."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from jscc._checks import Signal
from jscc._files import PathLike
from jscc.errors import InputError
from jscc.signals.files import SYMBOL_TYPES, format_of, from_bytes


@dataclass(frozen=True)
class Recording:
    """A signal that is being read: its format's name, what it looked like, and its pieces."""

    format: str
    description: str
    pieces: Iterator[Signal]


def open_recording(
    chunks: Iterable[bytes], name: str | None, format: str | None = None
) -> Recording:
    """The signal in some bytes. `name` is their file's path, if they have one."""
    format = format_of(name or "", format)
    description = {"jscc": "packed bits", "f32": "real symbols", "cf32": "complex symbols"}[format]
    return Recording(format, description, _pieces(chunks, format))


def open_file(path: PathLike, format: str | None = None) -> Recording:
    """The signal in a file or a named pipe."""
    return open_recording(_chunks(path), str(path), format)


def _chunks(path: PathLike) -> Iterator[bytes]:
    try:
        with open(path, "rb", buffering=0) as file:
            while chunk := file.read(2**17):
                yield chunk
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error


def _pieces(chunks: Iterable[bytes], format: str) -> Iterator[Signal]:
    size = SYMBOL_TYPES[format].itemsize if format in SYMBOL_TYPES else 1
    rest = b""
    for chunk in chunks:
        data = rest + chunk
        rest = data[len(data) - len(data) % size :]
        yield from_bytes(data, format)
