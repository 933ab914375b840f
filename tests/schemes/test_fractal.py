import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import jscc
from jscc.schemes import Fractal


def quality(image, **options):
    return jscc.simulate(image, "bsc:0.05", bpp=1, scheme=Fractal(**options), trials=40, rng=0).psnr


@pytest.mark.parametrize(
    "options",
    [
        {"protection": "uep0", "rates": "paper", "classes": 5},
        {"protection": "uep1", "joint": "jscc0"},
        {"protection": "uep2"},
        {"protection": "uep1", "estimate": "collage", "simulations": 4, "classes": 4},
        {"estimate": "collage"},
        {"partition": "threshold"},
    ],
    ids=str,
)
def test_every_planner_comes_close_to_the_default(grey, options):
    assert -1 < quality(grey, **options) - quality(grey) < 0.2


def test_unequal_beats_equal_beats_none(grey):
    assert quality(grey) > quality(grey, protection="equal") > quality(grey, protection="none") + 5


def test_significant_bits_get_the_strongest_codes(grey):
    rates = jscc.send(grey, "bsc:0.1", bpp=1.5, scheme="fractal").plan.details["rates"]
    spent = {bit: int(rate.removeprefix("8/")) for bit, rate in rates.items()}
    assert spent["o6"] == max(spent.values()) > spent["d8"] > spent["o0"]


@settings(max_examples=25)
@given(
    size=st.integers(400, 4000),
    ber=st.sampled_from([0, 1e-3, 0.03, 0.12]),
    method=st.sampled_from(["exact", "uep1", "uep2", "equal", "none"]),
)
def test_never_over_budget(grey, size, ber, method):
    sent = jscc.send(grey, f"bsc:{ber}", bytes=size, scheme=Fractal(protection=method))
    assert 0.9 * min(size, 3700) < len(sent.signal) / 8 <= size


def test_fixed_source_rate_and_zoom(grey):
    sent = jscc.send(grey, "bsc:0.01", bpp=1, scheme="fractal:source_bpp=0.4")
    assert 0.37 < sent.plan.source_bpp <= 0.4
    assert jscc.receive(sent.signal, zoom=2).image.shape == (256, 256)
    with pytest.raises(jscc.BudgetError):
        jscc.send(grey, "bsc:0.01", bpp=0.3, scheme="fractal:source_bpp=0.4")


def test_a_channel_beyond_the_scheme_is_refused(grey):
    with pytest.raises(jscc.InputError, match="too noisy for the fractal scheme"):
        jscc.send(grey, "bsc:0.3", bpp=4, scheme="fractal")
