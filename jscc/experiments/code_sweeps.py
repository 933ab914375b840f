"""Bit and block error curves of channel codes alone."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from itertools import product
from typing import Any

import jscc.channels
from jscc import _text, fec
from jscc._checks import Seed, whole
from jscc._files import PathLike
from jscc._runner import Progress, Runner
from jscc._text import TextForm
from jscc.channels.base import Channel
from jscc.errors import InputError
from jscc.experiments import driver, results
from jscc.experiments.ledger import Row
from jscc.experiments.results import Results
from jscc.experiments.sweeps import listed
from jscc.fec.measurement import Measurable

_FIRST_BATCH, _LARGEST_BATCH = 100, 12_800


def sweep_codes(
    codes: str | Sequence[str] | Mapping[str, Measurable],
    channels: Channel | str | Sequence[Channel | str],
    *,
    trials: int = 10_000,
    errors: int = 100,
    rng: Seed = 0,
    output: PathLike | None = None,
    workers: int = 1,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Results:
    """Like `sweep`, for codes: each task sends `trials` blocks, or stops soon after `errors` wrong ones.

    `codes` are codes by name, or texts: ``ldpc:data=1024,length=2048``, the same with ``turbo``, or
    ``convolutional:133/171[,data=1024]``.
    """
    if isinstance(codes, Mapping):
        named = {name: (code, _Convolutional.data) for name, code in codes.items()}
    else:
        texts = (_text.split(text, "code", _FORMS) for text in listed(codes))
        forms = (kind.from_options(options) for kind, options in texts)
        named = {str(form): (form.code(), form.data) for form in forms}
    limits = whole(trials, "trials", 1), whole(errors, "errors", 1)
    links = [jscc.channels.parse(channel) for channel in listed(channels)]
    tasks = [
        _CodeTask({"code": name, "channel": str(link)}, code, data_bits, link, *limits)
        for (name, (code, data_bits)), link in product(named.items(), links)
    ]
    runner = Runner(workers, progress)
    return driver.drive(tasks, len(tasks), results.CODE_COLUMNS, rng, output, runner, executor)


@dataclass(frozen=True, eq=False)
class _CodeTask:
    names: Row
    code: Measurable
    data_bits: int
    channel: Channel
    trials: int
    errors: int

    def wanted(self, total: Row | None, first: int) -> int:
        if total and total["block_errors"] >= self.errors:
            return 0
        return min(self.trials - first, max(first, _FIRST_BATCH), _LARGEST_BATCH)

    def run(self, seed: int, first: int, count: int, kept: Any) -> tuple[Row, Any]:
        rng = [seed, driver.task_number(self.names), first]
        counts = fec.measure(
            self.code, self.channel, blocks=count, data_bits=self.data_bits, rng=rng
        )
        return results.code_figures(counts), None


@dataclass(frozen=True)
class _Turbo(TextForm):
    data: int
    length: int

    name = "turbo"

    def code(self) -> Measurable:
        return fec.TurboCode(self.data, self.length)


@dataclass(frozen=True)
class _LDPC(_Turbo):
    name = "ldpc"

    def code(self) -> Measurable:
        return fec.LDPCCode(self.data, self.length)


@dataclass(frozen=True)
class _Convolutional(TextForm):
    generators: str
    data: int = 1024

    name = "convolutional"
    bare_value = True

    def code(self) -> Measurable:
        if not all(part and set(part) <= set("01234567") for part in self.generators.split("/")):
            raise InputError(f"generators are octal, as in 133/171, not {self.generators!r}")
        return fec.ConvolutionalCode([int(part, 8) for part in self.generators.split("/")])


_FORMS: dict[str, Any] = {form.name: form for form in (_Convolutional, _Turbo, _LDPC)}
