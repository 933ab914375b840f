"""Finds schemes by name and by the number in a header."""

import functools
from typing import TypeVar

from jscc import _text
from jscc._checks import whole
from jscc.errors import InputError, NoPictureError
from jscc.schemes.base import Scheme

ENTRY_POINTS = "jscc.schemes"
BYTE_STREAM = 0
_FIRST_OUTSIDE_NUMBER = 256

_SCHEMES: dict[str, type[Scheme]] = {}
SchemeType = TypeVar("SchemeType", bound=type[Scheme])


def register(scheme: SchemeType) -> SchemeType:
    """Make a scheme known to `send` and `receive`. Works as a class decorator.

    An installed package can instead name its class in the entry-point group ``jscc.schemes``.
    """
    lowest = 0 if scheme.__module__.startswith("jscc.") else _FIRST_OUTSIDE_NUMBER
    whole(scheme.number, f"the number of scheme {scheme.name!r}", lowest, 4095)
    for other in _SCHEMES.values():
        if other is not scheme and (other.name == scheme.name or other.number == scheme.number):
            raise InputError(f"scheme {other.name!r}, number {other.number}, is already registered")
    _SCHEMES[scheme.name] = scheme
    return scheme


def parse(scheme: Scheme | str) -> Scheme:
    """The scheme that a text form describes. A scheme is returned as it is."""
    if isinstance(scheme, Scheme):
        return scheme
    if str(scheme).partition(":")[0] not in _SCHEMES:
        _load_entry_points()
    kind, options = _text.split(scheme, "scheme", _SCHEMES)
    return kind.from_options(options)


def by_number(number: int) -> type[Scheme]:
    if number == BYTE_STREAM:
        raise NoPictureError(
            "the signal holds bytes, not a picture: use jscc.schemes.receive_stream"
        )
    if number >= _FIRST_OUTSIDE_NUMBER:
        _load_entry_points()
    for scheme in _SCHEMES.values():
        if scheme.number == number:
            return scheme
    raise NoPictureError(
        f"the picture was sent with scheme number {number}, which is not installed"
    )


@functools.cache
def _load_entry_points() -> None:
    from importlib.metadata import entry_points

    for entry in entry_points(group=ENTRY_POINTS):
        register(entry.load())
