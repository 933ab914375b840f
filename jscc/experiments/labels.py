"""The one spelling of each cell that names a task, so that ``PROGRESSIVE`` is ``progressive``."""

import functools
import re
from collections.abc import Callable
from typing import Any

from jscc import channels, schemes
from jscc._text import parse_number
from jscc.experiments.code_texts import parse_code
from jscc.experiments.ledger import Row
from jscc.links.budgets import Budget


def _parse_budget(label: str) -> Budget:
    unit, _, amount = (part.strip() for part in label.lower().partition("="))
    values: dict[str, Any] = {unit: parse_number(amount, unit) if unit == "bpp" else amount}
    return Budget(**values)


def _parse_image_id(label: str) -> str:
    return label.lower() if re.fullmatch("(?i)i[0-9a-f]+", label) else label


_PARSERS: dict[str, Callable[[str], object]] = {
    "image_id": _parse_image_id,
    "scheme": schemes.parse,
    "channel": channels.parse,
    "design": channels.parse,
    "budget": _parse_budget,
    "code": parse_code,
}


class Speller:
    """Respells rows. It parses each label once, since a channel may have a long file to read."""

    def __init__(self) -> None:
        self._spelling = functools.cache(_spelling)

    def respelt(self, row: Row) -> Row:
        """The row with its labels as jscc prints them. One that cannot be parsed stays as it is."""
        labelled = (column for column in _PARSERS if row.get(column))
        return row | {column: self._spelling(column, row[column]) for column in labelled}


def _spelling(column: str, label: str) -> str:
    try:
        return str(_PARSERS[column](label))
    except Exception:  # a class or file that is not here, or a plug-in that fails in its own way
        return label
