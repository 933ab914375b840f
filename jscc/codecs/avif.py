"""AVIF through Pillow, fitted to a size, without the container.

A payload is one byte, whose top bit says that the picture was scaled down and whose other bits hold
the contrast; if scaled, the coded height and width in two bytes each; and then AV1's sequence header
and frame. AV1's quantisers are about 7% apart in size, so the picture's contrast is lowered a little
to land between them, and restored by the receiver.
"""

import functools
import math
import struct
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from jscc._checks import Pixels, Shape, as_bytes, whole
from jscc._runner import Runner
from jscc.codecs import avif_container, pillow
from jscc.codecs.colour import MID_GREY
from jscc.errors import InputError
from jscc.images.arrays import as_image, as_shape, flat_grey
from jscc.images.quality import mse

SMALLEST = 48
"""Bytes in which some copy of any picture fits."""

# The payload.
_SCALED_FLAG = 128  # in the first byte
_MOST_FADE = _SCALED_FLAG - 1
_CONTRAST_STEPS = 512  # a fade of f leaves 1 - f / 512 of the contrast
_SIDES = struct.Struct(">HH")
_SHORTEST_PAYLOAD = 1 + _SIDES.size + 1

# The encoder. Its speed runs from 0, the slowest and best, upwards.
_COARSEST = 63  # of AV1's quantisers, from 0
_LONGEST_SIDE = 16384
_SPEEDS = {1: 8, 2: 6, 3: 4, 4: 2, 5: 0}  # by effort
_LARGE_PIXELS = (1.1e6, 7e6)  # beyond each, a picture gets the speed of one effort less
_FASTEST = 9

# The rest steers the search. A poor value costs attempts or a little quality, never the size limit.
# A "setting" is a quantiser with a fraction, which stands for less contrast.
_ENOUGH_BPP = 0.12  # at rates above this, scaling down does not help...
_STARVED_SETTING = 55  # ...unless the picture needs a coarser setting than this even so

_TYPICAL_QUANTISER, _TYPICAL_BPP = 40, 0.4  # the survey's first guess goes through this point
_TYPICAL_SLOPE = 0.065  # quantisers are about 7% apart in size
_SLOPES = (0.02, 0.4)  # limits on a measured slope, so that one odd pair cannot throw the search
_EXPONENTS = (0.1, 2.5)  # likewise for a measured exponent
_LEAST_LOG_RATIO = 0.02  # two sizes within about 2% say nothing about the exponent
_TINY_ERROR = 1e-3  # gives an exact copy a logarithm
_SURVEY_ATTEMPTS = 5
_SURVEY_REACH = 2  # quantisers over which the survey trusts its slope
_CAREFUL_SURVEY_PIXELS = 6e5  # smaller pictures are cheap enough to survey at effort 2, not 1

_MOST_SETTING = _COARSEST + 3  # rather than fade further, the fit scales the picture down...
_SETTING_AFTER_SCALING = _COARSEST - 4  # ...and goes on from here
_FULL_ENOUGH = 0.99  # of the size: the rest is not worth another encoding
_MARGIN = 0.004  # the fit aims this far below the size, and further with each miss
_USUAL_ATTEMPTS = 3  # one more at efforts above 3, and more while nothing fits
_MOST_ATTEMPTS = 100


def available() -> bool:
    """Whether this Pillow was built with AVIF."""
    from PIL import features

    return bool(features.check("avif"))


@dataclass(frozen=True, kw_only=True)
class AVIF:
    """AVIF fitted to a size in bytes, without its container, through Pillow.

    The encoder searches for the scale, the quantiser and the contrast that fill the size best. The
    result is not a file that viewers open, and no prefix of it decodes.

    Parameters
    ----------
    effort : int, default 3
        From 1, the quickest, to 5, the best. Large pictures get less, to keep the time within reason.
        Decoding does not depend on it.

    Raises
    ------
    InputError
        If `effort` is out of range.

    Examples
    --------
    >>> image = np.add.outer(range(64), range(64)).astype(np.uint8)
    >>> data = AVIF(effort=1).encode(image, 200)
    >>> len(data) <= 200, AVIF().decode(data, image.shape).shape
    (True, (64, 64))
    """

    effort: int = 3

    def __post_init__(self) -> None:
        whole(self.effort, "effort", 1, 5)

    def encode(self, image: ArrayLike, size: int) -> bytes:
        """The best copy found in at most `size` bytes.

        Parameters
        ----------
        image : array_like
            A picture of shape (H, W) or (H, W, 3): uint8, uint16, bool, or floats in [0, 1].
        size : int
            The most bytes, at least 48.

        Returns
        -------
        bytes
            What `decode` takes.

        Raises
        ------
        InputError
            If `image` is no picture, `size` is too small, or this Pillow has no AVIF.
        """
        size = whole(size, "an AVIF's size", SMALLEST)
        return Fitter(as_image(image), size, self.effort).fit(size).payload

    def decode(self, data: bytes, shape: Shape) -> Pixels:
        """The picture that `encode` coded.

        Parameters
        ----------
        data : bytes
            All that `encode` returned.
        shape : tuple of int
            The original's shape, (H, W) or (H, W, 3), which the data does not hold.

        Returns
        -------
        ndarray of uint8
            The picture; flat grey if the data is not sound.

        Raises
        ------
        InputError
            If `data` is not bytes, or `shape` is not that of a picture.
        """
        data, shape = as_bytes(data), as_shape(shape)
        picture = decode(data, shape)
        return flat_grey(shape) if picture is None else picture


