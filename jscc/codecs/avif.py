"""AVIF through Pillow, fitted to a size in as few slow encodings as will do.

`avif_payload` makes and reads one encoding, and `avif_survey` chooses the scale from quick ones.
The constants here steer a search. A poor value costs time or a little quality, never the size limit.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from jscc._checks import Floats, Pixels, Shape, as_bytes, whole
from jscc._runner import Runner
from jscc.codecs.avif_payload import COARSEST, Encoder, available, decode, log_step
from jscc.codecs.avif_survey import (
    CAREFUL_SPEED,
    FASTEST,
    TINY_ERROR,
    Surveyor,
    clamp,
    slope_between,
)
from jscc.errors import InputError
from jscc.images.arrays import as_image, as_shape, flat_grey

__all__ = ["AVIF", "SMALLEST", "Attempt", "Fitter", "available", "decode"]

SMALLEST = 48
"""Bytes in which some copy of any picture fits."""

SPEEDS = {1: 8, 2: 6, 3: 4, 4: 2, 5: 0}
"""libaom's speed for each effort."""
_USUAL_EFFORT = 3
_LARGE_PIXELS = (1.1e6, 7e6)  # beyond each, a picture gets the speed of one effort less
_SMALL_PIXELS = 1e5  # below this, encodings are cheap and their sizes erratic, so the fit is close

_MOST_SETTING = COARSEST + 3  # rather than fade further, the fit scales the picture down...
_SETTING_AFTER_SCALING = COARSEST - 4  # ...and goes on from here
_USUAL_ATTEMPTS = 3  # one more at higher efforts, and more while nothing fits
_MOST_ATTEMPTS = 100
_LEAST_SPAN = 1  # settings closer than this say less about the slope than the survey does

GROWTH_WEIGHTS = (0.4847, -0.1462, 0.0882, -0.0048, -0.0155, -0.0218, 0.021)
"""Times `clues`, the logarithm of speed 4's size over the probe's: from `tools/avif_sizes.py`."""
_GROWTHS = (-0.09, 0.11)  # about the range in those photographs; other pictures are held to it

_SHARE_OF_TIME = 0.9  # of what is left of the default `send` after the survey
_PROBE_PROGRESS = 0.13  # of the fit
_ATTEMPT_PROGRESS = {True: 0.85, False: 0.5}  # of the rest, by whether one attempt should serve


class _Policy(NamedTuple):
    """How a fit trades time for bytes. Each 1% of the size that goes unused costs about 0.05 dB."""

    first_margin: float
    """The share by which the first attempt aims below the most bytes allowed."""
    margin: float
    """The same for later attempts. It widens with each miss after the second."""
    full_enough: float
    """The share of the size beyond which the rest is not worth another encoding."""
    caution: float
    """The factor on the correction after too large a file, since the slope may be overrated."""


