"""Picks the payloads out of a log, and leaves its times, addresses and keys.

Nothing may get between two payloads, as they can be parts of one packet. So the reader learns from
the long fields where this log keeps its payloads, and then takes short ones only from there.
"""

import re
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from jscc.signals.formats.fields import HEX, LONG, Field, Notation, without_numbers

_JSON_STRING = re.compile(r"""["']([\w.:-]{1,64})\\?["']+\s*:\s*b?\\?["']+([^"']*)""")
_JSON_ESCAPE = re.compile(r"\\+(?:u00([0-7][0-9A-Fa-f])|(/)|[rn]|$)")

# Keys in lower case and without punctuation. Where a record has two, the earlier one wins: The
# Things Network's comes first, as the others may stand beside it in a decoder's output.
_PAYLOAD_KEYS = ("frmpayload", "payloadraw", "data", "payload", "frame", "payloadhex", "phypayload")
_OTHER_LABEL = re.compile(
    r"(?:eui|addr|address|token|context|key|mic|crc|mac|hash|md5|sha\d*|signature|checksum|nonce"
    r"|session|serial|time|timestamp|transmitter|gateway|commit|(?:^|[_-]|uu|gu)ids?)$"
    r"|(?-i:[a-z]I[dD]s?)$",
    re.IGNORECASE,
)

_WORD = re.compile(r"[\w.+/-]+")
_LABEL = re.compile(r"[A-Za-z_]*[G-Zg-z_][\w-]*")
_LONGER_THAN_A_KEY = 33  # bytes; keys and hashes have at most 32
_MOST_PLACES = 64
_MOST_SHORT_FIELDS = 64  # in a line; finding a field's place takes a pass over that line

# An offset, and then bytes in groups, as xxd, hexdump -C and direwolf print them. Two spaces end
# the bytes, unless they come after the first eight.
_PAIR = "[0-9A-Fa-f]{2}"
_DUMP = re.compile(
    rf"\s*(?:([0-9A-Fa-f]{{3,8}}): |([0-9A-Fa-f]{{6,8}}) (?= ?{_PAIR}\b)) ?"
    rf"((?:{_PAIR} ){{8}} {_PAIR}(?: {_PAIR})*|(?:{_PAIR}){{1,2}}(?: (?:{_PAIR}){{1,2}})*)(?!\S)"
)


class Payload(NamedTuple):
    data: bytes
    starts_frame: bool = True
    """False for the later lines of a hex dump."""


class _Place(NamedTuple):
    """Where a field stands in its line."""

    words_before: int
    label: str
    words_after: int


