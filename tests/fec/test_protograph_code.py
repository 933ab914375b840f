import hashlib
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse
from scipy.optimize import brentq

from jscc import InputError
from jscc.channels import AWGN, BSC
from jscc.fec import ProtographCode, measure, protograph_model, protographs
from tools import density_evolution


def matrix(code):
    checks, bits = code.parity_checks().T
    return sparse.csr_array((np.ones(len(bits), int), (checks, bits)))


def with_parity(data_bits, more):
    checked = data_bits + 32
    return ProtographCode(data_bits, checked + max(math.ceil(checked / 3), 96) + more)


def assert_satisfies_matrix(code):
    data = np.random.default_rng(0).integers(0, 2, code.data_bits)
    graph = protographs.choose(code.data_bits + 32, code.code_bits)
    copies = math.ceil((code.data_bits + 32) / 32 / graph.information)
    punctured = 32 * copies * graph.punctured
    word, h = code.encode(data), matrix(code)
    np.testing.assert_array_equal(word[: max(code.data_bits - punctured, 0)], data[punctured:])
    known = np.append(word, data[:punctured])
    complete = h[:, len(known) :].sum(axis=1) == 0  # checks with no other unsent bit
    assert complete.any()
    assert not (h[:, : len(known)] @ known % 2)[complete].any()


@settings(max_examples=40)
@given(st.integers(32, 2500), st.integers(0, 6000))
def test_codewords_satisfy_their_matrix(data_bits, more):
    assert_satisfies_matrix(with_parity(data_bits, more))


@pytest.mark.parametrize("lengths", [(100, 5000), (3000, 50_000), (21_000, 45_000)])
def test_so_do_long_and_repeated_ones(lengths):
    assert_satisfies_matrix(ProtographCode(*lengths))


@pytest.mark.parametrize("more", [0, 45, 700])
def test_every_number_of_columns_round_trips(more):
    for data_bits in [1, *range(7, 2200, 32), 20_449]:
        code = with_parity(data_bits, more)
        data = np.random.default_rng(1).integers(0, 2, data_bits)
        llr = 5 - 10.0 * code.encode(data)
        llr[0] *= -1
        found = code.decode(llr)
        assert found.passed
        np.testing.assert_array_equal(found.data, data)
    assert not code.decode(np.zeros(code.code_bits)).passed


def test_the_heaviest_columns_do_not_overflow(rng):
    code = ProtographCode(3000, 60_000)
    data = rng.integers(0, 2, (2, 3000))
    wrong = rng.random((2, 60_000)) < 0.05
    found = code.decode((127 - 254 * (code.encode(data) ^ wrong).astype(int)).astype(np.int8))
    np.testing.assert_array_equal(found.data, data)


def test_high_rates_are_refused_by_name():
    with pytest.raises(InputError, match="LDPCCode has rates above 3/4"):
        ProtographCode(1000, 1300)


def test_the_codewords_are_part_of_the_format():
    digest = hashlib.sha256(protographs.to_csv(sum(protographs.families().values(), [])).encode())  # noqa: RUF017
    for data_bits, code_bits in (40, 2000), (480, 1024), (3000, 9001), (30_000, 60_000):
        digest.update(ProtographCode(data_bits, code_bits).encode(np.arange(data_bits) % 3 // 2))
    assert digest.hexdigest()[:16] == "3d1138cf4be9845d"


def test_a_long_code_has_no_four_cycles():
    h = matrix(ProtographCode(8416, 16896))
    assert sparse.triu(h @ h.T, 1).max() == 1


@pytest.mark.parametrize(
    ("checked", "length", "ebn0", "blocks"),
    [(512, 1024, 1.48, 4000), (8448, 16896, 0.74, 200), (8448, 25344, 0.06, 200)],
)
def test_no_worse_than_5g_where_that_loses_one_block_in_a_hundred(checked, length, ebn0, blocks):
    channel = AWGN(ebn0 + 10 * math.log10(checked / length))
    counts = measure(ProtographCode(checked - 32, length), channel, blocks=blocks, rng=0)
    assert counts.block_error_interval()[0] < 0.01


def test_long_codes_come_close_to_capacity_but_not_past_it():
    for share, failures in (0.95, 0), (1.01, 4):
        code = ProtographCode(int(share * BSC(0.1).capacity * 131072), 131072)
        assert measure(code, BSC(0.1), blocks=4, rng=0).block_errors == failures


@pytest.mark.parametrize(("checked", "length"), [(150, 700), (810, 3000), (4770, 9000)])
def test_the_model_is_near_and_on_the_safe_side(checked, length):
    code = ProtographCode(checked - 32, length)

    def predicted(channel):
        return protograph_model.failure_rates(checked, length, channel.capacity, soft=channel.soft)

    for kind, low, high in (BSC, 1e-6, 0.49), (AWGN, -20, 30):
        channel = kind(brentq(lambda x, kind=kind: predicted(kind(x)) - 0.3, low, high))
        assert 0.03 < measure(code, channel, blocks=150, rng=0).block_error_rate < 0.4


@pytest.mark.parametrize(
    ("good", "bad"),
    [
        (BSC(0.0835), BSC(0.0845)),
        (AWGN(-10 * math.log10(2 * 0.879**2)), AWGN(-10 * math.log10(2 * 0.883**2))),
    ],
)
def test_density_evolution_finds_the_known_thresholds_of_the_regular_3_6_code(good, bad):
    def iterations(channel):
        density = density_evolution.density(channel)
        return density_evolution.iterations(bytes([3, 3]), 1, 2, 0, 1, 500, density)

    assert iterations(good) < iterations(bad) == math.inf
