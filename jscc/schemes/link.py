"""The channel and the budget, as a scheme plans for them."""

import functools
import math
from dataclasses import dataclass, field

from jscc._runner import Runner
from jscc.channels.base import Channel
from jscc.errors import BudgetError, InputError
from jscc.fec import ladder
from jscc.fec.ladder import Rung
from jscc.schemes import header


@dataclass(frozen=True)
class Link:
    """Tells a scheme how many bits the header and its side information leave for the body."""

    channel: Channel
    bits: int
    """The whole budget, a multiple of eight."""
    pixels: int
    runner: Runner = field(default_factory=Runner)

    def overhead(self, side_bits: int) -> int:
        """The channel bits that the header and so much side information take."""
        side_bytes = math.ceil(side_bits / 8)
        side = header.protected_length(self.side_rung(side_bytes), 8 * side_bytes)
        return header.protected_length(self.header_rung, header.HEADER_BITS) + side

    def room(self, side_bits: int) -> int:
        """The most bits that the body may have. Negative if the overhead alone is too much."""
        return self.bits - self.overhead(side_bits)

    def require(self, side_bits: int, body_bits: int) -> None:
        """Call with the least that the scheme can send. Raises `BudgetError` if it does not fit."""
        smallest = math.ceil((self.overhead(side_bits) + body_bits) / 8)
        if 8 * smallest > self.bits:
            rate = (
                f" ({math.ceil(8e4 * smallest / self.pixels) / 1e4:.10g} bpp)"
                if self.pixels
                else ""
            )
            raise BudgetError(
                f"a budget of {self.bits // 8} bytes is too small here: on {self.channel}, "
                f"the smallest that works is {smallest} bytes{rate}",
                smallest,
            )

    @functools.cached_property
    def header_rung(self) -> Rung:
        return header.weakest_safe(header.strengths(), self.channel, header.HEADER_BITS)

    def side_rung(self, side_bytes: int) -> Rung:
        if side_bytes > header.MOST_SIDE_BYTES:
            raise InputError("the picture needs more side information than a transmission can hold")
        return _side_rung(self.channel, side_bytes)


@functools.lru_cache(maxsize=4096)
def _side_rung(channel: Channel, side_bytes: int) -> Rung:
    return header.weakest_safe(ladder.rungs(), channel, 8 * side_bytes)
