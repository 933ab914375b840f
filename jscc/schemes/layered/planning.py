"""Shares a body between a preview and a main layer, for the least expected distortion."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from jscc._checks import Floats, Integers
from jscc.carriers import long_code
from jscc.carriers.long_code import SHORTEST, LongCode
from jscc.codecs.embedded import EmbeddedStream
from jscc.links.link import Link

# The preview is for a channel worse than planned: at so many times the error rate, it fails this often.
_WORSE = 1.5
_PREVIEW_FAILURE = 0.0005

# Expected distortion on the planned channel would leave the preview next to nothing. So it gets at
# least the share that costs the main layer this many decibels, within two limits.
_PREVIEW_DECIBELS = 0.17
_PREVIEW_SHARE = 0.045
_AMPLE_PREVIEW_BITS = 2**16
_PREVIEW_LENGTHS = 5  # are tried, each twice the last


class Choice(NamedTuple):
    """Both layers' codes, and the error to expect of them."""

    error: float
    preview: LongCode
    main: LongCode


class Planner:
    """Shares `room` bits between the layers, and sets their rates. The preview is from `stream`."""

    def __init__(self, link: Link, room: int, stream: EmbeddedStream) -> None:
        self._link = link
        self._worse_link = replace(link, margin=_WORSE)
        self._room = room
        self._stream = stream

    def best(self, error_at: Callable[[Integers], Floats] | None, exponent: float = 1) -> Choice:
        """`error_at` is the main layer's curve; without one, it carries on the preview's stream.

        The main layer's error goes as its size to the power of minus `exponent`.
        """
        affordable_share = 1 - 10 ** (-_PREVIEW_DECIBELS / 10 / exponent)
        share = min(affordable_share, _PREVIEW_SHARE)
        shortest = max(min(int(share * self._room), _AMPLE_PREVIEW_BITS), SHORTEST)
        doubling = [shortest * 2**step for step in range(_PREVIEW_LENGTHS)]
        lengths = [length for length in doubling if length + SHORTEST <= self._room]
        if not lengths:
            return Choice(0, self._preview(self._room), LongCode(0, 0))

        choices = []
        for length in lengths:
            preview = self._preview(length)
            rest = self._room - length
            sizes = long_code.sizes_to_try(rest)
            errors = error_at(sizes) if error_at else self._stream.mse(preview.size + sizes)
            fallback = float(self._stream.mse(preview.size))
            replaces = error_at is not None
            expected = self.expected(preview, fallback, sizes, rest, errors, replaces=replaces)
            best = int(expected.argmin())
            choices.append(Choice(expected[best], preview, LongCode(int(sizes[best]), rest)))
        return min(choices, key=lambda choice: choice.error)

    def expected(
        self,
        preview: LongCode,
        fallback: float,
        sizes: Integers,
        length: int,
        errors: Floats,
        *,
        replaces: bool,
    ) -> Floats:
        """The error to expect with a main layer of `length` bits, for each of its `sizes`.

        It leaves `errors`, and the preview alone leaves `fallback`. Unless it `replaces` the
        preview, it is of no use without it.
        """
        weights, preview_lost = long_code.failures([preview.size], preview.length, self._link)
        if length:
            main_lost = long_code.failures(sizes, length, self._link).by_case
        else:
            main_lost = np.zeros_like(preview_lost)
        whole = (1 - main_lost) * (1 if replaces else 1 - preview_lost)
        preview_only = main_lost * (1 - preview_lost)
        nothing = 1 - whole - preview_only
        by_case = whole * errors + preview_only * fallback + nothing * self._stream.errors[0]
        return (weights[:, None] * by_case).sum(axis=0)

    def _preview(self, length: int) -> LongCode:
        """The largest that is safe in so many bits; or if none is, the smallest."""
        sizes = long_code.sizes_to_try(length)
        worst = long_code.failures(sizes, length, self._worse_link).by_case.max(axis=0)
        largest_safe = np.flatnonzero(worst <= _PREVIEW_FAILURE).max(initial=0)
        return LongCode(int(sizes[largest_safe]), length)
