"""Orders in which to split ranges. Every prefix of an order is a quadtree.

Both rules work on one plane's levels, the largest ranges first, where the children of range i are
4i to 4i + 3. They give each range that can be split a priority, none above its parent's.
"""

from collections.abc import Sequence

import numpy as np

from jscc._checks import Floats


def by_threshold(errors: Sequence[Floats]) -> list[Floats]:
    """Fisher's rule: split a range while its error per pixel is above a threshold."""
    # A range has a quarter of its parent's pixels, so this is in proportion to the error per pixel.
    per_pixel = [error * 4**level for level, error in enumerate(errors[:-1])]
    return _below_ancestors(per_pixel)


def by_pruning(errors: Sequence[Floats]) -> list[Floats]:
    """Optimal pruning (Breiman et al.): split while the error saved per split is above a slope.

    A range is worth the best mean saving among the subtrees that it roots. Those are its own split
    followed by a prefix of its descendants' order, so they can be built from the smallest up.
    """
    priorities: list[Floats] = []
    # A row for each range of the level below, with an entry for each split in its subtree: the error
    # that the split saves, and its priority so far. The smallest ranges have no splits.
    savings = np.zeros((len(errors[-1]), 0))
    worths = np.zeros_like(savings)
    for level in reversed(range(len(errors) - 1)):
        count = len(errors[level])

        # Merge the four children's splits, the worthiest first.
        worths = worths.reshape(count, -1)
        order = np.argsort(-worths, axis=1, kind="stable")
        worths = np.take_along_axis(worths, order, 1)
        savings = np.take_along_axis(savings.reshape(count, -1), order, 1)

        # The range's own split must come before them all.
        children_error = errors[level + 1].reshape(count, 4).sum(axis=1)
        savings = np.column_stack([errors[level] - children_error, savings])
        splits = np.arange(1, savings.shape[1] + 1)
        mean_savings = savings.cumsum(axis=1) / splits
        best = mean_savings.max(axis=1)
        worths = np.column_stack([best, np.minimum(worths, best[:, None])])
        priorities.insert(0, best)
    return _below_ancestors(priorities)


def _below_ancestors(priorities: list[Floats]) -> list[Floats]:
    """Caps each priority at its parent's, since a range exists only once that is split."""
    for level in range(1, len(priorities)):
        priorities[level] = np.minimum(priorities[level], priorities[level - 1].repeat(4))
    return priorities


RULES = {"pruned": by_pruning, "threshold": by_threshold}
