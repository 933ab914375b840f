import functools
import io

import numpy as np
import pytest

import jscc
from jscc import allocation
from jscc.channels import AWGN, Rayleigh
from jscc.schemes import Codebook, Multimode, train_codebook


def quality(image, channel, **options):
    return jscc.simulate(image, channel, bpp=1, scheme=Multimode(**options), trials=10, rng=0).psnr


@pytest.fixture(scope="module")
def book(colour):
    return train_codebook([colour], modes=3)


def test_more_modes_are_better(camera):
    one, four, sixteen = (quality(camera, "bsc:0.005", modes=n) for n in (1, 4, 16))
    assert one + 2 < four < sixteen


def test_modes_get_rate_one_third_or_stronger(grey):
    rates = [
        jscc.send(grey, c, bpp=1, scheme="multimode").plan.details["mode_rate"]
        for c in ("bsc:0", "bsc:0.1")
    ]
    assert rates[0] == "8/24"
    assert int(rates[1][2:]) > 40


def test_energy_allocation(grey):
    signal = jscc.send(grey, "awgn:snr=3", bpp=1, scheme="multimode:protection=tea").signal
    assert np.square(signal, dtype=float).mean() == pytest.approx(1, abs=1e-5)
    assert signal.max() > 1.3
    assert quality(grey, "awgn:snr=5.21", protection="tea") > quality(grey, "bsc:0.005")
    with pytest.raises(jscc.InputError, match="needs awgn or rayleigh"):
        jscc.send(grey, "bsc:0.01", bpp=1, scheme="multimode:protection=tea")


@pytest.mark.parametrize("defaults", [{"steps": 2}, {"most": 1}], ids=str)
def test_decoding_ignores_the_defaults_of_allocate_energy(grey, monkeypatch, defaults):
    signal = jscc.send(grey, "awgn:snr=0", bpp=1, scheme="multimode:protection=tea").signal
    noisy = AWGN(0).transmit(signal, 0)
    before = jscc.receive(noisy).image
    changed = functools.partial(allocation.allocate_energy, **defaults)
    monkeypatch.setattr(allocation, "allocate_energy", changed)
    np.testing.assert_array_equal(jscc.receive(noisy).image, before)


@pytest.mark.parametrize("parent", [AWGN, Rayleigh])
def test_energy_is_allocated_for_a_subclass_as_for_its_parent(grey, parent):
    class Mine(parent):
        pass

    mine, plain = (
        jscc.send(grey, kind(8), bpp=1, scheme="multimode:protection=tea").signal
        for kind in (Mine, parent)
    )
    np.testing.assert_array_equal(mine, plain)


def test_both_ends_need_the_same_codebook(grey, book, tmp_path):
    book.save(path := tmp_path / "mine.npz")
    sent = jscc.send(grey, "bsc:0.01", bpp=1, scheme=f"multimode:codebook={path}")
    assert jscc.psnr(grey, jscc.receive(sent.signal, codebook=book).image) == pytest.approx(
        sent.plan.noiseless_psnr, abs=0.05
    )
    with pytest.raises(jscc.InputError, match="none was given"):
        jscc.receive(sent.signal)
    with pytest.raises(jscc.InputError, match="the one given is"):
        jscc.receive(sent.signal, codebook=train_codebook([grey], modes=2))
    with pytest.raises(jscc.InputError, match="has 3 modes"):
        quality(grey, "bsc:0.01", codebook=book, modes=16)
    assert quality(grey, "bsc:0.01", codebook=book) > 21


def test_training_on_almost_nothing(grey):
    assert quality(grey, "bsc:0", codebook=train_codebook([np.zeros((1, 1), np.uint8)])) > 9
    with pytest.raises(jscc.InputError, match="at least one"):
        train_codebook([])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 2}, "newer jscc"),
        ({"format": "other"}, "other archive"),
        ({"tables": np.array([object()])}, "pickle"),
        ({"shapes": [[3, 3]]}, "not a codebook"),
    ],
)
def test_damaged_codebooks_are_refused(book, tmp_path, change, message):
    book.save(path := tmp_path / "book.npz")
    with np.load(io.BytesIO(path.read_bytes())) as arrays:
        np.savez(path, **dict(arrays) | change)
    with pytest.raises(jscc.InputError, match=message):
        Codebook.load(path)
