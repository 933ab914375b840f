"""From a user's channel and budget to the `Link` that a scheme plans for."""

import math
from dataclasses import dataclass, replace

import numpy as np

from jscc._checks import Shape, real, whole
from jscc._runner import Runner
from jscc._text import parse_number, parse_size, show
from jscc.air import header, mapping
from jscc.channels import Mixture, Packets
from jscc.channels.base import Channel
from jscc.channels.gaussian import SoftChannel
from jscc.channels.modulation import DEPTHS
from jscc.errors import InputError
from jscc.fec import ldpc_model
from jscc.links.link import Link

_HALF_IN_DECIBELS = 10 * math.log10(0.5)


@dataclass(frozen=True)
class Budget:
    """Channel bits per pixel, bytes, or complex symbols per sample: one of them, or none."""

    bpp: float | None = None
    bytes: int | str | None = None
    ratio: float | str | None = None

    def __post_init__(self) -> None:
        if sum(value is not None for value in vars(self).values()) > 1:
            raise InputError("give one budget, not several: bpp, bytes or ratio")
        if self.bpp is not None:
            vars(self)["bpp"] = real(self.bpp, "bpp", 0, 1e9)
        if (size := self.bytes) is not None:
            size = parse_size(size, "bytes") if isinstance(size, str) else size
            vars(self)["bytes"] = whole(size, "bytes")
        if (ratio := self.ratio) is not None:
            ratio = parse_number(ratio, "ratio") if isinstance(ratio, str) else ratio
            vars(self)["ratio"] = real(ratio, "ratio", 0, 1e9)

    def __str__(self) -> str:
        given = {key: value for key, value in vars(self).items() if value is not None}
        return "".join(f"{key}={show(value)}" for key, value in given.items())

    def __bool__(self) -> bool:
        return bool(str(self))

    def symbols(self, shape: Shape) -> int | None:
        if self.ratio is None:
            return None
        return math.floor(float(self.ratio) * math.prod(shape) + 1e-9)

    def bits(self, shape: Shape, per_symbol: int = 1) -> int:
        """Rounded down to whole bytes."""
        if (symbols := self.symbols(shape)) is not None:
            size = symbols * per_symbol // 8
        elif self.bpp is not None:
            size = math.floor(self.bpp * math.prod(shape[:2]) / 8 + 1e-9)
        elif self.bytes is not None:
            size = int(self.bytes)
        else:
            raise InputError("give one budget: bpp, bytes or ratio")
        if size > header.MOST_BYTES:
            raise InputError(f"the budget is too large: the limit is {header.MOST_BYTES} bytes")
        return 8 * size


def open_link(
    channel: Channel, shape: Shape, budget: Budget, runner: Runner, *, takes_qam: bool
) -> Link:
    """With no budget, the link has the largest there can be."""
    if any(isinstance(case, Packets) for _, case in channel.cases()):
        raise InputError("packets carry pictures only")
    name, pixels = choose_modulation(channel, budget, takes_qam=takes_qam), math.prod(shape[:2])
    depth = DEPTHS.get(name, 0)
    bits = budget.bits(shape, 2 * depth or 1) if budget else 8 * header.MOST_BYTES
    if not depth:
        return Link(channel, bits, pixels, runner)
    weights, cases = zip(*channel.cases(), strict=True)
    halves = [replace(case, snr=case.snr + _HALF_IN_DECIBELS, modulation=None) for case in cases]
    each_axis = halves[0] if len(halves) == 1 else Mixture(halves, weights)
    return Link(
        each_axis, bits, pixels, runner, depth=depth, unit=mapping.BLOCK, label=str(channel)
    )


def choose_modulation(channel: Channel, budget: Budget, *, takes_qam: bool) -> str:
    """The one named; or for a budget of symbols, the one that a long code gets most through."""
    cases = [case for _, case in channel.cases() if isinstance(case, SoftChannel)]
    if not channel.soft:
        if budget.ratio is not None:
            raise InputError(
                f"ratio counts complex symbols, so it needs awgn or rayleigh, not {channel}"
            )
        return "bpsk"
    if len(names := {case.modulation for case in cases}) > 1:
        raise InputError("all the channels of a mixture must name the same modulation")
    if named := names.pop():
        if DEPTHS.get(named, 1) > 1 and not takes_qam:
            raise InputError(
                f"{named} is for auto, layered, progressive and tandem; others take bpsk or qpsk"
            )
        return named
    if budget.ratio is None:
        return "bpsk"
    worst, rates = min(cases, key=lambda case: case.capacity), np.linspace(0.05, 0.98, 187)

    def throughput(name: str) -> float:
        capacity = worst.with_modulation(name).memoryless().capacity
        works = ldpc_model.failure_rates(rates, 2**16, capacity, soft=True) < 1e-3
        return DEPTHS[name] * rates[works].max(initial=0)

    return max(DEPTHS, key=throughput) if takes_qam else "qpsk"
