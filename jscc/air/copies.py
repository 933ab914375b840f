"""Tells whether two frames are copies of one transmission, and adds up those that are."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from jscc._checks import Floats32
from jscc._logodds import expit
from jscc.air.finder import Sighting
from jscc.air.front import Content, Frame, Front, likeness, open_frame, read_front, read_header
from jscc.air.protection import header_rungs
from jscc.air.spreading import padded
from jscc.errors import NoPictureError

_DEVIATIONS = 4  # of chance, that a count may lie from what is expected of it
# Noise is seldom as steady as the front suggests, so copies may differ this much more than expected.
_UNSTEADY = 1.25
_STRETCHES = 8  # in which a body is compared, when part of a copy may be junk
_SURE_LLR = 30  # beyond which a bit's chance of being wrong counts for nothing
_COMPARED = 4096  # values, at the header's stride, that decide which way round an unread copy lies


def agree(first: Frame, second: Frame) -> bool:
    """Whether their bodies differ no more than their noise explains."""
    return _agree(first.llr, second.llr, min(first.checked, second.checked))


def agree_in_part(first: Frame, second: Frame) -> bool:
    """Whether some stretch does, as when one copy fades, slips or breaks off."""
    shared = min(len(first.llr), len(second.llr))
    ours, theirs = (np.array_split(frame.llr[:shared], _STRETCHES) for frame in (first, second))
    known = min(first.checked, second.checked)
    return any(_agree(a, b, known) for a, b in zip(ours, theirs, strict=True))


def combined(first: Frame, second: Frame) -> Frame:
    """Log-likelihood ratios add, which weighs each copy by its reliability."""
    length = max(len(first.llr), len(second.llr))
    return replace(
        first,
        llr=padded(first.llr, length) + padded(second.llr, length),
        missing=min(first.missing, second.missing),
        checked=first.checked + second.checked,
        corrected=first.corrected + second.corrected,
    )


def as_copy(unread: Sighting, front: Front) -> Frame | None:
    """The frame that a sighting would be if it had this front; None if it is not even like it."""
    if unread.reading.stride != front.found.arrangement.stride:
        return None
    best = max(unread.contents, key=lambda content: front.likeness(content.values))
    return open_frame(best, front) if front.likeness(best.values) > _DEVIATIONS else None


def joint_front(unread: Sequence[Sighting]) -> Front | None:
    """The front that these give together, though none does alone. They are turned to suit the first."""
    leader, *others = unread
    stride, version = leader.reading.stride, leader.reading.version
    for content in leader.contents:
        values = _sum_with(content, others, stride)
        try:
            for rung in header_rungs():
                found = read_header(values, rung, stride, version)
                if found:
                    return read_front(values, found)
        except NoPictureError:
            continue
    return None


def _sum_with(leader: Content, others: Sequence[Sighting], stride: int) -> Floats32:
    """Their noise is not known yet, so each counts alike."""

    def to_leader(content: Content) -> float:
        return likeness(*(c.values[: _COMPARED * stride : stride] for c in (leader, content)))

    candidates = [max(other.contents, key=to_leader) for other in others]
    alike = [leader, *(content for content in candidates if to_leader(content) > _DEVIATIONS)]
    total = np.zeros(max(len(content.values) for content in alike), np.float32)
    for values, _, _ in alike:
        level = float(np.abs(values[: _COMPARED * stride]).sum(dtype=float)) / _COMPARED / stride
        total[: len(values)] += values / np.float32(max(level, 1e-30))
    return total


def _agree(first: Floats32, second: Floats32, known: int) -> bool:
    """`known` is the number of bits from which the scale of the ratios was learnt."""
    shared = min(len(first), len(second))
    present = (first[:shared] != 0) & (second[:shared] != 0)
    first, second = first[:shared][present], second[:shared][present]
    if likeness(first, second) <= _DEVIATIONS:
        return False
    ours, theirs = (expit(-np.abs(llr).clip(max=_SURE_LLR)) for llr in (first, second))
    expected = float(np.mean(ours + theirs - 2 * ours * theirs))  # that just one is wrong
    variance = (expected + 1 / known) / known + expected / len(first)
    allowed = _UNSTEADY * expected + _DEVIATIONS * math.sqrt(variance)
    halfway_to_chance = (expected + 0.5) / 2
    return float(np.mean((first < 0) != (second < 0))) <= min(allowed, halfway_to_chance)
