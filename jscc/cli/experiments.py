"""The commands that run simulations."""

import json as json_module
from typing import Annotated

from typer import Option

import jscc
from jscc._files import check_writable
from jscc.cli import console, options
from jscc.experiments import plots
from jscc.experiments.demo import run_demo
from jscc.experiments.figures import check_path
from jscc.images.files import find_images
from jscc.transfer.sender import DEFAULT_SCHEME


def simulate(
    image: options.Image,
    channel: options.Channel,
    bpp: options.Bpp = None,
    bytes: options.Bytes = None,
    ratio: options.Ratio = None,
    scheme: options.Scheme = DEFAULT_SCHEME,
    codebook: options.Codebook = None,
    stretch: options.Stretch = False,
    design: Annotated[
        str | None, Option(metavar="SPEC", help="Plan for this channel instead.")
    ] = None,
    trials: Annotated[int, Option(help="How often to draw the noise.")] = 100,
    seed: options.Seed = None,
    json: options.Json = False,
    plot: Annotated[str | None, Option(metavar="FILE", help="Plot the trials' PSNR.")] = None,
    workers: options.Workers = options.CORES,
) -> None:
    """Measure the quality that arrives over many transmissions."""
    if plot:
        check_path(plot)
    picture = console.read_image(image, stretch=stretch)
    with console.progress() as progress:
        result = jscc.simulate(
            picture,
            channel,
            bpp=bpp,
            bytes=bytes,
            ratio=ratio,
            scheme=options.with_codebook(scheme, codebook),
            design=design,
            trials=trials,
            rng=seed,
            workers=workers,
            progress=progress,
        )
    if result.plan:
        console.say(result.plan)
    print(json_module.dumps(result.to_dict()) if json else result)
    if plot:
        plots.save(plots.trials(result), plot)


def demo(
    output: options.Output = "jscc-demo.png",
    channel: options.Channel = "bsc:0.02",
    bpp: options.Bpp = 0.5,
    scheme: options.Scheme = DEFAULT_SCHEME,
    seed: options.Seed = 1,
    workers: options.Workers = options.CORES,
) -> None:
    """Send a sample photograph with and without protection."""
    check_path(output)
    with console.progress() as progress:
        lines, figure = run_demo(channel, bpp, scheme, seed, workers, progress)
    plots.save(figure, output)
    print(*lines, f"Wrote {output}", sep="\n")


def train(
    images: options.Images,
    output: Annotated[str, Option("--output", "-o", metavar="FILE", help="The codebook to write.")],
    modes: Annotated[int, Option(help="How many modes a block can choose from.")] = 16,
    channel: options.Channel = "bsc:0.005",
    workers: options.Workers = options.CORES,
) -> None:
    """Train a codebook for the multimode scheme. Give it to both ends with --codebook."""
    check_writable(output)
    pictures = map(jscc.read_image, find_images(images))
    with console.progress() as progress:
        book = jscc.schemes.train_codebook(
            pictures, modes=modes, channel=channel, workers=workers, progress=progress
        )
    book.save(output)
    console.say(f"Wrote codebook {book.fingerprint:08x} to {output}")


COMMANDS = (simulate, train, demo)
