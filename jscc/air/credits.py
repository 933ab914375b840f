"""Who sent a picture, and what they call it: a callsign, a number and a caption."""

import re
import unicodedata
from dataclasses import dataclass

from jscc._bitstream import BitReader, BitWriter, packed, unpacked
from jscc._checks import whole
from jscc.errors import InputError

LONGEST_CALLSIGN = 15  # room for a prefix and a suffix, as in VP2E/N0CALL-11
_LONGEST_CAPTION = 255  # bytes of UTF-8
_LARGEST_NUMBER = 2**32 - 1
_CALLSIGN = re.compile(rf"[!-~]{{1,{LONGEST_CALLSIGN}}}")  # ASCII, with no space or control code


@dataclass(frozen=True, kw_only=True)
class Credits:
    """Each part is optional, and with none the whole is false and takes no bits on air."""

    callsign: str | None = None
    number: int | None = None
    caption: str | None = None

    @classmethod
    def checked(cls, callsign: str | None, number: int | None, caption: str | None) -> "Credits":
        """From a user's values. An empty text counts as none."""
        if callsign not in (None, "") and not (
            isinstance(callsign, str) and _CALLSIGN.fullmatch(callsign)
        ):
            raise InputError(
                f"a callsign has 1 to {LONGEST_CALLSIGN} ASCII letters, digits or signs, "
                f"and no spaces; not {callsign!r}"
            )
        if number is not None:
            number = whole(number, "a picture's number", 0, _LARGEST_NUMBER)
        if caption is not None and not isinstance(caption, str):
            raise InputError(f"a caption is a text, not {caption!r}")
        size = len(_utf8(caption))
        if size > _LONGEST_CAPTION:
            raise InputError(f"a caption has at most {_LONGEST_CAPTION} bytes of UTF-8, not {size}")
        return cls(callsign=callsign or None, number=number, caption=caption or None)

    def __bool__(self) -> bool:
        return self != ANONYMOUS

    def __str__(self) -> str:
        """One line, safe to print whatever arrived."""
        parts = []
        if self.callsign is not None:
            parts.append(f"from {printable(self.callsign)}")
        if self.number is not None:
            parts.append(f"number {self.number}")
        if self.caption is not None:
            parts.append(f'caption "{printable(self.caption)}"')
        line = ", ".join(parts)
        return line[:1].upper() + line[1:]

    def write(self, writer: BitWriter) -> BitWriter:
        """The callsign, the number plus one or else 0, and the caption; a text after its length."""
        _write_text(writer, self.callsign)
        writer.number(0 if self.number is None else self.number + 1)
        return _write_text(writer, self.caption)

    @classmethod
    def read(cls, reader: BitReader) -> "Credits":
        """What `write` wrote. The texts may be anything: print them only through `str`."""
        callsign = _read_text(reader, LONGEST_CALLSIGN)
        number = reader.number(_LARGEST_NUMBER + 1)
        caption = _read_text(reader, _LONGEST_CAPTION)
        return cls(callsign=callsign, number=number - 1 if number else None, caption=caption)


ANONYMOUS = Credits()


def _utf8(text: str | None) -> bytes:
    return (text or "").encode(errors="replace")


def _write_text(writer: BitWriter, text: str | None) -> BitWriter:
    data = _utf8(text)
    return writer.number(len(data)).bits(unpacked(data))


def _read_text(reader: BitReader, longest: int) -> str | None:
    return packed(reader.bits(8 * reader.number(longest))).decode(errors="replace") or None


def printable(text: str) -> str:
    """Control codes could rewrite a terminal, and marks of direction could disguise a line."""
    unsafe = ("Cc", "Cf", "Cs", "Zl", "Zp")
    return "".join("?" if unicodedata.category(letter) in unsafe else letter for letter in text)
