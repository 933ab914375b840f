"""Lines of hex or base64, alone or among the other fields of a log."""

import functools
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from jscc._bitstream import unpacked
from jscc._checks import Signal
from jscc.signals.formats import ax25, fields, text
from jscc.signals.formats.base import UNSURE, Format, Layout, Sample, Verdict, payloads_of
from jscc.signals.formats.fields import Notation
from jscc.signals.formats.logs import LogReader

_CONTROL = re.compile(r"[\x00-\x08\x0b\x0e-\x1f\x7f]")
_FEWEST_CHARACTERS = 32  # more than a callsign, with which packed bits may start
_ENOUGH_BYTES = 33  # of payload; a key or a hash in a program's greeting has fewer
_LONG_START = 4096  # characters of an unfinished line that are judged without waiting for its end
_DAMAGED_LINES = 3  # with payloads, which a text needs if it has control codes too


class _Finding(NamedTuple):
    """What a log gives if it is read in one notation."""

    payloads: list[bytes]
    is_json: bool
    is_certain: bool

    @property
    def size(self) -> int:
        """The bytes that are not silence, which in base64 looks like hex: "AAAA"."""
        return sum(len(payload) for payload in self.payloads if len(set(payload)) > 1)


@functools.lru_cache(maxsize=4)  # both formats ask about both notations
def _survey(data: bytes, is_whole: bool, notation: Notation) -> _Finding:
    lines, unfinished = text.split_lines(text.plain(text.decode(data)))
    if is_whole or len(unfinished) > _LONG_START:
        lines.append(unfinished if is_whole else unfinished[: len(unfinished) // 4 * 4])
    reader = LogReader(notation)
    payloads = [payload.data for payload in reader.read(lines)]
    return _Finding(payloads, reader.is_json, reader.is_certain)


def _findings(sample: Sample) -> dict[Notation, _Finding]:
    """In the head; or in the whole sample, if the head has only silence or a program's chatter."""
    for data in (sample.head, sample.data):
        is_whole = sample.is_final and len(data) == len(sample.data)
        findings = {each: _survey(data, is_whole, each) for each in (fields.HEX, fields.BASE64)}
        if any(finding.size for finding in findings.values()):
            break
    return findings


def _likelier(as_hex: _Finding, as_base64: _Finding) -> Notation:
    if as_hex.is_certain != as_base64.is_certain:
        return fields.HEX if as_hex.is_certain else fields.BASE64
    # Under a well-known key, hex digits pass for base64 too, and give half as many bytes again.
    weight = 2 if as_hex.is_certain else 1
    return fields.HEX if weight * as_hex.size >= as_base64.size else fields.BASE64


def _recognise(notation: Notation, sample: Sample) -> Verdict:
    characters = text.plain(text.decode(sample.head))
    # Of random bytes, 12% are control codes and half are not ASCII.
    controls = len(_CONTROL.findall(characters))
    foreign = len(characters) - len(characters.encode("ascii", "ignore"))
    if controls > 0.03 * len(characters) + 1 or foreign > 0.25 * len(characters) + 2:
        return None
    if sample.head.startswith(b"\xc0"):  # it starts KISS frames, whose payloads may be text
        return None
    if len(characters) < _FEWEST_CHARACTERS and not (sample.is_named and sample.is_final):
        return UNSURE

    findings = _findings(sample)
    if _likelier(findings[fields.HEX], findings[fields.BASE64]) is not notation:
        return None
    found = findings[notation]
    is_clean = controls == 0 and not _has_stray_zeros(sample.head)
    if not is_clean and len(found.payloads) < _DAMAGED_LINES:
        return UNSURE
    if not sample.is_final and found.size < (1 if found.is_certain else _ENOUGH_BYTES):
        return UNSURE
    if not found.payloads:
        return "text with no hex or base64 in it"
    where = f"{notation.name} in JSON" if found.is_json else f"lines of {notation.name}"
    has_headers = any(map(ax25.header_of, found.payloads))
    return f"{where} with AX.25 headers" if has_headers else where


def _has_stray_zeros(data: bytes) -> bool:
    """UTF-16 has a zero beside nearly every character, and other text has none."""
    data = data.strip(b"\0")
    return 0 < data.count(0) < 0.4 * len(data)


def _decode(notation: Notation, chunks: Iterable[bytes]) -> Iterator[Signal]:
    reader = LogReader(notation)
    remover = ax25.HeaderRemover()
    for lines in text.lines_of(chunks):
        payloads = reader.read(lines)
        remover.observe(data for data, starts_frame in payloads if starts_frame)
        parts = [remover.payload(data) if starts_frame else data for data, starts_frame in payloads]
        if joined := b"".join(parts):
            yield unpacked(joined)
    if last := reader.finish():
        yield unpacked(last)


def _encode(notation: Notation, signal: Signal, layout: Layout) -> bytes:
    payloads = payloads_of(signal, layout.packet_size or notation.usual_bytes)
    return "".join(notation.write(payload) + "\n" for payload in payloads).encode()


def _format(notation: Notation, *extensions: str) -> Format:
    return Format(
        name=notation.name,
        description=f"lines of {notation.name}",
        extensions=extensions,
        recognise=functools.partial(_recognise, notation),
        decode=functools.partial(_decode, notation),
        encode=functools.partial(_encode, notation),
    )


HEX = _format(fields.HEX, ".hex")
BASE64 = _format(fields.BASE64, ".base64", ".b64")
