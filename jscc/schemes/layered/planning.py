"""Shares a body between a preview and a main layer, for the least expected distortion."""

import functools
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from jscc._checks import Floats
from jscc.carriers import layer_codes, long_code
from jscc.carriers.layer_codes import LayerCode, Medium, Menu
from jscc.carriers.long_code import SHORTEST, LongCode
from jscc.errors import InputError
from jscc.links.link import Link
from jscc.links.overhead import weakened
from jscc.schemes.layered.layout import side_bits

Curve: TypeAlias = Callable[[ArrayLike], Floats]
"""From sizes in bytes to the errors that they leave."""

# A channel is refused if even a long code at the lowest rate, 0.05, fails on it this often.
_STRONGEST = LongCode(size=256, length=40_960)
_HOPELESS = 0.2

# The preview is for a channel worse than planned: at so many times the error rate, it fails this often.
_WORSE = 1.5
_PREVIEW_FAILURE = 0.0005

# Nobody knows a soft channel's SNR to within a few decibels. So the header and the preview have the
# first of these reserves at which they work, unless the header then takes too much of a small budget.
_RESERVES = (6, 4, 2)
_FAILURE_IN_RESERVE = 0.005
_MOST_SHARE_FOR_RESERVE = 0.15
_TELLING_PREVIEW_BYTES = 16  # a reserve is of no use if it leaves the preview fewer

# Expected distortion on the planned channel would leave the preview next to nothing. So it gets at
# least the share that costs the main layer this many decibels, within two limits.
_PREVIEW_DECIBELS = 0.12
_PREVIEW_SHARE = 0.03
_LESS_WITH_RESERVE = 2 / 3  # of that share, since the sturdier header has its cost too
_AMPLE_PREVIEW_BITS = 2**16
_LITTLE_WORSE = 1.005  # 0.02 dB
_PREVIEW_LENGTHS = 6  # are tried, each twice the last


class Choice(NamedTuple):
    """Both layers' codes, and the error to expect of them."""

    error: float
    preview: LayerCode
    main: LayerCode
    most: int = 0
    """The bytes that the main layer may have if its source overshoots, at little more risk."""


