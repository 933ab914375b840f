import io

import numpy as np
import pytest
from PIL import Image, ImageFile

from jscc.codecs import pillow, standard


@pytest.mark.parametrize("shape", [(300, 300), (300, 300, 3), (1, 20_000, 3)])
@pytest.mark.parametrize("quality", [0, 94, 100])
def test_jpeg_of_noise_is_what_pillow_writes_given_room(shape, quality, monkeypatch, capfd):
    noise = np.random.default_rng(0).integers(0, 2, shape, np.uint8) * np.uint8(255)
    options = {"quality": quality, "optimize": True, "subsampling": 0}
    file = pillow.encode(noise, "JPEG", **options)
    assert not capfd.readouterr().err
    monkeypatch.setattr(ImageFile, "MAXBLOCK", 2**22)
    Image.fromarray(noise).save(expected := io.BytesIO(), "JPEG", **options)
    assert file == expected.getvalue()


def test_jpeg_fills_8_bits_a_pixel_with_noise():
    noise = np.random.default_rng(0).integers(0, 256, (300, 300, 3), np.uint8)
    assert 80_000 < len(standard.codec("jpeg").encode(noise, 90_000)) <= 90_000
