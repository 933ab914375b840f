"""Messages and progress on standard error, and files for which "-" names a standard stream."""

import contextlib
import sys
import time
from collections.abc import Iterator

from jscc import _files
from jscc._checks import Pixels, Signal
from jscc._runner import Progress
from jscc.images import files
from jscc.signals.files import SYMBOL_TYPES, format_of, from_bytes, to_bytes

STREAM = "-"
_QUIET_SECONDS = 5


def say(message: object) -> None:
    print(message, file=sys.stderr, flush=True)


@contextlib.contextmanager
def progress() -> Iterator[Progress]:
    """A bar on a terminal. Elsewhere, such as in a log, a line every few seconds."""
    if not sys.stderr.isatty():
        yield _Lines()
        return
    from rich.console import Console
    from rich.progress import Progress as Bar

    with Bar(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("Working", total=1)
        yield lambda stage, done: bar.update(task, description=stage, completed=done)


class _Lines:
    def __init__(self) -> None:
        self._last = time.monotonic()

    def __call__(self, stage: str, done: float) -> None:
        if time.monotonic() - self._last > _QUIET_SECONDS:
            self._last = time.monotonic()
            say(f"{stage}: {done:.0%}")


def read(name: str) -> bytes:
    return sys.stdin.buffer.read() if name == STREAM else _files.read_file(name)


def check_output(name: str) -> None:
    if name != STREAM:
        _files.check_writable(name)


def write(name: str, data: bytes) -> None:
    if name == STREAM:
        sys.stdout.buffer.write(data)
        sys.stdout.buffer.flush()
    else:
        _files.write_file(name, data)


def read_image(name: str, *, stretch: bool = False) -> Pixels:
    shown = "standard input" if name == STREAM else name
    return files.decode_file(read(name), shown, stretch=stretch)


def write_image(name: str, image: Pixels) -> None:
    write(name, files.encode_file(image, files.format_of(name)))


def read_signal(name: str, given_format: str | None) -> Signal:
    return from_bytes(read(name), format_of(name, given_format))


def write_signal(name: str, signal: Signal, given_format: str | None) -> None:
    write(name, to_bytes(signal, format_of(name, given_format)))


def holds_symbols(name: str, given_format: str | None) -> bool:
    return format_of(name, given_format) in SYMBOL_TYPES
