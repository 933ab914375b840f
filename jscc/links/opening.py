"""From a user's channel and budget to the `Link` that a scheme plans for, with its modulation."""

import math

import numpy as np

from jscc._checks import Shape
from jscc._runner import Runner
from jscc.air import mapping
from jscc.air.header import MOST_BYTES
from jscc.channels import Mixture
from jscc.channels.base import Channel
from jscc.channels.gaussian import SoftChannel
from jscc.channels.modulation import DEPTHS
from jscc.errors import InputError
from jscc.fec import ldpc_model
from jscc.links.budgets import Budget
from jscc.links.link import Link

_HALF_IN_DECIBELS = 10 * math.log10(0.5)

# Modulations are compared by what an LDPC code of a usual picture's length gets through them, at
# the rates of `PacketFamily.ldpc`, while it loses no more than one picture in a thousand.
_TYPICAL_CODE_BITS = 2**16
_CODE_RATES = np.linspace(0.05, 0.98, 187)
_TOLERATED_FAILURE = 1e-3


def open_link(
    channel: Channel, shape: Shape, budget: Budget, runner: Runner, *, takes_qam: bool
) -> Link:
    """The link for a picture of this shape. With no budget, it has the largest there can be."""
    if channel.packet_size is not None:
        raise InputError("packets carry pictures only")
    modulation = _choose_modulation(channel, budget, takes_qam=takes_qam)
    is_complex = modulation in DEPTHS
    bits_per_symbol = 2 * DEPTHS[modulation] if is_complex else 1
    bits = budget.bits(shape, bits_per_symbol) if budget else 8 * MOST_BYTES
    pixels = math.prod(shape[:2])
    if not is_complex:
        return Link(channel, bits, pixels, runner)
    return Link(
        _one_axis(channel),
        bits,
        pixels,
        runner,
        depth=DEPTHS[modulation],
        unit=mapping.BLOCK,
        label=str(channel),
    )


def modulation_of(link: Link) -> str | None:
    """Its name; None on a channel of bits."""
    if link.is_complex:
        return next(name for name, depth in DEPTHS.items() if depth == link.depth)
    return "bpsk" if link.channel.soft else None


def _one_axis(channel: Channel) -> Channel:
    """The real channel that each axis of a complex one is: it has half of a symbol's energy."""
    weights, cases = zip(*channel.cases(), strict=True)
    halves = [case._changed(snr=case.snr + _HALF_IN_DECIBELS, modulation=None) for case in cases]
    return halves[0] if len(halves) == 1 else Mixture(halves, weights)


def _choose_modulation(channel: Channel, budget: Budget, *, takes_qam: bool) -> str:
    """The one named; or for a budget of symbols, the one that a long code gets most through."""
    if not channel.soft:
        if budget.ratio is not None:
            raise InputError(
                f"ratio counts complex symbols, so it needs awgn or rayleigh, not {channel}"
            )
        return "bpsk"

    cases = [case for _, case in channel.cases() if isinstance(case, SoftChannel)]
    names = {case.modulation for case in cases}
    if len(names) > 1:
        raise InputError("all the channels of a mixture must name the same modulation")
    named = names.pop()
    if named:
        if DEPTHS.get(named, 1) > 1 and not takes_qam:
            raise InputError(
                f"{named} is for auto, layered, progressive and tandem; others take bpsk or qpsk"
            )
        return named
    if budget.ratio is None:
        return "bpsk"
    if not takes_qam:
        return "qpsk"
    worst = min(cases, key=lambda case: case.capacity)
    return max(DEPTHS, key=lambda name: _throughput(worst, name))


def _throughput(channel: SoftChannel, modulation: str) -> float:
    """In data bits for each real value."""
    capacity = channel.with_modulation(modulation).memoryless().capacity
    failures = ldpc_model.failure_rates(_CODE_RATES, _TYPICAL_CODE_BITS, capacity, soft=True)
    highest_rate = _CODE_RATES[failures < _TOLERATED_FAILURE].max(initial=0)
    return DEPTHS[modulation] * highest_rate
