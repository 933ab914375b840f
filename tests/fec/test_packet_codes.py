import dataclasses
import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from jscc import InputError
from jscc.channels import BSC
from jscc.fec import (
    CRC,
    ConvolutionalCode,
    ListViterbiCode,
    PacketFamily,
    TurboCode,
    cache,
    measure,
)

ALL_WORDS = np.array(list(itertools.product([0, 1], repeat=8)), np.uint8)


@given(
    generators=st.lists(st.integers(1, 511), min_size=2, max_size=4),
    paths=st.sampled_from([1, 7, 100, 256]),
    spread=st.sampled_from([2, 127]),
    seed=st.integers(0, 999),
)
def test_the_list_is_brute_forces_best_paths(generators, paths, spread, seed):
    code = ConvolutionalCode(generators)
    llr = np.random.default_rng(seed).integers(-spread, spread, code.encoded_length(8))
    found = code.decode_list(llr.astype(np.int8), paths)
    assert len(np.unique(found, axis=0)) == paths
    np.testing.assert_array_equal(
        code.encode(found) @ llr, np.sort(code.encode(ALL_WORDS) @ llr)[:paths]
    )


def test_a_packet_is_the_first_path_that_passes(rng):
    code = PacketFamily.rcpc()[14]
    words = BSC(0.1).transmit(code.encode(rng.integers(0, 2, (150, code.data_bits))), rng)
    llr = 1 - 2 * words.view(np.int8)
    paths = code.code.decode_list(llr[:, : code.code.encoded_length(code.data_bits + 16)], 100)
    passes, found = code.crc.check(paths), code.decode(llr)
    assert 0.3 < found.passed.mean() < 0.95
    np.testing.assert_array_equal(found.passed, passes.any(axis=1))
    first = passes.argmax(axis=1)
    np.testing.assert_array_equal(found.effort[found.passed], first[found.passed] + 1)
    np.testing.assert_array_equal(found.data, paths[np.arange(150), first, :-16])


def test_undetected_errors_are_counted():
    code = ListViterbiCode(ConvolutionalCode([0o7, 0o5]), 200, crc=CRC(8, 0x07), paths=10)
    counts = measure(code, "bsc:0.4", blocks=5000, rng=0)
    assert counts.block_errors == 5000
    assert counts.undetected / 5000 == pytest.approx(10 / 256, rel=0.4)


def test_the_families_have_the_papers_sizes():
    expected = [512 * 8 // n - 22 for n in range(32, 7, -1)]
    np.testing.assert_allclose(PacketFamily.rcpc().data_bits, expected, atol=1)
    assert [PacketFamily.rcpc()[i].code.spectrum().free_distance for i in range(0, 21, 4)] == [
        20,
        16,
        14,
        12,
        8,
        6,
    ]
    assert PacketFamily.turbo().data_bits == [2048 * 20 // n - 36 for n in range(60, 19, -1)]


def test_turbo_encoding_follows_its_polynomials(rng):
    code = TurboCode(50, 3 * 54, crc=None)
    inputs, parity, _ = code.encode(rng.integers(0, 2, 50)).reshape(-1, 3).T
    # parity / inputs = forward / feedback, and a terminated encoder leaves no remainder.
    np.testing.assert_array_equal(
        np.convolve(parity, [1, 1, 0, 0, 1]) % 2, np.convolve(inputs, [1, 0, 1, 1, 1]) % 2
    )


@pytest.mark.parametrize("generators", [(0o31, 0o27), (0o13, 0o15), (0o7, 0o5), (0o45, 0o67)])
@pytest.mark.parametrize("exact", [False, True])
def test_turbo_codes_of_any_shape_correct_errors(rng, generators, exact):
    for data_bits, code_bits in ((1, 150), (200, 600), (333, 1501)):
        code = TurboCode(data_bits, code_bits, generators=generators, exact=exact)
        data = rng.integers(0, 2, (2, 9, data_bits))
        found = code.decode(3 - 6.0 * BSC(0.04).transmit(code.encode(data), rng))
        assert found.passed.all()
        np.testing.assert_array_equal(found.data, data)
        assert not code.decode(np.zeros(code_bits)).passed


def test_vector_turbo_is_within_a_tenth_of_a_decibel_of_exact_map(rng):
    code = TurboCode(400, 3 * 436, iterations=10)
    data = rng.integers(0, 2, (500, 400))
    symbols, noise = 1 - 2.0 * code.encode(data), rng.normal(size=(500, code.code_bits))

    def failures(decoder, snr):
        sigma = (2 * 10 ** (snr / 10)) ** -0.5
        return (~decoder.decode(2 * (symbols + sigma * noise) / sigma**2).passed).sum()

    exact = failures(dataclasses.replace(code, exact=True), -4.5)
    assert 30 < failures(code, -4.4) < exact < failures(code, -4.6)


def test_turbo_error_rate_is_near_the_published_measurement():
    counts = measure(PacketFamily.turbo()[14], "bsc:0.1", blocks=10_000, rng=1)
    assert 0.5 < counts.block_error_rate / 9.3e-3 < 2
    assert counts.undetected == 0


@pytest.mark.parametrize(
    "family", [PacketFamily.rcpc(), PacketFamily.turbo()], ids=["rcpc", "turbo"]
)
def test_mixed_rates_decode_together(family, rng):
    codes = rng.integers(0, 14, 50)
    data = rng.integers(0, 2, sum(family[i].data_bits for i in codes))
    llr = 3 - 6.0 * BSC(0.04).transmit(family.encode(data, codes), rng)
    llr[-1] = rng.normal(size=family.code_bits)
    found = family.decode(llr, codes)
    assert found.passed.tolist() == [True] * 49 + [False]
    good = len(data) - family[codes[-1]].data_bits
    np.testing.assert_array_equal(found.data[:good], data[:good])
    with pytest.raises(InputError, match="bits"):
        family.encode(data[1:], codes)


@pytest.mark.parametrize(
    ("name", "index", "ber"), [("rcpc", 12, 0.097), ("rcpc", 20, 0.03), ("turbo", 25, 0.063)]
)
def test_shipped_tables_predict_a_new_measurement(name, index, ber):
    family = getattr(PacketFamily, name)()
    counts = measure(family[index], BSC(ber), blocks=20_000, errors=200, rng=5)
    assert family.error_rates(BSC(ber))[index] == pytest.approx(counts.block_error_rate, rel=0.35)
    assert (family.error_rates(BSC(1e-3)) > 0).all()
    assert all(
        seen.block_error_interval()[1] > 0 for _, seen in family.measurements(index, BSC(ber))
    )


def test_own_codes_are_measured_once(tmp_path, monkeypatch):
    monkeypatch.setenv("JSCC_CACHE", str(tmp_path))
    family = PacketFamily([TurboCode(k, 256, generators=(0o13, 0o15)) for k in (120, 90)])
    rates = family.error_rates("bsc:0.09")
    assert 0 < rates[0] < rates[1] < 1
    files = sorted(tmp_path.iterdir())
    files[0].write_text("{damaged")
    np.testing.assert_array_equal(family.error_rates("bsc:0.09"), rates)
    monkeypatch.setattr(cache, "measure", None)
    np.testing.assert_array_equal(family.error_rates("bsc:0.09"), rates)
