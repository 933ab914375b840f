import numpy as np
import pytest

import jscc
from jscc.codecs import JPEG2000


def test_the_ideal_code_is_a_labelled_bound(camera):
    scheme = "tandem:source=jpeg2000,code=capacity"
    result = jscc.simulate(camera, "awgn:snr=10", ratio="1/16", scheme=scheme)
    data = JPEG2000(layers=1).encode(camera, int(camera.size / 16 * np.log2(11) / 8)).data
    assert (
        result.psnr_low
        == result.psnr
        == pytest.approx(jscc.psnr(camera, JPEG2000().decode(data, camera.shape)))
    )
    assert result.to_dict()["bound"]
    assert "a bound" in str(result)
    assert (
        jscc.simulate(
            camera, "awgn:snr=10", ratio="1/16", scheme="tandem:source=jpeg2000", trials=3, rng=0
        ).psnr
        < result.psnr
    )
    assert (
        jscc.simulate(camera, "bsc:0.11", design="bsc:0.1", bpp=0.5, scheme=scheme, trials=4).lost
        == 4
    )
    with pytest.raises(jscc.InputError, match="simulate and sweep only"):
        jscc.send(camera, "bsc:0.1", bpp=0.5, scheme=scheme)


@pytest.mark.parametrize("code", ["ldpc", "turbo", "rcpc"])
def test_a_given_rate_is_kept_even_where_it_fails(grey, code):
    scheme = f"tandem:source=jpeg,code={code},rate=2/3"
    sent = jscc.send(grey, "bsc:0.1", bpp=2, scheme=scheme)
    assert sent.plan.source_bits / (sent.plan.bits - sent.plan.overhead_bits) == pytest.approx(
        2 / 3, abs=0.07
    )
    assert jscc.simulate(grey, "bsc:0.1", bpp=2, scheme=scheme, trials=3, rng=0).lost == 3


def test_newer_codecs_do_better(camera):
    found = [
        jscc.send(
            camera, "bsc:0.01", bpp=0.4, scheme=f"tandem:source={s},effort=2"
        ).plan.noiseless_psnr
        for s in ("jpeg", "webp", "avif")
    ]
    assert found == sorted(found)


@pytest.mark.parametrize(
    "channel", ["0.999*awgn:snr=15|0.001*awgn:snr=0", "0.9*awgn:snr=15|0.1*awgn:snr=0"]
)
def test_the_bound_takes_the_best_rate_for_a_mixture(grey, channel):
    def run(channel, code):
        scheme = f"tandem:source=jpeg2000,code={code}"
        return jscc.simulate(grey, channel, ratio=1 / 4, scheme=scheme, trials=3, rng=0)

    def error(psnr):
        return 255**2 / 10 ** (psnr / 10)

    weak, strong = (error(run(f"awgn:snr={snr}", "capacity").psnr) for snr in (0, 15))
    risk = jscc.channels.parse(channel).cases()[1][0]
    bold = (1 - risk) * strong + risk * np.mean((grey - 128.0) ** 2)
    bound = run(channel, "capacity").psnr_predicted
    assert error(bound) == pytest.approx(min(weak, bold))
    assert bound > run(channel, "ldpc").psnr_predicted
    assert (bold < weak) == (risk < 0.01)


def test_jpeg_takes_noise_at_a_high_rate(rng):
    noise = rng.integers(0, 256, (300, 300, 3), np.uint8)
    sent = jscc.send(noise, "bsc:0", bpp=8, scheme="tandem:source=jpeg")
    assert jscc.psnr(noise, jscc.receive(sent.signal).image) > 14
