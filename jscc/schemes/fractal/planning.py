"""Chooses a fractal code and its protection within a budget."""

import functools
import math

import numpy as np

from jscc import allocation
from jscc._checks import Integers, Shape
from jscc.allocation.protection import Choice, Strategy
from jscc.carriers.fields import UNCODED, FieldProtection
from jscc.codecs.fractal import geometry
from jscc.codecs.fractal.codewords import WORD_BITS
from jscc.errors import BudgetError, InputError
from jscc.links.link import Link
from jscc.schemes.fractal.model import Model, side_bits

_BARE = FieldProtection((UNCODED,) * WORD_BITS)
_SOURCE_CODES = 20
_CURVE_POINTS = 6
_MOST_STRATEGIES = 200_000
_SEARCHES = {
    "uep0": allocation.uep0,
    "uep1": allocation.uep1,
    "equal": allocation.equal_protection,
    "none": allocation.equal_protection,
}


def check_budget(shape: Shape, link: Link) -> None:
    """The least that can be sent is the coarsest code, unprotected."""
    roots = [(len(canvas.roots()), canvas.largest) for canvas in geometry.canvases(shape)]
    tree_bits = sum(count for count, size in roots if size > geometry.SMALLEST)
    link.require(side_bits(_BARE, tree_bits), WORD_BITS * sum(count for count, _ in roots))


