"""The commands that handle one transmission."""

import json as json_module
from typing import Annotated

from typer import Argument, Option

import jscc
from jscc._runner import Runner
from jscc.cli import console, options, reception
from jscc.images.files import format_of
from jscc.signals.arrays import is_plain_bpsk
from jscc.signals.files import named_format
from jscc.transfer.receiver import decoding_for
from jscc.transfer.sender import DEFAULT_SCHEME


def send(
    image: options.Image,
    output: options.Output,
    channel: options.Channel,
    bpp: options.Bpp = None,
    bytes: options.Bytes = None,
    ratio: options.Ratio = None,
    scheme: options.Scheme = DEFAULT_SCHEME,
    codebook: options.Codebook = None,
    stretch: options.Stretch = False,
    format: options.Format = None,
    workers: options.Workers = options.CORES,
) -> None:
    """Compress and protect a picture for a channel."""
    console.check_output(output)
    picture = console.read_image(image, stretch=stretch)
    with console.progress() as progress:
        sent = jscc.send(
            picture,
            channel,
            bpp=bpp,
            bytes=bytes,
            ratio=ratio,
            scheme=options.with_codebook(scheme, codebook),
            workers=workers,
            progress=progress,
        )
    if not console.holds_symbols(output, format) and not is_plain_bpsk(sent.signal):
        kinds = ".cf32" if sent.signal.dtype.kind == "c" else ".f32 or .cf32"
        raise jscc.InputError(
            f"bits cannot hold this signal's symbols: name a {kinds} file, or give that as --format"
        )
    console.write_signal(output, sent.signal, format)
    console.say(sent.plan)


def channel(
    signal: options.SignalFile,
    output: options.Output,
    channel: options.Channel,
    seed: options.Seed = None,
    format: options.Format = None,
) -> None:
    """Pass a signal through a simulated channel."""
    noise = jscc.channels.parse(channel)
    # Between a file and a pipe, the format is the pipe's, and the file may name another.
    has_pipe = console.STREAM in (signal, output)
    format_in = (named_format(signal) if has_pipe else None) or format
    format_out = (named_format(output) if has_pipe else None) or format
    arrived = noise.transmit(console.read_signal(signal, format_in), seed)
    console.write_signal(output, arrived, format_out)
    if noise.soft and not console.holds_symbols(output, format_out):
        console.say("Kept hard decisions only; a .f32 or .cf32 file would keep the soft values")


def receive(
    signals: Annotated[
        list[str], Argument(help="A signal file, or captures of packets; - for standard input.")
    ],
    output: options.Output,
    zoom: Annotated[int, Option(help="Decode a fractal code at 2, 4 or 8 times the size.")] = 1,
    max_pixels: Annotated[
        int | None,
        Option(show_default="50 million, or more if enough bits came", help="The largest picture."),
    ] = None,
    codebook: options.Codebook = None,
    format: options.Format = None,
    workers: options.Workers = options.CORES,
) -> None:
    """Recover the picture from a received signal, or all pictures from captures of packets."""
    console.check_output(output)
    format_of(output)
    decoding = decoding_for(zoom, codebook, max_pixels, Runner(workers))
    reception.receive(signals, output, format, decoding)


def inspect(
    signal: options.SignalFile, json: options.Json = False, format: options.Format = None
) -> None:
    """Show what a signal's header says."""
    facts = jscc.inspect(console.read_signal(signal, format))
    if json:
        print(json_module.dumps(facts))
        return
    for key, value in facts.items():
        print(f"{key.replace('_', ' '):14}{f'{value:.4g}' if isinstance(value, float) else value}")


COMMANDS = (send, channel, receive, inspect)
