import pytest
from scipy import stats

from jscc.channels import BSC
from jscc.fec import ConvolutionalCode, ErrorCounts, ladder, measure

REPETITION = ConvolutionalCode([1, 1, 1])


@pytest.mark.parametrize("channel", ["bsc:0.1", "1*bsc:0.1|1*bsc:0.1"])
def test_repetition_code_matches_its_formula(channel):
    counts = measure(REPETITION, channel, blocks=5000, data_bits=20, rng=0)
    assert counts.bit_error_rate == pytest.approx(0.028, rel=0.06)
    low, high = counts.block_error_interval(0.999)
    assert low < 1 - (1 - 0.028) ** 20 < high


def test_workers_change_nothing():
    runs = [
        measure(REPETITION, "bsc:0.01", blocks=9000, errors=900, rng=3, workers=w) for w in (1, 3)
    ]
    assert runs[0] == runs[1]
    assert runs[0].block_errors >= 900
    assert runs[0].blocks < 9000


@pytest.mark.parametrize("errors", [0, 7, 100])
def test_interval_is_clopper_pearson(errors):
    expected = stats.binomtest(errors, 100).proportion_ci()
    assert ErrorCounts(blocks=100, block_errors=errors).block_error_interval() == pytest.approx(
        expected
    )


def test_no_errors_seen_is_not_probability_zero():
    rates = [ladder.rungs()[8].bit_error_rate(BSC(p)) for p in (0, 1e-4, 1e-3, 1e-2, 0.1, 0.49)]
    assert rates[0] == 0 < rates[1]
    assert rates == sorted(rates)
