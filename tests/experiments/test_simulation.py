import numpy as np
import pytest
from scipy import stats
from skimage.metrics import peak_signal_noise_ratio

import jscc
from jscc.experiments.statistics import Tally
from jscc.images.quality import psnr_of


def test_psnr_agrees_with_scikit_image(colour):
    assert jscc.psnr(colour, colour[::-1]) == pytest.approx(
        peak_signal_noise_ratio(colour, colour[::-1])
    )


def test_results_depend_on_the_seed_alone(grey):
    def run(**options):
        return jscc.simulate(grey, "bsc:0.05", bpp=0.8, scheme="fractal", trials=12, **options)

    result = run(rng=4)
    assert result == run(rng=4, workers=3) != run(rng=5)
    errors = 255**2 / 10 ** (np.array(result.psnr_trials) / 10)
    assert result.psnr == pytest.approx(psnr_of(errors.mean()))
    assert result.psnr_low < result.psnr < result.psnr_mean
    assert result.psnr < result.psnr_high


def test_a_lost_picture_counts_as_flat_grey(grey):
    result = jscc.simulate(grey, "bsc:0.4", design="bsc:0", bpp=0.5, trials=3, rng=0)
    assert result.lost == 3
    assert result.psnr == pytest.approx(jscc.psnr(grey, np.full_like(grey, 128)))


@pytest.mark.parametrize("lost", [0, 1, 30, 200])
def test_interval_is_clopper_pearson_for_all_or_nothing(lost):
    tally = sum([Tally.of(3000)] * lost + [Tally.of(20)] * (200 - lost), Tally())
    least, most = stats.binomtest(lost, 200).proportion_ci()
    expected = psnr_of(20 + 2980 * most), psnr_of(20 + 2980 * least)
    assert tally.interval(20, 3000) == pytest.approx(expected)


def test_interval_covers_the_truth_when_failures_are_rare(rng):
    truth, covered = psnr_of(0.995 * 30 + 0.005 * 3000), 0
    for _ in range(300):
        errors = np.where(rng.random(100) < 0.005, 3000, 20 + rng.exponential(10, 100))
        low, high = sum(map(Tally.of, errors), Tally()).interval(20, 3000)
        covered += low < truth < high
    assert covered >= 285
