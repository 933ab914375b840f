"""Receiving for the command line: one transmission, or pictures from captures of packets."""

import contextlib
import sys
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from jscc._checks import Signal
from jscc.air import framing
from jscc.cli import console
from jscc.errors import InputError
from jscc.signals.files import from_bytes
from jscc.transfer.packet_receiver import PacketReceiver
from jscc.transfer.receiver import refuse_zoom
from jscc.transfer.results import Reception, Report

_CHUNK = 2**20
_HEADER_REACH = 2**21  # bytes within which any header lies


def receive(
    names: Sequence[str],
    output: str,
    stream_format: str,
    zoom: int,
    decode: Callable[[list[Signal]], Reception],
) -> None:
    """`decode` gets the signals if they turn out not to be packets."""
    gallery, kept = _Gallery(output, zoom), []
    for name in names:
        if console.holds_symbols(name, stream_format):
            kept.append(console.read_signal(name, stream_format))
            continue
        data, framed = bytearray(), None
        for chunk in _chunks(name):
            if not framed:
                gallery.feed(chunk, live=name == console.STREAM)
            if framed is not False and not gallery.receiver.packets:
                data += chunk
                if framed is None and len(data) > _HEADER_REACH:
                    framed = _has_header(bytes(data))
        kept.append(from_bytes(bytes(data), ""))
    if gallery.receiver.packets:
        gallery.finish()
    else:
        got = decode(kept)
        console.write_image(output, got.image)
        console.say(got.report)


class _Gallery:
    """Writes each picture whenever it improves: the first as `output`, the next with -2, and so on."""

    def __init__(self, output: str, zoom: int) -> None:
        self.receiver, self._output, self._zoom = PacketReceiver(), output, zoom
        self._written: dict[str, tuple[str, Report]] = {}

    def feed(self, chunk: bytes, *, live: bool) -> None:
        for name in self.receiver.feed(chunk):
            refuse_zoom(self._zoom, "packets")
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
            if (others := len(self._written) - 1) > 0:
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


def _has_header(start: bytes) -> bool:
    return framing.has_header(from_bytes(start[:_HEADER_REACH], ""))
