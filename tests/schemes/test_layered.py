import numpy as np
import pytest

import jscc
from jscc.channels import BSC, Mixture
from jscc.codecs import JPEG2000, avif


def test_the_default_beats_jpeg_2000_at_capacity(camera):
    channel = BSC(0.01)
    result = jscc.simulate(camera, channel, bpp=0.5, trials=5, rng=0)
    ideal = JPEG2000(layers=1).encode(camera, int(0.5 * channel.capacity * camera.size / 8))
    assert result.psnr > jscc.psnr(camera, JPEG2000().decode(ideal.data, camera.shape)) + 0.6
    assert (result.scheme, result.plan.scheme) == ("auto", "layered")
    assert "Chose layered" in str(result.plan)


@pytest.mark.parametrize("ber", [0.001, 0.03, 0.1])
def test_the_preview_arrives_at_one_and_a_half_times_the_error_rate(camera, ber):
    result = jscc.simulate(
        camera, BSC(1.5 * ber), design=BSC(ber), bpp=0.5, scheme="auto:effort=1", trials=15, rng=0
    )
    assert result.lost == 0
    assert min(result.psnr_trials) > 20


def test_only_checked_data_reaches_the_avif_decoder(grey, rng, monkeypatch):
    signal = jscc.send(grey, "bsc:0.02", bpp=2, scheme="layered").signal
    rng.shuffle(signal[len(signal) // 2 :])
    monkeypatch.setattr(avif, "decode", None)
    assert "preview" in jscc.receive(signal).report.losses[0]


def test_without_avif(grey, monkeypatch):
    signal = jscc.send(grey, "bsc:0.02", bpp=2).signal
    monkeypatch.setattr(avif, "available", lambda: False)
    assert "cannot read AVIF" in jscc.receive(signal).report.losses[0]
    sent = jscc.send(grey, "bsc:0.02", bpp=2)
    assert jscc.psnr(grey, jscc.receive(sent.signal).image) > 33
    with pytest.raises(jscc.InputError, match="no AVIF"):
        jscc.send(grey, "bsc:0.02", bpp=2, scheme="layered")


@pytest.mark.parametrize("design", ["bsc:0.01..0.08", Mixture([BSC(0.01), BSC(0.08)], [9, 1])])
def test_an_uncertain_channel_is_covered_throughout(grey, design):
    sent = jscc.send(grey, design, bpp=2, scheme="auto:effort=2")
    for ber in (0.01, 0.04, 0.08):
        got = jscc.receive(BSC(ber).transmit(sent.signal, 0))
        assert jscc.psnr(grey, got.image) > 31
        assert got.report.error_rate == pytest.approx(ber, rel=0.15)


@pytest.mark.parametrize(
    ("channel", "size"), [("bsc:0", 2000), ("bsc:0.1", 500), ("bsc:0.22", 3000)]
)
def test_auto_is_close_to_the_best_named_scheme(grey, channel, size):
    def predicted(scheme):
        try:
            return jscc.send(grey, channel, bytes=size, scheme=scheme).plan.predicted_psnr
        except jscc.InputError:
            return -np.inf

    named = [
        "layered",
        "progressive",
        "progressive:code=rcpc",
        "progressive:code=ldpc",
        "multimode",
        "fractal",
    ]
    assert predicted("auto") > max(map(predicted, named)) - 0.3


def test_an_ample_budget_gives_an_exact_copy(colour):
    np.testing.assert_array_equal(
        jscc.receive(jscc.send(colour, "bsc:1e-3", bpp=40).signal).image, colour
    )
