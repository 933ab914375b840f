"""Orders in which to split ranges. Every prefix of an order is a quadtree.

Both rules work on one plane's levels, the largest ranges first, where the children of range i are
4i to 4i + 3. They give each range that can be split a priority, none above its parent's.
"""

from collections.abc import Sequence

import numpy as np

from jscc._checks import Floats


def by_threshold(errors: Sequence[Floats]) -> list[Floats]:
    """Fisher's rule: split a range while its error per pixel is above a threshold."""
    return _below_ancestors([error * 4**level for level, error in enumerate(errors[:-1])])


def by_pruning(errors: Sequence[Floats]) -> list[Floats]:
    """Optimal pruning (Breiman et al.): split while the error saved per split is above a slope.

    A range is worth the best mean saving among the subtrees that it roots. Those are its own split
    followed by a prefix of its descendants' order, so they can be built from the smallest up.
    """
    priorities: list[Floats] = []
    below = savings = np.zeros((len(errors[-1]), 0))
    for error, finer in zip(errors[-2::-1], errors[:0:-1], strict=True):
        count = len(error)
        below, savings = below.reshape(count, -1), savings.reshape(count, -1)
        order = np.argsort(-below, axis=1, kind="stable")
        own = error - finer.reshape(count, 4).sum(axis=1)
        savings = np.column_stack([own, np.take_along_axis(savings, order, 1)])
        best = (savings.cumsum(axis=1) / np.arange(1, savings.shape[1] + 1)).max(axis=1)
        below = np.minimum(np.take_along_axis(below, order, 1), best[:, None])
        below = np.column_stack([best, below])
        priorities.insert(0, best)
    return _below_ancestors(priorities)


def _below_ancestors(priorities: list[Floats]) -> list[Floats]:
    for level in range(1, len(priorities)):
        priorities[level] = np.minimum(priorities[level], priorities[level - 1].repeat(4))
    return priorities


RULES = {"pruned": by_pruning, "threshold": by_threshold}
