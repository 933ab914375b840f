"""From a picture to a signal."""

import math
from dataclasses import replace

from numpy.typing import ArrayLike

from jscc import channels
from jscc._checks import real, whole
from jscc._runner import Progress, Runner
from jscc._text import parse_size
from jscc.channels.base import Channel
from jscc.errors import InputError
from jscc.images.arrays import as_image
from jscc.images.quality import psnr_of
from jscc.schemes import framing, header, registry
from jscc.schemes.base import Scheme
from jscc.schemes.link import Link
from jscc.schemes.results import Plan, Transmission

DEFAULT_SCHEME = "auto"


def send(
    image: ArrayLike,
    channel: Channel | str,
    *,
    bpp: float | None = None,
    bytes: int | str | None = None,
    scheme: Scheme | str = DEFAULT_SCHEME,
    workers: int = 1,
    progress: Progress | None = None,
) -> Transmission:
    """Compress and protect a picture for a channel, within a budget that covers everything.

    The budget is `bpp`, channel bits per pixel, or `bytes`, a number or a text such as ``"20k"``.
    Only a scheme that does not compress can do without one.
    `progress` is called with the name of a stage and the fraction of it that is done.
    """
    picture, channel, scheme = as_image(image), channels.parse(channel), registry.parse(scheme)
    pixels = math.prod(picture.shape[:2])
    unlimited = bpp is None and bytes is None and scheme.sets_own_rate
    budget = 8 * header.MOST_BYTES if unlimited else budget_bits(pixels, bpp, bytes)
    link = Link(channel, budget, pixels, Runner(workers, progress))
    encoded = scheme.encode(picture, link)
    scheme, link = encoded.scheme or scheme, replace(link, weakest_side=encoded.weakest_side)
    if unlimited:
        link = replace(link, bits=8 * link.smallest(len(encoded.side), len(encoded.body)))
    link.require(len(encoded.side), len(encoded.body))
    signal = framing.assemble(
        scheme.number,
        picture.shape,
        encoded.side,
        encoded.body,
        link,
        interleave=scheme.interleaves,
    )
    plan = Plan(
        scheme=str(scheme),
        channel=str(channel),
        shape=picture.shape,
        bits=len(signal),
        overhead_bits=link.overhead(len(encoded.side)),
        source_bits=encoded.source_bits,
        code_rates=encoded.code_rates,
        predicted_psnr=psnr_of(encoded.predicted_mse),
        noiseless_psnr=psnr_of(encoded.noiseless_mse),
        summary=encoded.summary,
        details=encoded.details,
    )
    return Transmission(signal, plan)


def budget_bits(pixels: int, bpp: float | None, size: int | str | None) -> int:
    """In bits, rounded down to whole bytes."""
    if (bpp is None) == (size is None):
        raise InputError("give one budget: bpp or bytes")
    if bpp is not None:
        size = math.floor(real(bpp, "bpp", 0, 1e9) * pixels / 8 + 1e-9)
    size = parse_size(size, "bytes") if isinstance(size, str) else whole(size, "bytes")
    if size > header.MOST_BYTES:
        raise InputError(f"the budget is too large: the limit is {header.MOST_BYTES} bytes")
    return 8 * size
