"""Finding the best domain for each of a list of ranges."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from jscc._checks import Integers, Pixels
from jscc._core import native
from jscc._runner import Runner
from jscc.codecs.colour import to_blocks
from jscc.codecs.fractal.codewords import Records
from jscc.codecs.fractal.genetic import GeneticSearch
from jscc.codecs.fractal.geometry import Canvas
from jscc.errors import InputError, unknown_name

Search: TypeAlias = Literal["full", "genetic"] | GeneticSearch

_RANGES_PER_TASK = 2048
"""Each task prepares its pool anew, so larger ones waste less, and smaller ones share out better.
The genetic search seeds a range by its place in its task, so its results depend on this number."""


@dataclass(frozen=True, eq=False)
class Ranges:
    """Blocks of one size on one plane."""

    canvas: Canvas
    plane: Pixels
    size: int
    corners: Integers

    def pixels(self, which: Integers | slice = slice(None)) -> Pixels:
        """Of shape (count, size, size)."""
        y, x = self.corners[which].T // self.size
        return to_blocks(self.plane, self.size)[y, x]

    def tiles(self) -> list[Integers]:
        """The indices of the ranges, grouped by the pool that they share."""
        if len(self.corners) == 0:
            return []
        y, x = self.corners.T // self.canvas.tile
        keys = y * self.canvas.width + x
        order = np.argsort(keys, kind="stable")
        new_tile_starts = np.flatnonzero(np.diff(keys[order])) + 1
        return np.split(order, new_tile_starts)

    def window(self, index: int) -> Pixels:
        """The part of the plane that holds one range's pool."""
        first, counts = self.canvas.pools(self.corners[index], np.array(self.size))
        bottom, right = first + (counts - 1) * self.canvas.step + 2 * self.size
        return np.ascontiguousarray(self.plane[first[0] : bottom, first[1] : right])


def find_matches(groups: Sequence[Ranges], search: Search, runner: Runner) -> list[Records]:
    """For each group, its ranges' matches. The work is shared out by size and tile."""
    named: dict[str, Callable[[Pixels, int, Pixels], Records]] = {
        "full": native.fractal_search,
        "genetic": GeneticSearch(),
    }
    if not isinstance(search, GeneticSearch) and search not in named:
        raise InputError(unknown_name("search", str(search), named))
    matcher = search if isinstance(search, GeneticSearch) else named[search]
    matches = [np.empty(len(group.corners), native.MATCH) for group in groups]

    def run(task: tuple[int, Integers]) -> None:
        index, tile = task
        group = groups[index]
        pixels = np.ascontiguousarray(group.pixels(tile))
        matches[index][tile] = matcher(group.window(tile[0]), group.canvas.step, pixels)

    tasks = [
        (i, tile[first : first + _RANGES_PER_TASK])
        for i, group in enumerate(groups)
        for tile in group.tiles()
        for first in range(0, len(tile), _RANGES_PER_TASK)
    ]
    tasks.sort(key=lambda task: -groups[task[0]].size)  # the shortest last, to even out the workers
    runner.map(run, tasks, "Searching domains")
    return matches