def exact(model: Model, fixed: int | None) -> tuple[int, FieldProtection]:
    """The optimum of the additive model: the knapsack's frontier against the source's curve."""
    ranges = model.encoder.ranges
    most = _check_fixed(model, fixed)
    if fixed is None:
        safe = int(np.flatnonzero(model.residuals < 1e-3).max(initial=0))
        guess = max(model.most_splits(model.protection([safe] * WORD_BITS)), 0)
        fewest = model.most_splits(model.protection([0] * WORD_BITS))
        knots = _spread(model, fewest, most, _CURVE_POINTS)
        candidates = np.array(_spread(model, 0, most, 400))
    else:
        guess, knots, candidates = fixed, [fixed], np.array([fixed])
    curve = np.log(np.array(model.link.runner.map(model.source_distortion, knots)) + 1e-6)
    source = np.exp(np.interp(np.log(ranges[candidates]), np.log(ranges[knots]), curve))

    table = model.added_distortion(guess)
    frontier = allocation.Frontier(table, model.eighths, WORD_BITS * int(model.eighths[0]))
    # The overhead grows about in step with the quadtree; the last step settles it to the bit.
    tree = model.encoder.tree_bits
    overheads = [model.link.overhead(side_bits(_BARE, int(tree[n])) + 40) for n in knots]
    room = model.link.bits - np.interp(tree[candidates], tree[knots], overheads)
    allowed = np.clip(8 * room // ranges[candidates], 8 * WORD_BITS, len(frontier.distortion) - 1)
    best = int(np.argmin(source + frontier.distortion[allowed.astype(int)]))
    for eighths in range(int(allowed[best]), 8 * WORD_BITS, -1):
        protection = model.protection(frontier.choice(eighths).strategy)
        if (splits := model.most_splits(protection)) >= (fixed or 0):
            return splits if fixed is None else fixed, protection
    return most if fixed is None else fixed, _BARE


def lagrangian(
    model: Model, fixed: int | None, method: str, joint: str, classes: int, simulations: int
) -> tuple[int, FieldProtection]:
    """The paper's way: bisection on λ, then as many ranges as the chosen protection leaves room for."""
    most = _check_fixed(model, fixed)
    sources = _spread(model, 0, most, _SOURCE_CODES) if fixed is None else [fixed]
    problem = Problem(model, sources, classes, simulations)

    def solve(multiplier: float) -> tuple[tuple[int, FieldProtection], float]:
        found = problem.solve(multiplier, method, joint)
        splits, protection = sources[found.source], problem.protection(found.strategy)
        return (splits, protection), model.bits(splits, protection)

    try:
        _, protection = allocation.meet_budget(solve, model.link.bits)
    except BudgetError:
        protection = _BARE
    return model.most_splits(protection) if fixed is None else fixed, protection


class Problem:
    """The Lagrangian L(T, S, λ) over a list of source codes and the bits' sensitivity classes."""

    def __init__(self, model: Model, sources: list[int], classes: int, simulations: int) -> None:
        self.model, self.sources, self._simulations = model, sources, simulations
        middle = sources[len(sources) // 2]
        added, base = 0.1 * model.sensitivities(middle), model.source_distortion(middle)
        degradation = np.log1p(added / (base + 1))
        self.classes = allocation.sensitivity_classes(degradation, classes)
        self._class_of = np.empty(WORD_BITS, int)
        for index, members in enumerate(self.classes):
            self._class_of[members] = index
        self.distortion = functools.cache(self._distortion)
        self._added = functools.cache(model.added_distortion)
        self._alone = functools.cache(self._distortion_alone)

    def protection(self, strategy: Strategy) -> FieldProtection:
        return self.model.protection([strategy[k] for k in self._class_of])

    def solve(self, multiplier: float, method: str, joint: str) -> allocation.JointChoice:
        protect = functools.cache(lambda source: self.protect(source, multiplier, method))
        if joint == "jscc0":
            return allocation.jscc0(protect, len(self.sources))
        start = (len(self.model.levels) // 2,) * len(self.classes)
        cost = functools.partial(self.cost, multiplier)
        return allocation.jscc1(cost, protect, len(self.sources), start)

    def protect(self, source: int, multiplier: float, method: str) -> Choice:
        classes, rates = len(self.classes), len(self.model.levels)
        if method == "uep0" and math.comb(classes + rates - 1, classes) > _MOST_STRATEGIES:
            raise InputError(
                f"uep0 cannot try all strategies for {classes} classes and {rates} rates: "
                "give fewer classes or rates=paper"
            )
        cost = functools.partial(self.cost, multiplier, source)
        if method != "uep2":
            return _SEARCHES[method](cost, classes, rates)

        def class_cost(k: int, rate: int) -> float:
            bpp = self._bpp(source, len(self.classes[k]) * self.model.eighths[rate])
            return self._alone(source, k, rate) + multiplier * bpp

        strategy = allocation.uep2(class_cost, classes, rates).strategy
        return Choice(cost(strategy), strategy)

    def cost(self, multiplier: float, source: int, strategy: Strategy) -> float:
        distortion, bpp = self.distortion(source, strategy)
        return distortion + multiplier * bpp

    def _distortion(self, source: int, strategy: Strategy) -> tuple[float, float]:
        rates = np.array(strategy)[self._class_of]
        bpp = self._bpp(source, self.model.eighths[rates].sum())
        return self._estimate(source, np.arange(WORD_BITS), rates), bpp

    def _distortion_alone(self, source: int, k: int, rate: int) -> float:
        return self._estimate(source, np.array(self.classes[k]), np.array(rate))

    def _estimate(self, source: int, bits: Integers, rates: Integers) -> float:
        """With errors in these bits only."""
        splits = self.sources[source]
        if self._simulations:
            error_rates = np.zeros(WORD_BITS)
            error_rates[bits] = self.model.residuals[rates]
            return self.model.simulate(splits, error_rates, self._simulations)
        added = self._added(splits)[bits, rates].sum()
        return self.model.source_distortion(splits) + float(added)

    def _bpp(self, source: int, eighths: int) -> float:
        ranges = self.model.encoder.ranges[self.sources[source]]
        return float(ranges * eighths / 8 / self.model.link.pixels)


def _check_fixed(model: Model, fixed: int | None) -> int:
    """The most splits that fit, having made sure that `fixed` does."""
    if fixed is not None:
        tree_bits, ranges = model.encoder.tree_bits[fixed], model.encoder.ranges[fixed]
        model.link.require(side_bits(_BARE, int(tree_bits)), WORD_BITS * int(ranges))
    return model.most_splits(_BARE)


def _spread(model: Model, fewest: int, most: int, count: int) -> list[int]:
    """Numbers of splits whose source rates are evenly spaced in ratio."""
    ranges = model.encoder.ranges
    wanted = np.rint(np.geomspace(ranges[max(fewest, 0)], ranges[most], count))
    return np.unique(np.searchsorted(ranges, wanted)).tolist()
