"""One picture on one link: sent once, and then received as often as wanted."""

import math
from dataclasses import dataclass, replace

import numpy as np

from jscc._checks import Pixels, Signal
from jscc._runner import Runner
from jscc.channels.base import Channel
from jscc.channels.gaussian import SoftChannel
from jscc.errors import InputError, NoPictureError
from jscc.experiments.statistics import Tally
from jscc.images.arrays import flat_grey
from jscc.images.quality import mse
from jscc.links.budgets import Budget
from jscc.schemes import Codebook, Multimode, Scheme, Tandem
from jscc.schemes.multimode import as_codebook
from jscc.transfer.receiver import receive
from jscc.transfer.results import Plan
from jscc.transfer.sender import transmit


@dataclass(frozen=True, eq=False)
class Trials:
    """Picklable, so that any worker can carry on with it."""

    image: Pixels
    channel: Channel
    bpp: float
    ratio: float | None
    clean: Pixels | None
    """What arrives without noise."""
    plan: Plan | None = None
    """None for a bound, whose picture arrives if the channel's capacity is at least `needed`."""
    signal: Signal | None = None
    codebook: Codebook | None = None
    needed: float = 0

    @classmethod
    def prepare(
        cls,
        image: Pixels,
        scheme: Scheme,
        channel: Channel,
        design: Channel,
        budget: Budget,
        runner: Runner,
    ) -> "Trials":
        if isinstance(scheme, Tandem) and scheme.code == "capacity":
            return cls._bound(image, scheme, channel, design, budget)
        scheme = scheme.self_contained()
        sent = transmit(image, design, scheme, budget, runner)
        codebook = as_codebook(scheme.codebook) if isinstance(scheme, Multimode) else None
        plan = sent.plan
        found = cls(image, channel, plan.bpp, plan.ratio, None, plan, sent.signal, codebook)
        return replace(found, clean=found._receive(sent.signal))

    def picture(self, seed: int, task: int, trial: int) -> Pixels | None:
        """What one trial delivers. The receiver gets the signal and nothing else of this picture."""
        rng = np.random.default_rng([seed, task, trial])
        if self.signal is not None:
            return self._receive(self.channel.transmit(self.signal, rng))
        weights, cases = zip(*self.channel.cases(), strict=True)
        capacity = _capacity(cases[rng.choice(len(cases), p=weights)], self.ratio is not None)
        return self.clean if capacity >= self.needed else None

    def score(self, picture: Pixels | None) -> Tally:
        shown = flat_grey(self.image.shape) if picture is None else picture
        return Tally.of(mse(self.image, shown), lost=picture is None)

    def interval(self, tally: Tally) -> tuple[float, float]:
        if self.plan is None and len(self.channel.cases()) == 1:
            return tally.psnr, tally.psnr
        return tally.interval(self.score(self.clean).mse_sum, self.score(None).mse_sum)

    def _receive(self, signal: Signal) -> Pixels | None:
        try:
            picture = receive(signal, codebook=self.codebook).image
        except NoPictureError:
            return None
        return picture if picture.shape == self.image.shape else None

    @classmethod
    def _bound(
        cls, image: Pixels, scheme: Tandem, channel: Channel, design: Channel, budget: Budget
    ) -> "Trials":
        symbols, pixels = budget.symbols(image.shape), math.prod(image.shape[:2])
        needed = min(_capacity(case, symbols is not None) for _, case in design.cases())
        uses = budget.bits(image.shape) if symbols is None else symbols
        picture = scheme.ideal(image, int(uses * needed / 8))
        if symbols is None:
            return cls(image, channel, uses / pixels, None, picture, needed=needed)
        ratio = symbols / image.size
        return cls(image, channel, uses * needed / pixels, ratio, picture, needed=needed)


def _capacity(channel: Channel, per_symbol: bool) -> float:
    if not per_symbol:
        return channel.capacity
    if not isinstance(channel, SoftChannel):
        raise InputError(
            f"ratio counts complex symbols, so it needs awgn or rayleigh, not {channel}"
        )
    return channel.symbol_capacity
