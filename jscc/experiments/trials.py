"""One picture on one channel: sent once, and then received as often as wanted."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from jscc._checks import Pixels, Signal
from jscc._runner import Runner
from jscc.channels.base import Channel
from jscc.channels.gaussian import SoftChannel
from jscc.channels.uncertain import Uncertain
from jscc.errors import InputError, NoPictureError
from jscc.experiments.statistics import Tally
from jscc.images.arrays import flat_grey
from jscc.images.quality import mse, psnr_of
from jscc.links.budgets import Budget
from jscc.schemes import Scheme
from jscc.signals.arrays import as_signal
from jscc.transfer.frames import Decoding
from jscc.transfer.receiver import decode_signal
from jscc.transfer.results import Plan
from jscc.transfer.sender import transmit


@dataclass(frozen=True, eq=False, kw_only=True)
class Trials:
    """Picklable, so that any worker can carry on with it."""

    image: Pixels
    channel: Channel
    bpp: float
    ratio: float | None
    clean: Pixels | None
    """What arrives without noise."""
    predicted_psnr: float
    plan: Plan | None = None
    """None for a bound, whose picture arrives if the channel's capacity is at least `needed`."""
    signal: Signal | None = None
    supplies: Mapping[str, Any] = field(default_factory=dict)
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
        """Sends the picture as planned for `design`, to be received through `channel`."""
        if scheme.is_bound:
            return cls._bound(image, scheme, channel, design, budget)
        scheme = scheme.self_contained()
        sent = transmit(image, design, scheme, budget, runner)
        trials = cls(
            image=image,
            channel=channel,
            bpp=sent.plan.bpp,
            ratio=sent.plan.ratio,
            clean=None,
            predicted_psnr=sent.plan.predicted_psnr,
            plan=sent.plan,
            signal=sent.signal,
            supplies=scheme.receiver_supplies(),
        )
        return replace(trials, clean=trials._receive(sent.signal))

    def picture(self, seed: int, task: int, trial: int) -> Pixels | None:
        """What one trial delivers. The receiver gets the signal and nothing else of this picture."""
        rng = np.random.default_rng([seed, task, trial])
        if self.signal is not None:
            return self._receive(self.channel.transmit(self.signal, rng))
        drawn = self.channel.draw(rng) if isinstance(self.channel, Uncertain) else self.channel
        capacity = _capacity(drawn, per_symbol=self.ratio is not None)
        return self.clean if capacity >= self.needed else None

    def score(self, picture: Pixels | None) -> Tally:
        """Of one trial. A lost picture counts as flat grey."""
        shown = flat_grey(self.image.shape) if picture is None else picture
        return Tally.of(mse(self.image, shown), lost=picture is None)

    def interval(self, tally: Tally) -> tuple[float, float]:
        """The 95% interval of these trials' PSNR. A bound on a definite channel is certain."""
        if self.plan is None and len(self.channel.cases()) == 1:
            return tally.psnr, tally.psnr
        return tally.interval(self.score(self.clean).mse_sum, self.score(None).mse_sum)

    def _receive(self, signal: Signal) -> Pixels | None:
        decoding = Decoding(supplies=self.supplies, max_pixels=math.prod(self.image.shape[:2]))
        try:
            picture = decode_signal(as_signal(signal), decoding).image
        except NoPictureError:
            return None
        return picture if picture.shape == self.image.shape else None

    @classmethod
    def _bound(
        cls, image: Pixels, scheme: Scheme, channel: Channel, design: Channel, budget: Budget
    ) -> "Trials":
        symbols = budget.symbols(image.shape)
        uses = budget.bits(image.shape) if symbols is None else symbols
        cases = [(w, _capacity(case, per_symbol=symbols is not None)) for w, case in design.cases()]
        error, needed, picture = _best_ideal_rate(image, scheme, uses, cases)
        bits = uses if symbols is None else uses * needed
        return cls(
            image=image,
            channel=channel,
            bpp=bits / math.prod(image.shape[:2]),
            ratio=None if symbols is None else symbols / image.size,
            clean=picture,
            predicted_psnr=psnr_of(error),
            needed=needed,
        )


def _best_ideal_rate(
    image: Pixels, scheme: Scheme, uses: int, cases: list[tuple[float, float]]
) -> tuple[float, float, Pixels | None]:
    """The least expected error of an ideal code, the rate that gives it, and the picture then.

    `cases` are probabilities and capacities. The code fails in just those whose capacity is below
    its rate, so the best rate is one of the capacities.
    """
    error_if_lost = mse(image, flat_grey(image.shape))
    best: tuple[float, float, Pixels | None] = math.inf, 0, None
    for rate in sorted({capacity for _, capacity in cases}):
        failure = sum(weight for weight, capacity in cases if capacity < rate)
        if failure * error_if_lost >= best[0]:
            break  # from here on, the losses alone cost more
        picture = scheme.ideal(image, int(uses * rate / 8))
        error = error_if_lost if picture is None else mse(image, picture)
        expected = failure * error_if_lost + (1 - failure) * error
        if expected < best[0]:
            best = expected, rate, picture
    return best


def _capacity(channel: Channel, *, per_symbol: bool) -> float:
    if not per_symbol:
        return channel.capacity
    if not isinstance(channel, SoftChannel):
        raise InputError(
            f"ratio counts complex symbols, so it needs awgn or rayleigh, not {channel}"
        )
    return channel.symbol_capacity
