import komm
import numpy as np
import pytest
from scipy.special import logsumexp

import jscc
from jscc._bitstream import to_bits
from jscc.channels import AWGN, QAM, Rayleigh, parse

ORDERS = {"qpsk": 4, "16qam": 16, "64qam": 64, "256qam": 256}


@pytest.mark.parametrize("order", ORDERS.values())
def test_points_have_unit_energy_and_gray_neighbours(order):
    qam = QAM(order)
    words = to_bits(np.arange(order), qam.bits)
    points = qam.modulate(words)[:, 0]
    theirs = komm.QAMConstellation(order).matrix.ravel()
    theirs = theirs / np.sqrt(np.mean(np.abs(theirs) ** 2))
    np.testing.assert_allclose(
        np.sort_complex(points.round(4)), np.sort_complex(theirs.round(4)), atol=2e-4
    )
    distances = np.abs(points[:, None] - points)
    first, second = np.nonzero(np.isclose(distances, distances[distances > 0].min()))
    assert ((words[first] != words[second]).sum(axis=1) == 1).all()


@pytest.mark.parametrize("order", ORDERS.values())
def test_demapping_equals_the_sum_over_all_points(order, rng):
    qam = QAM(order)
    words = to_bits(np.arange(order), qam.bits)
    seen, fades = rng.normal(size=(2, 50, 2)) @ [0.7, 0.7j]
    scores = -(np.abs(seen[:, None] - fades[:, None] * qam.modulate(words)[:, 0]) ** 2) / 10**-0.5
    expected = [
        logsumexp(scores[:, bit == 0], 1) - logsumexp(scores[:, bit == 1], 1) for bit in words.T
    ]
    np.testing.assert_allclose(
        qam.demodulate(seen, 5, fades=fades), np.ravel(expected, "F"), atol=1e-3
    )


@pytest.mark.parametrize("kind", [AWGN, Rayleigh])
@pytest.mark.parametrize("name", ORDERS)
def test_error_rate_and_information_match_simulation(kind, name, rng):
    channel, bits = kind(4 + QAM(ORDERS[name]).bits, name), rng.integers(0, 2, 480_000)
    seen = channel.transmit(bits, rng)
    symbols, fades = (seen, None) if kind is AWGN else seen.T
    llr = QAM(ORDERS[name]).demodulate(symbols, channel.snr, fades=fades) * (1 - 2 * bits)
    assert (llr < 0).mean() == pytest.approx(channel.error_rate, rel=0.05)
    assert 1 - np.logaddexp(0, -llr).mean() / np.log(2) == pytest.approx(
        channel.capacity, abs=0.004
    )
    assert channel.capacity * QAM(ORDERS[name]).bits < channel.symbol_capacity


@pytest.mark.parametrize(
    "scheme", ["progressive", "progressive:code=rcpc", "layered:effort=1", "tandem:effort=1"]
)
@pytest.mark.parametrize("text", ["awgn:snr=1", "awgn:snr=10", "awgn:snr=22", "rayleigh:snr=15"])
def test_pictures_cross_qam_within_the_ratio(colour, scheme, text):
    channel, sent = parse(text), jscc.send(colour, text, ratio="1/4", scheme=scheme)
    assert 0.23 < sent.plan.ratio == len(sent.signal) / colour.size <= 0.25
    assert np.mean(np.abs(sent.signal) ** 2) == pytest.approx(1, abs=0.03)
    got = [jscc.receive(50 * channel.transmit(sent.signal, seed)).image for seed in range(5)]
    assert np.median([jscc.psnr(colour, image) for image in got]) == pytest.approx(
        sent.plan.predicted_psnr, abs=0.6
    )


def test_modulation_follows_the_snr_unless_named(grey):
    def chosen(channel, scheme="progressive", **budget):
        return jscc.send(grey, channel, scheme=scheme, **budget).plan.modulation

    assert [chosen(f"awgn:snr={snr}", ratio=0.2) for snr in (0, 8, 15, 25)] == list(ORDERS)
    assert chosen("awgn:snr=25", bpp=1) == chosen("awgn:snr=25,modulation=bpsk", ratio=1) == "bpsk"
    assert chosen("awgn:snr=25,modulation=16QAM", bpp=1) == "16qam"
    assert chosen("awgn:snr=25", "multimode", ratio=0.5) == "qpsk"
    with pytest.raises(jscc.InputError, match="others take bpsk or qpsk"):
        chosen("awgn:snr=25,modulation=16qam", "fractal", bpp=1)
    with pytest.raises(jscc.InputError, match="needs awgn or rayleigh"):
        chosen("bsc:0.1", ratio=0.5)


def test_complex_files_and_cut_signals(grey, tmp_path):
    channel = Rayleigh(18)
    sent = jscc.send(grey, channel, ratio=0.4, scheme="progressive")
    jscc.write_signal(tmp_path / "a.cf32", noisy := channel.transmit(sent.signal, 0))
    assert (
        jscc.psnr(grey, jscc.receive(jscc.read_signal(tmp_path / "a.cf32")).image)
        == sent.plan.noiseless_psnr
    )
    assert 25 < jscc.psnr(grey, jscc.receive(noisy[:3001]).image) < sent.plan.noiseless_psnr
    with pytest.raises(jscc.InputError, match="cf32"):
        jscc.write_signal(tmp_path / "a.f32", noisy)
