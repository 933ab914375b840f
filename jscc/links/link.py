"""The channel and the budget, as a scheme plans for them."""

import bisect
import functools
import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from jscc._checks import Floats32, Signal
from jscc._runner import Runner
from jscc.air import header
from jscc.air.reliability import to_llr
from jscc.air.spreading import STRIDES, golden_order
from jscc.channels.base import Channel, Reference
from jscc.channels.gaussian import SoftChannel
from jscc.errors import BudgetError, InputError
from jscc.fec import ladder
from jscc.fec.ladder import Rung
from jscc.signals.arrays import soft_values

_STAND_IN_FOR_HEADER = 4096
_MEMORYLESS = 1.0001
_ALL_BUT_INDEPENDENT = 1.05
_HEADER_DEVIATIONS = 3.5
_PACKET_DEVIATIONS = 2.0


class Form(NamedTuple):
    """How the header or the side information is sent."""

    rung: Rung
    length: int
    stride: int


@dataclass(frozen=True)
class Link:
    """Tells a scheme how many bits the header and its side information leave for the body."""

    channel: Channel
    bits: int
    """The whole budget, a multiple of eight."""
    pixels: int
    runner: Runner = field(default_factory=Runner)
    weakest_side: int = 0
    """The side information is sent on this rung of the ladder or a stronger one."""
    margin: float = 1
    """`packet_channels` multiplies the error rate by this, but adds no more than 0.05."""

    depth: int = 1
    """The body's bits in each real value. On a complex link, `channel` is that of one axis."""
    unit: int = 8
    """A transmission is a multiple of so many real values."""
    label: str = ""

    def __str__(self) -> str:
        return self.label or str(self.channel)

    @property
    def is_complex(self) -> bool:
        return self.unit > 8

    @property
    def values(self) -> int:
        """The real values that the budget holds."""
        return self.bits // self.depth // self.unit * self.unit

    def overhead(self, side_bits: int) -> int:
        """The channel bits that the header and so much side information take."""
        return self.depth * sum(form.length for form in self.forms(side_bits))

    def shortest(self, side_bits: int) -> int:
        """The real values that a transmission takes at the least, so that both can be spread."""
        head, side = self.forms(side_bits)
        return max(head.length * head.stride, head.length + side.length * side.stride)

    def room(self, side_bits: int) -> int:
        """The most bits that the body may have. Negative if the overhead alone is too much."""
        return self.depth * self.values - self.overhead(side_bits)

    def fits(self, side_bits: int, body_bits: int) -> bool:
        return self._forms(side_bits) is not None and body_bits <= self.room(side_bits)

    def require(self, side_bits: int, body_bits: int) -> None:
        """Call with the least that the scheme can send. Raises `BudgetError` if it does not fit."""
        self.require_that(lambda link: link.fits(side_bits, body_bits))

    def require_that(self, suffices: Callable[["Link"], bool]) -> None:
        if suffices(self):
            return
        size = self.smallest(suffices)
        hints = [f"{math.ceil(8e4 * size / self.pixels) / 1e4:.10g} bpp"] if self.pixels else []
        if self.is_complex:
            hints.append(f"{4 * size // self.depth} symbols")
        hint = f" ({', '.join(hints)})" if hints else ""
        raise BudgetError(
            f"a budget of {self.bits // 8} bytes is too small here: on {self}, "
            f"the smallest that works is {size} bytes{hint}",
            size,
        )

    def smallest(self, suffices: Callable[["Link"], bool]) -> int:
        """The least budget, in bytes, with which this link `suffices`."""
        low, high = 0, 64
        while not suffices(replace(self, bits=8 * high)):
            if high == header.MOST_BYTES:
                raise InputError(f"{self} is too noisy: not even the header can be protected on it")
            low, high = high, min(2 * high, header.MOST_BYTES)
        sizes = range(high)
        return bisect.bisect(sizes, False, low, key=lambda n: suffices(replace(self, bits=8 * n)))

    def rehearse(
        self,
        body: Signal,
        error: Callable[[Floats32], float],
        trials: int,
        *,
        interleave: bool = False,
    ) -> tuple[float, float]:
        """The `error` that the body's LLRs leave without noise, and on average with it."""
        known = np.zeros(_STAND_IN_FOR_HEADER, np.uint8)
        signal = np.concatenate([soft_values(known), soft_values(body)])

        order = golden_order(len(signal)) if interleave else slice(None)

        def trial(seed: int | None) -> float:
            values = signal.copy()
            if seed is not None:
                values[order] = self.channel.transmit(signal[order], seed)
            seen, rest = np.split(values, [len(known)])
            return error(to_llr(rest, seen, known))

        return trial(None), float(np.mean(self.runner.map(trial, range(trials), "Rehearsing")))

    def forms(self, side_bits: int) -> tuple[Form, Form]:
        """Of the header and of the side information."""
        if (forms := self._forms(side_bits)) is None:
            self.require(side_bits, 0)
        assert forms is not None
        return forms

    @property
    def has_memory(self) -> bool:
        return _clustering(self.channel, 1) > _MEMORYLESS

    def _forms(self, side_bits: int) -> tuple[Form, Form] | None:
        if side_bits > 8 * header.MOST_SIDE_BYTES:
            raise InputError("the picture needs more side information than a transmission can hold")
        return _forms(self.channel, self.values, math.ceil(side_bits / 8), self.weakest_side)

    def packet_channels(self, packet_bits: int) -> list[tuple[float, Reference]]:
        """The channel's cases as a packet of this length sees them, once the body is interleaved."""
        stride = max(self.bits // packet_bits, 1)
        cases = []
        for weight, case in self.channel.cases():
            if self.depth > 1 and isinstance(case, SoftChannel):
                case = case.on_both_axes(self.depth)
            seen = _as_seen(case, packet_bits, stride, _PACKET_DEVIATIONS)
            if self.margin != 1:
                added = min((self.margin - 1) * case.memoryless().error_rate, 0.05)
                seen = seen.from_error_rate(min(seen.error_rate + added, 0.499))
            cases.append((weight, seen))
        return cases


@functools.lru_cache(maxsize=4096)
def _forms(channel: Channel, bits: int, side_bytes: int, weakest: int) -> tuple[Form, Form] | None:
    """Each as weak as is safe, and spread as far as helps and fits."""
    if not (head := _header_form(channel, bits)):
        return None
    for rung in ladder.rungs()[weakest:]:
        length = header.protected_length(rung, 8 * side_bytes)
        form = Form(rung, length, min(head.stride, max((bits - head.length) // length, 1)))
        if _is_safe(form, channel, 8 * side_bytes):
            return head, form
    return None


@functools.lru_cache(maxsize=256)
def _header_form(channel: Channel, bits: int) -> Form | None:
    independent = (s for s in STRIDES if _clustering(channel, s) < _ALL_BUT_INDEPENDENT)
    enough = next(independent, STRIDES[-1])
    for rung in header.strengths():
        length = header.protected_length(rung, header.HEADER_BITS)
        widest = max(min(enough, bits // length), 1)
        form = Form(rung, length, max(stride for stride in STRIDES if stride <= widest))
        if _is_safe(form, channel, header.HEADER_BITS):
            return form
    return None


def _is_safe(form: Form, channel: Channel, data_bits: int) -> bool:
    cases = (case for _, case in channel.cases())
    seen = (_as_seen(case, form.length, form.stride, _HEADER_DEVIATIONS) for case in cases)
    worst = max(seen, key=lambda reference: reference.bhattacharyya)
    return header.is_safe(form.rung, worst, channel.memoryless().error_rate, data_bits)


def _clustering(channel: Channel, stride: int) -> float:
    return max(case.chain.clustering(stride) for _, case in channel.cases())


def _as_seen(channel: Channel, bits: int, stride: int, deviations: float) -> Reference:
    """The memoryless channel that is as bad for a codeword whose bits are `stride` apart.

    What memory remains widens the distribution of the codeword's number of errors. The error rate
    is raised by as much as that moves a far quantile, with a term for the longer tail.
    """
    plain, excess = channel.memoryless(), channel.chain.clustering(stride)
    if excess <= _MEMORYLESS:
        return plain
    ber = plain.error_rate
    errors = deviations * (math.sqrt(excess) - 1) * math.sqrt(bits * ber * (1 - ber))
    errors += (excess - 1) * deviations**2 / 4
    return plain.from_error_rate(min(ber + errors / bits, 0.499))
