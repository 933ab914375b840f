"""Chooses the code of each packet of a `Train`."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from jscc import allocation
from jscc._bitstream import BitWriter
from jscc.allocation.distortion import Distortion
from jscc.carriers.packet_train import LDPC_UNIT, Train, error_rates
from jscc.errors import InputError
from jscc.links.link import Link

_SHORTEST_TAIL = 256
_HOPELESS = 0.2
_LDPC_LENGTHS = (1024, 65536)
_LDPC_PACKETS = (4, 12)


def check_link(code: str, link: Link, other_side_bits: int) -> None:
    """Raise unless the family can protect this channel, and one short packet fits the budget."""
    if _least(code, _LDPC_LENGTHS[1]).family.error_rates(link.channel)[0] > _HOPELESS:
        raise InputError(f"{link} is too noisy for code={code}, even at its lowest rate")
    least = _least(code, _LDPC_LENGTHS[0])
    link.require(other_side_bits + len(least.write(BitWriter())), least.length)


def plan_train(
    code: str, link: Link, other_side_bits: int, distortion: Distortion, method: str = "distortion"
) -> Train:
    """The best train within the budget, for a link that passed `check_link`.

    `method` is "distortion", "rate", "equal" or the label of the one rate to use. LDPC packets
    may have any length. They are kept short enough for a signal to arrive in several steps.
    """
    room = link.room(other_side_bits + 64) if code == "ldpc" else 0
    shares = np.clip([room // count for count in _LDPC_PACKETS], *_LDPC_LENGTHS)
    lengths = np.unique(shares // LDPC_UNIT * LDPC_UNIT).tolist()
    trains = [_plan(_least(code, n), link, other_side_bits, distortion, method) for n in lengths]
    return min(trains, key=lambda train: train.expected_distortion(link, distortion))


def cut_to(train: Train, size: int) -> Train:
    """Without the packets that a stream of `size` bytes would leave empty."""
    runs, left = [], max(8 * size, 1)
    for code, count in train.runs:
        bits = train.family[code].data_bits
        runs.append((code, min(count, math.ceil(left / bits))))
        if (left := left - count * bits) <= 0:
            return replace(train, runs=runs, tail_code=code, tail_bits=0)
    return train


def most_bytes(link: Link) -> int:
    """A bound on the bytes that any train worth sending can carry."""
    capacity = max(case.capacity for _, case in link.packet_channels(2048))
    return math.ceil(link.bits / 8 * min(1.1 * capacity, 1))


def _least(code: str, ldpc_bits: int) -> Train:
    """One short packet at the lowest rate that leaves it room for data."""
    empty = Train(code, [], ldpc_bits=ldpc_bits * (code == "ldpc"))
    codes = range(len(empty.family))
    choices = (replace(empty, tail_code=code, tail_bits=_SHORTEST_TAIL) for code in codes)
    return next(train for train in choices if (tail := train.tail) and tail.data_bits >= 8)


def _plan(
    least: Train, link: Link, other_side_bits: int, distortion: Distortion, method: str
) -> Train:
    """The train's own description shares the budget, so one with many runs may lose a packet."""
    family = least.family
    count = link.room(other_side_bits + len(least.write(BitWriter()))) // family.code_bits
    while True:
        runs = _runs(least, link, max(count, 0), distortion, method)
        train = replace(least, runs=runs, tail_bits=0)
        longest = replace(train, tail_code=len(family) + 1)  # to describe
        spare = link.room(other_side_bits + len(longest.write(BitWriter()))) - train.length
        if spare >= 0 or not train.runs:
            break
        count -= 1

    last = train.runs[-1][0] if train.runs else 0
    choices: Sequence[int] = range(max(last - len(family) // 5, 0), min(last + 3, len(family)))
    if not train.runs:
        choices = range(0, len(family), 1 + len(family) // 50)
    if method in family.labels or (method == "equal" and train.runs):
        choices = [family.labels.index(method) if method in family.labels else last]
    spare = min(spare, family.code_bits - 1)
    tailed = [replace(train, tail_code=j, tail_bits=spare) for j in choices if spare > 0]
    plain = replace(train, tail_code=last) if train.runs else least
    trains = [plain, *(t for t in tailed if t.tail)]
    return min(trains, key=lambda t: t.expected_distortion(link, distortion))


def _runs(
    least: Train, link: Link, count: int, distortion: Distortion, method: str
) -> list[tuple[int, int]]:
    family = least.family
    weights, rates = error_rates(family, link)
    if method in family.labels:
        return [(family.labels.index(method), count)] if count else []
    if method == "rate":
        return allocation.rate_optimal(family.data_bits, np.minimum(weights @ rates, 1), count)
    search = allocation.best_equal_protection if method == "equal" else allocation.local_search
    return search(family.data_bits, rates, count, distortion, weights=weights)
