import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from scipy.optimize import brentq

from jscc import InputError
from jscc.channels import AWGN, BSC, Rayleigh
from jscc.fec import LDPCCode, PacketFamily, ldpc_model, measure


def matrix(code):
    checks, bits = code.parity_checks().T
    return sparse.csr_array((np.ones(len(bits), int), (checks, bits)))


@given(st.integers(1, 900), st.integers(3, 40))
def test_codewords_satisfy_their_matrix(data_bits, rows):
    code = LDPCCode(data_bits, data_bits + 32 + 32 * rows)
    data = np.random.default_rng(0).integers(0, 2, (3, data_bits))
    words = code.encode(data)
    np.testing.assert_array_equal(words[:, :data_bits], data)
    assert not (matrix(code) @ words.T % 2).any()


@given(st.integers(1, 900), st.integers(96, 1500))
def test_any_lengths_round_trip(data_bits, parity):
    code = LDPCCode(data_bits, data_bits + 32 + parity)
    data = np.random.default_rng(1).integers(0, 2, data_bits)
    llr = 5 - 10.0 * code.encode(data)
    llr[0] *= -1
    found = code.decode(llr)
    assert found.passed
    np.testing.assert_array_equal(found.data, data)
    assert not code.decode(np.zeros(code.code_bits)).passed


def test_a_long_code_has_no_four_cycles():
    h = matrix(LDPCCode(16384 - 32, 32768))
    assert sparse.triu(h @ h.T, 1).max() == 1
    with pytest.raises(InputError, match="parity"):
        LDPCCode(1000, 1100)


def test_as_good_as_exact_belief_propagation(rng):
    code = LDPCCode(480, 1024)
    checks, bits = code.parity_checks().T
    words = code.encode(rng.integers(0, 2, (120, 480)))
    llr = 4 * AWGN(-1.9).ratio * AWGN(-1.9).transmit(words, rng)
    by_check, by_bit = (
        sparse.csr_array((np.ones(len(i)), (i, np.arange(len(i))))) for i in (checks, bits)
    )
    messages = np.zeros((len(bits), len(words)))
    for _ in range(100):
        tanhs = np.tanh(((llr.T + by_bit @ messages)[bits] - messages) / 2) + 1e-30
        logs, signs = np.log(np.abs(tanhs)), tanhs < 0
        sizes = np.exp((by_check @ logs)[checks] - logs).clip(0, 1 - 1e-12)
        messages = 2 * np.arctanh(sizes) * (1 - 2 * (((by_check @ signs)[checks] - signs) % 2))
    exact = (((llr.T + by_bit @ messages < 0) != words.T)[:512]).any(axis=0).sum()
    assert 8 < exact < 100
    assert (~code.decode(llr).passed).sum() == pytest.approx(exact, abs=0.25 * exact + 2)


@pytest.mark.parametrize(("ber", "share"), [(0.1, 0.88), (0.01, 0.95)])
def test_long_codes_come_close_to_capacity_but_not_past_it(ber, share):
    for fraction, failures in ((share, 0), (1.01, 30)):
        code = LDPCCode(int(fraction * BSC(ber).capacity * 65536), 65536)
        assert measure(code, BSC(ber), blocks=30, rng=0).block_errors == failures


@pytest.mark.parametrize(("rate", "length"), [(0.27, 3000), (0.53, 9000), (0.89, 6000)])
def test_one_table_serves_every_channel(rate, length):
    code = LDPCCode(int(rate * length) - 32, length)

    def predicted(channel):
        reference = channel.memoryless()
        return ldpc_model.failure_rates(rate, length, reference.capacity, soft=reference.soft)

    for kind, low, high in ((BSC, 1e-6, 0.49), (AWGN, -20, 30), (Rayleigh, -20, 30)):
        channel = kind(brentq(lambda x, kind=kind: predicted(kind(x)) - 0.2, low, high))
        assert 0.02 < measure(code, channel, blocks=200, rng=0).block_error_rate < 0.4


def test_the_family_has_fine_steps():
    family = PacketFamily.ldpc(65536)
    rates = np.array([code.rate for code in family])
    assert rates[0] < 0.1
    assert rates[-1] > 0.979
    assert np.diff(rates).max() < 0.0051
    assert (np.diff(family.error_rates("bsc:0.05")) >= 0).all()
