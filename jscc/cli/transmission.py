"""The commands that handle one transmission."""

import json as json_module
from typing import Annotated

from typer import Option

import jscc
from jscc.cli import console, options
from jscc.images.files import format_of
from jscc.schemes.sender import DEFAULT_SCHEME


def send(
    image: options.Image,
    output: options.Output,
    channel: options.Channel,
    bpp: options.Bpp = None,
    bytes: options.Bytes = None,
    scheme: options.Scheme = DEFAULT_SCHEME,
    workers: options.Workers = options.CORES,
) -> None:
    """Compress and protect a picture for a channel."""
    console.check_output(output)
    picture = console.read_image(image)
    with console.progress() as progress:
        sent = jscc.send(
            picture,
            channel,
            bpp=bpp,
            bytes=bytes,
            scheme=scheme,
            workers=workers,
            progress=progress,
        )
    console.write_signal(output, sent.signal)
    console.say(sent.plan)


def channel(
    signal: options.SignalFile,
    output: options.Output,
    channel: options.Channel,
    seed: options.Seed = None,
) -> None:
    """Pass a signal through a simulated channel."""
    link = jscc.channels.parse(channel)
    console.write_signal(output, link.transmit(console.read_signal(signal), seed))


def receive(
    signal: options.SignalFile,
    output: options.Output,
    zoom: Annotated[int, Option(help="Decode a fractal code at 2, 4 or 8 times the size.")] = 1,
    workers: options.Workers = options.CORES,
) -> None:
    """Recover the picture from a received signal."""
    console.check_output(output)
    format_of(output)
    received = console.read_signal(signal)
    with console.progress() as progress:
        got = jscc.receive(received, zoom=zoom, workers=workers, progress=progress)
    console.write_image(output, got.image)
    console.say(got.report)


def inspect(signal: options.SignalFile, json: options.Json = False) -> None:
    """Show what a signal's header says."""
    facts = jscc.inspect(console.read_signal(signal))
    if json:
        print(json_module.dumps(facts))
        return
    for key, value in facts.items():
        print(f"{key.replace('_', ' '):14}{f'{value:.4g}' if isinstance(value, float) else value}")


COMMANDS = (send, channel, receive, inspect)
