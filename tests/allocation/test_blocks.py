import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from jscc import allocation

chances = st.floats(0, 1)
moves = st.floats(0.01, 1)
falls = arrays(
    np.int64, st.tuples(st.integers(1, 4), st.integers(1, 5)), elements=st.integers(0, 9)
)


def curves(steps):
    return 50 - np.pad(steps, ((0, 0), (1, 0))).cumsum(axis=1)


@given(moves, moves, chances, chances, st.integers(1, 3))
def test_survival_against_enumeration(p, q, good, bad, stride):
    found = allocation.survival(3, good, bad, p=p, q=q, stride=stride)
    transitions, right = [[1 - p, p], [q, 1 - q]], [1 - good, 1 - bad]
    for bits in (1, 2, 3):
        total = 0
        for path in itertools.product([0, 1], repeat=(bits - 1) * stride + 1):
            chance = np.prod([transitions[a][b] for a, b in itertools.pairwise(path)])
            total += (
                [q, p][path[0]] / (p + q) * chance * np.prod([right[s] for s in path[::stride]])
            )
        assert found[bits] == pytest.approx(total, abs=1e-12)


@given(falls, chances)
def test_expected_curve_is_equation_5_and_never_below_the_noiseless(steps, ber):
    curve = curves(steps)[0]
    expected = allocation.expected_curve(curve, allocation.survival(len(curve), ber))
    assert (expected >= curve - 1e-9).all()
    for n, value in enumerate(expected):
        early = sum((1 - ber) ** (i - 1) * ber * curve[i - 1] for i in range(1, n + 1))
        assert value == pytest.approx(early + (1 - ber) ** n * curve[n])


@given(falls)
def test_no_block_loses_bits_as_the_budget_grows(steps):
    table = curves(steps)
    costs = np.arange(table.shape[1])
    before = np.zeros(len(table))
    for budget in range(steps.size + 1):
        found = allocation.lagrangian_allocation(table, costs, budget)
        assert (found.strategy >= before).all()
        assert sum(before := np.array(found.strategy)) <= budget
        assert found.cost == allocation.exact_allocation(table, costs, int(sum(before))).cost


@given(falls, st.integers(0, 20), st.floats(0, 0.5))
def test_dynamic_programming_equals_brute_force(steps, budget, ber):
    table = np.array(
        [allocation.expected_curve(c, allocation.survival(9, ber)) for c in curves(steps)]
    )
    costs, rows = np.arange(table.shape[1]), np.arange(len(table))
    best = min(
        table[rows, s].sum() for s in itertools.product(costs, repeat=len(rows)) if sum(s) <= budget
    )
    assert allocation.exact_allocation(table, costs, budget).cost == pytest.approx(best)
    assert allocation.Frontier(table, costs, budget).choice(budget).cost == pytest.approx(best)
    equal = allocation.equal_allocation(table, costs, budget)
    assert equal.cost == pytest.approx(table[:, min(budget // len(rows), costs[-1])].sum())


def test_expected_curves_along_leading_axes_follow_equation_4():
    curves = np.random.default_rng(0).random((2, 3, 9))
    alive = allocation.survival(20, 0.1)
    found = allocation.expected_curve(curves, alive)
    for n in range(9):
        first_error = alive[:n] - alive[1 : n + 1]
        assert found[..., n] == pytest.approx(
            curves[..., :n] @ first_error + alive[n] * curves[..., n]
        )
