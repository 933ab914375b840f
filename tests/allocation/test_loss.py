from itertools import combinations_with_replacement, pairwise, product

import numpy as np
import pytest
from scipy.stats import binom

from jscc import allocation


def test_independent_arrivals_are_binomial():
    found = allocation.arrival_distribution(301, 0.2)
    np.testing.assert_allclose(found, binom.pmf(range(302), 301, 0.8), atol=1e-12)


def test_bursty_arrivals_against_all_patterns():
    p, q, expected = 0.1, 0.3, np.zeros(7)
    steps = [[1 - p, p], [q, 1 - q]]
    for lost in product((0, 1), repeat=6):
        path = np.prod([steps[a][b] for a, b in pairwise(lost)])
        expected[6 - sum(lost)] += (q, p)[lost[0]] / (p + q) * path
    found = allocation.arrival_distribution(6, 0, 1, p=p, q=q)
    np.testing.assert_allclose(found, expected, atol=1e-12)


@pytest.mark.parametrize("seed", range(20))
def test_against_brute_force(seed):
    rng = np.random.default_rng(seed)
    packets, rows = rng.integers(1, 8), int(rng.integers(1, 6))
    arrivals = rng.dirichlet(np.ones(packets + 1))
    values = np.sort(rng.random(packets * rows + 1))[::-1]  # falling, but not convex

    def curve(symbols):
        return values[symbols.astype(int)]

    def cost(sizes):
        return sum(p * values[sum(k for k in sizes if k <= n)] for n, p in enumerate(arrivals))

    found = allocation.unequal_loss_protection(arrivals, rows, curve)
    best = min(map(cost, combinations_with_replacement(range(1, packets + 1), rows)))
    assert cost(found) == pytest.approx(best)
    assert allocation.expected_loss_distortion(found, arrivals, curve) == pytest.approx(best)
