"""What SigMF's metadata says about the file of samples beside it."""

import json
import math
import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from jscc.errors import InputError

_DATATYPE = re.compile(r"([rc])(f32|f64|[iu]32|[iu]16|[iu]8)(?:_([lb])e)?")


@dataclass(frozen=True, kw_only=True)
class Metadata:
    datatype: str
    part: np.dtype[Any]
    """The type of a real sample, or of each half of a complex one."""
    is_complex: bool
    headers: list[tuple[int, int]]
    """For each capture, its first sample and the bytes before it that are not samples."""
    trailing_bytes: int
    dataset: str | None
    """The name of the file of samples, if it is not the usual one."""

    @property
    def sample_bytes(self) -> int:
        return self.part.itemsize * (2 if self.is_complex else 1)


def parse(data: bytes) -> Metadata:
    """Raises `InputError` unless it describes one channel with one sample for each symbol."""
    try:
        document = json.loads(data)
    except (ValueError, RecursionError) as error:
        raise InputError(f"the SigMF metadata is not JSON: {error}") from None
    overall = document.get("global") if isinstance(document, dict) else None
    if not isinstance(overall, dict):
        raise InputError('the SigMF metadata has no "global" object')
    captures = document.get("captures") or []
    if not isinstance(captures, list) or not all(isinstance(each, dict) for each in captures):
        raise InputError('the "captures" of the SigMF metadata are not a list of objects')
    datatype = overall.get("core:datatype")
    match = _DATATYPE.fullmatch(str(datatype))
    if match is None:
        raise InputError(f"SigMF has no datatype {datatype!r}; examples are cf32_le and ri8")
    _check_symbols(overall)

    kind, bits = match[2][0], int(match[2][1:])
    order = ">" if match[3] == "b" else "<"
    dataset = overall.get("core:dataset")
    return Metadata(
        datatype=match[0],
        part=np.dtype(f"{order}{kind}{bits // 8}"),
        is_complex=match[1] == "c",
        headers=sorted(
            (_count(capture, "core:sample_start"), _count(capture, "core:header_bytes"))
            for capture in captures
        ),
        trailing_bytes=_count(overall, "core:trailing_bytes"),
        dataset=dataset if isinstance(dataset, str) and dataset.isprintable() else None,
    )


def _count(fields: dict[str, Any], key: str, default: int = 0) -> int:
    value = fields.get(key, default)
    if not isinstance(value, int) or value < 0:
        raise InputError(f"{key} in the SigMF metadata must be a whole number, not {value!r}")
    return value


def _check_symbols(overall: dict[str, Any]) -> None:
    if overall.get("core:metadata_only"):
        raise InputError("the SigMF recording is only metadata, and has no samples")
    if (channels := _count(overall, "core:num_channels", 1)) != 1:
        raise InputError(f"the SigMF recording has {channels} channels; jscc reads one")
    # SigMF's core has no symbol rate, so extensions name it, each in its own namespace.
    numbers = {
        key.rpartition(":")[2]: value
        for key, value in overall.items()
        if isinstance(value, int | float) and 0 < value < 1e30
    }
    ratio = numbers.get("samples_per_symbol", numbers.get("sps", 1))
    if "symbol_rate" in numbers and "sample_rate" in numbers:
        ratio = numbers["sample_rate"] / numbers["symbol_rate"]
    if not math.isclose(ratio, 1, rel_tol=0.01):
        raise InputError(
            f"the SigMF recording has {ratio:g} samples for each symbol; demodulate it first, "
            "as jscc reads one sample for each"
        )
