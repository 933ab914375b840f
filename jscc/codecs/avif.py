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
from jscc.errors import InputError
from jscc.images.arrays import as_image, as_shape, flat_grey
from jscc.images.quality import mse

SMALLEST = 48
"""Bytes in which some copy of any picture fits."""

_COARSEST = 63
_CONTRAST_STEPS = 512
_LONGEST_SIDE = 16384
_SPEEDS = {1: 8, 2: 6, 3: 4, 4: 2, 5: 0}
_ENOUGH_BPP = 0.12  # at rates above this, scaling down does not help


def available() -> bool:
    from PIL import features

    return bool(features.check("avif"))


@dataclass(frozen=True, kw_only=True)
class AVIF:
    """`effort` is from 1 to 5. Large pictures get less, to keep the time within reason."""

    effort: int = 3

    def __post_init__(self) -> None:
        whole(self.effort, "effort", 1, 5)

    def encode(self, image: ArrayLike, size: int) -> bytes:
        """The best copy found in at most `size` bytes."""
        size = whole(size, "an AVIF's size", SMALLEST)
        return Fitter(as_image(image), size, self.effort).fit(size).payload

    def decode(self, data: bytes, shape: Shape) -> Pixels:
        """Flat grey if the data is not sound."""
        picture = decode(as_bytes(data), shape := as_shape(shape))
        return flat_grey(shape) if picture is None else picture


class Attempt(NamedTuple):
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
        ample = math.ceil(math.log2(_ENOUGH_BPP * math.prod(image.shape[:2]) / (8 * size)))
        ample = max(ample, least)
        surveys = {ample: self._survey(ample, size)}
        self._step = ample
        for direction in (-1, 1):
            while (
                (step := self._step + direction) >= least
                and step not in surveys
                and self._may_help(step, ample, surveys)
            ):
                surveys[step] = self._survey(step, size)
                if surveys[step].error >= surveys[self._step].error < math.inf:
                    break
                self._step = step
        self._size, self._found = size, surveys[self._step]

    @property
    def exponent(self) -> float:
        """The error goes as the size to the power of minus this."""
        return self._found.exponent

    def error_at(self, sizes: ArrayLike) -> np.ndarray:
        return self._found.error * (np.asarray(sizes) / self._size) ** -self.exponent

    def fit(self, size: int) -> Attempt:
        pixels = math.prod(self._coded(self._step).shape[:2])
        speed = min(_SPEEDS[self._effort] + 2 * (pixels > 1.1e6) + 2 * (pixels > 7e6), 9)
        step, slope, best = self._step, self._found.slope, None
        # `setting` is the quantiser, with a fraction that stands for less contrast.
        setting = self._found.setting + math.log(self._size / size) / slope
        for attempt in range(100):
            self._runner.report("Fitting AVIF", min(attempt / 3, 1))
            if setting > _COARSEST + 3 and attempt:
                step, setting = step + 1, _COARSEST - 4
            setting = min(max(setting, 0), _COARSEST + 3)
            quantiser = min(int(setting), _COARSEST)
            fade = min(round(_CONTRAST_STEPS * -math.expm1(-slope * (setting - quantiser))), 127)
            payload = self._encode(step, quantiser, fade, speed)
            if len(payload) <= size:
                found = Attempt(payload, self._error(payload))
                best = min(best or found, found, key=lambda other: other.error)
                if len(payload) > 0.99 * size or setting == 0:
                    break
            if best and attempt >= 2 + (self._effort > 3):
                break
            margin = 0.004 * (1 + max(attempt - 1, 0) ** 2)
            setting += (math.log(len(payload) / size) + margin) / slope
        if best is None:
            raise InputError(f"AVIF cannot fit this picture into {size} bytes")
        return best

    def _may_help(self, step: int, ample: int, surveys: dict[int, "_Survey"]) -> bool:
        if step <= ample:
            return True
        can_shrink = max(self._coded(self._step).shape[:2]) > 1
        return can_shrink and (ample > 0 or surveys[self._step].setting > 55)

    def _survey(self, step: int, size: int) -> "_Survey":
        """By the secant method on the quantiser, at a fast speed."""
        pixels = math.prod(self._coded(step).shape[:2])
        speed = 6 if pixels < 6e5 and self._effort > 2 else 8
        tried: dict[int, bytes] = {}
        slope, setting = 0.065, 40 - math.log(8 * size / pixels / 0.4) / 0.065
        while (quantiser := min(max(round(setting), 0), _COARSEST)) not in tried and len(tried) < 5:
            self._runner.report("Surveying AVIF", len(tried) / 5)
            tried[quantiser] = self._encode(step, quantiser, 0, speed)
            if other := sorted(set(tried) - {quantiser}, key=lambda q: abs(q - quantiser)):
                growth = math.log(len(tried[other[0]]) / len(tried[quantiser]))
                slope = min(max(growth / (quantiser - other[0]), 0.02), 0.4)
            setting = quantiser + math.log(len(tried[quantiser]) / size) / slope
            if other and abs(setting - quantiser) < 2:
                break
        nearest = sorted(tried, key=lambda q: abs(q - setting))[:2]
        sizes, errors = np.array([(len(tried[q]), self._error(tried[q]) + 1e-3) for q in nearest]).T
        exponent = 1.0
        if abs(ratio := math.log(sizes[0] / sizes[-1])) > 0.02:
            exponent = min(max(math.log(errors[-1] / errors[0]) / ratio, 0.1), 2.5)
        error = errors[0] * min(size / sizes[0], 1 if setting < 0 else math.inf) ** -exponent
        return _Survey(setting, slope, math.inf if setting > _COARSEST + 2 else error, exponent)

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
            advanced={"tune": "psnr"} if _has_libaom() else None,
        )
        scaled = coded.shape != self._image.shape
        sides = struct.pack(">HH", *coded.shape[:2]) if scaled else b""
        return bytes([scaled << 7 | fade]) + sides + avif_container.unwrap(file)

    def _error(self, payload: bytes) -> float:
        if (picture := decode(payload, self._image.shape)) is None:
            raise InputError("this Pillow cannot read the AVIF that it wrote")
        return mse(self._image, picture)


class _Survey(NamedTuple):
    setting: float
    slope: float
    """By how much the size's logarithm falls with each quantiser."""
    error: float
    exponent: float


def decode(payload: bytes, shape: Shape) -> Pixels | None:
    if len(payload) < 6:
        return None
    scaled, fade = divmod(payload[0], 128)
    height, width = struct.unpack(">HH", payload[1:5]) if scaled else shape[:2]
    if not (0 < height <= shape[0] and 0 < width <= shape[1]):
        return None
    coded = (height, width, *shape[2:])
    file = avif_container.wrap(coded, payload[1 + 4 * scaled :])
    if (picture := pillow.decode(file, "AVIF", coded)) is None:
        return None
    return pillow.resize(_contrast(picture, 1 / (1 - fade / _CONTRAST_STEPS)), *shape[:2])


def _contrast(image: Pixels, gain: float) -> Pixels:
    levels = np.floor((np.arange(256) - 128) * gain + 128.5).clip(0, 255).astype(np.uint8)
    return image if gain == 1 else levels[image]


@functools.cache
def _has_libaom() -> bool:
    from PIL import _avif

    return bool(_avif.encoder_codec_available("aom"))
