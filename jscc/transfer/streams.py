"""Progressive protection for an embedded byte stream of your own."""

from collections.abc import Callable
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from jscc import channels
from jscc._bitstream import BitWriter
from jscc._checks import Floats, Signal, as_bytes
from jscc._runner import Runner
from jscc.air import framing
from jscc.carriers import train_planning
from jscc.carriers.packet_train import CODES, Train
from jscc.channels.base import Channel
from jscc.errors import InputError, unknown_name
from jscc.links.budgets import Budget, open_link
from jscc.schemes import registry
from jscc.schemes.base import Arrival

_LENGTH_BITS = 28


def send_stream(
    data: bytes,
    channel: Channel | str,
    *,
    bytes: int | str,
    code: Literal["turbo", "rcpc", "ldpc"] = "turbo",
    distortion: Callable[[Floats], ArrayLike] | None = None,
) -> Signal:
    """A signal of at most `bytes` bytes that carries as much of the start of `data` as pays.

    `distortion` maps an array of prefix lengths, in bytes, to what they leave. Without it, the
    expected length of the prefix that arrives is made as great as it can be.

    >>> signal = send_stream(b"coarse, finer, finest", "bsc:0.05", bytes=600)
    >>> receive_stream(channels.BSC(0.05).transmit(signal, rng=0))
    b'coarse, finer, finest'
    """
    stream = as_bytes(data)
    if code not in CODES:
        raise InputError(unknown_name("code", str(code), CODES))
    link = open_link(channels.parse(channel), (0, 0), Budget(bytes=bytes), Runner(), takes_qam=True)
    train_planning.check_link(code, link, _LENGTH_BITS)

    def cost(bits: Floats) -> ArrayLike:
        return (distortion or np.negative)(np.minimum(bits // 8, len(stream)))

    train = train_planning.plan_train(code, link, _LENGTH_BITS, cost)
    stream = stream[: train.capacity // 8]
    train = train_planning.cut_to(train, len(stream))
    side = train.write(BitWriter().fixed(len(stream), _LENGTH_BITS)).finish()
    return framing.assemble(registry.BYTE_STREAM, (1, 1), side, train.encode(stream), link)


def receive_stream(signal: ArrayLike | bytes) -> bytes:
    """The prefix that survived. Raises `NoPictureError` if even the header did not."""
    frame = framing.disassemble(signal)
    if frame.header.scheme != registry.BYTE_STREAM:
        raise InputError("the signal holds a picture, not a byte stream: use jscc.receive")
    arrival = Arrival._of(frame)
    length = arrival.side.fixed(_LENGTH_BITS)
    return Train.read(arrival.side, arrival.body_bits).decode(arrival).data[:length]
