"""Reed-Solomon erasure codes."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from jscc._checks import as_array, whole
from jscc._core import native
from jscc.errors import InputError

Symbols = NDArray[np.uint16]


@dataclass(frozen=True)
class ReedSolomon:
    """Makes `total` shares, up to 65,536, of which any `needed` restore the data.

    A share is a row of 16-bit symbols, and the first shares are the data's own rows. The time goes
    as `needed` times the number of shares made or missing.

    >>> code = ReedSolomon(2, 5)
    >>> shares = code.encode([[1, 2, 3], [4, 5, 6]])
    >>> code.decode(shares[[4, 2]], places=[4, 2]).tolist()
    [[1, 2, 3], [4, 5, 6]]
    """

    needed: int
    total: int

    def __post_init__(self) -> None:
        whole(self.total, "total", whole(self.needed, "needed", 1), 2**16)

    def encode(self, data: ArrayLike) -> Symbols:
        rows, places = _symbols(data, 2), np.arange(self.total, dtype=np.uint16)
        if len(rows) != self.needed:
            raise InputError(f"this code takes {self.needed} rows of data, not {len(rows)}")
        parity = native.interpolate(places[: self.needed], rows, places[self.needed :])
        return np.vstack([rows, parity])

    def decode(self, shares: ArrayLike, places: ArrayLike) -> Symbols:
        """The data, from shares and their numbers, in any order. Repeats do no harm."""
        rows, given = _symbols(shares, 2), _symbols(places, 1)
        if len(rows) != len(given) or given.max(initial=0) >= self.total:
            raise InputError(f"give each share's number, from 0 to {self.total - 1}")
        known, first = (part[: self.needed] for part in np.unique(given, return_index=True))
        if len(known) < self.needed:
            raise InputError(
                f"{self.needed} different shares are needed, but there are {len(known)}"
            )
        data = np.empty((self.needed, rows.shape[1]), np.uint16)
        data[known[known < self.needed]] = rows[first[known < self.needed]]
        if len(missing := np.setdiff1d(np.arange(self.needed, dtype=np.uint16), known)):
            data[missing] = native.interpolate(known.astype(np.uint16), rows[first], missing)
        return data


def _symbols(values: ArrayLike, ndim: int) -> Symbols:
    array = as_array(values, "symbols", "iu")
    if array.ndim != ndim or array.min(initial=0) < 0 or array.max(initial=0) > 0xFFFF:
        raise InputError(f"expected a {ndim}-D array of whole numbers from 0 to 65535")
    return np.ascontiguousarray(array, np.uint16)
