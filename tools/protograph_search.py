"""Simulated annealing of one protograph, for the least gap to capacity at a few rates."""

import functools
import math
import random
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from jscc._checks import Bits
from jscc.channels import AWGN, BSC
from tools import density_evolution

MOST_CORE_DEGREE, MOST_DEGREE = 8, 48  # as in csrc/fec/protograph.h
HEAVY_DEGREE = 7  # only columns of at least this degree may have just two edges in the core

# Gaps are in decibels. Near the threshold, a gap of g takes about GAP_ITERATIONS / g iterations
# more, so one run of density evolution tells how much better or worse a change has made a graph.
GAP_ITERATIONS = 10.0
GAP_STEP = 0.005
WIDEST_GAP = 6.0
SCORE_NOISE = 0.01  # a change may lose so much at one checkpoint if it regains it at the next
COOLING = 0.05  # the last temperature over the first


class Checkpoint(NamedTuple):
    """A rate, as the number of types of parity, and the kind of channel."""

    parity: int
    kind: str


@dataclass(frozen=True)
class Recipe:
    """What to search for."""

    information: int
    punctured: int
    core: int
    checkpoints: tuple[Checkpoint, ...]
    """By rising parity."""
    iterations: int
    """That the infinite code may take. Fewer make a graph that is better when short."""
    parallel: int
    """The most edges between one type of row and one of column."""
    lightness_cost: float
    """In decibels, of `lightness`. More of it lowers the error floor."""
    steps: int
    temperature: float
    """At the start, in decibels."""

    @property
    def columns(self) -> int:
        return self.information + self.core

    @property
    def rows(self) -> int:
        return self.checkpoints[-1].parity + self.punctured


class Score(NamedTuple):
    """Of a graph at a checkpoint."""

    step: int
    """The gap at which it is run, in units of `GAP_STEP`."""
    gap: float
    """At which it would take just the recipe's iterations."""


def anneal(recipe: Recipe, seed: int, start: Bits | None = None) -> tuple[Bits, list[float]]:
    """A graph and its gap at each checkpoint. `start` gives its first rows to begin with."""
    rng = random.Random(seed)
    graph = _first_graph(recipe, rng, start)
    scores = [_settled(recipe, graph, point) for point in recipe.checkpoints]
    for step in range(recipe.steps):
        changed = _changed(recipe, graph, rng)
        touched = np.flatnonzero((changed != graph).any(axis=1))
        if not len(touched) or not _is_allowed(recipe, changed):
            continue
        temperature = recipe.temperature * COOLING ** (step / recipe.steps)
        allowance = rng.expovariate(1 / temperature)
        allowance -= recipe.lightness_cost * (lightness(recipe, changed) - lightness(recipe, graph))
        found = _rescored(recipe, changed, touched[0], scores, allowance * len(scores))
        if found:
            graph, scores = changed, found
    return graph, [score.gap for score in scores]


def lightness(recipe: Recipe, graph: Bits) -> float:
    """Error floors come from small sets of light columns. Each edge halves a column's part."""
    degrees = graph[: recipe.checkpoints[0].parity + recipe.punctured].sum(axis=0)
    return float((0.5 ** (degrees - 2.0)).sum()) / recipe.information


def _rescored(
    recipe: Recipe, graph: Bits, first_changed: int, scores: list[Score], allowance: float
) -> list[Score] | None:
    """The scores of a changed graph, unless their sum is worse by more than the allowance."""
    found = []
    for point, old in zip(recipe.checkpoints, scores, strict=True):
        new = old
        if first_changed < point.parity + recipe.punctured:
            worst = old.gap + allowance + SCORE_NOISE
            new = Score(old.step, _gap(recipe, graph, point, old.step, worst))
            if new.gap > worst:
                return None
        allowance -= new.gap - old.gap
        found.append(new)
    if allowance < 0:
        return None
    for i, (point, score) in enumerate(zip(recipe.checkpoints, found, strict=True)):
        if abs(score.gap / GAP_STEP - score.step) > 2:  # the estimate is good only nearby
            found[i] = _settled(recipe, graph, point)
    return found


def _gap(recipe: Recipe, graph: Bits, point: Checkpoint, step: int, worst: float) -> float:
    """Estimated from one run at `step`, which is cut short if the answer would be over `worst`."""
    least_speed = 1 / recipe.iterations - (worst - step * GAP_STEP) / GAP_ITERATIONS
    most = math.ceil(1 / max(least_speed, 0.5 / recipe.iterations))
    channel = _density(recipe.information / (recipe.information + point.parity), point.kind, step)
    rows = point.parity + recipe.punctured
    taken = density_evolution.iterations(
        graph.tobytes(), rows, recipe.columns, recipe.punctured, recipe.core, most, channel
    )
    if math.isinf(taken):
        return math.inf
    return step * GAP_STEP + GAP_ITERATIONS * (1 / recipe.iterations - 1 / taken)


