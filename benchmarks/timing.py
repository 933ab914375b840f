"""Times jscc and a peer by turns, so that both meet the same machine."""

import io
import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from PIL import Image

from benchmarks.bench import Bench
from jscc._core import native, select_level

Work = Callable[[], object]
HEADER = ("Work", "jscc", "Peer", "Peer's time", "Result", "Target")
Row = tuple[str, ...]


def best_times(*works: Work, seconds: float = 2.0) -> list[float]:
    """The least time that each takes. Quick work is repeated to fill its turn."""
    best = [math.inf] * len(works)
    start, rounds = time.perf_counter(), 0
    while rounds < 1 or (time.perf_counter() - start) < seconds * (3 if rounds < 3 else 1):
        for i, work in enumerate(works):
            turn = time.perf_counter()
            while True:
                begin = time.perf_counter()
                work()
                best[i] = min(best[i], time.perf_counter() - begin)
                if time.perf_counter() - turn > 0.05:
                    break
        rounds += 1
    return best


def faster(work: str, ours: Work, peer: str, theirs: Work, target: float | str) -> Row:
    mine, other = best_times(ours, theirs)
    return speed_up(work, mine, other, peer, target)


def speed_up(work: str, mine: float, other: float, peer: str, target: float | str) -> Row:
    goal = target if isinstance(target, str) else f"{target:g}×"
    return work, show(mine), peer, show(other), f"{other / mine:.3g}× as fast", goal


def show(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 1 else f"{1000 * seconds:.3g} ms"


class Jpeg2000:
    """The unit of time for whole schemes: Pillow's JPEG 2000 on a grey 512x512 picture at 0.5 bpp."""

    def __init__(self, bench: Bench) -> None:
        self._image = Image.fromarray(bench.grey())
        self._file = self.encode()

    def encode(self) -> bytes:
        buffer = io.BytesIO()
        self._image.save(buffer, "JPEG2000", irreversible=True, no_jp2=True, quality_layers=[16])
        return buffer.getvalue()

    def decode(self) -> None:
        Image.open(io.BytesIO(self._file)).load()

    def encodings(self, work: str, ours: Work, most: float) -> Row:
        return self._within(work, ours, "encoding", self.encode, most)

    def decodings(self, work: str, ours: Work, most: float) -> Row:
        return self._within(work, ours, "decoding", self.decode, most)

    def _within(self, work: str, ours: Work, unit: str, theirs: Work, most: float) -> Row:
        mine, other = best_times(ours, theirs)
        result = f"{mine / other:.3g} {unit}s"
        return work, show(mine), f"JPEG 2000 {unit}", show(other), result, f"at most {most:g}"


def vector_levels() -> list[str]:
    return native.levels()[1:] or native.levels()


@contextmanager
def at_level(name: str) -> Iterator[None]:
    before = native.level()
    select_level(name)
    try:
        yield
    finally:
        select_level(before)