class Attempt(NamedTuple):
    """A payload that fits, and the mean squared error of its picture."""

    payload: bytes
    error: float


class Fitter:
    """Surveys a picture quickly around `size` bytes, at the best scale, and then fits it closely."""

    def __init__(self, image: Pixels, size: int, effort: int, runner: Runner | None = None) -> None:
        if not available():
            raise InputError("this Pillow has no AVIF; install Pillow 11.3 or later from PyPI")
        self._image, self._effort, self._runner = image, effort, runner or Runner()
        self._coded = functools.lru_cache(maxsize=2)(self._scaled)

        # Step j scales the sides by 2 ** (-j / 2). Start where the rate is ample, and go downhill.
        least = max(math.ceil(2 * math.log2(max(image.shape[:2]) / _LONGEST_SIDE)), 0)
        ample_bits = _ENOUGH_BPP * math.prod(image.shape[:2])
        ample = math.ceil(math.log2(ample_bits / (8 * size)))  # each step halves the pixels
        ample = max(ample, least)
        surveys = {ample: self._survey(ample, size)}
        self._step = ample
        for direction in (-1, 1):
            step = self._step + direction
            while step >= least and step not in surveys and self._may_help(step, ample, surveys):
                surveys[step] = self._survey(step, size)
                best_error = surveys[self._step].error
                if math.isfinite(best_error) and surveys[step].error >= best_error:
                    break
                self._step = step
                step += direction
        self._size, self._found = size, surveys[self._step]

    @property
    def exponent(self) -> float:
        """The error goes as the size to the power of minus this."""
        return self._found.exponent

    def error_at(self, sizes: ArrayLike) -> np.ndarray:
        """The mean squared error to expect at sizes near the surveyed one."""
        return self._found.error * (np.asarray(sizes) / self._size) ** -self.exponent

    def fit(self, size: int) -> Attempt:
        """The best of a few encodings that close in on `size` bytes from the survey's setting."""
        pixels = math.prod(self._coded(self._step).shape[:2])
        limits_passed = sum(pixels > limit for limit in _LARGE_PIXELS)
        speed = min(_SPEEDS[self._effort] + 2 * limits_passed, _FASTEST)
        enough_attempts = _USUAL_ATTEMPTS + 1 if self._effort > 3 else _USUAL_ATTEMPTS

        step, slope = self._step, self._found.slope
        setting = self._found.setting + math.log(self._size / size) / slope
        best: Attempt | None = None
        for attempt in range(_MOST_ATTEMPTS):
            self._runner.report("Fitting AVIF", min(attempt / _USUAL_ATTEMPTS, 1))
            if setting > _MOST_SETTING and attempt > 0:
                step += 1
                setting = _SETTING_AFTER_SCALING
            setting = _clamp(setting, 0, _MOST_SETTING)
            quantiser = min(int(setting), _COARSEST)
            # Lower the contrast by the share of the size that the setting's fraction should save.
            saving = -math.expm1(-slope * (setting - quantiser))
            fade = min(round(_CONTRAST_STEPS * saving), _MOST_FADE)
            payload = self._encode(step, quantiser, fade, speed)
            if len(payload) <= size:
                error = self._error(payload)
                if best is None or error < best.error:
                    best = Attempt(payload, error)
                if len(payload) > _FULL_ENOUGH * size or setting == 0:
                    break
            if best is not None and attempt + 1 >= enough_attempts:
                break
            margin = _MARGIN * (1 + max(attempt - 1, 0) ** 2)
            setting += (math.log(len(payload) / size) + margin) / slope
        if best is None:
            raise InputError(f"AVIF cannot fit this picture into {size} bytes")
        return best

    def _may_help(self, step: int, ample: int, surveys: dict[int, "_Survey"]) -> bool:
        """Whether a scale is worth the time of a survey."""
        if step <= ample:
            return True
        can_shrink = max(self._coded(self._step).shape[:2]) > 1
        return can_shrink and (ample > 0 or surveys[self._step].setting > _STARVED_SETTING)

    def _survey(self, step: int, size: int) -> "_Survey":
        """By the secant method on the quantiser, at a fast speed."""
        pixels = math.prod(self._coded(step).shape[:2])
        careful = pixels < _CAREFUL_SURVEY_PIXELS and self._effort > 2
        speed = _SPEEDS[2] if careful else _SPEEDS[1]
        bpp = 8 * size / pixels
        slope = _TYPICAL_SLOPE
        setting = _TYPICAL_QUANTISER - math.log(bpp / _TYPICAL_BPP) / slope
        tried: dict[int, bytes] = {}
        for attempt in range(_SURVEY_ATTEMPTS):
            quantiser = min(max(round(setting), 0), _COARSEST)
            if quantiser in tried:
                break
            self._runner.report("Surveying AVIF", attempt / _SURVEY_ATTEMPTS)
            tried[quantiser] = self._encode(step, quantiser, 0, speed)
            others = sorted(set(tried) - {quantiser}, key=lambda other: abs(other - quantiser))
            if others:
                neighbour = others[0]
                growth = math.log(len(tried[neighbour]) / len(tried[quantiser]))
                slope = _clamp(growth / (quantiser - neighbour), *_SLOPES)
            setting = quantiser + math.log(len(tried[quantiser]) / size) / slope
            if others and abs(setting - quantiser) < _SURVEY_REACH:
                break

        # A power law through the two nearest encodings gives the error at `size`.
        nearest = sorted(tried, key=lambda other: abs(other - setting))[:2]
        sizes = np.array([len(tried[other]) for other in nearest], float)
        errors = np.array([self._error(tried[other]) + _TINY_ERROR for other in nearest])
        exponent = 1.0
        log_ratio = math.log(sizes[0] / sizes[-1])
        if abs(log_ratio) > _LEAST_LOG_RATIO:
            exponent = _clamp(math.log(errors[-1] / errors[0]) / log_ratio, *_EXPONENTS)
        if setting > _COARSEST + _SURVEY_REACH:
            return _Survey(setting, slope, math.inf, exponent)  # it does not fit at this scale
        enlargement = size / sizes[0]
        if setting < 0:
            enlargement = min(enlargement, 1)  # no finer quantiser could use the spare bytes
        return _Survey(setting, slope, errors[0] * enlargement**-exponent, exponent)

    def _scaled(self, step: int) -> Pixels:
        sides = [max(round(side * 2 ** (-step / 2)), 1) for side in self._image.shape[:2]]
        return pillow.resize(self._image, *sides)

    def _encode(self, step: int, quantiser: int, fade: int, speed: int) -> bytes:
        coded = self._coded(step)
        file = pillow.encode(
            _contrast(coded, 1 - fade / _CONTRAST_STEPS),
            "AVIF",
            quality=100 - round(quantiser * 100 / _COARSEST),
            speed=speed,
            subsampling="4:0:0" if coded.ndim == 2 else "4:4:4",
            max_threads=1,  # more threads would change the bytes
            autotiling=False,
            advanced={"tune": "psnr", "enable-cdef": "1"} if _has_libaom() else None,
        )
        if coded.shape == self._image.shape:
            head = bytes([fade])
        else:
            head = bytes([_SCALED_FLAG | fade]) + _SIDES.pack(*coded.shape[:2])
        return head + avif_container.unwrap(file)

    def _error(self, payload: bytes) -> float:
        picture = decode(payload, self._image.shape)
        if picture is None:
            raise InputError("this Pillow cannot read the AVIF that it wrote")
        return mse(self._image, picture)


