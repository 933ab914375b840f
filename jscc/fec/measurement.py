"""Monte Carlo measurement of a code's error rates."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from jscc import channels
from jscc._checks import Bits, Seed, Signal, draw_seed, real, whole
from jscc._core import native
from jscc._runner import Runner
from jscc.channels.base import Channel, Reference
from jscc.channels.gaussian import SoftChannel
from jscc.channels.modulation import DEPTHS, QAM
from jscc.channels.uncertain import Uncertain
from jscc.errors import InputError
from jscc.fec import _batches


class Measurable(Protocol):
    def _compile(self, data_bits: int) -> native.Code: ...


@dataclass(frozen=True)
class ErrorCounts:
    """What a measurement counted. Counts of separate measurements add up with ``+``."""

    blocks: int = 0
    bits: int = 0
    block_errors: int = 0
    bit_errors: int = 0
    undetected: int = 0
    """Wrong blocks that the decoder took to be right."""

    def __add__(self, other: "ErrorCounts") -> "ErrorCounts":
        return ErrorCounts(*(value + vars(other)[key] for key, value in vars(self).items()))

    @property
    def bit_error_rate(self) -> float:
        return self.bit_errors / max(self.bits, 1)

    @property
    def block_error_rate(self) -> float:
        return self.block_errors / max(self.blocks, 1)

    def block_error_interval(self, confidence: float = 0.95) -> tuple[float, float]:
        """The Clopper-Pearson interval. With no errors seen, its top is still above zero."""
        from scipy.special import betaincinv

        tail = (1 - real(confidence, "confidence", 0, 1)) / 2
        wrong, right = self.block_errors, self.blocks - self.block_errors
        return (
            float(betaincinv(wrong, right + 1, tail)) if wrong else 0.0,
            float(betaincinv(wrong + 1, right, 1 - tail)) if right else 1.0,
        )


def measure(
    code: Measurable,
    channel: Channel | str,
    *,
    blocks: int = 1000,
    errors: int | None = None,
    data_bits: int = 1024,
    rng: Seed = None,
    workers: int = 1,
) -> ErrorCounts:
    """Send `blocks` blocks of random data, or stop soon after `errors` of them went wrong.

    `data_bits` is the block length for a code that has none of its own.
    """
    link = channels.parse(channel)
    if any(isinstance(case, channels.Packets) for _, case in link.cases()):
        raise InputError("a code is measured on bits or symbols, not on packets")
    kernel = code._compile(whole(data_bits, "data_bits", 1))
    blocks = whole(blocks, "blocks", 1)
    enough = blocks if errors is None else whole(errors, "errors", 1)
    seed = draw_seed(rng)
    step = _batches.blocks_per_task(kernel)

    def run(first: int) -> ErrorCounts:
        count = min(step, blocks - first)
        source = np.random.default_rng([seed, first])
        if isinstance(link, Reference) and link.memoryless() is link:
            found = kernel.measure(link.name, link.noise, count, draw_seed(source))
        else:
            found = _through_any_channel(kernel, link, count, source)
        return ErrorCounts(count, count * kernel.data_bits, found[1], found[0], found[2])

    total = ErrorCounts()
    for counts in Runner(workers).stream(run, range(0, blocks, step)):
        total += counts
        if total.block_errors >= enough:
            break
    return total


def _through_any_channel(
    kernel: native.Code, channel: Channel, count: int, rng: np.random.Generator
) -> tuple[int, int, int]:
    sent = rng.integers(0, 2, (count, kernel.data_bits), np.uint8)
    llr = np.array([_llr(word, channel, rng) for word in kernel.encode(sent)])
    decoded, effort = _batches.decode(kernel, _batches.as_llr(llr), workers=1)
    wrong = np.count_nonzero(decoded != sent, axis=1)
    failed = effort < 0
    return int(wrong.sum()), int(((wrong > 0) | failed).sum()), int(((wrong > 0) & ~failed).sum())


def _llr(word: Bits, channel: Channel, rng: np.random.Generator) -> Signal:
    """For a receiver that knows the channel."""
    channel = channel.draw(rng) if isinstance(channel, Uncertain) else channel
    if not isinstance(channel, SoftChannel):
        ber = max(channel.error_rate, 1e-9)
        return (1 - 2.0 * channel.transmit(word, rng)) * np.log((1 - ber) / ber)
    if channel.modulation not in DEPTHS:
        return 4 * channel.ratio * channel.transmit(word, rng)
    qam = QAM(4 ** DEPTHS[channel.modulation])
    seen = channel.transmit(np.pad(word, (0, -len(word) % qam.bits)), rng)
    symbols, fades = (seen, None) if seen.ndim == 1 else seen.T
    return qam.demodulate(symbols, channel.snr, fades=fades)[: len(word)]
