"""From a received signal, and nothing else, to a picture."""

from dataclasses import replace
from typing import Any

from numpy.typing import ArrayLike

from jscc._checks import Signal
from jscc._files import PathLike
from jscc._runner import Progress, Runner
from jscc.air.framing import Frame
from jscc.codecs.multimode.codebook import Codebook
from jscc.fec import ladder
from jscc.schemes import registry
from jscc.signals.arrays import as_signal
from jscc.transfer.captures import Capture
from jscc.transfer.frames import Decoding, decode_frame
from jscc.transfer.packet_receiver import PacketReceiver, packet_receiver
from jscc.transfer.results import Reception


def receive(
    signal: ArrayLike | bytes,
    *,
    zoom: int = 1,
    codebook: Codebook | PathLike | None = None,
    max_pixels: int | None = None,
    workers: int = 1,
    progress: Progress | None = None,
) -> Reception:
    """The best picture that a signal holds, even one that is damaged, cut short or padded.

    Parameters
    ----------
    signal : array_like or bytes
        0/1 bits, packed bytes, soft values of any scale in which positive means 0, or complex
        symbols. It may be one transmission or a capture of packets.
    zoom : int
        Decodes a fractal code at 2, 4 or 8 times the size.
    codebook : Codebook or path, optional
        The sender's own, if it used one with the multimode scheme.
    max_pixels : int, optional
        The largest picture to decode. Without it, one above 50 megapixels is refused if it came
        with less than one bit for each 10,000 pixels.
    workers : int
        Threads to use. Their number never changes the picture.
    progress : callable, optional
        Called with the name of a stage and the fraction of it that is done.

    Returns
    -------
    Reception
        The `image`, and a `report` of what was corrected and what was lost.

    Raises
    ------
    NoPictureError
        If nothing can be recovered.
    InputError
        If this is no signal, or the picture cannot be zoomed or needs another codebook.

    Examples
    --------
    >>> import numpy as np, jscc
    >>> image = np.random.default_rng(0).integers(0, 256, (64, 64), np.uint8)
    >>> channel = jscc.channels.BSC(0.02)
    >>> sent = jscc.send(image, channel, bpp=2, scheme="progressive")
    >>> got = receive(channel.transmit(sent.signal, rng=1))
    >>> got.image.shape, round(got.report.error_rate, 2), got.report.losses
    ((64, 64), 0.02, ())
    """
    decoding = decoding_for(zoom, codebook, max_pixels, Runner(workers, progress))
    return decode_signal(as_signal(signal), decoding)


def decoding_for(
    zoom: int, codebook: Codebook | PathLike | None, max_pixels: int | None, runner: Runner
) -> Decoding:
    """From the arguments of `receive`."""
    if codebook is not None and not isinstance(codebook, Codebook):
        codebook = Codebook.load(codebook)
    return Decoding(
        zoom=zoom, max_pixels=max_pixels, supplies={"codebook": codebook}, runner=runner
    )


def decode_signal(signal: Signal, decoding: Decoding) -> Reception:
    """`receive`, for arguments that have been checked."""
    receiver = packet_receiver(decoding)
    frame = Capture(receiver).read(signal)
    return _fullest(receiver) if frame is None else decode_frame(frame, decoding)


def inspect(signal: ArrayLike | bytes) -> dict[str, Any]:
    """What a signal's header says, without decoding the picture.

    Parameters
    ----------
    signal : array_like or bytes
        As for `receive`.

    Returns
    -------
    dict
        "scheme", "width", "height", "colour" and the "error_rate" seen. For a frame also its
        length and the rates of its header's codes; for packets, how many were sent and arrived.

    Raises
    ------
    NoPictureError
        If there is no header, and there are too few packets for a picture.

    Examples
    --------
    >>> import numpy as np, jscc
    >>> sent = jscc.send(np.zeros((30, 40), np.uint8), "bsc:0.01", bytes=300, scheme="ezw")
    >>> facts = inspect(sent.signal)
    >>> facts["scheme"], facts["width"], facts["height"]
    ('ezw', 40, 30)
    """
    receiver = PacketReceiver()
    frame = Capture(receiver).read(as_signal(signal))
    if frame is not None:
        return _describe(frame)
    report = receiver.report()
    height, width, *colours = report.shape
    facts = {"scheme": "packets", "width": width, "height": height, "colour": bool(colours)}
    return facts | dict(report.details) | {"error_rate": report.error_rate}


def _describe(frame: Frame) -> dict[str, Any]:
    header = frame.header
    height, width, *colours = header.shape
    size = header.total_bytes * header.depth
    is_stream = header.scheme == registry.BYTE_STREAM
    return {
        "format": header.version,
        "scheme": "byte stream" if is_stream else registry.by_number(header.scheme).name,
        "width": width,
        "height": height,
        "colour": bool(colours),
        "bytes": size,
        "bpp": 8 * size / (height * width),
        "missing_bits": frame.missing,
        "header_rate": ladder.label(frame.header_rung.rate),
        "side_rate": ladder.label(ladder.rungs()[header.side_rung].rate),
        "side_bytes": header.side_bytes,
        "error_rate": frame.corrected / frame.checked,
    }


def _fullest(receiver: PacketReceiver) -> Reception:
    """The picture with the most packets, and a word about any others."""
    got = receiver.picture()
    others = len(receiver.names) - 1
    if not others:
        return got
    note = f"The capture holds {others} more pictures: jscc.schemes.PacketReceiver gives them"
    return Reception(got.image, replace(got.report, losses=(*got.report.losses, note)))
