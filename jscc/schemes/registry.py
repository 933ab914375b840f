"""Finds schemes by name and by the number in a header."""

import functools
from collections.abc import Mapping
from typing import TypeVar

from jscc import _text
from jscc._checks import whole
from jscc.errors import InputError, NoPictureError
from jscc.schemes.base import Scheme

ENTRY_POINTS = "jscc.schemes"
BYTE_STREAM = 0  # the number in the header of `send_stream`'s signals, which hold no picture
_FIRST_OUTSIDE_NUMBER = 256  # lower numbers are kept for jscc's own schemes
_LAST_NUMBER = 4095  # the header has 12 bits for it

_SCHEMES: dict[str, type[Scheme]] = {}
SchemeType = TypeVar("SchemeType", bound=type[Scheme])


def register(scheme: SchemeType) -> SchemeType:
    """Make a scheme known to `send` and `receive`. Works as a class decorator.

    An installed package can instead name its class in the entry-point group ``jscc.schemes``.

    Parameters
    ----------
    scheme : type
        A frozen dataclass that subclasses `Scheme`, with a `name` of its own and a `number` from
        256 to 4095.

    Returns
    -------
    type
        The same class.

    Raises
    ------
    InputError
        If the number is out of range, or another scheme has the name or the number.
    """
    is_built_in = scheme.__module__.startswith("jscc.")
    lowest = 0 if is_built_in else _FIRST_OUTSIDE_NUMBER
    whole(scheme.number, f"the number of scheme {scheme.name!r}", lowest, _LAST_NUMBER)
    for other in _SCHEMES.values():
        if other is not scheme and (other.name == scheme.name or other.number == scheme.number):
            raise InputError(f"scheme {other.name!r}, number {other.number}, is already registered")
    _SCHEMES[scheme.name] = scheme
    return scheme


def parse(scheme: Scheme | str) -> Scheme:
    """The scheme that a text form describes.

    Parameters
    ----------
    scheme : str or Scheme
        ``name[:key=value,...]``. A scheme is returned as it is.

    Returns
    -------
    Scheme

    Raises
    ------
    InputError
        If the name, an option or a value is not known. The message names the nearest that is.

    Examples
    --------
    >>> parse("layered:source=spiht")
    Layered(source='spiht', effort=3, restore=True)
    """
    if isinstance(scheme, Scheme):
        return scheme
    name = str(scheme).partition(":")[0]
    if name not in _SCHEMES:
        _load_entry_points()
    kind, options = _text.split(scheme, "scheme", _SCHEMES)
    return kind.from_options(options)


def known() -> Mapping[str, type[Scheme]]:
    """All schemes by name, those of installed packages among them."""
    _load_entry_points()
    return dict(_SCHEMES)


def by_number(number: int) -> type[Scheme]:
    """The scheme that a header names. Raises `NoPictureError` if there is none here."""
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
