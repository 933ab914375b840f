import numpy as np
import pytest
import pywt
from hypothesis import given
from hypothesis import strategies as st

from jscc import psnr
from jscc.codecs import JPEG2000, SPIHT
from jscc.codecs.wavelet import Pyramid
from jscc.images.quality import mse, psnr_of

shapes = st.tuples(st.integers(1, 40), st.integers(1, 40)).flatmap(
    lambda sides: st.sampled_from([sides, (*sides, 3)])
)


@pytest.mark.parametrize("shape", [(32, 48), (31, 45)])
def test_wavelet_agrees_with_pywavelets(grey, shape):
    image = grey[: shape[0], : shape[1]]
    (ours,) = Pyramid(shape, 1).analyse(image)
    low, (below, beside, diagonal) = pywt.dwt2(image - 128.0, "bior4.4", mode="reflect")
    rows, columns = len(ours) // 2, ours.shape[1] // 2
    for (y, x), theirs in {(0, 0): low, (1, 0): below, (0, 1): beside, (1, 1): diagonal}.items():
        height, width = (shape[0] + 1 - y) // 2, (shape[1] + 1 - x) // 2
        band = ours[y * rows :, x * columns :][:height, :width]
        theirs = theirs[2:, 2:][:height, :width]
        gain = (band * theirs).sum() / (theirs**2).sum()
        assert abs(gain) == pytest.approx(1, abs=0.05)
        np.testing.assert_allclose(band, gain * theirs, atol=2e-3)


@given(shapes, st.booleans(), st.integers(0, 99))
def test_a_whole_stream_restores_any_picture(shape, arithmetic, seed):
    image = np.random.default_rng(seed).integers(0, 256, shape, np.uint8)
    codec = SPIHT(arithmetic=arithmetic)
    np.testing.assert_array_equal(codec.decode(codec.encode(image, 10**6).data, shape), image)


@given(shapes, st.booleans(), st.binary(max_size=300))
def test_any_bytes_decode(shape, arithmetic, data):
    for codec in (SPIHT(arithmetic=arithmetic), JPEG2000()):
        assert codec.decode(data, shape).shape == shape


@pytest.mark.parametrize("arithmetic", [False, True])
def test_every_prefix_decodes_and_follows_the_curve(colour, arithmetic):
    codec = SPIHT(arithmetic=arithmetic)
    stream = codec.encode(colour, 600)
    qualities = np.array(
        [psnr(colour, codec.decode(stream.data[:n], colour.shape)) for n in range(601)]
    )
    assert (np.diff(qualities[10:]) > -0.05).all()
    predicted = [psnr_of(error) for error in stream.mse(np.arange(601))]
    np.testing.assert_allclose(qualities[100:], predicted[100:], atol=0.8)
    for size in (0, 1, 77, 599):
        assert codec.encode(colour, size).data == stream.data[:size]


def test_spiht_is_as_good_as_jpeg_2000(camera):
    codecs = SPIHT(arithmetic=False), SPIHT(), JPEG2000(layers=1)
    plain, coded, peer = (
        psnr(camera, c.decode(c.encode(camera, 8192).data, (512, 512))) for c in codecs
    )
    assert coded - 0.8 < plain < coded - 0.2
    assert abs(coded - peer) < 0.4


def test_jpeg_2000_layers(colour):
    stream = JPEG2000().encode(colour, 2000)
    assert 1800 < len(stream.data) <= 2000
    assert len(stream.sizes) > 4
    assert (np.diff(stream.errors) < 0).all()
    for size in (0, 100, 700, 1500, 2000):
        assert mse(colour, JPEG2000().decode(stream.data[:size], colour.shape)) == stream.mse(size)
