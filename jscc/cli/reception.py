"""Receiving for the command line: all the pictures in some files or on a pipe."""

import contextlib
import signal
import threading
from collections.abc import Iterator, Sequence

from jscc._checks import Signal
from jscc.cli import console
from jscc.cli.gallery import Gallery
from jscc.transfer.frames import Decoding
from jscc.transfer.listener import Listener


def receive(
    names: Sequence[str], output: str, given_format: str | None, decoding: Decoding
) -> None:
    """Writes each picture that these recordings hold between them. Ctrl-C keeps the best so far."""
    gallery, listener = Gallery(output), Listener(decoding)
    with _Interruption() as interruption:
        for name in names:
            live = console.is_live(name)
            recording = console.open_signal(name, given_format)
            listener.begin(recording.description)
            for piece in interruption.until_stopped(recording.pieces):
                for update in listener.feed(piece, live=live):
                    gallery.show(update, live=live)
            for update in listener.end():
                gallery.show(update, live=False)
            if interruption.happened:
                break
    gallery.finish()
    if gallery:
        for failure in listener.failures.values():
            console.say(f"Also heard, with no picture: {failure}")
    if interruption.happened:
        raise KeyboardInterrupt
    if not gallery:
        raise listener.why_nothing()


class _Interruption:
    """Lets a first Ctrl-C end only the wait for input, so that no work is left half done."""

    def __init__(self) -> None:
        self.happened = False
        self._is_waiting = False
        self._restore = contextlib.ExitStack()

    def __enter__(self) -> "_Interruption":
        is_heeded = signal.getsignal(signal.SIGINT) is signal.default_int_handler
        if is_heeded and threading.current_thread() is threading.main_thread():
            before = signal.signal(signal.SIGINT, self._note)
            self._restore.callback(signal.signal, signal.SIGINT, before)
        return self

    def __exit__(self, *_: object) -> None:
        self._restore.close()

    def until_stopped(self, pieces: Iterator[Signal]) -> Iterator[Signal]:
        while not self.happened:
            try:
                self._is_waiting = True
                piece = next(pieces)
            except (StopIteration, KeyboardInterrupt):
                return
            finally:
                self._is_waiting = False
            yield piece

    def _note(self, *_: object) -> None:
        is_second, self.happened = self.happened, True
        if is_second or self._is_waiting:
            raise KeyboardInterrupt
