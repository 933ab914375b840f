"""From a picture to a signal."""

from numpy.typing import ArrayLike

from jscc import channels
from jscc._checks import Pixels
from jscc._runner import Progress, Runner
from jscc.channels.base import Channel
from jscc.errors import InputError
from jscc.images.arrays import as_image
from jscc.images.quality import psnr_of
from jscc.links.budgets import Budget
from jscc.links.opening import modulation_of, open_link
from jscc.schemes import registry
from jscc.schemes.base import Scheme
from jscc.transfer.frames import encode_frame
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

    Give one of `bpp`, `bytes` and `ratio`. Only a scheme that does not compress can do without.

    Parameters
    ----------
    image : array_like
        Of shape (H, W) or (H, W, 3): uint8, uint16, bool, or floats from 0 to 1.
    channel : Channel or str
        The channel to plan for, such as ``"bsc:0.01"``. ``jscc channels`` lists them.
    bpp : float, optional
        The budget in channel bits per pixel.
    bytes : int or str, optional
        The budget in bytes, as a number or a text such as ``"20k"``.
    ratio : float or str, optional
        The budget in complex symbols per sample of the picture, such as ``"1/16"``.
    scheme : Scheme or str
        How to send it. ``jscc schemes`` lists them.
    workers : int
        Threads to use. Their number never changes the signal.
    progress : callable, optional
        Called with the name of a stage and the fraction of it that is done.

    Returns
    -------
    Transmission
        The `signal` that goes on air, and the `plan` behind it.

    Raises
    ------
    BudgetError
        If the budget is too small. It names the smallest that works.
    InputError
        If the picture, the channel or the scheme cannot be used, or the channel is too noisy.

    Examples
    --------
    >>> import numpy as np
    >>> image = np.random.default_rng(0).integers(0, 256, (64, 64), np.uint8)
    >>> sent = send(image, "bsc:0.01", bpp=2, scheme="progressive")
    >>> sent.signal.dtype, sent.plan.bpp <= 2
    (dtype('uint8'), True)
    """
    picture, channel, scheme = as_image(image), channels.parse(channel), registry.parse(scheme)
    return transmit(picture, channel, scheme, Budget(bpp, bytes, ratio), Runner(workers, progress))


def transmit(
    picture: Pixels, channel: Channel, scheme: Scheme, budget: Budget, runner: Runner
) -> Transmission:
    """`send`, for arguments that have been checked."""
    if not budget and not scheme.sets_own_rate:
        raise InputError("give one budget: bpp, bytes or ratio")
    if channel.packet_size is not None:
        return send_packets(picture, channel, scheme, budget, runner)

    link = open_link(channel, picture.shape, budget, runner, takes_qam=scheme.takes_qam)
    signal, encoded, link = encode_frame(picture, scheme, link, shrink=not budget)
    bits_per_symbol = 2 * link.depth if link.is_complex else 1
    plan = Plan(
        scheme=str(encoded.scheme),
        channel=str(channel),
        shape=picture.shape,
        bits=len(signal) * bits_per_symbol,
        symbols=len(signal) if channel.soft else None,
        modulation=modulation_of(link),
        overhead_bits=link.overhead(len(encoded.side)),
        source_bits=encoded.source_bits,
        profile=encoded.profile or (("1", encoded.source_bits),),
        predicted_psnr=psnr_of(encoded.predicted_mse),
        noiseless_psnr=psnr_of(encoded.noiseless_mse),
        summary=encoded.summary,
        details=encoded.details,
    )
    return Transmission(signal, plan)
