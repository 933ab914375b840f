import numpy as np
import pytest
from scipy import integrate, stats

import jscc
from jscc.channels import AWGN, BSC, Rayleigh, parse


def test_noise_is_white_and_gaussian():
    noise = AWGN(-3.0103).transmit(np.zeros(2_000_001), 0)
    assert stats.kstest(noise, "norm").pvalue > 0.01
    assert (np.abs(noise) > 4).sum() == pytest.approx(len(noise) * 2 * stats.norm.sf(4), rel=0.3)
    for lag in (1, 64, 128):
        assert abs(np.corrcoef(noise[lag:], noise[:-lag])[0, 1]) < 3e-3
        assert abs(np.corrcoef(noise[lag:] ** 2, noise[:-lag] ** 2)[0, 1]) < 3e-3


def test_complex_noise_has_variance_n0():
    noise = AWGN(10).transmit(np.zeros(400_000, complex), 0)
    assert (noise.real.var(), noise.imag.var()) == pytest.approx((0.05, 0.05), rel=0.01)


@pytest.mark.parametrize("snr", [-5, 0, 5.21, 8])
def test_uncoded_error_rates_match_the_formulas(snr, rng):
    bits, ratio = rng.integers(0, 2, 1_000_000), 10 ** (snr / 10)
    formulas = {
        AWGN: stats.norm.sf((2 * ratio) ** 0.5),
        Rayleigh: (1 - (ratio / (1 + ratio)) ** 0.5) / 2,
    }
    for kind, expected in formulas.items():
        errors = int(((kind(snr).transmit(bits, rng) < 0) != bits).sum())
        assert stats.binomtest(errors, len(bits), expected).pvalue > 1e-3
        assert kind(snr).error_rate == pytest.approx(expected)


def test_capacities():
    assert AWGN(0.187 - 3.0103).capacity == pytest.approx(0.5, abs=2e-4)  # the limit for rate 1/2
    assert Rayleigh(1.83 - 3.0103).capacity == pytest.approx(0.5, abs=2e-3)
    faded = integrate.quad(lambda g: np.exp(-g) * AWGN(8 + 10 * np.log10(g)).capacity, 1e-6, 30)[0]
    assert Rayleigh(8).capacity == pytest.approx(faded, abs=1e-4)
    assert faded - 0.015 < Rayleigh(8).memoryless().capacity < faded
    assert BSC(AWGN(0).error_rate).capacity < AWGN(0).capacity


def test_c_monte_carlo_loop_agrees_with_the_formula():
    counts = jscc.fec.measure(
        jscc.fec.ConvolutionalCode([1, 1, 1]), "awgn:snr=-3", blocks=400, rng=0
    )
    assert counts.bit_error_rate == pytest.approx(AWGN(-3 + 10 * np.log10(3)).error_rate, rel=0.04)


@pytest.mark.parametrize("text", ["awgn:snr=0", "rayleigh:snr=3"])
def test_the_receiver_needs_neither_gain_nor_noise_level(grey, text):
    channel = parse(text)
    sent = jscc.send(grey, channel, bpp=1.5, scheme="progressive")
    noisy = channel.transmit(sent.signal, 0)
    assert sent.signal.dtype == noisy.dtype == np.float32
    for scaled in (noisy * 1e-6, noisy * 3000.0, noisy.astype(np.complex64)):
        got = jscc.receive(scaled)
        assert jscc.psnr(grey, got.image) == pytest.approx(sent.plan.noiseless_psnr)
        assert got.report.error_rate == pytest.approx(channel.error_rate, rel=0.1)


def test_soft_decisions_gain_over_hard_ones(camera):
    soft, hard = (
        jscc.simulate(camera, channel, bpp=0.5, scheme="progressive", trials=5, rng=0).psnr
        for channel in (AWGN(-1), BSC(AWGN(-1).error_rate))
    )
    assert soft > hard + 0.7
