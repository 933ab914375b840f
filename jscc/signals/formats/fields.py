"""Finds whatever could be bytes in hex or base64 in a line of text."""

import base64
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass

LONG = 9
"""Bytes from which a field is unlikely to be anything but a payload. An EUI has 8."""


@dataclass(frozen=True)
class Field:
    """Some bytes, and where they stand in their line."""

    data: bytes
    start: int
    end: int
    is_convincing: bool
    """Whether it is too long and too irregular to be a number, a word or a name."""
    is_word: bool = False


@dataclass(frozen=True)
class Notation:
    """A way to write bytes as text."""

    name: str
    fields: Callable[[str], Iterator[Field]]
    write: Callable[[bytes], str]
    usual_bytes: int
    """In a line that is written, unless it is one packet."""


_DIGIT = "[0-9A-Fa-f]"
_START, _END = r"(?<![0-9A-Za-z])", r"(?![0-9A-Za-z]|\.\d)"
_UNBROKEN = re.compile(rf"{_START}(?:0[xX])?({_DIGIT}{{2,}}+){_END}")
_PREFIXED_BYTE = rf"(?:0[xX]|\\x)({_DIGIT}{{1,2}})"
_PREFIXED = re.compile(rf"{_PREFIXED_BYTE}(?:[ ,;\t]{{0,3}}{_PREFIXED_BYTE})++{_END}")
_SEPARATED = re.compile(
    rf"(?<![\w.-]){_DIGIT}{{2}}(, |[ \t,:;-]){_DIGIT}{{2}}{_END}(?:\1 ?{_DIGIT}{{2}}{_END})*+"
)
_GROUPED = re.compile(
    rf"(?<![\w.-])(?:(?:{_DIGIT}{{4}} )+(?:{_DIGIT}{{2}}){{1,2}}"
    rf"|(?:{_DIGIT}{{8}} )+(?:{_DIGIT}{{2}}){{1,4}}){_END}"
)
# Arduino's `print(byte, HEX)` leaves out a leading zero.
_UNPADDED = re.compile(rf"(?<![\w.-]){_DIGIT}{{1,2}}(?: {_DIGIT}{{1,2}}{_END})++")
_LONGEST_NUMBER = 20  # decimal digits, as in a time in nanoseconds

# Numbers that could pass for the first or last bytes of a payload beside them.
_NUMBERS = re.compile(
    r"(?<![\w-])\d{4}[-/]\d\d[-/]\d\dT?"
    rf"|(?<!{_DIGIT})(?<!\b{_DIGIT}{_DIGIT}:)[012]?\d:[0-5]\d:[0-5]\d(?![0-9A-Fa-f]|:{_DIGIT}{{2}}\b)"
    r"(?:\.\d+|,\d{3}\b)?(?:Z|[+-]\d\d:?\d\d\b)?"
    r"|\b(?i:rssi|snr|len|length|size|port|seq|count|sf|ch)[ :=]+[+-]?\d{1,5}\b(?:\.\d+)?"
    r"|\b\d{1,5} ?(?:dBm?|[Bb]ytes)\b"
)


def without_numbers(line: str) -> str:
    """The line with its dates, times and measurements blotted out."""
    return _NUMBERS.sub(lambda match: "~" * len(match[0]), line)


def _hex_fields(line: str) -> Iterator[Field]:
    """Fields may overlap: "10,20" is two numbers, or one field of two bytes."""
    for match in _UNBROKEN.finditer(line):
        digits = match[1]
        is_number = digits.isdecimal() and len(digits) <= _LONGEST_NUMBER
        if len(digits) % 2 == 0 or len(digits) > _LONGEST_NUMBER:  # a line may be cut short
            data = bytes.fromhex(digits[: len(digits) // 2 * 2])
            yield Field(data, *match.span(), len(data) >= LONG and not is_number)
    for match in _PREFIXED.finditer(line):
        yield _field_of(re.findall(_PREFIXED_BYTE, match[0]), match)
    for pattern in (_SEPARATED, _GROUPED):
        for match in pattern.finditer(line):
            yield _field_of(re.findall(f"{_DIGIT}{{2}}", match[0]), match)
    for match in _UNPADDED.finditer(line):
        numbers = match[0].split()
        # A lone decimal digit at either end is more likely a counter or a level.
        inner = numbers[numbers[0].isdecimal() : len(numbers) - numbers[-1].isdecimal()]
        if any(len(number) == 1 for number in inner):
            yield _field_of(numbers, match)


def _field_of(numbers: list[str], match: re.Match[str]) -> Field:
    data = bytes(int(number, 16) for number in numbers)
    return Field(data, *match.span(), len(data) >= LONG)


_BASE64 = re.compile(r"([A-Za-z0-9+/_-]{2,}+)(={0,2})")
_WORD = re.compile(r"(?!A+$)\+?(?:[A-Z]?[a-z_-]+|[A-Z_-]+)")
_ONLY_HEX = re.compile(r"(?:0[xX])?(?:[0-9a-f-]+|[0-9A-F-]+)")
_FROM_URL_SAFE = str.maketrans("-_", "+/")
_FEWEST_BASE64_DIGITS = 16


def _base64_fields(line: str) -> Iterator[Field]:
    for match in _BASE64.finditer(line):
        digits, padding = match.groups()
        missing = -len(digits) % 4
        if missing == 3 or len(padding) not in (0, missing):
            continue
        data = base64.b64decode(digits.translate(_FROM_URL_SAFE) + "=" * missing)
        is_word = not padding and bool(_WORD.fullmatch(digits))
        yield Field(data, *match.span(), _looks_random(digits), is_word)


def _looks_random(digits: str) -> bool:
    """Of base64's digits 41% are capitals, and more if the bytes have many zeros. Names have few."""
    if len(digits) < _FEWEST_BASE64_DIGITS or _ONLY_HEX.fullmatch(digits):
        return False
    capitals = sum(map(str.isupper, digits))
    return capitals > 0.22 * len(digits) and any(map(str.islower, digits))


HEX = Notation("hex", _hex_fields, bytes.hex, 32)
BASE64 = Notation("base64", _base64_fields, lambda data: base64.b64encode(data).decode(), 48)