class Planner:
    """Raises if the channel or the budget allows not even a preview.

    `error_if_lost` is what is left when neither layer arrives.
    """

    def __init__(self, link: Link, error_if_lost: float) -> None:
        if long_code.failures([_STRONGEST.size], _STRONGEST.length, link).by_case.min() > _HOPELESS:
            raise InputError(f"{link} is too noisy for the layered scheme, even at its lowest rate")
        self.medium = Medium(link, shapes=True)
        least = SHORTEST * (link.depth if self.medium.maps else 1)
        link.require(side_bits(self.medium, SHORTEST, 0), least)

        self._error_if_lost = error_if_lost
        self._side_bits = side_bits(self.medium, link.bits, link.bits)
        self._preview = functools.cache(self._safe_preview)
        self._main_options = functools.cache(self._options)
        reserves = _RESERVES if link.channel.soft else ()
        self.reserve = next(filter(self._affords, reserves), 0)
        self.room = self._room(self.reserve)
        """For both layers, in the medium's units."""

    def best(self, preview: Curve, main: Curve | None, exponent: float = 1) -> Choice:
        """Without a curve of its own, the `main` layer carries on the preview's stream.

        The main layer's error goes as its size to the power of minus `exponent`.
        """
        affordable_share = 1 - 10 ** (-_PREVIEW_DECIBELS / 10 / exponent)
        share = min(affordable_share, _PREVIEW_SHARE) * (_LESS_WITH_RESERVE if self.reserve else 1)
        shortest = max(min(int(share * self.room), _AMPLE_PREVIEW_BITS), self._telling_length())
        doubling = [shortest * 2**step for step in range(_PREVIEW_LENGTHS)]
        lengths = [length for length in doubling if length + SHORTEST <= self.room]
        if not lengths:
            return Choice(0, self._preview(self.room, self.reserve)[0], LongCode(0, 0))

        choices: list[Choice] = []
        for length in lengths:
            first, _ = self._preview(length, self.reserve)
            menu, main_lost = self._main_options(self.room - length)
            errors = main(menu.sizes) if main else preview(first.size + menu.sizes)
            fallback = float(preview(first.size))
            expected = self._expected(first, fallback, main_lost, errors, main is not None)
            best = int(expected.argmin())
            is_alike = np.array([kind == menu.constellations[best] for kind in menu.constellations])
            most = menu.sizes[is_alike & (expected <= _LITTLE_WORSE * expected[best])].max()
            choices.append(Choice(expected[best], first, menu.code(best), int(most)))
            if len(main_lost) == 1 and choices[-1].error > choices[0].error:
                break  # on one definite channel, a longer preview only costs more
        return min(choices, key=lambda choice: choice.error)

    def expected(
        self, preview: LayerCode, fallback: float, main: LayerCode, error: float, *, replaces: bool
    ) -> float:
        """The error to expect, if the preview alone leaves `fallback` and the main layer `error`.

        Unless that `replaces` the preview, it is of no use without it.
        """
        main_lost = self._lost(main, preview.length) if main.length else np.zeros((1, 1))
        return float(self._expected(preview, fallback, main_lost, np.array([error]), replaces)[0])

    def _expected(
        self, preview: LayerCode, fallback: float, main_lost: Floats, errors: Floats, replaces: bool
    ) -> Floats:
        """For each of some main layers, whose losses are given by case."""
        weights = np.array([weight for weight, _ in self.medium.link.channel.cases()])
        preview_lost = self._lost(preview)
        whole = (1 - main_lost) * (1 if replaces else 1 - preview_lost)
        preview_only = main_lost * (1 - preview_lost)
        nothing = 1 - whole - preview_only
        return weights @ (whole * errors + preview_only * fallback + nothing * self._error_if_lost)

    def _lost(self, code: LayerCode, pilots: int = 0) -> Floats:
        return layer_codes.failures(layer_codes.menu_of(code), self.medium.link, pilots).by_case

    def _options(self, length: int) -> tuple[Menu, Floats]:
        menu = self.medium.menu(length, self.medium.link, is_main=True)
        preview_length = self.room - length
        return menu, layer_codes.failures(menu, self.medium.link, preview_length).by_case

    def _safe_preview(self, length: int, reserve: float) -> tuple[LayerCode, bool]:
        """The largest that is safe in so many units, or else the smallest; and whether it is safe."""
        link = self.medium.link
        weaker = replace(link, channel=weakened(link.channel, reserve))
        menu = self.medium.menu(length, weaker, is_main=False)
        worse = layer_codes.failures(menu, replace(link, margin=_WORSE)).by_case
        is_safe = worse.max(axis=0) <= _PREVIEW_FAILURE
        if reserve:
            is_safe &= layer_codes.failures(menu, weaker).by_case.max(axis=0) <= _FAILURE_IN_RESERVE
        return menu.code(np.flatnonzero(is_safe).max(initial=0)), bool(is_safe.any())

    def _telling_length(self) -> int:
        return self._shortest_telling(self.reserve) if self.reserve else SHORTEST

    def _shortest_telling(self, reserve: float) -> int:
        """The least length, roughly, whose preview shows something; or else more than the room."""
        length, room = SHORTEST, self._room(reserve)
        while length <= room:
            code, is_safe = self._preview(length, reserve)
            if is_safe and code.size >= _TELLING_PREVIEW_BYTES:
                break
            length = length * 3 // 2
        return length

    def _affords(self, reserve: float) -> bool:
        link = self.medium.link
        if not replace(link, reserve=reserve).fits(self._side_bits, SHORTEST):
            return False
        most = _MOST_SHARE_FOR_RESERVE * link.bits
        for_header = self._room(0) - self._room(reserve)
        if for_header > most:
            return False
        length = self._shortest_telling(reserve)
        return length <= self._room(reserve) and for_header + length - SHORTEST <= most

    def _room(self, reserve: float) -> int:
        return max(replace(self.medium.link, reserve=reserve).room(self._side_bits), SHORTEST)
