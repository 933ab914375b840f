"""A link that delivers whole packets and loses some."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from jscc._checks import Seed, Signal, as_bits, draw_seed, generator, real, whole
from jscc._core import native
from jscc.channels.base import Channel, TwoState, check_error_rate
from jscc.channels.bsc import BSC
from jscc.errors import InputError

SMALLEST, LARGEST = 32, 1500


@dataclass(frozen=True)
class Packets(Channel):
    """Loses a share `loss` of packets of `size` bytes, and flips a share `ber` of the others' bits.

    Losses are independent, or come in runs of `burst` packets on average.
    """

    loss: float = 0.0
    size: int = 256
    ber: float = 0.0
    burst: float | None = None

    name = "packets"

    def __post_init__(self) -> None:
        super().__post_init__()
        real(self.loss, "packets: loss", 0, 0.99)
        whole(self.size, "packets: size, in bytes,", SMALLEST, LARGEST)
        check_error_rate(self.ber, self.name)
        if self.burst is not None:
            burst = real(self.burst, "packets: burst", 1, 1e6)
            if self.loss > burst / (burst + 1):
                raise InputError(f"packets: runs of {burst:g} cannot make a loss of {self.loss:g}")

    def transmit(self, signal: ArrayLike, rng: Seed = None) -> Signal:
        """The packets that arrive, back to back."""
        bits, source = as_bits(signal, "a signal of packets").ravel(), generator(rng)
        if len(bits) % (8 * self.size):
            raise InputError(
                f"a signal of {len(bits) / 8:g} bytes is not whole packets of {self.size}"
            )
        lost = np.zeros(len(bits) // (8 * self.size), np.uint8)
        native.flip_in_bursts(lost, *self.losses, draw_seed(source))
        arrived = bits.reshape(len(lost), 8 * self.size)[lost == 0]
        return BSC(self.ber).transmit(arrived.ravel(), source)

    @property
    def packet_size(self) -> int:
        """The bytes in each packet: `size`."""
        return self.size

    @property
    def losses(self) -> TwoState:
        """The chain whose bad state loses packets."""
        leave = 1 - self.loss if self.burst is None else 1 / self.burst
        return TwoState(min(leave * self.loss / (1 - self.loss), 1), leave, 0.0, 1.0)

    @property
    def capacity(self) -> float:
        return (1 - self.loss) * BSC(self.ber).capacity

    @property
    def error_rate(self) -> float:
        return self.ber

    def memoryless(self) -> BSC:
        return BSC(self.ber)
