import io

import numpy as np
import pytest
from PIL import Image

from jscc import psnr
from jscc.codecs import AVIF, SPIHT, avif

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
