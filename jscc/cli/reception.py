"""Receiving for the command line: one transmission, or pictures from captures of packets."""

import contextlib
import sys
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from jscc._bitstream import unpacked
from jscc.air.framing import Frame
from jscc.cli import console
from jscc.errors import InputError, NoPictureError
from jscc.transfer.captures import Capture
from jscc.transfer.frames import Decoding, decode_frame
from jscc.transfer.packet_receiver import packet_receiver
from jscc.transfer.results import Report
from jscc.transfer.split import join_frames

_CHUNK = 2**20  # bytes read at a time


def receive(
    names: Sequence[str], output: str, given_format: str | None, decoding: Decoding
) -> None:
    """Writes the pictures that these files hold. Several frames are parts of one picture."""
    gallery = _Gallery(output, decoding)
    frames, failure = [], None
    for name in names:
        try:
            frame = _read(name, given_format, gallery)
        except NoPictureError as error:
            failure = error
        else:
            frames += [frame] if frame else []
    if gallery.receiver.packets:
        gallery.finish()
        return
    if failure and not frames:
        raise failure
    with console.progress() as progress:
        reporting = replace(decoding, runner=replace(decoding.runner, progress=progress))
        got = (
            join_frames(frames, decoding) if len(names) > 1 else decode_frame(frames[0], reporting)
        )
    console.write_image(output, got.image)
    console.say(got.report)


def _read(name: str, given_format: str | None, gallery: "_Gallery") -> Frame | None:
    """A file's frame. Its packets go to the gallery instead."""
    capture = Capture(gallery.receiver)
    if console.holds_symbols(name, given_format):
        return capture.read(console.read_signal(name, given_format))
    for chunk in _chunks(name):
        gallery.show(capture.feed(unpacked(chunk)), live=name == console.STREAM)
    return capture.finish()


class _Gallery:
    """Writes each picture whenever it improves: the first as `output`, the next with -2, and so on."""

    def __init__(self, output: str, decoding: Decoding) -> None:
        self.receiver = packet_receiver(decoding)
        self._output = output
        self._written: dict[str, tuple[str, Report]] = {}

    def show(self, improved: list[str], *, live: bool) -> None:
        for name in improved:
            got = self.receiver.picture(name)
            path, before = self._written.get(name, (self._next_path(), None))
            facts = got.report.details
            self._written[name] = path, got.report
            if self._output == console.STREAM or (
                before and before.details["layers"] >= facts["layers"]
            ):
                continue
            console.write_image(path, got.image)
            if live:
                console.say(f"{path}: {facts['good_packets']} of {facts['packets']} packets")

    def finish(self) -> None:
        if not self._written or self._output == console.STREAM:
            got = self.receiver.picture()
            console.write_image(self._output, got.image)
            console.say(got.report)
            others = len(self._written) - 1
            if others > 0:
                console.say(f"There are {others} more pictures: name a file to get them all")
            return
        held = set(self.receiver.names)
        for name, (path, report) in self._written.items():
            # Packets that restored no further layer have come since the picture was written.
            console.say(f"{path}: {self.receiver.picture(name).report if name in held else report}")

    def _next_path(self) -> str:
        if not self._written:
            return self._output
        path = Path(self._output)
        return str(path.with_stem(f"{path.stem}-{len(self._written) + 1}"))


def _chunks(name: str) -> Iterator[bytes]:
    """Each as soon as there is one, so that a pipe is followed live."""
    try:
        with contextlib.ExitStack() as stack:
            file = (
                sys.stdin.buffer
                if name == console.STREAM
                else stack.enter_context(open(name, "rb"))
            )
            while chunk := file.read1(_CHUNK):  # type: ignore[union-attr]
                yield chunk
    except OSError as error:
        raise InputError(f"cannot read {name}: {error.strerror}") from error
