"""The formats of signal files. Each is one module, and one line here and in `FORMATS`."""

from pathlib import Path
from typing import Literal, TypeAlias

from jscc._files import PathLike
from jscc.errors import InputError, unknown_name
from jscc.signals.formats import floats, kiss, lines, packed, s8, sigmf, unpacked
from jscc.signals.formats.base import Format

FORMATS: TypeAlias = Literal[
    "jscc", "f32", "cf32", "unpacked", "s8", "kiss", "hex", "base64", "sigmf"
]

# In the order in which they are asked about a file's content: the surest signs come first.
_IN_ORDER = (
    packed.PACKED,
    sigmf.SIGMF,
    unpacked.UNPACKED,
    lines.BASE64,
    lines.HEX,
    kiss.KISS,
    floats.CF32,
    floats.F32,
    s8.S8,
)
REGISTRY = {format.name: format for format in _IN_ORDER}


def by_name(name: str) -> Format:
    """The format that a user asks for."""
    if str(name).lower() not in REGISTRY:
        raise InputError(unknown_name("format", str(name), REGISTRY))
    return REGISTRY[name.lower()]


def by_extension(path: PathLike | None) -> Format | None:
    """The format that a file's extension names, if it does."""
    extension = Path(path or "").suffix.lower()
    return next((format for format in _IN_ORDER if extension in format.extensions), None)
