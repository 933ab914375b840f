"""Chooses the code of each packet of a `Train`."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, TypeAlias

import numpy as np

from jscc import allocation
from jscc._bitstream import BitWriter
from jscc.allocation.distortion import Distortion
from jscc.allocation.progressive import Runs
from jscc.carriers.packet_train import Train
from jscc.carriers.train_codes import TrainCodes
from jscc.errors import InputError
from jscc.links.link import Link

Method: TypeAlias = Literal["distortion", "rate", "equal"]

_SHORTEST_TAIL = 256  # channel bits: room for a CRC and a few bytes at all but the lowest rates
_HOPELESS = 0.2  # a family whose strongest code loses more packets than this is refused
_TYPICAL_PACKET_BITS = 2048
_BEYOND_CAPACITY = 1.1  # a short packet sometimes gets through at a rate above capacity

# The last packet is short, so it may need a much stronger code than the one before it; and it
# matters least, so it may take a slightly weaker one.
_STRONGER_SHARE_OF_FAMILY = 5  # a fifth
_WEAKER_CODES = 2
_MOST_CODES_TRIED = 50  # where the last packet is the only one


def check_link(codes: TrainCodes, link: Link, other_side_bits: int) -> None:
    """Raise unless the family can protect this channel, and one short packet fits the budget."""
    strongest_loss = codes.longest().family.error_rates(link.channel)[0]
    if strongest_loss > _HOPELESS:
        raise InputError(f"{link} is too noisy for code={codes.name}, even at its lowest rate")
    least = _least(codes.shortest())
    link.require(other_side_bits + _description_bits(least), least.length)


def plan_train(
    codes: TrainCodes,
    link: Link,
    other_side_bits: int,
    distortion: Distortion,
    method: Method = "distortion",
) -> Train:
    """The best train within the budget, for a link that passed `check_link`."""
    variants = codes.variants(link, other_side_bits)
    trains = [_plan(variant, link, other_side_bits, distortion, method) for variant in variants]
    return min(trains, key=lambda train: train.expected_distortion(link, distortion))


def cut_to(train: Train, size: int) -> Train:
    """Without the packets that a stream of `size` bytes would leave empty."""
    runs, bits_left = [], max(8 * size, 1)
    for code, count in train.runs:
        packet_bits = train.family[code].data_bits
        runs.append((code, min(count, math.ceil(bits_left / packet_bits))))
        bits_left -= count * packet_bits
        if bits_left <= 0:
            return replace(train, runs=runs, tail_code=code, tail_bits=0)
    return train


def most_bytes(link: Link) -> int:
    """A bound on the bytes that any train worth sending can carry."""
    capacity = max(case.capacity for _, case in link.packet_channels(_TYPICAL_PACKET_BITS))
    return math.ceil(link.bits / 8 * min(_BEYOND_CAPACITY * capacity, 1))


def _least(codes: TrainCodes) -> Train:
    """One short packet at the lowest rate that leaves it room for a byte."""
    for code in range(len(codes.family)):
        train = Train(codes, [], code, _SHORTEST_TAIL)
        if train.capacity >= 8:
            break
    return train


def _description_bits(train: Train) -> int:
    return len(train.write(BitWriter()))


def _plan(
    codes: TrainCodes, link: Link, other_side_bits: int, distortion: Distortion, method: Method
) -> Train:
    """The train's own description shares the budget, so one with many runs may lose a packet."""
    family, least = codes.family, _least(codes)
    packets = link.room(other_side_bits + _description_bits(least)) // family.code_bits
    while True:
        runs = _runs(codes, link, max(packets, 0), distortion, method)
        train = replace(least, runs=runs, tail_bits=0)
        tails = _tail_codes(runs, len(family), method)
        # The last packet's code is written as a difference, which is largest at either end.
        ends = [replace(train, tail_code=code) for code in (tails[0], tails[-1])]
        spare = link.room(other_side_bits + max(map(_description_bits, ends))) - train.length
        if spare >= 0 or not runs:
            break
        packets -= 1

    trains = [replace(train, tail_code=runs[-1][0]) if runs else least]
    tail_bits = min(spare, family.code_bits - 1)
    if tail_bits > 0:
        for code in tails:
            tailed = replace(train, tail_code=code, tail_bits=tail_bits)
            if tailed.tail:
                trains.append(tailed)
    return min(trains, key=lambda other: other.expected_distortion(link, distortion))


def _tail_codes(runs: Runs, family_size: int, method: Method) -> Sequence[int]:
    """The codes worth trying for the last packet."""
    if not runs:
        return range(0, family_size, 1 + family_size // _MOST_CODES_TRIED)
    last_code = runs[-1][0]
    if method == "equal":
        return [last_code]
    strongest = max(last_code - family_size // _STRONGER_SHARE_OF_FAMILY, 0)
    weakest = min(last_code + _WEAKER_CODES, family_size - 1)
    return range(strongest, weakest + 1)


def _runs(
    codes: TrainCodes, link: Link, packets: int, distortion: Distortion, method: Method
) -> Runs:
    data_bits = codes.family.data_bits
    weights, losses = codes.losses(link)
    if method == "rate":
        return allocation.rate_optimal(data_bits, np.minimum(weights @ losses, 1), packets)
    search = allocation.best_equal_protection if method == "equal" else allocation.local_search
    return search(data_bits, losses, packets, distortion, weights=weights)
