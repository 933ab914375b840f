"""Sends one picture many times through the real encoder, channel and receiver."""

import math
from dataclasses import dataclass, field
from typing import Any

from numpy.typing import ArrayLike

from jscc import channels, schemes
from jscc._checks import Seed, draw_seed, whole
from jscc._runner import Progress, Runner
from jscc.channels.base import Channel
from jscc.experiments.statistics import Tally
from jscc.experiments.trials import Trials
from jscc.images.arrays import as_image
from jscc.links.budgets import Budget
from jscc.schemes import Scheme
from jscc.transfer.results import Plan, describe_psnr
from jscc.transfer.sender import DEFAULT_SCHEME


@dataclass(frozen=True, kw_only=True)
class Simulation:
    """The quality that arrived. PSNR is in dB, and a lost picture counts as flat grey."""

    scheme: str
    channel: str
    trials: int
    bpp: float
    ratio: float | None
    """Complex symbols per sample, on a channel that has symbols."""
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
    bound: bool
    """Whether an ideal code stood in for a real one. Then there is no plan."""
    plan: Plan | None = field(repr=False, compare=False)
    psnr_trials: tuple[float, ...] = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        """The figures, fit for JSON: the infinite PSNR of an exact copy becomes None."""
        figures = {k: v for k, v in vars(self).items() if k not in ("plan", "psnr_trials")}
        return {key: None if value == math.inf else value for key, value in figures.items()}

    def __str__(self) -> str:
        if self.bound:
            return f"{describe_psnr(self.psnr)} on {self.channel}: a bound, with an ideal code"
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
    ratio: float | str | None = None,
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
    count, seed, runner = whole(trials, "trials", 1), draw_seed(rng), Runner(workers, progress)
    scheme, planned = schemes.parse(scheme), channels.parse(design or channel)
    link = Trials.prepare(picture, scheme, channel, planned, Budget(bpp, bytes, ratio), runner)
    tallies = runner.map(lambda n: link.score(link.picture(seed, 0, n)), range(count), "Simulating")
    total, noiseless = sum(tallies, Tally()), link.score(link.clean).psnr
    low, high = link.interval(total)
    return Simulation(
        scheme=str(scheme),
        channel=str(channel),
        trials=count,
        bpp=link.bpp,
        ratio=link.ratio,
        psnr=total.psnr,
        psnr_low=low,
        psnr_high=high,
        psnr_mean=total.psnr_sum / count,
        psnr_noiseless=noiseless,
        psnr_predicted=link.plan.predicted_psnr if link.plan else noiseless,
        lost=total.lost,
        bound=link.plan is None,
        plan=link.plan,
        psnr_trials=tuple(tally.psnr_sum for tally in tallies),
    )
