import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from jscc import BudgetError, allocation

shapes = st.tuples(st.integers(1, 5), st.integers(1, 4))
tables = arrays(np.int64, shapes, elements=st.integers(0, 30))


def additive(table):
    return lambda strategy: sum(table[k, rate] for k, rate in enumerate(strategy))


def arbitrary(seed):
    return lambda *point: np.random.default_rng([seed, *np.hstack(point)]).random()


@given(tables)
def test_uep1_equals_uep0_on_additive_costs(table):
    cost = additive(table)
    everything = itertools.product(range(table.shape[1]), repeat=len(table))
    best = min(cost(s) for s in everything if list(s) == sorted(s))
    for search in (allocation.uep0, allocation.uep1):
        found = search(cost, *table.shape)
        assert found.cost == cost(found.strategy) == best
    assert allocation.uep2(lambda k, rate: table[k, rate], *table.shape).cost == table.min(1).sum()
    assert allocation.equal_protection(cost, *table.shape).cost == table.sum(0).min()


@given(shapes, st.integers(0, 999))
def test_evaluations_and_order_on_any_cost(shape, seed):
    classes, rates = shape
    expected = {
        allocation.uep0: math.comb(classes + rates - 1, classes),
        allocation.uep1: classes * (rates - 1) + 1,
    }
    for search, evaluations in expected.items():
        tried = []
        found = search(lambda s: tried.append(s) or arbitrary(seed)(s), classes, rates)  # noqa: B023
        assert len(tried) == evaluations
        assert all(list(strategy) == sorted(strategy) for strategy in tried)
        assert found.cost == min(map(arbitrary(seed), tried))


@given(shapes, st.integers(1, 6), st.integers(0, 999))
def test_jscc1_never_rises_and_jscc0_is_the_optimum(shape, sources, seed):
    cost = arbitrary(seed)

    def protect(source, search=allocation.uep1):
        return search(lambda strategy: cost(source, strategy), *shape)

    found = allocation.jscc1(cost, protect, sources, (shape[1] // 2,) * shape[0])
    assert list(found.history) == sorted(found.history, reverse=True)
    assert found.cost == cost(found.source, found.strategy)
    strategies = list(itertools.combinations_with_replacement(range(shape[1]), shape[0]))
    best = min(cost(source, strategy) for source in range(sources) for strategy in strategies)
    assert (
        allocation.jscc0(lambda t: protect(t, allocation.uep0), sources).cost == best <= found.cost
    )


@given(st.lists(st.tuples(st.integers(0, 99), st.integers(1, 50)), min_size=1), st.integers(0, 60))
def test_bisection_keeps_the_budget(points, budget):
    def solve(multiplier):
        point = min(points, key=lambda p: p[0] + multiplier * p[1])
        return point, point[1]

    if min(rate for _, rate in points) > budget:
        with pytest.raises(BudgetError):
            allocation.meet_budget(solve, budget)
        return
    distortion, rate = allocation.meet_budget(solve, budget)
    assert rate <= budget
    reachable = [solve(multiplier)[0] for multiplier in np.geomspace(1e-3, 1e3, 40)]
    assert all(distortion <= d for d, r in reachable if r <= budget)


@given(tables, st.integers(0, 999), st.integers(0, 25))
def test_exact_solver_equals_brute_force(table, seed, budget):
    costs = np.random.default_rng(seed).integers(0, 8, table.shape)
    everything = itertools.product(range(table.shape[1]), repeat=len(table))
    affordable = [additive(table)(s) for s in everything if additive(costs)(s) <= budget]
    if not affordable:
        with pytest.raises(BudgetError):
            allocation.exact_allocation(table, costs, budget)
        return
    found = allocation.exact_allocation(table, costs, budget)
    assert found.cost == additive(table)(found.strategy) == min(affordable)
    assert additive(costs)(found.strategy) <= budget


@given(st.lists(st.integers(1, 999), min_size=1, max_size=9, unique=True), st.integers(0, 150))
def test_exact_solver_protects_sensitive_bits_best(sensitivities, extra):
    table = np.outer(sorted(sensitivities, reverse=True), [1e-4, 2e-3, 3e-2, 0.1])
    found = allocation.exact_allocation(table, [24, 20, 16, 8], 8 * len(table) + extra)
    assert list(found.strategy) == sorted(found.strategy)


@given(st.lists(st.integers(0, 500), min_size=1, max_size=29), st.integers(1, 13))
def test_classes_are_a_k_means_partition(values, count):
    classes, values = allocation.sensitivity_classes(values, count), np.array(values)
    assert sorted(itertools.chain(*classes)) == list(range(len(values)))
    assert len(classes) <= count
    centres = np.array([values[members].mean() for members in classes])
    assert list(centres) == sorted(centres, reverse=True)
    for centre, members in zip(centres, classes, strict=True):
        nearest = np.abs(values[members, None] - centres).min(axis=1)
        assert (np.abs(values[members] - centre) <= nearest + 1e-9).all()
