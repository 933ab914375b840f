"""From a picture to a signal."""

from dataclasses import replace

from numpy.typing import ArrayLike

from jscc import channels
from jscc._checks import Pixels
from jscc._runner import Progress, Runner
from jscc.air import framing
from jscc.channels import Packets
from jscc.channels.base import Channel
from jscc.channels.modulation import DEPTHS
from jscc.errors import InputError
from jscc.images.arrays import as_image
from jscc.images.quality import psnr_of
from jscc.links.budgets import Budget, open_link
from jscc.links.link import Link
from jscc.schemes import registry
from jscc.schemes.base import Scheme
from jscc.transfer.packet_sender import send_packets
from jscc.transfer.results import Plan, Transmission

DEFAULT_SCHEME = "auto"


def send(
    image: ArrayLike,
    channel: Channel | str,
    *,
    bpp: float | None = None,
    bytes: int | str | None = None,
    ratio: float | str | None = None,
    scheme: Scheme | str = DEFAULT_SCHEME,
    workers: int = 1,
    progress: Progress | None = None,
) -> Transmission:
    """Compress and protect a picture for a channel, within a budget that covers everything.

    The budget is `bpp`, channel bits per pixel; `bytes`, a number or a text such as ``"20k"``; or
    `ratio`, complex symbols per sample of the picture, a number or a text such as ``"1/16"``.
    Only a scheme that does not compress can do without one.
    `progress` is called with the name of a stage and the fraction of it that is done.
    """
    picture, channel, scheme = as_image(image), channels.parse(channel), registry.parse(scheme)
    return transmit(picture, channel, scheme, Budget(bpp, bytes, ratio), Runner(workers, progress))


def transmit(
    picture: Pixels, channel: Channel, scheme: Scheme, budget: Budget, runner: Runner
) -> Transmission:
    """`send`, for arguments that have been checked."""
    if not budget and not scheme.sets_own_rate:
        raise InputError("give one budget: bpp, bytes or ratio")
    if any(isinstance(case, Packets) for _, case in channel.cases()):
        if budget.ratio is not None:
            raise InputError("the budget for packets is bytes or bpp, not ratio")
        return send_packets(picture, channel, scheme, budget.bits(picture.shape) // 8, runner)
    link = open_link(channel, picture.shape, budget, runner, takes_qam=scheme.takes_qam)
    encoded = scheme.encode(picture, link)
    scheme, link = encoded.scheme or scheme, replace(link, weakest_side=encoded.weakest_side)
    if not budget:
        size = link.smallest(lambda other: other.fits(len(encoded.side), len(encoded.body)))
        link = replace(link, bits=8 * size)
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
        bits=len(signal) * (2 * link.depth if link.is_complex else 1),
        symbols=len(signal) if channel.soft else None,
        modulation=modulation(link),
        overhead_bits=link.overhead(len(encoded.side)),
        source_bits=encoded.source_bits,
        profile=encoded.profile or (("1", encoded.source_bits),),
        predicted_psnr=psnr_of(encoded.predicted_mse),
        noiseless_psnr=psnr_of(encoded.noiseless_mse),
        summary=encoded.summary,
        details=encoded.details,
    )
    return Transmission(signal, plan)


def modulation(link: Link) -> str | None:
    if link.is_complex:
        return next(name for name, depth in DEPTHS.items() if depth == link.depth)
    return "bpsk" if link.channel.soft else None
