from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.peers.python_genetic import python_search
from jscc import InputError, psnr
from jscc._core import native
from jscc.codecs import GeneticSearch, RandomSearch, colour, encode_two_level, variance_threshold

QUICK = GeneticSearch(generations=40)


@pytest.fixture(scope="module")
def blocks(grey):
    return np.ascontiguousarray(colour.to_blocks(grey, 8)).reshape(-1, 8, 8)


@given(
    st.integers(2, 9),
    st.floats(0, 1),
    st.lists(st.floats(0, 1), min_size=1, max_size=5),
    st.integers(0, 99),
)
def test_the_best_error_never_rises(grey, population, crossover, mutation, seed):
    search = GeneticSearch(
        population=population, generations=60, crossover=crossover, mutation=mutation, seed=seed
    )
    history = search.history(grey[:41, :99], grey[60:68, 60:68])
    assert len(history) == 60
    assert (np.diff(history) <= 0).all()


def test_seeds_evaluations_and_bounds(grey, blocks):
    found = QUICK(grey, 1, blocks)
    assert (
        found.tobytes()
        == QUICK(grey, 1, blocks).tobytes()
        != replace(QUICK, seed=1)(grey, 1, blocks).tobytes()
    )
    assert (found["evaluations"] == 6 * 40).all()
    assert max(found["row"].max(), found["column"].max()) == 112
    assert (found["error"] >= native.fractal_search(grey, 1, blocks)["error"]).all()


def test_a_long_search_of_a_small_pool_finds_the_optimum(grey, blocks):
    window = np.ascontiguousarray(grey[40:60, 40:60])
    exact = native.fractal_search(window, 1, blocks)["error"]
    for search in (GeneticSearch(), RandomSearch()):
        np.testing.assert_array_equal(search(window, 1, blocks)["error"], exact)


def test_as_good_as_the_same_search_in_python(grey, blocks):
    ratios = QUICK(grey, 1, blocks)["error"] / python_search(grey, blocks, QUICK)
    assert np.exp(np.log(ratios).mean()) == pytest.approx(1, abs=0.06)


def test_without_crossover_or_mutation_nothing_is_found(grey):
    history = GeneticSearch(crossover=0, mutation=[0]).history(grey, grey[60:68, 60:68])
    assert history[0] == history[-1] > GeneticSearch().history(grey, grey[60:68, 60:68])[-1]


def test_the_threshold_is_in_the_valley_or_else_sensible(rng):
    smooth, rough = rng.lognormal(np.log(4), 0.5, 300), rng.lognormal(np.log(600), 0.8, 3000)
    assert (
        np.quantile(smooth, 0.98)
        < variance_threshold(np.append(smooth, rough))
        < np.quantile(rough, 0.02)
    )
    assert 15 < variance_threshold(rng.lognormal(np.log(30), 1, 3000)) < 60
    assert variance_threshold(np.zeros(9)) == 2


@pytest.mark.parametrize("levels", [1, 2])
@pytest.mark.parametrize("classify", [False, True])
def test_lengths_are_those_of_table_3(grey, levels, classify):
    code = encode_two_level(grey, levels=levels, classify=classify, search=QUICK)
    counts = code.counts()
    codes, smooth = sum(counts.values()), counts["smooth parents"] + counts["smooth children"]
    assert len(code.bits) == (29 * codes - 20 * smooth if classify else 28 * codes) + 4 * 256 * (
        levels - 1
    )
    assert (codes > 256) == (levels == 2)
    assert (smooth > 0) == classify
    assert psnr(grey, code.decode()) > (19, 24)[levels - 1]


def test_any_starting_picture_leads_to_the_same_one(camera, rng):
    image = camera[100:250, 100:370]
    code = encode_two_level(image, search="full")
    start = rng.integers(0, 256, image.shape, np.uint8)
    assert psnr(image, code.decode()) > 29
    assert psnr(code.decode(), code.decode(start=start)) > 50
    assert psnr(code.decode(), code.decode(start=start, tolerance=255)) < 25
    with pytest.raises(InputError, match="too short"):
        replace(code, bits=code.bits[:-1]).decode()


def test_sub_images_are_coded_apart(camera):
    image = camera[:128, 200:456].copy()
    before = encode_two_level(image, search="full", thresholds=(20, 35)).decode()
    image[:, 128:] = 0
    after = encode_two_level(image, search="full", thresholds=(20, 35)).decode()
    assert psnr(before[:, :128], after[:, :128]) > 55
