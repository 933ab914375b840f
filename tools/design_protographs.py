"""Designs `jscc/fec/tables/protographs.csv`: python -m tools.design_protographs [FAMILY...]

The table is part of the format, so another search makes other codes, which need a new version of it.
Rounding differs between processors, and the search follows it.
"""

import argparse
import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from jscc import fec
from jscc._checks import Bits
from jscc.channels import AWGN
from jscc.fec import protographs
from jscc.fec.ldpc import LIFT
from jscc.fec.protographs import LETTERS, Protograph
from jscc.fec.turbo import CRC_32
from tools.protograph_search import Checkpoint, Recipe, anneal, lightness

TABLE = Path(fec.__file__).parent / "tables" / "protographs.csv"


class Family(NamedTuple):
    """Protographs of one size, each for a band of rates. `Recipe` explains most of this."""

    least_columns: int
    information: int
    edges: tuple[int, ...]
    """Of the bands, in types of parity."""
    shapes: tuple[tuple[int, int], ...]
    """Punctured and core types to try. The first is the one for low rates."""
    iterations: int
    parallel: int
    lightness_cost: float
    steps_per_row: int
    temperature: float

    @property
    def is_short(self) -> bool:
        """Density evolution says too little of short codes, so simulation picks among the graphs."""
        return self.least_columns < 65


def short(least: int, size: int, edges: tuple[int, ...], *shapes: tuple[int, int]) -> Family:
    if size < 8:
        return Family(least, size, edges, shapes, 20, 1, 0.6, 100, 0.03)
    return Family(least, size, edges, shapes, 26, 1, 0.25, 160, 0.02)


# The iterations and shapes are those that did best in simulations at rate 1/2.
FAMILIES = (
    short(2, 2, (3, 7, 16), (1, 3), (0, 3), (1, 4)),
    short(3, 3, (3, 8, 24), (1, 3), (0, 3), (1, 4)),
    short(4, 4, (3, 6, 12, 32), (1, 3), (1, 4), (0, 3)),
    short(5, 5, (3, 7, 15, 40), (1, 3), (1, 4), (0, 3)),
    short(6, 6, (3, 5, 8, 18, 48), (1, 3), (1, 4), (2, 4)),
    short(7, 8, (2, 4, 6, 11, 24, 64), (2, 4), (2, 5), (1, 3), (1, 4), (2, 5), (2, 4)),
    short(7, 10, (2, 5, 8, 14, 30, 80), (2, 5), (2, 4), (1, 3)),
    short(7, 12, (3, 6, 9, 16, 36, 96), (3, 6), (2, 5), (1, 4)),
    Family(65, 8, (2, 4, 7, 11, 18, 32, 72), ((2, 4), (1, 3), (1, 4)), 45, 2, 0.15, 250, 0.01),
    Family(
        641,
        12,
        (3, 6, 9, 11, 12, 14, 16, 24, 36, 60, 108),
        ((2, 5), (1, 4)),
        90,
        3,
        0.06,
        700,
        0.005,
    ),
)
MOST_CHECKPOINTS = 6
MOST_STEPS = 12_000
REFINING_EFFORT = 100_000  # steps times rows
LOW_RATE = 0.45  # bands below it have one shape, and start from the band before if it had that too

TRIAL_BITS = 2**23
TRIAL_ERROR_RATE = 0.004  # low enough for a floor to show
TRIAL_STEP = 0.15  # decibels


@dataclass(frozen=True)
class Trial(fec.ProtographCode):
    """A code from a protograph that is not in the table."""

    graph: Protograph = field(kw_only=True)

    def _protograph(self) -> Protograph:
        return self.graph


def checkpoints(family: Family, first: int, last: int) -> tuple[Checkpoint, ...]:
    """One channel for a band, as the search fits a graph closely to each rate and channel.

    Above rate 1/2 the longer codes serve hard values, as links with soft ones then go on to QAM.
    """
    kind = "bsc" if last <= family.information and not family.is_short else "awgn"
    parities = np.geomspace(first, last, 3 if family.is_short else MOST_CHECKPOINTS).round()
    return tuple(Checkpoint(int(parity), kind) for parity in np.unique(parities))


