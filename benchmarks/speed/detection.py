"""MAP detection."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from benchmarks.bench import Bench, table
from benchmarks.timing import HEADER, Jpeg2000, Row, faster
from jscc import fec
from jscc.channels import Markov

CHANNEL = Markov(0.1, 1)


def python_viterbi(received: list[list[int]], ones: list[list[float]]) -> list[list[int]]:
    """The second-order recursion, on probabilities that are rescaled as they go."""
    flips = (CHANNEL.ber / (1 + CHANNEL.delta), (CHANNEL.ber + CHANNEL.delta) / (1 + CHANNEL.delta))
    found = [[0] * len(received[0])]
    for row in received:
        best, choices, before = [1.0, 0.0], [], None
        for seen, above in zip(row, found[-1], strict=True):
            scores, choice = [0.0, 0.0], [0, 0]
            for previous in (0, 1):
                one = ones[previous][above]
                flip = CHANNEL.ber if before is None else flips[before ^ previous]
                for bit in (0, 1):
                    score = (
                        best[previous]
                        * (one if bit else 1 - one)
                        * (flip if bit ^ seen else 1 - flip)
                    )
                    if score > scores[bit]:
                        scores[bit], choice[bit] = score, previous
            total = scores[0] + scores[1]
            best, before = [scores[0] / total, scores[1] / total], seen
            choices.append(choice)
        bit, path = int(best[1] > best[0]), []
        for choice in reversed(choices):
            path.append(bit)
            bit = choice[bit]
        found.append(path[::-1])
    return found[1:]


def rows(bench: Bench) -> Iterator[Row]:
    planes = np.unpackbits(bench.grey()[None], axis=0)
    models, noisy = [fec.source_model(plane, 2) for plane in planes], CHANNEL.transmit(planes, 0)
    ours = partial(fec.map_sequence, noisy[0], models[0], CHANNEL)
    theirs = partial(python_viterbi, noisy[0].tolist(), models[0].tolist())
    assert (ours() != theirs()).mean() < 0.01, "the two differ by more than ties"
    yield faster("MAP sequence detection, one 512×512 plane", ours, "plain Python", theirs, 100)

    def all_planes(detect: Callable[..., Any]) -> None:
        for plane, model in zip(noisy, models, strict=True):
            detect(plane, model, CHANNEL)

    for name, detect in (("sequence", fec.map_sequence), ("forward-backward", fec.map_posteriors)):
        yield Jpeg2000(bench).decodings(f"Eight planes, {name}", partial(all_planes, detect), 10)


def run(bench: Bench) -> None:
    table("MAP detection", HEADER, rows(bench))
