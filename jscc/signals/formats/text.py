"""From bytes to lines of text, in any usual encoding and with any line ending."""

import codecs
import itertools
import re
from collections.abc import Iterable, Iterator

# The mark of UTF-32 starts with that of UTF-16, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_LONGEST_MARK = 4
_LINE_END = re.compile("[\r\n]+")
_COLOUR = re.compile(r"\x1b\[[0-9;]*[A-Za-z]")  # what a program prints for a terminal
_ODD_SPACE = re.compile("[\u00a0\u2009\u202f\udca0]")  # from web pages; the last is Latin-1's
_LONGEST_LINE = 2**20  # a longer one is cut, so that memory stays bounded


def peek(chunks: Iterable[bytes]) -> tuple[bytes, Iterator[bytes]]:
    """A start that is long enough to show the encoding, and the chunks after it."""
    rest = iter(chunks)
    start = b""
    while len(start) < _LONGEST_MARK and (chunk := next(rest, None)) is not None:
        start += chunk
    return start, rest


def decode_chunks(chunks: Iterable[bytes]) -> Iterator[str]:
    """The text, of which only the ASCII characters matter.

    So without a byte-order mark all encodings can be read as UTF-8, once the zeros that UTF-16 puts
    between such characters are dropped. Letters of other code pages become surrogates.
    """
    start, rest = peek(chunks)
    encoding = next((name for mark, name in _MARKS.items() if start.startswith(mark)), "utf-8")
    errors = "surrogateescape" if encoding == "utf-8" else "replace"
    decoder = codecs.getincrementaldecoder(encoding)(errors)
    for chunk in itertools.chain([start], rest):
        yield decoder.decode(chunk).replace("\0", "").replace("\ufeff", "")


def decode(data: bytes) -> str:
    return "".join(decode_chunks([data]))


def plain(characters: str) -> str:
    """Without a terminal's colours, and with ordinary spaces."""
    return _ODD_SPACE.sub(" ", _COLOUR.sub("", characters))


def split_lines(characters: str) -> tuple[list[str], str]:
    """The complete lines, and the start of the next."""
    *lines, unfinished = _LINE_END.split(characters)
    if unfinished.endswith("}"):  # JSON records often come with nothing between them
        cut = len(unfinished)
    elif len(unfinished) > _LONGEST_LINE:
        cut = _place_to_cut(unfinished)
    else:
        return lines, unfinished
    return [*lines, unfinished[:cut]], unfinished[cut:]


def _place_to_cut(line: str) -> int:
    """After a record or a field; or else after whole groups of hex and base64 digits."""
    for separator in "}, :":
        if (place := line.rfind(separator, len(line) // 2)) >= 0:
            return place + 1
    return len(line) // 8 * 4


def lines_of(chunks: Iterable[bytes]) -> Iterator[list[str]]:
    """The lines that each chunk completes, and at last one that has no ending."""
    unfinished = ""
    for characters in decode_chunks(chunks):
        lines, unfinished = split_lines(unfinished + characters)
        yield [plain(line) for line in lines]
    yield [plain(unfinished)]
