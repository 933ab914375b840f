import io

import numpy as np
import pytest
import skimage.data
from PIL import Image

from jscc import psnr
from jscc._runner import Runner
from jscc.codecs import AVIF, SPIHT, avif, pillow

pytestmark = pytest.mark.skipif(not avif.available(), reason="Pillow has no AVIF")


@pytest.mark.parametrize("size", [700, 1500, 1550, 3000])
def test_it_fits_closely_and_beats_spiht(grey, size):
    data = AVIF().encode(grey, size)
    assert 0.95 * size < len(data) <= size
    rival = SPIHT().decode(SPIHT().encode(grey, size).data, grey.shape)
    assert psnr(grey, AVIF().decode(data, grey.shape)) > psnr(grey, rival) + 0.3


def test_the_rebuilt_container_gives_pillows_own_picture(colour):
    file = io.BytesIO()
    Image.fromarray(colour).save(file, "AVIF", subsampling="4:4:4")
    stream = file.getvalue().partition(b"mdat")[2]
    np.testing.assert_array_equal(AVIF().decode(b"\0" + stream[2:], colour.shape), Image.open(file))
    assert len(file.getvalue()) - len(stream) > 200


@pytest.mark.parametrize("size", [avif.SMALLEST, 300])
def test_a_small_size_scales_the_picture_down(camera, size):
    data = AVIF(effort=1).encode(camera, size)
    assert data[0] >= 128
    assert len(data) <= size
    assert psnr(camera, AVIF().decode(data, camera.shape)) > (11 if size < 100 else 20)


def test_unsound_data_is_flat_grey(rng):
    for data in (b"", rng.bytes(200), b"\x80" + b"\xff" * 50):
        assert (AVIF().decode(data, (9, 9)) == 128).all()


@pytest.fixture
def speeds(monkeypatch):
    """libaom's speed in each encoding that is made."""
    used, encode = [], pillow.encode

    def recording(image, file_format, **options):
        used.append(options["speed"])
        return encode(image, file_format, **options)

    monkeypatch.setattr(pillow, "encode", recording)
    return used


@pytest.fixture(scope="module")
def photograph(camera):
    """Just large enough not to be fitted closely."""
    return np.ascontiguousarray(camera[60:380, 100:420])


def test_one_slow_encoding_usually_serves(photograph, speeds):
    sizes = [3000, 4500, 6000, 9000]
    for size in sizes:
        assert 0.9 * size < len(avif.Fitter(photograph, size, 3).fit(size).payload) <= size
    assert len(sizes) <= speeds.count(4) <= len(sizes) + 2


def test_effort_2_makes_no_slow_encoding_and_tells_the_true_error(photograph, speeds):
    fitter = avif.Fitter(photograph, 6000, 2)
    payload, error = fitter.fit(5700)
    assert 0.96 * 5700 < len(payload) <= 5700
    assert min(speeds) == 6
    picture = AVIF().decode(payload, photograph.shape)
    assert error == pytest.approx(np.mean((picture - photograph.astype(float)) ** 2))
    assert fitter.error_at(len(payload)) == pytest.approx(error, rel=0.25)


def test_the_codec_itself_fits_a_large_picture_closely(photograph):
    assert 0.98 * 5000 < len(AVIF(effort=2).encode(photograph, 5000)) <= 5000


def test_room_above_the_size_saves_encodings(photograph, speeds):
    fitter = avif.Fitter(photograph, 6000, 3)
    payload, _ = fitter.fit(6000, most=7000)
    assert len(payload) == pytest.approx(6000, rel=0.065)
    assert speeds.count(4) == 1


def test_progress_gives_the_slow_encoding_most_of_the_way(photograph):
    fractions = []
    runner = Runner(progress=lambda stage, fraction: fractions.append(fraction)).once()
    avif.Fitter(photograph, 4000, 3, runner).fit(4000)
    assert fractions[0] == 0
    assert np.diff(fractions).min() >= 0
    assert np.diff(fractions).max() > 0.5


ODD_PICTURES = {
    "flat": lambda rng: np.full((320, 320), 77, np.uint8),
    "noise": lambda rng: rng.integers(0, 256, (320, 320), np.uint8),
    "faint noise": lambda rng: rng.integers(125, 131, (320, 320), np.uint8),
    "chequers": lambda rng: np.tile(skimage.data.checkerboard(), (2, 2))[:320, :320],
    "strip": lambda rng: rng.integers(0, 256, (1, 300, 3), np.uint8),
    "pixel": lambda rng: np.zeros((1, 1), np.uint8),
}


@pytest.mark.parametrize("name", ODD_PICTURES)
@pytest.mark.parametrize(("size", "effort"), [(avif.SMALLEST, 2), (3000, 3), (40_000, 2)])
def test_any_picture_fits(rng, name, size, effort):
    image = ODD_PICTURES[name](rng)
    payload, _ = avif.Fitter(image, size, effort).fit(size)
    assert len(payload) <= size
    assert avif.decode(payload, image.shape).shape == image.shape


def test_a_fit_repeats_exactly(photograph):
    first, second = (avif.Fitter(photograph, 4000, 2).fit(4000) for _ in range(2))
    assert first == second


@pytest.mark.parametrize(("price", "slow_again"), [(1, True), (10, False)])
def test_too_large_a_file_is_redone_slowly_only_if_that_pays(
    photograph, speeds, monkeypatch, price, slow_again
):
    monkeypatch.setattr(avif, "_GROWTHS", (-0.15, -0.15))  # a forecast far too small
    monkeypatch.setattr(avif, "_WORTH_A_SLOW_ENCODING", price)
    assert 0.9 * 4000 < len(avif.Fitter(photograph, 4000, 3).fit(4000).payload) <= 4000
    assert (speeds.count(4) > 1) == slow_again
