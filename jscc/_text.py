"""Text forms, ``name[:value][,key=value...]``, of channels and schemes; and of numbers."""

import dataclasses
import functools
import math
import re
import typing
from collections.abc import Mapping
from decimal import Decimal
from typing import Any, ClassVar, Literal, Self, TypeVar

from jscc._checks import real, whole
from jscc.errors import InputError, unknown_name

_TRUTHS = {"on": True, "yes": True, "true": True, "off": False, "no": False, "false": False}
_SIZE_UNITS = {"": 1, "k": 10**3, "m": 10**6, "ki": 2**10, "mi": 2**20}


class TextForm:
    """Base of frozen dataclasses whose fields are the options of a text form.

    A field is a float, an int, a bool, a str or a `Literal` of words, and may allow None.
    """

    name: ClassVar[str]
    bare_value: ClassVar[bool] = False
    """Whether the first option is printed without its key. It is always read without one."""

    def __post_init__(self) -> None:
        for key, kind in self._options().items():
            object.__setattr__(self, key, _checked(getattr(self, key), kind, f"{self.name}: {key}"))

    def __str__(self) -> str:
        return self.text()

    def text(self, **replaced: str) -> str:
        """The text form, without the options that have their defaults."""
        options = [
            ("" if self.bare_value and i == 0 else f"{field.name}=") + show(value)
            for i, field in enumerate(_fields(type(self)))
            if (value := replaced.get(field.name, getattr(self, field.name))) != field.default
        ]
        return self.name + (":" if options else "") + ",".join(options)

    @classmethod
    def from_options(cls, options: Mapping[str, str]) -> Self:
        """From the options that `split` found. The key "" stands for the first field."""
        kinds = cls._options()
        values = {}
        for given, text in options.items():
            key = given or next(iter(kinds), text)
            if key not in kinds:
                raise InputError(unknown_name(f"option of {cls.name}", key, kinds))
            if key in values:
                raise InputError(f"{cls.name}: {key} is given twice")
            values[key] = _read(text, kinds[key], f"{cls.name}: {key}")
        for field in _fields(cls):
            if field.name not in values and field.default is dataclasses.MISSING:
                raise InputError(f"{cls.name} needs a value: {cls.name}:{field.name}=...")
        return cls(**values)

    @classmethod
    @functools.cache
    def _options(cls) -> dict[str, Any]:
        hints = typing.get_type_hints(cls)
        return {field.name: hints[field.name] for field in _fields(cls)}


Form = TypeVar("Form", bound=TextForm)


def split(
    text: str, kind: str, known: Mapping[str, type[Form]]
) -> tuple[type[Form], dict[str, str]]:
    """The class that a text form names, and its options, still as text."""
    if not isinstance(text, str):
        raise InputError(f"expected a {kind} or its text form, not {text!r}")
    name, rest = re.split("[:,]|$", text.strip(), maxsplit=1)
    name = name.strip().lower().replace("_", "-")
    if name not in known:
        raise InputError(unknown_name(kind, name, known))
    options: dict[str, str] = {}
    for item in rest.split(",") if rest.strip() else ():
        key, value = item.split("=", 1) if "=" in item else ("", item)
        key = key.strip().lower().replace("-", "_")
        if not value.strip() or (options and not key):
            hint = "; decimals take a point" if value.strip().isdigit() else ""
            raise InputError(f"cannot read {item!r} in {text!r}: options are key=value{hint}")
        if key in options:
            raise InputError(f"{name}: {key} is given twice")
        options[key] = value.strip()
    return known[name], options


def parse_number(text: str, what: str) -> float:
    """A number such as ``0.01``, ``1e-2``, ``1%`` or ``1/16``."""
    try:
        if text.strip().endswith("%"):
            value = float(Decimal(text.strip()[:-1]) / 100)
        else:
            top, slash, bottom = text.partition("/")
            value = float(top) / (float(bottom) if slash else 1)
    except (ValueError, ArithmeticError):
        raise InputError(f"{what} must be a number, not {text!r}") from None
    return real(value, what)


def parse_size(text: str, what: str) -> int:
    """Bytes, from a text such as ``20000``, ``20k``, ``20kB`` or ``1.5MiB``."""
    match = re.fullmatch(r"\s*(\d*\.?\d+(?:e\d)?)\s*([km]i?|)b?\s*", text.lower())
    if not match:
        raise InputError(f"{what} must be a size such as 20000, 20k or 1.5MB, not {text!r}")
    return math.floor(Decimal(match[1]) * _SIZE_UNITS[match[2]])


def show(value: object) -> str:
    """An option's value, as text that reads back to it."""
    if isinstance(value, bool):
        return "on" if value else "off"
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _fields(cls: Any) -> list[dataclasses.Field[Any]]:
    return [field for field in dataclasses.fields(cls) if field.init]


def _without_none(kind: Any) -> Any:
    """The first type of a union that allows None."""
    choices = typing.get_args(kind)
    return choices[0] if type(None) in choices else kind


def _read(text: str, kind: Any, what: str) -> object:
    kind = _without_none(kind)
    if kind is bool:
        return _TRUTHS.get(text.lower(), text)
    if kind in (int, float):
        number = parse_number(text.lower().removesuffix("db"), what)
        return int(number) if kind is int and number.is_integer() else number
    return text


def _checked(value: object, kind: Any, what: str) -> object:
    if value is None and type(None) in typing.get_args(kind):
        return None
    kind = _without_none(kind)
    if typing.get_origin(kind) is Literal:
        word = str(value).lower()
        if word not in typing.get_args(kind):
            raise InputError(f"{what}: {unknown_name('value', word, typing.get_args(kind))}")
        return word
    if kind is bool and not isinstance(value, bool):
        raise InputError(f"{what} must be on or off, not {value!r}")
    if kind is float:
        return real(value, what)
    return whole(value, what) if kind is int else value
