"""Chooses how strongly the header and the side information are protected on a channel."""

import functools
import math

from jscc.air.header import HEADER_BITS
from jscc.air.protection import (
    HIGHEST_ERROR_RATE,
    Protection,
    header_rungs,
    is_safe,
    protected_length,
)
from jscc.air.spreading import STRIDES
from jscc.channels.base import Channel, Reference
from jscc.fec import ladder

# Clustering is the variance of a count of errors, over that on a channel without memory.
_MEMORYLESS = 1.0001  # 1, but for rounding
_ALL_BUT_INDEPENDENT = 1.05  # a wider stride would only lengthen the shortest transmission
# A header must outlast rare runs of bad luck, so `as_seen` looks this far into the tail for it.
_HEADER_DEVIATIONS = 3.5


def has_memory(channel: Channel) -> bool:
    """Whether errors cluster in any of the channel's cases."""
    return _clustering(channel, 1) > _MEMORYLESS


@functools.lru_cache(maxsize=4096)
def choose_protections(
    channel: Channel, values: int, side_bytes: int, weakest_side: int
) -> tuple[Protection, Protection] | None:
    """For the header and the side information of a frame of so many real values; None if none is safe.

    Each is as weak as is safe, and is spread as far as helps and fits.
    """
    header = _header_protection(channel, values)
    if header is None:
        return None
    for rung in ladder.rungs()[weakest_side:]:
        length = protected_length(rung, 8 * side_bytes)
        widest = max((values - header.length) // length, 1)
        side = Protection(rung, length, min(header.stride, widest))
        if _is_safe(side, channel, 8 * side_bytes):
            return header, side
    return None


def as_seen(channel: Channel, bits: int, stride: int, deviations: float) -> Reference:
    """The memoryless channel that is as bad for a codeword whose `bits` are `stride` apart.

    What memory remains widens the distribution of the codeword's number of errors. The error rate
    is raised by as much as that moves the quantile so many `deviations` above the mean, with a term
    for the longer tail.
    """
    plain = channel.memoryless()
    clustering = channel.chain.clustering(stride)
    if clustering <= _MEMORYLESS:
        return plain
    ber = plain.error_rate
    plain_deviation = math.sqrt(bits * ber * (1 - ber))
    wider = deviations * (math.sqrt(clustering) - 1) * plain_deviation
    longer_tail = (clustering - 1) * deviations**2 / 4
    return plain.from_error_rate(min(ber + (wider + longer_tail) / bits, HIGHEST_ERROR_RATE))


@functools.lru_cache(maxsize=256)
def _header_protection(channel: Channel, values: int) -> Protection | None:
    independent = [s for s in STRIDES if _clustering(channel, s) < _ALL_BUT_INDEPENDENT]
    wide_enough = min(independent, default=STRIDES[-1])
    for rung in header_rungs():
        length = protected_length(rung, HEADER_BITS)
        widest = max(min(wide_enough, values // length), 1)
        stride = max(stride for stride in STRIDES if stride <= widest)
        header = Protection(rung, length, stride)
        if _is_safe(header, channel, HEADER_BITS):
            return header
    return None


def _is_safe(protection: Protection, channel: Channel, data_bits: int) -> bool:
    """In the channel's worst case."""
    seen = [
        as_seen(case, protection.length, protection.stride, _HEADER_DEVIATIONS)
        for _, case in channel.cases()
    ]
    worst = max(seen, key=lambda reference: reference.bhattacharyya)
    return is_safe(protection.rung, worst, channel.memoryless().error_rate, data_bits)


def _clustering(channel: Channel, stride: int) -> float:
    return max(case.chain.clustering(stride) for _, case in channel.cases())
