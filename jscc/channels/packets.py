"""A channel that delivers whole packets and loses some."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from jscc._checks import Seed, Signal, as_bits, draw_seed, generator, real, whole
from jscc._core import native
from jscc.channels.base import Channel, TwoState, check_error_rate
from jscc.channels.bsc import BSC
from jscc.errors import InputError

# In bytes. A smaller packet would be mostly label and checksum; the largest is Ethernet's payload.
SMALLEST, LARGEST = 32, 1500
_MOST_LOSS = 0.99  # some packets must arrive
_LONGEST_BURST = 1e6  # in packets: longer than any transmission


@dataclass(frozen=True)
class Packets(Channel):
    """Packet radio: whole packets are lost, and bits may be flipped in the others.

    Its capacity is (1 - loss) (1 - H(ber)), where H is the binary entropy.

    Parameters
    ----------
    loss : float
        The share of the packets that is lost: from 0 to 0.99.
    size : int
        The bytes in each packet: from 32 to 1500.
    ber : float
        The error rate of the bits in the packets that arrive.
    burst : float, optional
        The mean number of packets in a run of losses. Without it, losses are independent.

    Raises
    ------
    InputError
        If a value is out of range, or runs so short cannot make so high a loss.

    Examples
    --------
    >>> Packets(loss=0.25, size=64).capacity
    0.75
    """

    loss: float = 0.0
    size: int = 256
    ber: float = 0.0
    burst: float | None = None

    name = "packets"

    def __post_init__(self) -> None:
        super().__post_init__()
        real(self.loss, "packets: loss", 0, _MOST_LOSS)
        whole(self.size, "packets: size, in bytes,", SMALLEST, LARGEST)
        check_error_rate(self.ber, self.name)
        if self.burst is not None:
            burst = real(self.burst, "packets: burst", 1, _LONGEST_BURST)
            if self.loss > burst / (burst + 1):  # at least one packet arrives between two runs
                raise InputError(f"packets: runs of {burst:g} cannot make a loss of {self.loss:g}")

    def transmit(self, signal: ArrayLike, rng: Seed = None) -> Signal:
        """Lose some packets, and flip bits in the rest.

        Parameters
        ----------
        signal : array_like
            The bits of whole packets, back to back. It is left as it is.
        rng : int, numpy.random.Generator or None
            The source of the noise. A seed makes it repeatable; None draws fresh noise.

        Returns
        -------
        numpy.ndarray of uint8
            The bits of the packets that arrive, back to back.

        Raises
        ------
        InputError
            If the signal is not the bits of whole packets.
        """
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
        enter = leave * self.loss / (1 - self.loss)  # from loss = enter / (enter + leave)
        return TwoState(min(enter, 1), leave, good=0.0, bad=1.0)

    @property
    def capacity(self) -> float:
        return (1 - self.loss) * BSC(self.ber).capacity

    @property
    def error_rate(self) -> float:
        return self.ber

    def memoryless(self) -> BSC:
        return BSC(self.ber)
