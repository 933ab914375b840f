"""Block EZW over several channels, each with its own noise and its own cost per bit."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from jscc import allocation, channels
from jscc._checks import Integers, Signal, as_array, as_floats, real
from jscc.air import framing
from jscc.channels.base import Channel
from jscc.codecs.ezw import Layout, Streams
from jscc.errors import BudgetError, InputError, NoPictureError
from jscc.images.arrays import as_image
from jscc.images.quality import psnr_of
from jscc.links.budgets import Budget
from jscc.links.link import Link
from jscc.schemes import ezw
from jscc.schemes.base import Arrival
from jscc.transfer.receiver import reception
from jscc.transfer.results import Reception


@dataclass(frozen=True, eq=False)
class SplitTransmission:
    """One signal for each channel. Each is a whole transmission of some of the blocks."""

    signals: tuple[Signal, ...]
    assignment: Integers
    """The channel of each block, laid out as in the picture."""
    cost: float
    """Of all that is sent."""
    first_error_psnr: float
    """To be expected if decoding of each block stopped exactly at its first error."""


def send_split(
    image: ArrayLike,
    links: Sequence[Channel | str],
    *,
    bpp: float | None = None,
    bytes: int | str | None = None,
    costs: ArrayLike | None = None,
    cost_weight: float = 0,
    assignment: ArrayLike | None = None,
    block: int = 32,
) -> SplitTransmission:
    """Minimise mean squared error + `cost_weight` * cost, within one budget for all channels.

    `costs` are per bit, one for each of `links`. `assignment` gives each block's channel; blocks
    marked -1, and by default all, are left to the optimiser.
    """
    picture, noises = as_image(image), [channels.parse(link) for link in links]
    prices = as_floats(np.zeros(len(noises)) if costs is None else costs, "costs", 1, low=0)
    if len(prices) != len(noises):
        raise InputError(f"there are {len(noises)} channels but {len(prices)} costs")
    levels = int(ezw.BlockEZW(block=block).block or 32).bit_length() - 1
    budget = Budget(bpp, bytes).bits(picture.shape)
    streams = Streams(picture, levels, budget, blocked=True)
    layout, count = streams.layout, streams.layout.streams
    wanted = np.full(count, -1) if assignment is None else assignment
    fixed = as_array(wanted, "assignment", "iu").ravel()
    if len(fixed) != count or fixed.min() < -1 or fixed.max() >= len(noises):
        raise InputError(f"assignment needs the shape {layout.grid}, with a channel's index or -1")

    reach = budget // (4 * len(noises))  # how far each header may be spread
    routes = [Link(noise, reach, math.prod(picture.shape[:2])) for noise in noises]
    side_bits = Layout.description_bits(picture.shape, levels) + count + ezw.TRAILER_BITS
    room = budget - sum(route.shortest(side_bits) + 7 for route in routes)
    if room < ezw.END * count:
        smallest = math.ceil((budget - room + ezw.END * count) / 8)
        raise BudgetError(
            f"the budget is too small: the smallest that works is {smallest} bytes", smallest
        )

    cuts = ezw.candidate_cuts(streams, room)
    survivals = (ezw.survival(noise, streams, count) for noise in noises)
    errors = np.hstack([streams.errors(cuts, survival) for survival in survivals])
    lengths, route_of = np.tile(cuts, len(noises)), np.arange(len(noises)).repeat(cuts.shape[1])
    spent = lengths + ezw.END
    objective = errors + real(cost_weight, "cost_weight", 0) * prices[route_of] * spent
    objective[(fixed[:, None] >= 0) & (fixed[:, None] != route_of)] = 2 * objective.max() + 1
    options = np.array(allocation.lagrangian_allocation(objective, spent, room).strategy)

    signals, number = [], ezw.BlockEZW.number
    for index, route in enumerate(routes):
        members = route_of[options] == index
        which = np.flatnonzero(members)
        body = streams.pack(which, lengths[which, options[which]])
        side = ezw.describe(layout, True, members.view(np.uint8), len(body))
        signals.append(framing.assemble(number, picture.shape, side, body, route, interleave=False))
    return SplitTransmission(
        tuple(signals),
        route_of[options].reshape(layout.grid),
        float(prices @ [len(signal) for signal in signals]),
        psnr_of(errors[np.arange(count), options].sum()),
    )


def receive_split(signals: Sequence[ArrayLike | bytes]) -> Reception:
    """The picture from the signals of `send_split`, in any order. Missing blocks are concealed."""
    frames, failure = [], NoPictureError("no signal was given")
    for signal in signals:
        try:
            frames.append(framing.disassemble(signal))
        except NoPictureError as error:
            failure = error
    if not frames:
        raise failure
    if any(frame.header.scheme != ezw.BlockEZW.number for frame in frames):
        raise InputError("only block-ezw signals can be parts of one picture")
    decoded = ezw.decode_parts([Arrival._of(frame) for frame in frames], blocked=True)
    return reception(ezw.BlockEZW.name, frames, decoded)
