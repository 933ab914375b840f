"""What `send` and `receive` return."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from jscc._checks import Pixels, Shape, Signal
from jscc.errors import InputError


@dataclass(frozen=True, kw_only=True)
class Plan:
    """What the sender chose and what it expects. Printing it gives a few plain lines."""

    scheme: str
    channel: str
    shape: Shape
    bits: int
    """All that is sent: `overhead_bits` + `source_bits` + `protection_bits`."""
    overhead_bits: int
    """The header and the side information, with their protection."""
    source_bits: int
    profile: tuple[tuple[str, int], ...]
    """Each code rate in the order sent, with the number of source bits that have it."""
    symbols: int | None
    modulation: str | None
    predicted_psnr: float
    noiseless_psnr: float
    summary: tuple[str, ...]
    details: Mapping[str, Any]

    @property
    def protection_bits(self) -> int:
        return self.bits - self.overhead_bits - self.source_bits

    @property
    def code_rates(self) -> tuple[str, ...]:
        return tuple(rate for rate, _ in self.profile)

    @property
    def ratio(self) -> float | None:
        """Complex symbols per sample of the picture. A BPSK symbol counts as one."""
        return None if self.symbols is None else self.symbols / math.prod(self.shape)

    @property
    def bpp(self) -> float:
        return self.bits / math.prod(self.shape[:2])

    @property
    def source_bpp(self) -> float:
        return self.source_bits / math.prod(self.shape[:2])

    def __str__(self) -> str:
        size = f"{self.bits // 8} bytes ({self.bpp:.3g} bpp)"
        if self.modulation not in (None, "bpsk"):
            size = f"{self.symbols} symbols of {self.modulation} (ratio {self.ratio:.3g})"
        return "\n".join(
            [
                f"{describe_shape(self.shape)} in {size}, by {self.scheme} for {self.channel}",
                f"{self.source_bits / self.bits:.0%} picture, "
                f"{self.protection_bits / self.bits:.0%} protection, "
                f"{self.overhead_bits / self.bits:.0%} header and side information",
                *self.summary,
                f"Expect {describe_psnr(self.predicted_psnr)} "
                f"({describe_psnr(self.noiseless_psnr)} without errors)",
            ]
        )


@dataclass(frozen=True, eq=False)
class Transmission:
    """All that goes on air, and the plan behind it."""

    signal: Signal
    plan: Plan

    def packets(self) -> Iterator[bytes]:
        """For a channel of packets, each in turn. The signal is all of them, back to back."""
        if not (size := self.plan.details.get("packet_size")):
            raise InputError(f"{self.plan.channel} is not a channel of packets")
        return map(bytes, np.packbits(self.signal).reshape(-1, size))


@dataclass(frozen=True, kw_only=True)
class Report:
    """What the receiver corrected and what it lost. Printing it gives a few plain lines."""

    scheme: str
    shape: Shape
    checked: int
    """How many received bits could be compared with what was decoded."""
    corrected: int
    losses: tuple[str, ...]
    """What is known to be missing. Errors that no check covers are not listed."""
    details: Mapping[str, Any]

    @property
    def error_rate(self) -> float:
        """The channel's bit error rate, as the receiver saw it."""
        return self.corrected / max(self.checked, 1)

    def __str__(self) -> str:
        return "\n".join(
            [
                f"{describe_shape(self.shape)}, sent by {self.scheme}",
                f"Corrected {self.corrected} of {self.checked} bits: "
                f"an error rate of {self.error_rate:.3g}",
                *self.losses,
            ]
        )


@dataclass(frozen=True, eq=False)
class Reception:
    """The picture that arrived, and the report on it."""

    image: Pixels
    report: Report


def describe_shape(shape: Shape) -> str:
    return f"{shape[1]}x{shape[0]} {'colour' if len(shape) == 3 else 'grey'}"


def describe_psnr(psnr: float) -> str:
    return f"{psnr:.2f} dB PSNR" if math.isfinite(psnr) else "an exact copy"