def described(family: Family, recipe: Recipe, counts: Bits) -> Protograph:
    words = []
    for row, numbers in enumerate(counts.tolist()):
        shown = numbers[: recipe.information] if row < recipe.core else numbers
        words.append("".join(LETTERS[column] * count for column, count in enumerate(shown)))
    sizes = family.least_columns, family.information, recipe.checkpoints[0].parity
    return Protograph(*sizes, recipe.punctured, recipe.core, " ".join(words))


def failures(graphs: list[Protograph], parity: int) -> list[float]:
    """Of each graph's code, on the first channel on which one of them does well."""
    size = graphs[0].information
    unit = LIFT * (2 if size >= 8 else 1)
    parity = max(parity, math.ceil(size / 3))  # no code has a rate above 3/4
    length = unit * (size + parity)
    codes = [Trial(unit * size - CRC_32.width, length, graph=graph) for graph in graphs]
    snr = AWGN.from_capacity(size / (size + parity)).snr + 1
    while all(
        fec.measure(code, AWGN(snr), blocks=500, errors=5, rng=0).block_error_rate
        > 2 * TRIAL_ERROR_RATE
        for code in codes
    ):
        snr += TRIAL_STEP
    channel, blocks = AWGN(snr + TRIAL_STEP), TRIAL_BITS // length
    return [fec.measure(code, channel, blocks=blocks, rng=1).block_error_rate for code in codes]


def design(family: Family) -> Iterator[Protograph]:
    previous: Protograph | None = None
    for first, last in itertools.pairwise(family.edges):
        points = checkpoints(family, first, last)
        shapes = [
            (punctured, core) for punctured, core in family.shapes if core - punctured <= first
        ]
        start = None
        if previous and family.information / (family.information + first) < LOW_RATE:
            shapes = shapes[:1]
            if (previous.punctured, previous.core) == shapes[0]:
                start = previous.counts()

        graphs, costs = [], []
        for seed, shape in enumerate(shapes):
            steps = min(family.steps_per_row * (last + shape[0]), MOST_STEPS)
            aims = family.iterations, family.parallel, family.lightness_cost
            types = family.information, *shape
            recipe = Recipe(*types, points, *aims, steps, family.temperature)
            counts, gaps = anneal(recipe, seed, start)
            graphs.append(described(family, recipe, counts))
            costs.append(sum(gaps) / len(gaps) + family.lightness_cost * lightness(recipe, counts))
            print(family[:2], (first, last), shape, *(f"{gap:.3f}" for gap in gaps), flush=True)
        if family.is_short and len(graphs) > 1:
            costs = failures(graphs, points[1].parity)
            print("  block error rates:", *(f"{cost:.4f}" for cost in costs), flush=True)
        previous = graphs[costs.index(min(costs))]
        yield previous


def refine(family: Family, old: list[Protograph]) -> Iterator[Protograph]:
    """Searches on from the first of the `old` graphs that has rows enough for each band."""
    for first, last in itertools.pairwise(family.edges):
        graph = next(graph for graph in old if graph.most_parity >= last)
        rows = last + graph.punctured
        aims = family.iterations, family.parallel, family.lightness_cost
        shape = family.information, graph.punctured, graph.core
        points = checkpoints(family, first, last)
        steps = REFINING_EFFORT // max(rows, 14)
        recipe = Recipe(*shape, points, *aims, steps, family.temperature / 2)
        counts, gaps = anneal(recipe, 0, graph.counts()[:rows])
        print(family[:2], (first, last), *(f"{gap:.3f}" for gap in gaps), flush=True)
        yield described(family, recipe, counts)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    by_name = {f"{family.least_columns}:{family.information}": family for family in FAMILIES}
    parser.add_argument(
        "names", nargs="*", default=list(by_name), help="such as 7:10; the others are kept"
    )
    parser.add_argument("--refine", action="store_true", help="start from the graphs in the table")
    options = parser.parse_args()
    for name in options.names:
        family = by_name[name]
        old = protographs.from_csv(TABLE.read_text()) if TABLE.exists() else []
        kept = [graph for graph in old if (graph.least_columns, graph.information) != family[:2]]
        own = [graph for graph in old if graph not in kept]
        designed = refine(family, own) if options.refine else design(family)
        TABLE.write_text(protographs.to_csv([*kept, *designed]))


if __name__ == "__main__":
    main()