def _settled(recipe: Recipe, graph: Bits, point: Checkpoint) -> Score:
    """At the least step at which the recipe's iterations are enough."""
    low, best = 0, Score(round(WIDEST_GAP / GAP_STEP), math.inf)
    while best.step - low > 1:
        step = (low + best.step) // 2
        gap = _gap(recipe, graph, point, step, step * GAP_STEP)
        if gap <= step * GAP_STEP:
            best = Score(step, gap)
        else:
            low = step
    return best


@functools.cache
def _density(rate: float, kind: str, step: int) -> bytes:
    """A binary symmetric channel has the gap of the Gaussian one with the same capacity."""
    soft = AWGN(_limit(rate) + step * GAP_STEP)
    if kind == "awgn":
        return density_evolution.density(soft)
    capacity = soft.capacity
    return density_evolution.density(
        BSC(brentq(lambda p: BSC(p).capacity - capacity, 1e-12, 0.499))
    )


@functools.cache
def _limit(rate: float) -> float:
    return AWGN.from_capacity(rate).snr


def _is_allowed(recipe: Recipe, graph: Bits) -> bool:
    information = graph[:, : recipe.information]
    in_core = information[: recipe.core].sum(axis=0)
    at_first = information[: recipe.checkpoints[0].parity + recipe.punctured].sum(axis=0)
    least_in_core = np.where(at_first >= min(HEAVY_DEGREE, recipe.information), 2, 3)
    return bool(
        graph.max() <= recipe.parallel
        and graph.any(axis=1).all()
        and information[: recipe.core].any(axis=1).all()
        and (least_in_core <= in_core).all()
        and in_core.max() <= MOST_CORE_DEGREE
        and graph.sum(axis=0).max() <= MOST_DEGREE
    )


def _first_graph(recipe: Recipe, rng: random.Random, start: Bits | None) -> Bits:
    """A random one that is allowed and decodes at all."""
    while True:
        graph = np.zeros((recipe.rows, recipe.columns), np.uint8)
        for row in range(recipe.core):  # the chain
            graph[row, recipe.information + row] = 1
            graph[row - 1 if row else recipe.core - 1, recipe.information + row] = 1
        for column in range(recipe.information):
            degree = rng.choice((2, 3)) if column < recipe.punctured else 3
            for row in rng.sample(list(range(recipe.core)) * recipe.parallel, degree):
                graph[row, column] += 1
        if start is not None:
            graph[: len(start)] = start
        for row in range(recipe.core if start is None else len(start), recipe.rows):
            with_room = np.flatnonzero(graph.sum(axis=0) < MOST_DEGREE).tolist()
            graph[row, rng.sample(with_room, 2)] = 1
            graph[row, rng.choice(with_room[: max(recipe.punctured, 1)])] = 1
        if _is_allowed(recipe, graph) and all(
            math.isfinite(_settled(recipe, graph, point).gap) for point in recipe.checkpoints
        ):
            return graph
        if start is not None and len(start) == recipe.rows:
            start = None  # nothing was left to chance


def _changed(recipe: Recipe, graph: Bits, rng: random.Random) -> Bits:
    """With an edge added, removed, moved along its row or column, or crossed with another."""
    changed = graph.copy()

    def width(row: int) -> int:
        """The chain is fixed."""
        return recipe.information if row < recipe.core else recipe.columns

    def take_from(row: int, limit: int) -> int | None:
        present = np.flatnonzero(changed[row, :limit]).tolist()
        if not present:
            return None
        column: int = rng.choice(present)
        changed[row, column] -= 1
        return column

    row = rng.randrange(recipe.rows)
    move = rng.choices(("add", "remove", "along row", "along column", "cross"), (3, 3, 6, 4, 4))[0]
    column = None if move == "add" else take_from(row, width(row))
    if move in ("add", "along row"):
        changed[row, rng.randrange(width(row))] += 1
    elif move != "remove" and column is not None:
        other_row = rng.randrange(0 if column < recipe.information else recipe.core, recipe.rows)
        changed[other_row, column] += 1
        if move == "cross":
            other_column = take_from(other_row, min(width(row), width(other_row)))
            if other_column is not None:
                changed[row, other_column] += 1
    return changed
