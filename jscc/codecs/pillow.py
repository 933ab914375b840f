"""Pillow's codecs, between arrays and bytes."""

import io
from typing import Any

import numpy as np

from jscc._checks import Pixels, Shape
from jscc.errors import InputError


def encode(image: Pixels, file_format: str, **options: Any) -> bytes:
    """A whole file. The `options` are those of Pillow's writer for the format."""
    from PIL import Image

    buffer = io.BytesIO()
    try:
        Image.fromarray(image).save(buffer, file_format, **options)
    except (OSError, ValueError, KeyError, RuntimeError) as error:
        raise InputError(f"Pillow cannot encode this picture as {file_format}: {error}") from error
    return buffer.getvalue()


def decode(file: bytes, file_format: str, shape: Shape) -> Pixels | None:
    """The picture, or None unless the file is sound and has the expected size."""
    from PIL import Image

    Image.init()
    try:
        # The shape is within our limits and is checked below, so Pillow's own limit is not needed.
        reader = Image.OPEN[file_format][0]
        with reader(io.BytesIO(file), "") as opened:
            if opened.size != (shape[1], shape[0]):
                return None
            mode = "RGB" if len(shape) == 3 else "L"
            return np.array(opened if opened.mode == mode else opened.convert(mode))
    except (OSError, ValueError, SyntaxError, RuntimeError, EOFError):
        return None


def resize(image: Pixels, height: int, width: int) -> Pixels:
    """By Lanczos's filter. A picture that has this size already is not copied."""
    from PIL import Image

    if image.shape[:2] == (height, width):
        return image
    return np.array(Image.fromarray(image).resize((width, height), Image.Resampling.LANCZOS))
