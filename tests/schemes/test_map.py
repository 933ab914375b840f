import numpy as np
import pytest

import jscc

BURSTS = "markov:ber=0.1,delta=10"


def quality(image, channel, options, **budget):
    return jscc.simulate(image, channel, scheme=f"map:{options}", trials=3, rng=0, **budget).psnr


@pytest.mark.parametrize("source", ["bitplanes", "two-tone"])
@pytest.mark.parametrize("model", ["iid", "first", "second", "adaptive"])
@pytest.mark.parametrize("shape", [(1, 1), (9, 1, 3), (30, 41), (30, 41, 3)])
def test_uncompressed_pictures_cross_a_clean_channel_unchanged(colour, source, model, shape):
    image = colour[: shape[0], : shape[1], 0 if len(shape) == 2 else slice(None)]
    image = image if source == "bitplanes" else np.where(image > 120, 200, 30).astype(np.uint8)
    sent = jscc.send(image, "bsc:0", scheme=f"map:source={source},model={model}")
    assert sent.plan.source_bits == image.size * (8 if source == "bitplanes" else 1)
    np.testing.assert_array_equal(jscc.receive(sent.signal).image, image)
    assert jscc.receive(sent.signal[:-9]).image.shape == shape


def test_a_budget_is_still_kept(grey):
    with pytest.raises(jscc.BudgetError):
        jscc.send(grey, BURSTS, bpp=8, scheme="map:source=bitplanes")
    with pytest.raises(jscc.InputError, match="budget"):
        jscc.send(grey, BURSTS, scheme="map:source=dct")


@pytest.mark.parametrize("channel", [BURSTS, "bsc:0.1", "awgn:snr=-1"])
def test_each_detector_beats_the_one_before(grey, channel):
    none, sequence, posterior = (
        quality(grey, channel, f"source=bitplanes,detector={d}")
        for d in ("none", "sequence", "posterior")
    )
    assert none + 2 < sequence < posterior - 0.5


def test_two_tone_gains(camera):
    image = np.where(camera > 127, 255, 0).astype(np.uint8)
    assert quality(image, BURSTS, "source=two-tone") > 10 + 4.68
    assert quality(image, "bsc:0.1", "source=two-tone,detector=sequence") > -10 * np.log10(0.039)


@pytest.mark.parametrize("order", ["s1", "s2"])
def test_compressed_systems_rank_as_in_the_paper(camera, order):
    unc, map_unc, ml_il, uep1, uep2 = (
        quality(
            camera,
            "markov:ber=0.05,delta=10",
            f"order={order},protection={p},detector={d}",
            bpp=1.3,
        )
        for p, d in [
            ("none", "none"),
            ("none", "sequence"),
            ("uep1", "none"),
            ("uep1", "sequence"),
            ("uep2", "sequence"),
        ]
    )
    assert unc < min(map_unc, ml_il)
    assert max(map_unc, ml_il) < min(uep1, uep2)