class LogReader:
    """Follows one log, whose payloads are in one notation."""

    def __init__(self, notation: Notation) -> None:
        self._notation = notation
        self._is_dump = False
        self._key: str | None = None
        self._places: set[_Place] = set()
        self._usual_size = 0
        self._doubtful = b""

    @property
    def is_certain(self) -> bool:
        """Whether the log itself says which fields are payloads."""
        return self._is_dump or self._key in _PAYLOAD_KEYS

    @property
    def is_json(self) -> bool:
        return self._key is not None

    def read(self, lines: list[str]) -> list[Payload]:
        """The payloads in the next lines."""
        if not self.is_certain:
            self._learn(lines)
        return [payload for line in lines for payload in self._payloads(line)]

    def finish(self) -> bytes:
        """A last payload that was held back because it could have been a word, such as "OK"."""
        return self._doubtful

    def _learn(self, lines: list[str]) -> None:
        if self._notation is HEX:
            dumps = filter(None, map(_DUMP.match, lines))
            self._is_dump = any(_offset(dump) == 0 for dump in dumps)
        self._learn_key(lines)
        if not (self._places or self._is_dump or self._key):
            self._learn_place(lines)

    def _learn_key(self, lines: list[str]) -> None:
        """Choose the JSON key: a well-known one, or else the one with the most bytes."""
        sizes = Counter[str]()
        for line in lines:
            for key, field in self._json_fields(line):
                is_known = key in _PAYLOAD_KEYS and len(field.data) >= LONG // 2
                if field.is_convincing or (is_known and not field.is_word):
                    sizes[key] += len(field.data)
        known = [key for key in _PAYLOAD_KEYS if key in sizes]
        if known:
            self._key = known[0]
        elif sizes and self._key is None and not self._places:
            self._key = max(sizes, key=sizes.__getitem__)

    def _learn_place(self, lines: list[str]) -> None:
        """Choose the place in a line that holds the most bytes."""
        totals = Counter[_Place]()
        longest = Counter[_Place]()
        for line in map(self._prepared, lines):
            fields = self._fields(line)
            for field in fields[:1]:
                place = _place_of(field, line)
                is_alone = place == _Place(0, "", 0) and self._notation is HEX
                if (field.is_convincing or is_alone) and not _OTHER_LABEL.search(place.label):
                    totals[place] += len(field.data)
                    longest[place] = max(longest[place], len(field.data))
        for place, total in totals.most_common(1):
            if total >= LONG:
                self._places.add(place)
                self._usual_size = longest[place]

    def _payloads(self, line: str) -> Iterator[Payload]:
        if self._is_dump:
            if dump := _DUMP.match(line):
                yield Payload(bytes.fromhex(dump[3]), _offset(dump) == 0)
        elif self._key is not None:
            if '"txpk"' not in line:  # which a gateway sends, and did not hear
                fields = self._json_fields(line)
                yield from (Payload(field.data) for key, field in fields if key == self._key)
        elif field := self._choose(self._prepared(line)):
            is_doubtful = field.is_word and len(field.data) < self._usual_size
            self._doubtful = (self._doubtful or field.data) if is_doubtful else b""
            if not is_doubtful:
                yield Payload(field.data)

    def _choose(self, line: str) -> Field | None:
        """The field in a known place; or else one in a new place that can only be a payload."""
        if not self._places:
            return None
        fields = self._fields(line)[:_MOST_SHORT_FIELDS]
        for field in fields:
            if _place_of(field, line) in self._places:
                return field
            if len(field.data) >= _LONGER_THAN_A_KEY:
                break  # the others are parts of it, or smaller fields beside it
        if not fields or not fields[0].is_convincing:
            return None
        place = _place_of(fields[0], line)
        is_long = len(fields[0].data) >= min(self._usual_size, _LONGER_THAN_A_KEY)
        has_known_label = any(place.label == known.label != "" for known in self._places)
        if _OTHER_LABEL.search(place.label) or not (is_long or has_known_label):
            return None
        if len(self._places) < _MOST_PLACES:
            self._places.add(place)
        return fields[0]

    def _prepared(self, line: str) -> str:
        return without_numbers(line) if self._notation is HEX else line

    def _fields(self, line: str) -> list[Field]:
        """The likeliest first."""
        fields = self._notation.fields(line)
        return sorted(fields, key=lambda field: (not field.is_convincing, -len(field.data)))

    def _json_fields(self, line: str) -> Iterator[tuple[str, Field]]:
        """The strings that are nothing but bytes, with their keys. The line may be part of a record."""
        for key, escaped in _JSON_STRING.findall(line):
            if _OTHER_LABEL.search(key):
                continue
            value = _JSON_ESCAPE.sub(_unescape, escaped).strip()
            for field in self._notation.fields(value):
                if (field.start, field.end) == (0, len(value)):
                    yield re.sub(r"[\W_]", "", key.lower()), field
                    break


def _unescape(match: re.Match[str]) -> str:
    return chr(int(match[1], 16)) if match[1] else match[2] or ""


def _offset(dump: re.Match[str]) -> int:
    return int(dump[1] or dump[2], 16)


def _place_of(field: Field, line: str) -> _Place:
    before = _WORD.findall(line, 0, field.start)
    after = _WORD.findall(line, field.end)
    label = before[-1] if before and _LABEL.fullmatch(before[-1]) else ""
    return _Place(len(before), label, len(after))
