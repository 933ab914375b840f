import random

import numpy as np
import pytest

from jscc.carriers.loss_sorting import sort_packets
from jscc.fec import ReedSolomon

SMALL = [(2, 15), (3, 7), (4, 4)]


def picture(plan, total, seeds, changed=0):
    """Packets for a plan of (needed, rows), with a seed for all layers or one for each."""
    columns = []
    for index, (needed, rows) in enumerate(plan):
        seed = seeds[index] if isinstance(seeds, list) else seeds
        data = np.random.default_rng([seed, index]).integers(0, 2**16, needed * rows)
        data[:2] = rows, plan[index + 1][0] if index + 1 < len(plan) else 0
        data[-1] ^= changed
        columns.append(ReedSolomon(needed, total).encode(data.reshape(rows, needed).T))
    return [(place, row.astype(">u2").tobytes()) for place, row in enumerate(np.hstack(columns))]


def shuffled(packets, seed=0):
    return random.Random(seed).sample(packets, len(packets))


def groups(packets, plan):
    found = sort_packets(packets, plan[0][0], sum(rows for _, rows in plan))
    return sorted(sorted(packets[index] for index in group) for group in found)


@pytest.mark.parametrize("count", range(1, 7))
def test_one_picture_stays_whole(count):
    packets = shuffled(picture(SMALL, 6, 1))[:count]
    assert sort_packets(packets, 2, 26) == [list(range(count))]


@pytest.mark.parametrize(
    ("plan", "total"),
    [
        (SMALL, 6),
        ([(1, 3), (4, 5)], 6),
        ([(20, 1), (30, 25)], 60),
        ([(40, 1), (55, 25)], 60),
        ([(40, 26)], 60),
        ([(59, 26)], 60),
        ([(200, 2), (250, 100)], 300),
    ],
)
def test_two_complete_pictures_in_any_order(plan, total):
    one, two = picture(plan, total, 1), picture(plan, total, 2)
    interleaved = [packet for pair in zip(one, two, strict=True) for packet in pair]
    for mix in (one + two, interleaved, shuffled(one + two)):
        assert groups(mix, plan) == sorted([one, two])


@pytest.mark.parametrize("plan", [[(20, 8), (28, 18)], [(20, 26)], [(4, 1), (9, 25)]])
def test_alternate_packets(plan):
    one, two = picture(plan, 60, 1)[::2], picture(plan, 60, 2)[1::2]
    assert groups(shuffled(one + two), plan) == sorted([one, two])


def test_three_pictures():
    plan = [(20, 10), (30, 16)]
    pictures = [picture(plan, 40, seed) for seed in range(3)]
    mix = [packet for packets in pictures for packet in packets]
    assert groups(shuffled(mix), plan) == sorted(pictures)


def test_identical_first_layers():
    plan = [(20, 6), (40, 20)]
    one, two = picture(plan, 60, [1, 2]), picture(plan, 60, [1, 3])
    assert groups(shuffled(one + two), plan) == sorted([one, two])


def test_pictures_that_differ_in_one_symbol_share_packets():
    plan = [(40, 26)]
    one, two = picture(plan, 60, 1), picture(plan, 60, 1, changed=1)
    assert groups(shuffled(sorted({*one, *two})), plan) == sorted([one, two])


@pytest.mark.parametrize("height", [1, 12])
def test_strays_are_left_out(height):
    plan = [(40, height), (50, 14)]
    one, strays = picture(plan, 60, 1), picture(plan, 70, 2)[3::11]
    assert groups(shuffled(one + strays), plan) == [one]


def test_an_unsorted_later_layer_leaves_the_first():
    plan = [(3, 6), (8, 20)]
    mix = picture(plan, 10, [1, 2])[::2] + picture(plan, 10, [1, 3])[1::2]
    assert [len(group) for group in groups(mix, plan)] == [7]


def test_a_stranger_that_holds_the_same_preface_does_not_complete_a_layer():
    plan = [(4, 1), (10, 20)]
    one, two = picture(plan, 12, 1), picture(plan, 12, 2)
    mix = [*one[1:10], two[0], two[11]]
    assert groups(mix, plan) == [one[1:10]]


def test_pictures_without_surplus_cannot_be_sorted():
    plan = [(6, 26)]
    assert groups(picture(plan, 6, 1) + picture(plan, 6, 2), plan) == []


def test_no_group_is_a_mix_whatever_is_lost():
    chance = random.Random(0)
    for seed in range(60):
        needed = chance.randint(2, 10)
        plan = [(needed, chance.randint(3, 9)), (needed + 2, 5)]
        pictures = [picture(plan, 14, 2 * seed + which) for which in range(2)]
        mix = chance.sample(pictures[0] + pictures[1], chance.randint(needed + 1, 28))
        for group in groups(mix, plan):
            assert any(set(group) <= set(packets) for packets in pictures)


@pytest.mark.parametrize("needed", [1, 3, 100, 2000])
def test_thousands_of_junk_packets_give_nothing(needed):
    chance = random.Random(0)
    junk = [(index % 2500, b"\xff\xff" + chance.randbytes(50)) for index in range(4000)]
    assert sort_packets(junk, needed, 26) == []
