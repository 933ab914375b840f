"""Sends one picture many times through the real encoder, channel and receiver."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from jscc import channels, schemes
from jscc._checks import Pixels, Seed, Signal, draw_seed, whole
from jscc._runner import Progress, Runner
from jscc.channels.base import Channel
from jscc.errors import NoPictureError
from jscc.experiments.statistics import Tally
from jscc.images.arrays import as_image, flat_grey
from jscc.images.quality import mse, psnr_of
from jscc.schemes import Codebook, Plan, Scheme
from jscc.schemes.multimode import as_codebook
from jscc.schemes.receiver import receive
from jscc.schemes.results import describe_psnr
from jscc.schemes.sender import DEFAULT_SCHEME, send


@dataclass(frozen=True, kw_only=True)
class Simulation:
    """The quality that arrived. PSNR is in dB, and a lost picture counts as flat grey."""

    scheme: str
    channel: str
    trials: int
    bpp: float
    psnr: float
    """Of the mean squared error over the trials."""
    psnr_low: float
    """With `psnr_high`, a 95% interval. It allows for losses too rare to have been seen."""
    psnr_high: float
    psnr_mean: float
    """The mean of the trials' own PSNRs."""
    psnr_noiseless: float
    psnr_predicted: float
    lost: int
    """The trials in which no picture arrived."""
    plan: Plan = field(repr=False, compare=False)
    psnr_trials: tuple[float, ...] = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        """The figures, fit for JSON: the infinite PSNR of an exact copy becomes None."""
        figures = {k: v for k, v in vars(self).items() if k not in ("plan", "psnr_trials")}
        return {key: None if value == math.inf else value for key, value in figures.items()}

    def __str__(self) -> str:
        return (
            f"{describe_psnr(self.psnr)} over {self.trials} trials of {self.channel} "
            f"(95% interval {self.psnr_low:.2f} to {self.psnr_high:.2f})\n"
            f"Mean PSNR {self.psnr_mean:.2f} dB, {self.psnr_noiseless:.2f} without errors; "
            f"{self.lost} of the pictures lost"
        )


def simulate(
    image: ArrayLike,
    channel: Channel | str,
    *,
    bpp: float | None = None,
    bytes: int | str | None = None,
    scheme: Scheme | str = DEFAULT_SCHEME,
    design: Channel | str | None = None,
    trials: int = 100,
    rng: Seed = None,
    workers: int = 1,
    progress: Progress | None = None,
) -> Simulation:
    """Send a picture once, and receive it through `trials` draws of the channel's noise.

    The sender plans for `design`, which is `channel` unless given. The number of workers never
    changes the result.
    """
    picture, channel = as_image(image), channels.parse(channel)
    trials, seed = whole(trials, "trials", 1), draw_seed(rng)
    sent = send(
        picture,
        design or channel,
        bpp=bpp,
        bytes=bytes,
        scheme=scheme,
        workers=workers,
        progress=progress,
    )

    codebook = shared_codebook(scheme)

    def trial(index: int) -> Tally:
        noisy = channel.transmit(sent.signal, np.random.default_rng([seed, 0, index]))
        return score(picture, noisy, codebook)

    tallies = Runner(workers, progress).map(trial, range(trials), "Simulating")
    total, noiseless = sum(tallies, Tally()), score(picture, sent.signal, codebook).mse_sum
    low, high = total.interval(noiseless, mse(picture, flat_grey(picture.shape)))
    return Simulation(
        scheme=str(schemes.parse(scheme)),
        channel=str(channel),
        trials=trials,
        bpp=sent.plan.bpp,
        psnr=total.psnr,
        psnr_low=low,
        psnr_high=high,
        psnr_mean=total.psnr_sum / trials,
        psnr_noiseless=psnr_of(noiseless),
        psnr_predicted=sent.plan.predicted_psnr,
        lost=total.lost,
        plan=sent.plan,
        psnr_trials=tuple(tally.psnr_sum for tally in tallies),
    )


def shared_codebook(scheme: Scheme | str) -> Codebook | None:
    """The codebook that both ends of a link would have been given beforehand."""
    own = getattr(schemes.parse(scheme), "codebook", None)
    return as_codebook(own) if own else None


def score(picture: Pixels, signal: Signal, codebook: Codebook | None) -> Tally:
    """One trial: the receiver gets the signal and nothing else of this picture."""
    try:
        got = receive(signal, codebook=codebook).image
    except NoPictureError:
        got = None
    if got is None or got.shape != picture.shape:
        return Tally.of(mse(picture, flat_grey(picture.shape)), lost=True)
    return Tally.of(mse(picture, got))
