"""Training material for the restoration network: crops of pictures, coded and decoded."""

import math
from typing import NamedTuple

import numpy as np
from PIL import Image

from jscc._checks import Pixels
from jscc.codecs import pillow
from jscc.codecs.restoration.features import SAMPLES, features, noise_level, span
from jscc.codecs.spiht import SPIHT

CROP = 256  # pixels on a side of what is coded at once
PATCH = 32  # cells on a side of what is learnt from at once
_STRIDE = 8  # cells between patches, which keeps them in step with the codecs' grids
_GREY_SHARE = 0.3
_SPEEDS = {4: 0.8, 6: 0.16, 8: 0.04}  # libaom's, and their shares; slower ones cost too much
_QUALITIES = (3, 72)  # Pillow's, for AVIF
_RATES = (0.06, 1.6)  # bits per pixel, for SPIHT
_LEAST_ERROR = 1.5  # a crop that is coded better than this has little to teach


class Example(NamedTuple):
    """A crop before and after the codec."""

    original: Pixels
    decoded: Pixels
    level: int
    chances: np.ndarray
    """Each patch's share of the error."""


def make_example(pictures: list[Image.Image], source: str, rng: np.random.Generator) -> Example:
    """A random crop at a random scale and rate."""
    while True:
        original = _crop(pictures[rng.integers(len(pictures))], rng)
        decoded = (
            _through_avif(original, rng) if source == "avif" else _through_spiht(original, rng)
        )
        squares = (original.astype(np.float32) - decoded) ** 2
        if squares.mean() > _LEAST_ERROR:
            break
    blocks = CROP // (2 * _STRIDE)
    errors = squares.reshape(blocks, 2 * _STRIDE, blocks, -1).sum(axis=(1, 3), dtype=float)
    windows = np.lib.stride_tricks.sliding_window_view(errors, (PATCH // _STRIDE,) * 2)
    chances = windows.sum(axis=(2, 3))
    return Example(original, decoded, noise_level(original, decoded), chances / chances.sum())


def make_patch(
    example: Example, source: str, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """The network's input, with a margin of one cell, and the correction that it should give.

    Patches are drawn in proportion to their error and the loss is relative to that error, so every
    crop counts alike, as in a mean of PSNRs, and little time goes to flat sky.
    """
    original, decoded, level, chances = example
    if rng.random() < 0.5:
        original, decoded, chances = original.swapaxes(0, 1), decoded.swapaxes(0, 1), chances.T
    for axis in (0, 1):
        if source == "avif" and rng.random() < 0.5:  # the wavelet's grid is not symmetric
            original, decoded, chances = (np.flip(a, axis) for a in (original, decoded, chances))
    place = rng.choice(chances.size, p=chances.ravel())
    top, left = (_STRIDE * int(index) for index in divmod(place, len(chances)))
    rows, columns = range(top - 1, top + PATCH + 1), range(left - 1, left + PATCH + 1)
    inside = np.s_[2 * top : 2 * (top + PATCH), 2 * left : 2 * (left + PATCH)]
    wanted = (original[inside].astype(np.float32) - decoded[inside]) * (16 / span(level))
    if wanted.ndim == 2:
        wanted = wanted.repeat(3, axis=1)
    wanted = wanted.reshape(PATCH, 2, PATCH, -1).swapaxes(1, 2).reshape(PATCH, PATCH, SAMPLES)
    return features(decoded, level, rows, columns), wanted


def _crop(picture: Image.Image, rng: np.random.Generator) -> Pixels:
    """Scaled down by up to a half, which makes it sharper, and turned at random."""
    side = min(round(CROP * 2 ** max(rng.uniform(-0.6, 1), 0)), *picture.size)
    left, top = (int(rng.integers(length - side + 1)) for length in picture.size)
    crop = picture.crop((left, top, left + side, top + side))
    crop = crop.resize((CROP, CROP), Image.Resampling.LANCZOS)
    if rng.random() < _GREY_SHARE:
        crop = crop.convert("L")
    return np.ascontiguousarray(np.rot90(np.asarray(crop), int(rng.integers(4))))


def _through_avif(original: Pixels, rng: np.random.Generator) -> Pixels:
    file = pillow.encode(
        original,
        "AVIF",
        quality=int(rng.integers(*_QUALITIES)),
        speed=int(rng.choice(list(_SPEEDS), p=list(_SPEEDS.values()))),
        subsampling="4:0:0" if original.ndim == 2 else "4:4:4",
        max_threads=1,
        autotiling=False,
        advanced={"tune": "psnr", "enable-cdef": "1"},
    )
    decoded = pillow.decode(file, "AVIF", original.shape)
    assert decoded is not None
    return decoded


def _through_spiht(original: Pixels, rng: np.random.Generator) -> Pixels:
    rate = math.exp(rng.uniform(*np.log(_RATES)))
    stream = SPIHT().encode(original, round(rate * CROP**2 / 8))
    return SPIHT().decode(stream.data, original.shape)
