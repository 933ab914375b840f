"""From a received signal, and nothing else, to a picture."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from numpy.typing import ArrayLike

from jscc._checks import whole
from jscc._files import PathLike
from jscc._runner import Progress, Runner
from jscc.air import framing, header, packet_wire
from jscc.channels.packets import LARGEST
from jscc.codecs.multimode.codebook import Codebook
from jscc.errors import InputError
from jscc.fec import ladder
from jscc.schemes import registry
from jscc.schemes.base import Arrival, Decoded
from jscc.signals.arrays import as_signal
from jscc.signals.files import to_bytes
from jscc.transfer.packet_receiver import PacketReceiver
from jscc.transfer.results import Reception, Report


def receive(
    signal: ArrayLike | bytes,
    *,
    zoom: int = 1,
    codebook: Codebook | PathLike | None = None,
    workers: int = 1,
    progress: Progress | None = None,
) -> Reception:
    """The best picture that a signal holds, even one that is damaged, cut short or padded.

    The signal is 0/1 bits, packed `bytes`, or soft values of any scale in which positive means 0.
    `zoom` decodes a fractal code at 2, 4 or 8 times the size, and `codebook` is the sender's own, if
    it used one. Raises `NoPictureError` if nothing can be recovered.
    """
    runner = Runner(workers, progress)
    if codebook is not None and not isinstance(codebook, Codebook):
        codebook = Codebook.load(codebook)
    whole(zoom, "zoom", 1)
    if isinstance(frame := _open(signal), Reception):
        refuse_zoom(zoom, "packets")
        return frame
    scheme = registry.by_number(frame.header.scheme)
    if not scheme.zooms:
        refuse_zoom(zoom, scheme.name)
    supplies = {"codebook": codebook}
    arrival = replace(Arrival._of(frame), zoom=zoom, supplies=supplies, runner=runner)
    return reception(scheme.name, [frame], scheme.decode(arrival))


def refuse_zoom(zoom: int, scheme: str) -> None:
    if zoom != 1:
        raise InputError(f"only fractal codes can zoom, and this picture came by {scheme}")


def reception(scheme: str, frames: Sequence[framing.Frame], decoded: Decoded) -> Reception:
    cut = [f"The signal ends {frame.missing} bits early" for frame in frames if frame.missing]
    report = Report(
        scheme=scheme,
        shape=frames[0].header.shape,
        checked=sum(frame.checked for frame in frames) + decoded.checked,
        corrected=sum(frame.corrected for frame in frames) + decoded.corrected,
        losses=(*cut, *decoded.losses),
        details=decoded.details,
    )
    return Reception(decoded.image, report)


def inspect(signal: ArrayLike | bytes) -> dict[str, Any]:
    """What a signal's header says, without decoding the picture."""
    if isinstance(frame := _open(signal), Reception):
        height, width, *colours = frame.report.shape
        found = {"scheme": "packets", "width": width, "height": height, "colour": bool(colours)}
        return found | dict(frame.report.details) | {"error_rate": frame.report.error_rate}
    head = frame.header
    streaming = head.scheme == registry.BYTE_STREAM
    return {
        "format": header.VERSION,
        "scheme": "byte stream" if streaming else registry.by_number(head.scheme).name,
        "width": head.shape[1],
        "height": head.shape[0],
        "colour": len(head.shape) == 3,
        "bytes": head.total_bytes * head.depth,
        "bpp": 8 * head.total_bytes * head.depth / (head.shape[0] * head.shape[1]),
        "missing_bits": frame.missing,
        "header_rate": ladder.label(frame.header_rung.rate),
        "side_rate": ladder.label(ladder.rungs()[head.side_rung].rate),
        "side_bytes": head.side_bytes,
        "error_rate": frame.corrected / frame.checked,
    }


def _open(signal: ArrayLike | bytes) -> framing.Frame | Reception:
    """A transmission's frame, or the fullest picture in a capture of packets."""
    values, receiver = as_signal(signal), PacketReceiver()
    is_real = values.dtype.kind != "c"
    if is_real and packet_wire.starts_a_packet(to_bytes(values[: 8 * LARGEST], "")):
        receiver.feed(to_bytes(values, ""))  # which spares a long search for a header
    else:
        try:
            return framing.disassemble(values)
        except framing.NoHeaderError:
            receiver.feed(to_bytes(values, "") if is_real else b"")
            if not receiver.packets:
                raise
    got = receiver.picture()
    if others := len(receiver.names) - 1:
        note = f"The capture holds {others} more pictures: jscc.schemes.PacketReceiver gives them"
        return Reception(got.image, replace(got.report, losses=(*got.report.losses, note)))
    return got
