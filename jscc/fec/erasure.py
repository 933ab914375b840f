"""Reed-Solomon erasure codes."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from jscc._checks import as_array, whole
from jscc._core import native
from jscc.errors import InputError

Symbols = NDArray[np.uint16]

_FIELD_SIZE = 2**16


@dataclass(frozen=True)
class ReedSolomon:
    """A systematic erasure code: any `needed` of its `total` shares restore the data.

    A share is a row of symbols of GF(2¹⁶). Each column holds the values of one polynomial of degree
    below `needed`, a value for each share, so interpolation finds those that are missing. The first
    shares are the data's own rows. The time goes as `needed` times the shares made or missing.

    Parameters
    ----------
    needed : int
        The number of rows of data.
    total : int
        The number of shares, from `needed` to 65,536.

    Raises
    ------
    InputError
        If either number is out of range.

    Examples
    --------
    >>> code = ReedSolomon(2, 5)
    >>> shares = code.encode([[1, 2, 3], [4, 5, 6]])
    >>> code.decode(shares[[4, 2]], places=[4, 2]).tolist()
    [[1, 2, 3], [4, 5, 6]]
    """

    needed: int
    total: int

    def __post_init__(self) -> None:
        needed = whole(self.needed, "needed", 1)
        whole(self.total, "total", needed, _FIELD_SIZE)

    def encode(self, data: ArrayLike) -> Symbols:
        """Make all shares.

        Parameters
        ----------
        data : array_like of int
            `needed` rows of symbols from 0 to 65535.

        Returns
        -------
        ndarray of uint16
            `total` rows: the data, and then the parity.

        Raises
        ------
        InputError
            If the number of rows is wrong, or a symbol is out of range.
        """
        rows = _symbols(data, 2)
        places = np.arange(self.total, dtype=np.uint16)
        if len(rows) != self.needed:
            raise InputError(f"this code takes {self.needed} rows of data, not {len(rows)}")
        parity = native.interpolate(places[: self.needed], rows, places[self.needed :])
        return np.vstack([rows, parity])

    def decode(self, shares: ArrayLike, places: ArrayLike) -> Symbols:
        """Restore the data from some of the shares.

        Parameters
        ----------
        shares : array_like of int
            Intact shares, one to a row, in any order. Repeats do no harm.
        places : array_like of int
            Each share's number, from 0.

        Returns
        -------
        ndarray of uint16
            The `needed` rows of data.

        Raises
        ------
        InputError
            If there are too few different shares, or their numbers do not match them.
        """
        rows = _symbols(shares, 2)
        given = _symbols(places, 1)
        if len(rows) != len(given) or given.max(initial=0) >= self.total:
            raise InputError(f"give each share's number, from 0 to {self.total - 1}")
        known, where = np.unique(given, return_index=True)
        if len(known) < self.needed:
            raise InputError(
                f"{self.needed} different shares are needed, but there are {len(known)}"
            )
        # The lowest numbers include every row of data that arrived, which leaves the least to compute.
        known, where = known[: self.needed], where[: self.needed]

        data = np.empty((self.needed, rows.shape[1]), np.uint16)
        is_data = known < self.needed
        data[known[is_data]] = rows[where[is_data]]
        missing = np.setdiff1d(np.arange(self.needed, dtype=np.uint16), known)
        if len(missing):
            data[missing] = native.interpolate(known.astype(np.uint16), rows[where], missing)
        return data


def _symbols(values: ArrayLike, ndim: int) -> Symbols:
    array = as_array(values, "symbols", "iu")
    if array.ndim != ndim or array.min(initial=0) < 0 or array.max(initial=0) >= _FIELD_SIZE:
        raise InputError(f"expected a {ndim}-D array of whole numbers from 0 to 65535")
    return np.ascontiguousarray(array, np.uint16)
