import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from jscc import allocation

losses = st.sampled_from([0, 1, 0.5, 0.25, 1e-3, 1e-300, 5e-324]) | st.floats(0, 1)
tiny_losses = losses | st.floats(-9, 0).map(lambda power: 10**power)
ALGORITHMS = (allocation.chande_farvardin, allocation.rate_optimal)


def codes(most, losses=losses):
    pairs = st.lists(
        st.tuples(st.integers(0, 8) | st.integers(0, 2000), losses), min_size=1, max_size=most
    )
    return pairs.map(lambda found: tuple(zip(*found, strict=True)))


def expand(runs):
    return [code for code, count in runs for _ in range(count)]


def by_enumeration(scheme, v, p, value=lambda bits: bits):
    """The expectation over where the first loss falls."""
    total, alive, bits = 0.0, 1.0, 0
    for code in scheme:
        total += alive * p[code] * value(bits)
        alive, bits = alive * (1 - p[code]), bits + v[code]
    return total + alive * value(bits)


def curve(bits):
    return 1000 / (1 + np.asarray(bits) / 50)


@settings(max_examples=200)
@given(codes(4), st.integers(0, 5))
def test_both_reach_brute_forces_optimum_in_every_suffix(family, packets):
    v, p = family
    for algorithm in ALGORITHMS:
        runs = algorithm(v, p, packets)
        scheme = expand(runs)
        assert len(scheme) == packets
        assert allocation.expected_source_bits(runs, v, p) == pytest.approx(
            by_enumeration(scheme, v, p)
        )
        for start in range(packets):
            everything = itertools.product(range(len(v)), repeat=packets - start)
            best = max(by_enumeration(other, v, p) for other in everything)
            assert by_enumeration(scheme[start:], v, p) == pytest.approx(best)


@given(codes(12, tiny_losses), st.sampled_from([1, 50, 3000, 100_000]))
def test_both_agree_on_long_schemes_whose_rates_never_fall(family, packets):
    v, p = family
    slow, fast = (algorithm(v, p, packets) for algorithm in ALGORITHMS)
    for runs in (slow, fast):
        assert sum(count for _, count in runs) == packets
        assert all(v[first] < v[then] for (first, _), (then, _) in itertools.pairwise(runs))
    values = [allocation.expected_source_bits(runs, v, p) for runs in (slow, fast)]
    assert values[0] == pytest.approx(values[1], rel=1e-9)


def test_both_give_the_same_runs_without_ties():
    v, p = [646, 783, 817, 854, 894], [1e-8, 7e-5, 7.8e-4, 9.3e-3, 0.08]
    assert allocation.rate_optimal(v, p, 100_000) == allocation.chande_farvardin(v, p, 100_000)


@given(codes(4), st.lists(st.integers(0, 3), min_size=1, max_size=6))
def test_local_search_never_ends_worse(family, picks):
    v, p = family
    start = [(pick % len(v), 1) for pick in picks]

    def cost(runs):
        return by_enumeration(expand(runs), v, p, curve)

    assert allocation.expected_distortion(start, v, p, curve) == pytest.approx(cost(start))
    assert cost(allocation.local_search(v, p, len(picks), curve, start=start)) <= cost(start) + 1e-9
    equal = allocation.best_equal_protection(v, p, len(picks), curve)
    assert cost(equal) == pytest.approx(min(cost([(code, len(picks))]) for code in range(len(v))))
    found = allocation.local_search(v, p, len(picks), curve)
    assert cost(found) <= min(cost(equal), cost(allocation.rate_optimal(v, p, len(picks)))) + 1e-9


def test_local_search_finds_the_optimum_over_two_channels():
    v, p, weights = [60, 100, 140, 180], [[1e-5, 1e-4, 1e-3, 0.02], [1e-3, 0.03, 0.4, 1]], [9, 1]

    def cost(scheme):
        return np.average([by_enumeration(scheme, v, row, curve) for row in p], weights=weights)

    best = min(map(cost, itertools.combinations_with_replacement(range(4), 14)))
    assert cost(expand(allocation.local_search(v, p, 14, curve, weights=weights))) == pytest.approx(
        best
    )
