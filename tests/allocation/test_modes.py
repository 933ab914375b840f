import itertools
from dataclasses import dataclass

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from jscc import allocation
from jscc.channels import AWGN, Rayleigh


@dataclass
class Centre:
    """A code that has nothing to do with pictures, and whose fit is not even optimal."""

    point: np.ndarray
    rate: float

    def distortions(self, vectors):
        return np.square(vectors - self.point).sum(axis=1) / (1 + self.rate)


@given(st.integers(0, 999), st.integers(1, 6), st.floats(0, 3))
def test_the_lagrangian_never_rises(seed, modes, multiplier):
    rng = np.random.default_rng(seed)
    vectors = rng.normal(size=(40, 3)) + 4 * rng.integers(3, size=(40, 1))

    def fit(members):
        return Centre(np.median(members, axis=0), len(members) % 3)

    found = allocation.design_modes(
        vectors, rng.integers(modes, size=40), fit, multiplier, tolerance=0
    )
    assert (np.diff(found.history) <= 1e-9).all()
    costs = [
        found.codes[m].distortions(x[None])[0]
        + multiplier * (found.codes[m].rate + 3 * found.lengths[m])
        for x, m in zip(vectors, found.partition, strict=True)
    ]
    assert np.mean(costs) == pytest.approx(found.history[-1])


@given(st.lists(st.integers(1, 50), min_size=1, max_size=5))
def test_prefix_lengths_equal_brute_force(counts):
    codes = (
        c for c in itertools.product(range(5), repeat=len(counts)) if sum(0.5**n for n in c) <= 1
    )
    assert allocation.prefix_lengths(counts) @ counts == min(np.dot(c, counts) for c in codes)


@given(
    st.lists(st.floats(0, 1e4), min_size=1, max_size=30),
    st.sampled_from([AWGN(5.21), AWGN(-2), Rayleigh(10)]),
)
def test_energy_averages_one_and_meets_the_optimality_condition(sensitivities, channel):
    energy, step = allocation.allocate_energy(sensitivities, channel.error_rates, most=99), 1 / 16
    assert energy.mean() == pytest.approx(1)

    def distortion(energies):
        return sensitivities * channel.error_rates(np.maximum(energies, 0))

    gained, lost = (
        distortion(energy) - distortion(energy + step),
        distortion(energy - step) - distortion(energy),
    )
    if len(energy) > 1:  # no part of the energy would do more good elsewhere
        assert gained.max() <= lost[energy > 0].min() + 1e-9


def test_energy_equals_brute_force():
    weights, channel = np.array([9.0, 2.0, 0.3]), AWGN(2)
    splits = [np.array(s) / 4 for s in itertools.product(range(13), repeat=3) if sum(s) == 12]
    best = min(splits, key=lambda energy: weights @ channel.error_rates(energy))
    np.testing.assert_array_equal(
        allocation.allocate_energy(weights, channel.error_rates, steps=4), best
    )
