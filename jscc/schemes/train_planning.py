"""Chooses the code of each packet of a `Train`."""

import math
from dataclasses import replace

import numpy as np

from jscc import allocation
from jscc._bitstream import BitWriter
from jscc.allocation.distortion import Distortion
from jscc.errors import InputError
from jscc.schemes.link import Link
from jscc.schemes.packet_train import Train, error_rates, family_of

_SHORTEST_TAIL = 256
_HOPELESS = 0.2


def check_link(code: str, link: Link, other_side_bits: int) -> None:
    """Raise unless the family can protect this channel, and one short packet fits the budget."""
    if family_of(code).error_rates(link.channel)[0] > _HOPELESS:
        raise InputError(f"{link.channel} is too noisy for code={code}, even at its lowest rate")
    least = Train(code, [], 0, _SHORTEST_TAIL)
    link.require(other_side_bits + len(least.write(BitWriter())), least.length)


def plan_train(
    code: str, link: Link, other_side_bits: int, distortion: Distortion, method: str = "distortion"
) -> Train:
    """The best train within the budget, for a link that passed `check_link`.

    `method` is "distortion", "rate" or "equal". The train's own description shares the budget, so
    a train with many runs can leave less room than was assumed, and is then planned again.
    """
    least = Train(code, [], 0, _SHORTEST_TAIL)
    room = link.room(other_side_bits + len(least.write(BitWriter())))
    train = _whole_packets(code, link, room // least.family.code_bits, distortion, method)
    while True:
        longest = replace(train, tail_code=len(train.family) - 1)  # to describe
        spare = link.room(other_side_bits + len(longest.write(BitWriter()))) - train.length
        if spare >= 0 or not train.runs:
            break
        train = _whole_packets(code, link, train.whole_packets - 1, distortion, method)

    spare = min(spare, train.family.code_bits - 1)
    last = train.runs[-1][0] if train.runs else 0
    choices = [last] if method == "equal" and train.runs else range(len(train.family))
    tailed = [replace(train, tail_code=j, tail_bits=spare) for j in choices if spare > 0]
    trains = [
        replace(train, tail_code=last) if train.runs else least,
        *(t for t in tailed if t.tail),
    ]
    near = [t for t in trains if not train.runs or -8 <= t.tail_code - last <= 2]
    return min(near, key=lambda t: t.expected_distortion(link, distortion))


def cut_to(train: Train, size: int) -> Train:
    """Without the packets that a stream of `size` bytes would leave empty."""
    runs, left = [], max(8 * size, 1)
    for code, count in train.runs:
        bits = train.family[code].data_bits
        runs.append((code, min(count, math.ceil(left / bits))))
        if (left := left - count * bits) <= 0:
            return Train(train.code, runs, code)
    return train


def most_bytes(code: str, link: Link) -> int:
    """A bound on the bytes that any train worth sending can carry."""
    family = family_of(code)
    hopeful = error_rates(family, link)[1].min(axis=0) < 0.9
    return math.ceil(link.bits / 8 * family[int(np.flatnonzero(hopeful).max(initial=0))].rate)


def _whole_packets(code: str, link: Link, count: int, distortion: Distortion, method: str) -> Train:
    family = family_of(code)
    weights, rates = error_rates(family, link)
    sizes = family.data_bits
    if method == "rate":
        runs = allocation.rate_optimal(sizes, np.minimum(weights @ rates, 1), count)
    elif method == "equal":
        runs = allocation.best_equal_protection(sizes, rates, count, distortion, weights=weights)
    else:
        runs = allocation.local_search(sizes, rates, count, distortion, weights=weights)
    return Train(code, runs)
