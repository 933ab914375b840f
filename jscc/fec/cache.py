"""Error counts of users' own codes, measured once and kept on disk."""

import contextlib
import hashlib
import json
import os
from dataclasses import asdict
from pathlib import Path

from jscc._files import write_file
from jscc._version import __version__
from jscc.channels.base import Reference
from jscc.errors import InputError
from jscc.fec.measurement import ErrorCounts, measure
from jscc.fec.packet_code import PacketCode

_MOST_BITS = 2**25  # bounds the wait for a code that makes few errors
_LEAST_BLOCKS = 1000  # but even a long code must be able to show an error rate of about 1e-3
_ENOUGH_ERRORS = 100  # gives the rate with a standard error of 10%
_NAME_DIGITS = 32  # 128 bits of the hash, so two keys never share a file


def folder() -> Path:
    """`JSCC_CACHE`, or else `jscc` in the user's cache folder."""
    chosen = os.environ.get("JSCC_CACHE")
    if chosen:
        return Path(chosen)
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "jscc"


def cached_counts(code: PacketCode, channel: Reference, workers: int = 1) -> ErrorCounts:
    """The measurement is seeded, so a cache that is missing or damaged only costs time."""
    key = f"{__version__} {code!r} {channel}"
    digest = hashlib.sha256(key.encode()).hexdigest()
    path = folder() / f"{digest[:_NAME_DIGITS]}.json"
    with contextlib.suppress(OSError, ValueError, TypeError, KeyError):
        stored = json.loads(path.read_text())["counts"]
        return ErrorCounts(**{name: int(stored[name]) for name in asdict(ErrorCounts())})
    blocks = max(_MOST_BITS // code.code_bits, _LEAST_BLOCKS)
    counts = measure(code, channel, blocks=blocks, errors=_ENOUGH_ERRORS, rng=0, workers=workers)
    with contextlib.suppress(OSError, InputError):
        path.parent.mkdir(parents=True, exist_ok=True)
        write_file(path, json.dumps({"key": key, "counts": asdict(counts)}).encode())
    return counts
