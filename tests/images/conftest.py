import io

import numpy as np
import pytest
from PIL import Image

import jscc


@pytest.fixture
def read(tmp_path):
    """Reads a file that has these bytes."""

    def write_and_read(data, **options):
        (tmp_path / "picture").write_bytes(data)
        return jscc.read_image(tmp_path / "picture", **options)

    return write_and_read


@pytest.fixture
def saved():
    """The bytes that Pillow saves."""

    def save(pixels, file_format, **options):
        Image.fromarray(pixels).save(buffer := io.BytesIO(), file_format, **options)
        return buffer.getvalue()

    return save


@pytest.fixture(params=[(20, 37), (20, 37, 3)], ids=["grey", "colour"])
def levels(request):
    """A picture that has every level from 0 to 255."""
    ramp = np.arange(np.prod(request.param)).astype(np.uint8)
    return np.random.default_rng(1).permutation(ramp).reshape(request.param)
