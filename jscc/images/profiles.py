"""Colour profiles, judged by what they do to colours and never by their names."""

import io
from collections.abc import Callable

import numpy as np
from PIL import Image

from jscc._checks import Pixels

# Profiles of sRGB differ in how they round its primaries and tabulate its curve. One that moves no
# level further than this is taken for sRGB. A plain gamma of 2.2 moves dark levels by 9, and is not.
_SAME_AS_SRGB = 3
_PROBE_STEP = 15  # between the levels of the colours that are tried, so 18 from black to white

Conversion = Callable[[Image.Image], Pixels]


def conversion(profile: bytes, mode: str) -> Conversion | None:
    """What takes a picture of mode L, RGB or CMYK to sRGB, leaving grey as grey.

    None if the profile is sRGB already, or cannot be used: viewers pass over such a one too.
    """
    if not profile:
        return None
    from PIL import ImageCms

    space = {b"GRAY": "L", b"RGB ": "RGB", b"CMYK": "CMYK"}.get(profile[16:20])
    if space is None or (space != mode and (space, mode) != ("RGB", "L")):
        return None
    try:
        source = ImageCms.ImageCmsProfile(io.BytesIO(profile))
        # The quick way samples the curve coarsely. Grey has only 256 levels, so needs no quick way.
        flags = ImageCms.Flags.NOOPTIMIZE if mode == "L" else ImageCms.Flags.NONE
        target = ImageCms.createProfile("sRGB")
        transform = ImageCms.buildTransform(source, target, space, "RGB", flags=flags)
    except (ImportError, OSError, ValueError, ImageCms.PyCMSError):
        return None

    def convert(image: Image.Image) -> Pixels:
        return np.array(transform.apply(image))

    if mode == "CMYK":
        return convert
    greys = np.arange(256, dtype=np.uint8)[None]
    curve = convert(Image.fromarray(greys).convert(space))[0, :, 1]
    if curve.min() == curve.max():  # a broken profile, which would leave nothing of the picture
        return None
    moved = np.abs(curve.astype(int) - greys).max()
    if mode == "L":
        return None if moved <= _SAME_AS_SRGB else lambda image: curve[np.asarray(image)]
    levels = greys[0, ::_PROBE_STEP]
    colours = np.stack(np.meshgrid(levels, levels, levels), axis=-1).reshape(1, -1, 3)
    moved = max(moved, np.abs(convert(Image.fromarray(colours)).astype(int) - colours).max())
    return None if moved <= _SAME_AS_SRGB else convert