_CLOSE = _Policy(first_margin=0, margin=0.004, full_enough=0.99, caution=1)
# An encoding foretells another at the same speed to about 1%.
_QUICK = _Policy(first_margin=0.01, margin=0.012, full_enough=0.97, caution=1.1)
# A probe foretells a slow encoding to about 2.7%, so with this margin about one in four is too large.
# A second slow encoding nearly doubles the time, so a file that fits is kept unless 0.5 dB is lost.
_PROBED = _Policy(first_margin=0.02, margin=0.012, full_enough=0.9, caution=1.2)
# After too large a file the probe's speed finishes the fit, unless the slow one is 0.3 dB better.
_WORTH_A_SLOW_ENCODING = 10 ** (0.3 / 10)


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
        return Fitter(as_image(image), size, self.effort, close=True).fit(size).payload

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
    """Surveys a picture quickly around a size, at the best scale, and then fits it to a size nearby.

    Parameters
    ----------
    image : ndarray of uint8
        The picture.
    size : int
        About how many bytes it will get.
    effort : int
        From 1 to 5.
    runner : Runner, optional
        Takes the reports of progress.
    close : bool, default False
        Whether to spend several slow encodings on filling the size, where one usually comes within
        a few per cent. Efforts above 3 and small pictures always do.
    """

    def __init__(
        self,
        image: Pixels,
        size: int,
        effort: int,
        runner: Runner | None = None,
        *,
        close: bool = False,
    ) -> None:
        if not available():
            raise InputError("this Pillow has no AVIF; install Pillow 11.3 or later from PyPI")
        self._encoder, self._effort, self._runner = Encoder(image), effort, runner or Runner()
        self._close = close or effort > _USUAL_EFFORT or self._encoder.pixels(0) < _SMALL_PIXELS
        surveyor = Surveyor(self._encoder, size, self._runner)
        self._survey = surveyor.best_scale(careful=effort >= _USUAL_EFFORT, sketchy=not self._close)

    @property
    def exponent(self) -> float:
        """The error goes as the size to the power of minus this."""
        return self._survey.exponent

    def error_at(self, sizes: ArrayLike) -> np.ndarray:
        """The mean squared error to expect at sizes near the surveyed one."""
        return self._survey.error * (np.asarray(sizes) / self._survey.size) ** -self.exponent

    def fit(self, size: int, *, most: int | None = None) -> Attempt:
        """The best of the encodings that close in on a size.

        Parameters
        ----------
        size : int
            The bytes to aim for.
        most : int, optional
            The most bytes that are of use, by default `size`. The further above `size` this is, the
            nearer to `size` the fit dares to aim.

        Raises
        ------
        InputError
            If no copy of the picture fits.
        """
        most = size if most is None else most
        size = min(size, most)
        scale, slope = self._survey.scale, self._survey.slope
        speed, policy = self._speed_and_policy()
        enough_attempts = _USUAL_ATTEMPTS + (self._effort > _USUAL_EFFORT)

        def aim(margin: float) -> float:
            return min(size, most * math.exp(-margin))

        setting = self._survey.setting_for(aim(policy.first_margin))
        done, probe, probed_setting = 0.0, b"", setting
        if policy is _PROBED:
            self._report(done)
            probed_setting = clamp(setting, 0, _MOST_SETTING)
            probe = self._encoder.encode(scale, probed_setting, CAREFUL_SPEED)
            excess = math.log(len(probe) / aim(policy.first_margin))
            setting = probed_setting + (excess + self._growth(probed_setting, probe)) / slope
            done = _PROBE_PROGRESS

        best: Attempt | None = None
        last: tuple[float, int] | None = None  # the setting and size of the attempt before
        for attempt in range(_MOST_ATTEMPTS):
            self._report(done)
            done += (1 - done) * _ATTEMPT_PROGRESS[policy is _PROBED]
            if setting > _MOST_SETTING and attempt > 0:
                scale, setting, last = scale + 1, _SETTING_AFTER_SCALING, None
            setting = clamp(setting, 0, _MOST_SETTING)
            payload = self._encoder.encode(scale, setting, speed)
            if len(payload) <= most:
                error = self._encoder.error(payload)
                if best is None or error < best.error:
                    best = Attempt(payload, error)
                if len(payload) > policy.full_enough * size or setting == 0:
                    break
            elif attempt == 0 and probe and not self._much_better(payload, probe):
                # Go on from the probe at its own speed, in a sixth of the time.
                speed, policy, setting, payload = CAREFUL_SPEED, _QUICK, probed_setting, probe
                if len(probe) <= most:
                    best = Attempt(probe, self._encoder.error(probe))
            if best is not None and attempt + 1 >= enough_attempts:
                break

            if last is not None and abs(setting - last[0]) >= _LEAST_SPAN:
                slope = slope_between(last[1], len(payload), setting - last[0])
            last = setting, len(payload)
            margin = policy.margin * (1 + max(attempt - 1, 0) ** 2)
            correction = math.log(len(payload) / aim(min(margin, 1))) / slope
            setting += policy.caution * correction if correction > 0 else correction
        if best is None:
            raise InputError(f"AVIF cannot fit this picture into {most} bytes")
        self._report(1)
        return best

    def _speed_and_policy(self) -> tuple[int, _Policy]:
        pixels = self._encoder.pixels(self._survey.scale)
        limits_passed = sum(pixels > limit for limit in _LARGE_PIXELS)
        speed = min(SPEEDS[self._effort] + 2 * limits_passed, FASTEST)
        if self._close or pixels < _SMALL_PIXELS:
            return speed, _CLOSE
        return speed, _PROBED if speed < CAREFUL_SPEED else _QUICK

    def _growth(self, setting: float, probe: bytes) -> float:
        """The logarithm of a slow encoding's expected size over the probe's, at the same setting."""
        growth = clues(self._encoder, self._survey.scale, setting, probe) @ GROWTH_WEIGHTS
        return clamp(float(growth), *_GROWTHS)

    def _much_better(self, slow: bytes, probe: bytes) -> bool:
        """Whether the slow speed gains enough at equal size to be worth a second encoding."""
        probe_error = self._encoder.error(probe) * (len(slow) / len(probe)) ** -self.exponent
        return probe_error > _WORTH_A_SLOW_ENCODING * self._encoder.error(slow)

    def _report(self, fraction: float) -> None:
        self._runner.report("Fitting AVIF", fraction, share=_SHARE_OF_TIME)


def clues(encoder: Encoder, scale: int, setting: float, probe: bytes) -> Floats:
    """What a probe at the careful speed tells of a slow encoding's size at the same setting.

    The slow file tends to be the larger where the error is high for the step, as in fine texture.
    """
    step = log_step(setting)
    error = math.log(encoder.error(probe) + TINY_ERROR)
    rate = math.log(8 * len(probe) / encoder.pixels(scale))
    return np.array([1, step, error, rate, step * rate, rate**2, encoder.is_grey])