class _Survey(NamedTuple):
    """What to expect of one scale at the surveyed size."""

    setting: float
    slope: float
    """By how much the size's logarithm falls with each quantiser."""
    error: float
    exponent: float


def decode(payload: bytes, shape: Shape) -> Pixels | None:
    """The picture, or None if the payload is not sound."""
    if len(payload) < _SHORTEST_PAYLOAD:
        return None
    scaled, fade = divmod(payload[0], _SCALED_FLAG)
    height, width = shape[:2]
    stream = payload[1:]
    if scaled:
        height, width = _SIDES.unpack_from(stream)
        stream = stream[_SIDES.size :]
    if not (0 < height <= shape[0] and 0 < width <= shape[1]):
        return None
    coded_shape = (height, width, *shape[2:])
    picture = pillow.decode(avif_container.wrap(coded_shape, stream), "AVIF", coded_shape)
    if picture is None:
        return None
    restored = _contrast(picture, 1 / (1 - fade / _CONTRAST_STEPS))
    return pillow.resize(restored, *shape[:2])


def _contrast(image: Pixels, gain: float) -> Pixels:
    """Each level's distance from mid grey, times `gain`."""
    if gain == 1:
        return image
    distances = (np.arange(256) - MID_GREY) * gain
    levels = np.floor(distances + (MID_GREY + 0.5)).clip(0, 255).astype(np.uint8)
    return levels[image]


def _clamp(value: float, low: float, high: float) -> float:
    return min(max(value, low), high)


@functools.cache
def _has_libaom() -> bool:
    from PIL import _avif

    return bool(_avif.encoder_codec_available("aom"))
