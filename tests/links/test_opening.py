import contextlib

import pytest

import jscc


@pytest.mark.parametrize(
    ("scheme", "snr"),
    [
        ("auto:effort=1", -10),
        ("auto:effort=1", 5),
        ("progressive", -2),
        ("progressive", 5),
        ("progressive:code=rcpc", -2),
        ("tandem:source=jpeg2000,code=turbo", 0),
        ("block-ezw", 5),
    ],
)
def test_an_open_modulation_does_as_well_as_any_named_one(grey, scheme, snr):
    def plan(modulation):
        return jscc.send(grey, f"awgn:snr={snr}{modulation}", ratio=1, scheme=scheme).plan

    named = []
    for name in ("bpsk", "qpsk", "16qam"):
        with contextlib.suppress(jscc.InputError):
            named.append(plan(f",modulation={name}").predicted_psnr)
    chosen = plan("")
    # Only an open modulation lets `auto` shape its constellation, which is worth up to 1.53 dB.
    most_gain = 1.53 if scheme.startswith("auto") else 0.2
    assert -0.2 < chosen.predicted_psnr - max(named) < most_gain
    assert chosen.ratio <= 1


def test_a_weak_link_delivers_by_bpsk(grey):
    result = jscc.simulate(grey, "awgn:snr=-10", ratio=2, scheme="auto:effort=1", trials=5, rng=0)
    assert (result.plan.modulation, result.lost) == ("bpsk", 0)


def test_what_no_modulation_can_do_is_refused_with_its_cause(grey):
    with pytest.raises(jscc.InputError, match="snr=-20 is too noisy"):
        jscc.send(grey, "awgn:snr=-20", ratio=1, scheme="progressive")
    with pytest.raises(jscc.BudgetError, match="smallest that works"):
        jscc.send(grey, "awgn:snr=-2", ratio=0.001, scheme="progressive")
